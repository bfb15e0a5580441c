"""The attained CII with voyage adjustments and correction factors (G5, section 4)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.rules.rating import FIRST_CII_YEAR, Limits, grade, limits, line_capacity, reference_cii
from edge_agent.rules.ship import Ship, Use
from edge_agent.rules.totals import ByFuel, Totals, added, check_totals, scaled

STS_LEG_NM = 600  # G5 2.8
STS_LEG_HOURS = 72
REGULATED_GT = 5000

USE_LABELS = {
    Use.REEFER: "Reefers",
    Use.CARGO_COOLING: "Cargo cooling",
    Use.DISCHARGE_PUMP: "Discharge pumps",
}


@dataclass(frozen=True)
class Choices:
    """What the ship settles for itself."""

    carbon_factors: ByFuel = field(default_factory=lambda: CARBON_FACTORS)
    tanker_correction: Literal["best", "sts", "others"] = "best"
    shuttle_literal: bool = False
    reduction_percent: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Deductions:
    """What was applied. Electrical, boiler and others stand before the yearly weight."""

    distance_nm: float = 0.0
    voyage_t: ByFuel = field(default_factory=dict)
    tanker_t: ByFuel = field(default_factory=dict)
    electrical_by_use_t: Mapping[Use, ByFuel] = field(default_factory=dict)
    boiler_t: ByFuel = field(default_factory=dict)
    others_t: ByFuel = field(default_factory=dict)
    tanker_kind: Literal["sts", "shuttle"] | None = None
    tanker_factor: float | None = None

    @property
    def electrical_t(self) -> ByFuel:
        return added(self.electrical_by_use_t.values())


@dataclass(frozen=True)
class CorrectionStep:
    """What one correction does to the CII, taken in the formula's order."""

    name: str
    label: str
    change: float
    cii: float


@dataclass(frozen=True)
class Result:
    ship: Ship
    choices: Choices
    totals: Totals
    deductions: Deductions
    weight: float
    co2_t: float  # before any deduction
    counted_co2_t: float  # the formula's numerator
    uncorrected_cii: float | None
    attained_cii: float | None
    reference_cii: float
    limits: Limits | None
    rating: str | None
    uncorrected_rating: str | None
    steps: tuple[CorrectionStep, ...]
    notes: tuple[str, ...]

    @property
    def counted_nm(self) -> float:
        return self.totals.distance_nm - self.deductions.distance_nm

    @property
    def counted_capacity(self) -> float:
        return self.ship.factors.product * self.ship.capacity

    def cii_with(self, more_co2_t: float = 0.0, more_nm: float = 0.0) -> float | None:
        """The attained CII if the numerator and the distance were so much greater. None with no distance left."""
        miles = self.counted_nm + more_nm
        if miles <= 1e-6:
            return None
        return cii_of(max(0.0, self.counted_co2_t + more_co2_t), self.counted_capacity, miles)

    def room_t(self, cii: float, more_nm: float = 0.0) -> float:
        """The tonnes of CO2 that could be added, over `more_nm` further miles, before the CII reaches `cii`."""
        return co2_at(cii, self.counted_capacity, self.counted_nm + more_nm) - self.counted_co2_t


def correction_weight(year: int) -> float:
    """The share of electrical, boiler and other fuel that the year allows: 0.75 - 0.03 y."""
    return min(0.75, max(0.0, 0.75 - 0.03 * (year - FIRST_CII_YEAR)))


def sts_factor(dwt: float) -> float:
    """AF for STS voyages (G5 4.2)."""
    return 6.1742 * math.pow(dwt, -0.246)


def shuttle_factor(dwt: float) -> float:
    """AF for shuttle tankers (G5 4.2)."""
    return 5.6805 * math.pow(dwt, -0.208)


def cii_of(carbon_t: float, capacity: float, distance_nm: float) -> float:
    """Grams of CO2 for each tonne of capacity and mile."""
    return carbon_t * 1e6 / (capacity * distance_nm)


def co2_at(cii: float, capacity: float, distance_nm: float) -> float:
    """The tonnes of CO2 that give this CII: the inverse of `cii_of`."""
    return cii * (capacity * distance_nm / 1e6)


def deducted_fuel_t(deductions: Deductions, year: int) -> dict[str, float]:
    """All deductions by fuel, after the year's weight."""
    cargo_work = added([deductions.electrical_t, deductions.boiler_t, deductions.others_t])
    return added([deductions.voyage_t, deductions.tanker_t, scaled(cargo_work, correction_weight(year))])


def counted_fuel_t(totals: Totals, deductions: Deductions) -> dict[str, float]:
    """The formula's braces, by fuel."""
    deducted = deducted_fuel_t(deductions, totals.year)
    return {fuel: max(0.0, tonnes - deducted.get(fuel, 0.0)) for fuel, tonnes in totals.fuel_t.items()}


