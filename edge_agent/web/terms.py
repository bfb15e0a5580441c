"""The terms of the G5 formula, each with what one slice adds to it. The sums are the result's own figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind
from edge_agent.rules.formula import Result
from edge_agent.rules.shares import tanker_share_t
from edge_agent.rules.totals import ByFuel, added
from edge_agent.times import DAY

MILES = "nm"  # the one key of a term that is a distance


@dataclass(frozen=True)
class Term:
    name: str
    symbol: str
    index: str
    label: str
    meaning: str
    total: Callable[[Result], ByFuel]
    share: Callable[[Result, Slice], ByFuel]
    kinds: tuple[PeriodKind, ...] = ()  # the periods that it comes from
    unit: str = "t"

    def summed(self, result: Result, slices: Sequence[Slice]) -> dict[str, float]:
        """Nothing where the year does not apply the term."""
        applied = self.total(result)
        return {k: v for k, v in added(self.share(result, piece) for piece in slices).items() if k in applied}

    def quality(self, slices: Sequence[Slice]) -> Quality:
        if self.unit == MILES:
            return max(piece.distance_quality for piece in slices)
        if self.name == "electrical":
            return max(piece.energy_quality for piece in slices) or Quality.ESTIMATED
        return max(piece.fuel_quality for piece in slices)

    def lacks(self, slices: Sequence[Slice]) -> bool:
        """A day with nothing is still listed under a total that it is missing from."""
        return self.name in ("fuel", "distance") and self.quality(slices) is Quality.MISSING


def by_day(slices: Sequence[Slice]) -> list[tuple[int, list[Slice]]]:
    return [
        (start, list(day)) for start, day in groupby(slices, lambda piece: piece.start - piece.start % DAY)
    ]


def _tanker_share(result: Result, piece: Slice) -> ByFuel:
    return tanker_share_t(result, piece.fuel_t, piece.voyage_t, piece.sts_t)


def _electrical_share(result: Result, piece: Slice) -> ByFuel:
    return added(t for use, t in piece.electrical_t.items() if use in result.deductions.electrical_by_use_t)


_VOYAGE = (PeriodKind.ICE, PeriodKind.REG_3_1)
_WEIGHED = " Only a part of it is deducted, by the weight of the year."
# fmt: off
_TERMS = (
    Term("fuel", "FC", "", "Fuel burnt", "All fuel that the ship burnt, also what is deducted.",
         lambda r: r.totals.fuel_t, lambda _, s: s.fuel_t),
    Term("voyage", "FC", "voyage", "Fuel in voyage periods", "Fuel burnt in ice and under regulation 3.1 (G5 4.1).",
         lambda r: r.deductions.voyage_t, lambda _, s: s.voyage_t, _VOYAGE),
    Term("tanker", "TF", "", "Tanker correction", "The part of STS or shuttle fuel that is deducted (G5 4.2).",
         lambda r: r.deductions.tanker_t, _tanker_share, (PeriodKind.STS,)),
    Term("electrical", "FC", "electrical", "Fuel for cargo power",
         "Fuel for the power of reefers, cargo cooling and discharge pumps (G5 4.3)." + _WEIGHED,
         lambda r: r.deductions.electrical_t, _electrical_share),
    Term("boiler", "FC", "boiler", "Boiler fuel for cargo",
         "Boiler fuel for cargo heating and steam cargo pumps (G5 4.4)." + _WEIGHED,
         lambda r: r.deductions.boiler_t, lambda _, s: s.boiler_t, (PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE)),
    Term("others", "FC", "others", "Fuel of cargo pump engines",
         "Fuel of engines that drive cargo pumps, during discharge (G5 4.5)." + _WEIGHED,
         lambda r: r.deductions.others_t, lambda _, s: s.others_t, (PeriodKind.DISCHARGE,)),
    Term("distance", "D", "t", "Distance sailed", "Distance over ground, also what is deducted.",
         lambda r: {MILES: r.totals.distance_nm}, lambda _, s: {MILES: s.distance_nm}, unit=MILES),
    Term("voyage-distance", "D", "x", "Distance in voyage periods",
         "Distance sailed in ice and under regulation 3.1 (G5 4.1).",
         lambda r: {MILES: r.deductions.distance_nm}, lambda _, s: {MILES: s.voyage_nm}, _VOYAGE, MILES),
)
# fmt: on
TERMS = {term.name: term for term in _TERMS}
