"""The deductions of marked periods: voyage adjustments, STS fuel, boiler fuel and cargo pump engines."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from edge_agent.config.instruments import Role
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.evidence import Evidence, Spans
from edge_agent.ledger.sources.fills import Fill
from edge_agent.ledger.timeline import Quality, merged
from edge_agent.logbook.entries import PeriodKind
from edge_agent.rules.formula import STS_LEG_HOURS, STS_LEG_NM
from edge_agent.rules.totals import ByFuel, added, scaled
from edge_agent.times import DAY, HOUR, format_time

# Figures that reach further than this beyond a period say nothing of what was burnt within it.
_COARSE_SECONDS = DAY
COARSE = "its fuel or distance is known only from soundings or entries that reach more than a day beyond it"
_IN_VOYAGE = "fuel of an ice or regulation 3.1 period is deducted as such, and not again (G5 3.3)"
_SETTLED = "the figures that were entered for that time bring their own deductions"
_NO_BOILER = "no meter or entry gives the boiler's fuel for that time"


@dataclass(frozen=True, slots=True)
class Exclusion:
    """A span in which periods of one kind earn nothing, and why."""

    kind: PeriodKind
    start: int
    end: int
    why: str
    bars: bool = False  # the whole period, whatever was burnt in it


class PeriodDeductions:
    """Writes the deductions of marked periods into the slices.

    `denials` lists where a period earns nothing, and why. `settled` holds the slices whose deductions were
    entered with their totals, and so are not worked out here.
    """

    def __init__(self, evidence: Evidence, slices: Sequence[Slice]) -> None:
        self._evidence, self._slices = evidence, slices
        self._ship = evidence.settings.ship.for_rules
        self._fills: dict[int, list[Fill]] = defaultdict(list)
        for fill in evidence.fuel_fills + evidence.distance_fills:
            for i in fill.shares:
                self._fills[i].append(fill)
        self._distance_fills = set(evidence.distance_fills)
        self.denials: list[Exclusion] = []
        self.settled = self._from_figures()  # slices whose earnings were entered, and so are not worked out

    def earn(self) -> None:
        self._voyage()
        if self._ship.shuttle_tanker:
            for kind in (PeriodKind.STS, PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE):
                self._deny_all(kind, "a shuttle tanker takes its own factor instead (G5 4.2)")
        elif not self._ship.is_tanker:
            for kind in (PeriodKind.STS, PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE):
                self._deny_all(kind, "only tankers may deduct it (G5 4.2 to 4.5)")
        if self._ship.is_tanker:
            self._sts()
            self._cargo_work()

    def _deny_all(self, kind: PeriodKind, why: str) -> None:
        self.denials += [Exclusion(kind, *span, why, True) for span in self._evidence.spans[kind]]

    def _voyage(self) -> None:
        kinds = [PeriodKind.REG_3_1, PeriodKind.ICE] if self._ship.ice_class else [PeriodKind.REG_3_1]
        if not self._ship.ice_class:
            self._deny_all(PeriodKind.ICE, "the ship has no ice class (G5 4.1)")
        for piece, fuel_t in self._fuel_in(kinds, None):
            piece.in_voyage_period, piece.voyage_nm, piece.voyage_t = True, piece.distance_nm, fuel_t

    def _sts(self) -> None:
        valid = []
        for span in self._evidence.spans[PeriodKind.STS]:
            if why := self._why_not_sts(*span):
                self.denials.append(Exclusion(PeriodKind.STS, *span, why, True))
            else:
                valid.append(span)
        for piece, fuel_t in self._fuel_in([PeriodKind.STS], None, valid):
            piece.sts_t = fuel_t

    def _why_not_sts(self, start: int, end: int) -> str | None:
        timeline = self._evidence.timeline
        for leg in sorted(self._evidence.spans[PeriodKind.SEA_PASSAGE] + self._evidence.unmarked_runs):
            first, last = max(start, leg[0]), min(end, leg[1])
            pieces = [self._slices[i] for i in timeline.within(first, last)]
            miles, hours = sum(piece.distance_nm for piece in pieces), (last - first) / HOUR
            if miles > STS_LEG_NM + 1e-6 or hours > STS_LEG_HOURS:
                return (
                    f"its passage from {format_time(first)} is {miles:,.0f} nm in {hours:,.1f} h, "
                    f"and G5 2.8 allows {STS_LEG_NM} nm and {STS_LEG_HOURS} h"
                )
            if any(piece.distance_quality is Quality.MISSING for piece in pieces):
                return f"the distance of its passage from {format_time(first)} is missing"
        pieces = [self._slices[i] for i in timeline.within(start, end)]
        # Entered miles and passages that are marked in part only must not slip through.
        for is_unmarked, group in groupby(
            pieces, lambda p: p.distance_nm > 0 and PeriodKind.SEA_PASSAGE not in p.periods
        ):
            some = list(group)
            if is_unmarked and (miles := sum(piece.distance_nm for piece in some)) > STS_LEG_NM + 1e-6:
                return (
                    f"it holds {miles:,.0f} nm from {format_time(some[0].start)} with no rest and no marked passage, "
                    f"and G5 2.8 allows {STS_LEG_NM} nm"
                )
        if sum(p.hours for p in pieces if p.distance_quality is Quality.MISSING) > STS_LEG_HOURS:
            return "too much of its distance is missing to tell how long its passages were"
        return None

    def _cargo_work(self) -> None:
        steam = [PeriodKind.DISCHARGE] if self._ship.steam_cargo_pumps else []
        for piece, fuel_t in self._fuel_in([PeriodKind.CARGO_HEATING, *steam], Role.BOILER):
            piece.boiler_t = fuel_t
        for piece, fuel_t in self._fuel_in([PeriodKind.DISCHARGE], Role.CARGO_PUMP_ENGINE):
            piece.others_t = fuel_t

    def _fuel_in(
        self, kinds: Sequence[PeriodKind], role: Role | None, spans: Spans | None = None
    ) -> Iterator[tuple[Slice, ByFuel]]:
        """Each slice of these periods that may earn the deduction, with the fuel that it may deduct: the
        whole ship's, or that of the consumer `role`.
        """
        if spans is None:
            spans = merged(span for kind in kinds for span in self._evidence.spans[kind])
        for start, end in spans:
            denied: dict[str, Spans] = defaultdict(list)
            for i in self._evidence.timeline.within(start, end):
                piece = self._slices[i]
                coarse = [
                    fill
                    for fill in self._fills.get(i, ())
                    if fill.shares[i]
                    and (fill.start < start - _COARSE_SECONDS or fill.end > end + _COARSE_SECONDS)
                ]
                if why := self._why_not(i, role, coarse):
                    denied[why].append((piece.start, piece.end))
                    continue
                fuel_t = piece.burnt_by(role) if role else piece.fuel_t
                yield piece, _without(fuel_t, coarse, i, role) if coarse else fuel_t
            for why, parts in denied.items():
                self.denials += [Exclusion(kind, *span, why) for span in merged(parts) for kind in kinds]

    def _why_not(self, i: int, role: Role | None, coarse: Sequence[Fill]) -> str | None:
        piece = self._slices[i]
        if piece.in_voyage_period:
            return _IN_VOYAGE
        if i in self.settled:
            return _SETTLED
        if role is None:
            return (
                COARSE if any(f.stands_for_main_engine or f in self._distance_fills for f in coarse) else None
            )
        if coarse and piece.burnt_by(role) and not _without(piece.burnt_by(role), coarse, i, role):
            return COARSE
        known = (
            0 < feed.qualities[i] < Quality.MISSING for feed in self._evidence.feeds if feed.role is role
        )
        return _NO_BOILER if role is Role.BOILER and not any(known) else None

    def _from_figures(self) -> set[int]:
        """Totals from before the logger may bring their own deductions, which count as far as they do."""
        settled: set[int] = set()
        for fill in self._evidence.fuel_fills:
            if not (fill.figures and fill.figures.has_earned and fill.total):
                continue
            figures = fill.figures
            for i, share in fill.shares.items():
                piece, part = self._slices[i], share * fill.remainder / fill.total
                left = dict(piece.fuel_t)
                piece.voyage_t = _taken(left, scaled(figures.voyage_t, part))
                piece.sts_t = _taken(dict(left), scaled(figures.sts_t, part))
                piece.electrical_t = {
                    u: _taken(left, scaled(t, part)) for u, t in figures.electrical_t.items()
                }
                piece.boiler_t = _taken(left, scaled(figures.boiler_t, part))
                piece.others_t = _taken(left, scaled(figures.others_t, part))
                settled.add(i)
            # Fuel is never deducted without its distance, even where the track measured that distance.
            miles = sum(self._slices[i].distance_nm for i in fill.shares)
            wanted = figures.voyage_nm * fill.remainder / fill.total
            for i in fill.shares if miles else ():
                self._slices[i].voyage_nm = self._slices[i].distance_nm * min(1.0, wanted / miles)
        return settled


def _taken(left: dict[str, float], wanted: ByFuel) -> dict[str, float]:
    """Take `wanted` out of `left`, as far as it is there. Returns what was taken."""
    taken = {fuel: min(tonnes, left[fuel]) for fuel, tonnes in wanted.items() if fuel in left}
    for fuel, tonnes in taken.items():
        left[fuel] -= tonnes
    return taken


def _without(fuel_t: ByFuel, fills: Sequence[Fill], i: int, role: Role | None) -> dict[str, float]:
    """`fuel_t` less what `fills` put into slice i."""
    entered = [
        {fuel: -tonnes * fill.shares[i]}
        for fill in fills
        for (consumer, fuel), tonnes in fill.burnt.items()
        if role in (None, consumer)
    ]
    return {fuel: tonnes for fuel, tonnes in added([fuel_t, *entered]).items() if tonnes > 1e-12}
