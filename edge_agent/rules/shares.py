"""What a part of a year, such as one day, adds to each term of the formula."""

from dataclasses import dataclass

from edge_agent.rules.formula import Deductions, Result, co2_t, deducted_fuel_t
from edge_agent.rules.totals import ByFuel, Totals, added, scaled


@dataclass(frozen=True)
class Share:
    """What a part adds to the formula, under the choices that were made for the whole year."""

    totals: Totals
    applied: Deductions
    deducted_t: ByFuel  # all deductions, after the weight
    co2_t: float
    counted_co2_t: float

    @property
    def counted_nm(self) -> float:
        return self.totals.distance_nm - self.totals.voyage_nm


def share_of(part: Totals, whole: Result) -> Share:
    """The shares of all parts add up to the whole."""
    applied, factors = _applied(part, whole), whole.choices.carbon_factors
    deducted = deducted_fuel_t(applied, whole.totals.year)
    gross = co2_t(part.fuel_t, factors)
    return Share(part, applied, deducted, gross, gross - co2_t(deducted, factors))


def tanker_share_t(whole: Result, fuel_t: ByFuel, voyage_t: ByFuel, sts_t: ByFuel) -> ByFuel:
    """The tanker correction (TF) of a part that burnt `fuel_t`, with these amounts in voyage and STS periods."""
    applied = whole.deductions
    if applied.tanker_factor is None:
        return {}
    covered = sts_t if applied.tanker_kind == "sts" else fuel_t
    if applied.tanker_kind == "shuttle" and not whole.choices.shuttle_literal:
        covered = added([fuel_t, scaled(voyage_t, -1)])
    return scaled(covered, 1 - applied.tanker_factor)


def _applied(part: Totals, whole: Result) -> Deductions:
    applied = whole.deductions
    return Deductions(
        distance_nm=part.voyage_nm,
        voyage_t=part.voyage_t,
        tanker_t=tanker_share_t(whole, part.fuel_t, part.voyage_t, part.sts_t),
        electrical_by_use_t={use: part.electrical_t[use] for use in applied.electrical_by_use_t},
        boiler_t=part.boiler_t if applied.boiler_t else {},
        others_t=part.others_t if applied.others_t else {},
    )
