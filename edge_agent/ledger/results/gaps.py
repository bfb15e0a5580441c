"""The gaps of one account: where a source gave nothing, and how that was treated."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

from edge_agent.counters.cleaning import RESET, UNDATED_RESET
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.counters import NO_READINGS, RATE_READ_SELDOM
from edge_agent.ledger.sources.distance import NO_FIXES
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.sources.fills import Fill
from edge_agent.ledger.timeline import Hole, Quality, Timeline

LOGGER = "logger"  # the source's name where all sources are silent alike

Lacks = Literal["fuel", "distance", "energy", "fuel and distance"]
Treatment = Literal["measured", "estimated", "filled", "missing"]

_DETAILS = {
    Quality.MEASURED: "The counter kept counting, and was read again within 30 minutes.",
    Quality.ESTIMATED: "The total is exact, and is spread evenly over the time.",
    Quality.MISSING: "Nothing is counted.",
}
_DETAILS_BY_CAUSE = {
    RATE_READ_SELDOM: "The rate is taken to have changed evenly from each reading to the next.",
    UNDATED_RESET: "Its earlier pace is taken to have held for half of that time.",
    RESET: "What it counted from the last reading to the reset is estimated from its pace.",
}


@dataclass(frozen=True, slots=True)
class Gap:
    """A span in which one source gave nothing usable, and what was counted instead."""

    source: str
    lacks: Lacks
    start: int
    end: int
    cause: str
    treatment: Treatment
    detail: str


def find_gaps(
    evidence: Evidence,
    slices: Sequence[Slice],
    start: int,
    end: int,
    logged: tuple[int, int] | None,
    silent_receivers: Collection[str],
) -> list[Gap]:
    """The gaps from `start` to `end`, in order of time.

    `logged` is the span from the oldest to the newest reading or fix in the store.
    """
    finder = _Finder(evidence.timeline, start, end, logged)
    fuel_fills: dict[int, list[Fill]] = defaultdict(list)
    for fill in evidence.fuel_fills:
        for feed in fill.feeds:
            fuel_fills[id(feed)].append(fill)
    gaps: list[Gap] = []
    for feed in evidence.feeds:
        holes = [(counter.meter.name, hole) for counter in feed.counters for hole in counter.holes]
        for name, hole in (*holes, *((feed.name, hole) for hole in feed.holes)):
            gaps += finder.of(name, "fuel", hole, fuel_fills[id(feed)])
    for counter in evidence.counters:
        for hole in () if counter.meter.burns_fuel else counter.holes:
            gaps += finder.of(
                counter.meter.name, "energy", hole, evidence.energy_fills.get(counter.channel.lineage, ())
            )
    for name, hole in evidence.sailing.holes:
        gaps += finder.of(name, "distance", hole, evidence.distance_fills)
    gaps += finder.of_logger(slices)
    for name in sorted(set(silent_receivers) - {gap.source for gap in gaps if gap.lacks == "distance"}):
        if start < end:
            detail = "The distance comes from another receiver or an import."
            gaps.append(Gap(name, "distance", start, end, "has never given a fix", "measured", detail))
    return sorted(dict.fromkeys(gaps), key=lambda gap: (gap.start, gap.source))


class _Finder:
    """Turns holes into gaps. Holes that all sources share, before logging began or after it ended, become one
    gap of the logger.
    """

    def __init__(self, timeline: Timeline, start: int, end: int, logged: tuple[int, int] | None) -> None:
        self._timeline, self._start, self._end, self._logged = timeline, start, end, logged
        self._unlogged: dict[bool, tuple[int, int]] = {}  # by whether it comes before the logged span

    def of(self, source: str, lacks: Lacks, hole: Hole, fills: Sequence[Fill]) -> Iterator[Gap]:
        """The gaps of one hole: one for each part that is filled, and one for each that is not."""
        start, end = max(hole.start, self._start), min(hole.end, self._end)
        if start >= end or self._is_loggers(hole, start, end):
            return
        detail = _DETAILS_BY_CAUSE.get(hole.cause, _DETAILS[hole.quality])
        if lacks == "distance":
            detail = "The straight leg is counted, where there is one that a ship can sail."
        treatment: Treatment = "missing" if hole.quality is Quality.MISSING else "estimated"
        gap = Gap(source, lacks, start, end, hole.cause, treatment, detail)
        if hole.quality is Quality.MEASURED:
            yield replace(gap, treatment="measured")
            return
        filled = {i: fill for fill in fills if _is_near(fill, start, end) for i in fill.shares}
        if not filled:
            yield gap
            return
        for is_filled, group in groupby(self._timeline.within(start, end), filled.__contains__):
            places = list(group)
            part = replace(gap, start=self._timeline.cuts[places[0]], end=self._timeline.cuts[places[-1] + 1])
            if is_filled:
                part = replace(part, treatment="filled", detail=_filled_by({filled[i] for i in places}))
            yield part

    def _is_loggers(self, hole: Hole, start: int, end: int) -> bool:
        """Whether a source is silent only because logging had not begun, or has ended. Notes the span."""
        if (
            self._logged is None
            or hole.cause not in (NO_READINGS, NO_FIXES)
            or hole.quality < Quality.MISSING
        ):
            return False
        first, last = self._logged
        is_before = (
            hole.start <= first and abs(hole.end - first) <= MEASURED_SECONDS and hole.start <= self._start
        )
        is_after = hole.end >= last and abs(hole.start - last) <= MEASURED_SECONDS and hole.end >= self._end
        if is_before == is_after:
            return False
        known = self._unlogged.get(is_before, (start, end))
        self._unlogged[is_before] = (min(start, known[0]), max(end, known[1]))
        return True

    def of_logger(self, slices: Sequence[Slice]) -> Iterator[Gap]:
        for is_before, span in self._unlogged.items():
            cause = "logging had not begun" if is_before else "nothing has been logged since"
            pieces = (slices[i] for i in self._timeline.within(*span))
            for (no_fuel, no_miles), group in groupby(pieces, _lacking):
                some = list(group)
                lacks: Lacks = (
                    "fuel and distance" if no_fuel == no_miles else "fuel" if no_fuel else "distance"
                )
                gap = Gap(
                    LOGGER, lacks, some[0].start, some[-1].end, cause, "missing", _DETAILS[Quality.MISSING]
                )
                yield (
                    gap
                    if no_fuel or no_miles
                    else replace(gap, treatment="filled", detail="Filled by entries.")
                )


def _is_near(fill: Fill, start: int, end: int) -> bool:
    return fill.start - MEASURED_SECONDS <= end and start <= fill.end + MEASURED_SECONDS


def _lacking(piece: Slice) -> tuple[bool, bool]:
    return piece.fuel_quality is Quality.MISSING, piece.distance_quality is Quality.MISSING


def _filled_by(fills: Collection[Fill]) -> str:
    numbers = sorted(fill.entry_id for fill in fills if not fill.from_tanks)
    sources = ["soundings and delivery notes"] if any(fill.from_tanks for fill in fills) else []
    if numbers:
        several = f"{len(numbers)} entries from {numbers[0]} to {numbers[-1]}"
        sources.insert(0, f"entry {numbers[0]}" if len(numbers) == 1 else several)
    return f"Filled from {' and from '.join(sources)}, spread evenly over the time."