def co2_t(fuel_t: ByFuel, carbon_factors: ByFuel) -> float:
    return math.fsum(tonnes * carbon_factors[fuel] for fuel, tonnes in fuel_t.items())


def calculate(ship: Ship, totals: Totals, choices: Choices | None = None) -> Result:
    """The year's result. Raises ImpossibleTotals."""
    check_totals(totals)
    year = _Year(ship, totals, choices or Choices())
    deductions = year.deductions()
    uncorrected, attained = year.cii(Deductions(), 1.0), year.cii(deductions, ship.factors.product)
    required = limits(ship, totals.year, year.choices.reduction_percent)
    year.note_what_is_lacking(attained, required)

    def rated(cii: float | None) -> str | None:
        return None if cii is None or required is None else grade(cii, required.boundaries)

    return Result(
        ship=ship,
        choices=year.choices,
        totals=totals,
        deductions=deductions,
        weight=correction_weight(totals.year),
        co2_t=year.co2_t(Deductions()),
        counted_co2_t=year.co2_t(deductions),
        uncorrected_cii=uncorrected,
        attained_cii=attained,
        reference_cii=reference_cii(ship),
        limits=required,
        rating=rated(attained),
        uncorrected_rating=rated(uncorrected),
        steps=year.steps(deductions),
        notes=tuple(year.notes),
    )


def _some(by_fuel: ByFuel) -> dict[str, float]:
    return {fuel: tonnes for fuel, tonnes in by_fuel.items() if tonnes > 0}


@dataclass
class _Year:
    """One calculation, and the notes that it gathers."""

    ship: Ship
    totals: Totals
    choices: Choices
    notes: list[str] = field(default_factory=list)

    def co2_t(self, deductions: Deductions) -> float:
        return co2_t(counted_fuel_t(self.totals, deductions), self.choices.carbon_factors)

    def cii(self, deductions: Deductions, factors: float) -> float | None:
        distance_nm = self.totals.distance_nm - deductions.distance_nm
        # With no fuel at all the CII would be 0 and the rating A, which says only that nothing is known.
        if distance_nm <= 1e-6 or self.totals.year < FIRST_CII_YEAR or not _some(self.totals.fuel_t):
            return None
        return cii_of(self.co2_t(deductions), factors * self.ship.capacity, distance_nm)

    def _described(self, deductions: Deductions) -> str:
        cii = self.cii(deductions, self.ship.factors.product)
        return f"{self.co2_t(deductions):,.1f} t of CO2" if cii is None else f"a CII of {cii:.4f}"

    def deductions(self) -> Deductions:
        voyage = Deductions(self.totals.voyage_nm, _some(self.totals.voyage_t))
        cargo_work = self._cargo_work(voyage)
        tanker = self._shuttle(voyage) if self.ship.shuttle_tanker else self._sts(voyage)
        if tanker is None:
            return cargo_work
        setting = self.choices.tanker_correction
        if tanker.tanker_kind == "shuttle":
            if cargo_work != voyage:
                self.notes.append(
                    "The electrical, boiler and other corrections are not applied: "
                    "the shuttle tanker factor excludes them (G5 4.2)."
                )
            return tanker
        why = "they give the lower CII" if setting == "best" else f'tanker_correction is "{setting}"'
        if setting == "others" or (setting == "best" and self.co2_t(cargo_work) < self.co2_t(tanker)):
            self.notes.append(
                "The STS factor is not applied. The electrical, boiler and other corrections exclude it, "
                f"and are applied because {why}. STS would give {self._described(tanker)}."
            )
            return cargo_work
        if cargo_work != voyage:
            self.notes.append(
                "The electrical, boiler and other corrections are not applied. The STS factor excludes them, "
                f"and is applied because {why.replace('they give', 'it gives')}. "
                f"They would give {self._described(cargo_work)}."
            )
        return tanker

    def _cargo_work(self, voyage: Deductions) -> Deductions:
        electrical = {}
        for use, fuel_t in self.totals.electrical_t.items():
            if _some(fuel_t) and self.ship.may_deduct(use):
                electrical[use] = _some(fuel_t)
            elif _some(fuel_t):
                who = "gas and LNG carriers" if use is Use.CARGO_COOLING else "tankers"
                self.notes.append(
                    f"Power for {USE_LABELS[use].lower()} is not deducted: only {who} may (G5 4.3)."
                )
        boiler, others = _some(self.totals.boiler_t), _some(self.totals.others_t)
        if not self.ship.is_tanker:
            if boiler:
                self.notes.append("Boiler fuel is not deducted: only tankers may (G5 4.4).")
            if others:
                self.notes.append("Fuel for cargo pump engines is not deducted: only tankers may (G5 4.5).")
            boiler, others = {}, {}
        return replace(voyage, electrical_by_use_t=electrical, boiler_t=boiler, others_t=others)

    def _with_factor(
        self, voyage: Deductions, kind: Literal["sts", "shuttle"], fuel_t: ByFuel
    ) -> Deductions | None:
        factor = sts_factor(self.ship.dwt) if kind == "sts" else shuttle_factor(self.ship.dwt)
        if factor >= 1:
            name = "STS" if kind == "sts" else "shuttle tanker"
            self.notes.append(
                f"The {name} factor is not applied: at this deadweight it is {factor:.3f}, above 1."
            )
            return None
        tanker_t = _some(scaled(fuel_t, 1 - factor))
        return replace(voyage, tanker_t=tanker_t, tanker_kind=kind, tanker_factor=factor)

    def _sts(self, voyage: Deductions) -> Deductions | None:
        if not _some(self.totals.sts_t):
            return None
        if not self.ship.is_tanker:
            self.notes.append("The STS factor is not applied: only tankers may use it (G5 4.2).")
            return None
        return self._with_factor(voyage, "sts", self.totals.sts_t)

    def _shuttle(self, voyage: Deductions) -> Deductions | None:
        if _some(self.totals.sts_t):
            self.notes.append(
                "The STS factor is not applied: a shuttle tanker takes its own factor (G5 4.2)."
            )
        ours = self._with_factor(voyage, "shuttle", added([self.totals.fuel_t, scaled(voyage.voyage_t, -1)]))
        if ours is None or not voyage.voyage_t:
            return ours
        literal = self._with_factor(voyage, "shuttle", self.totals.fuel_t) or ours
        if self.choices.shuttle_literal:
            self.notes.append(
                "As shuttle_literal asks, the shuttle tanker factor covers all fuel, so fuel of voyage periods "
                f"is deducted twice. Deducting it once would give {self._described(ours)}."
            )
            return literal
        self.notes.append(
            "The shuttle tanker factor leaves out fuel of voyage periods, which is deducted already. "
            f"The literal reading of G5, which deducts it twice, would give {self._described(literal)}."
        )
        return ours

    def steps(self, final: Deductions) -> tuple[CorrectionStep, ...]:
        stage = Deductions(final.distance_nm, final.voyage_t)
        stages = [("voyage", "Ice and regulation 3.1", stage)]
        stage = replace(stage, tanker_t=final.tanker_t)
        stages.append(("tanker", "STS voyages" if final.tanker_kind == "sts" else "Shuttle tanker", stage))
        for use, fuel_t in final.electrical_by_use_t.items():
            stage = replace(stage, electrical_by_use_t={**stage.electrical_by_use_t, use: fuel_t})
            stages.append((use.value, USE_LABELS[use], stage))
        stages.append(("boiler", "Boiler for cargo", replace(stage, boiler_t=final.boiler_t)))
        stages.append(("others", "Cargo pump engines", final))
        figures = [(name, label, self.cii(deductions, 1.0)) for name, label, deductions in stages]
        figures.append(("factors", "Technical File factors", self.cii(final, self.ship.factors.product)))
        steps, before = [], self.cii(Deductions(), 1.0)
        for name, label, cii in figures:
            if cii is None or before is None:
                return ()
            if cii != before:
                steps.append(CorrectionStep(name, label, cii - before, cii))
            before = cii
        return tuple(steps)

    def note_what_is_lacking(self, attained: float | None, required: Limits | None) -> None:
        ship, totals = self.ship, self.totals
        if totals.year < FIRST_CII_YEAR:
            self.notes.append(f"{totals.year} has no CII: the regulation begins with {FIRST_CII_YEAR}.")
            return
        if totals.distance_nm <= 1e-6:
            self.notes.append("There is no CII yet: no distance has been sailed.")
        elif not _some(totals.fuel_t):
            self.notes.append("There is no CII yet: no fuel is on record.")
        elif attained is None:
            self.notes.append("There is no attained CII yet: all distance lies in voyage periods.")
        if required is None:
            self.notes.append(
                f"{totals.year} has no rating: its reduction factor Z is not known. "
                f"Once it is adopted, set reduction_percent = {{ {totals.year} = Z }} under [rules]."
            )
        if ship.gt < REGULATED_GT:
            self.notes.append(
                f"Regulation 28 applies from 5,000 GT. At {ship.gt:,.10g} GT this is for information."
            )
        if line_capacity(ship) != ship.capacity:
            self.notes.append(
                f"The reference line takes {line_capacity(ship):,.10g} {ship.capacity_unit} for this ship; "
                f"the attained CII takes its real {ship.capacity:,.10g}."
            )
