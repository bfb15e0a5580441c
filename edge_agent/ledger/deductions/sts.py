"""Whether a marked period is an STS operation: every leg in it must be short (G5 2.8)."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.distance import legs_from_rest_to_rest
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind
from edge_agent.rules.formula import STS_LEG_HOURS, STS_LEG_NM
from edge_agent.times import HOUR, MINUTE, format_time

_MARKING_SECONDS = 30 * MINUTE  # a mark may be so far out, and take in the end of the leg before it


def why_not_sts(evidence: Evidence, slices: Sequence[Slice], start: int, end: int) -> str | None:
    """None if the period from `start` to `end` qualifies."""
    for first, last, miles in _legs(evidence, slices, start, end):
        if miles is None:
            return f"the distance of its passage from {format_time(first)} is missing"
        if miles > STS_LEG_NM + 1e-6 or last - first > STS_LEG_HOURS * HOUR:
            return (
                f"its passage from {format_time(first)} is {miles:,.0f} nm in {(last - first) / HOUR:,.1f} h, "
                f"and G5 2.8 allows {STS_LEG_NM} nm and {STS_LEG_HOURS} h"
            )
    pieces = [slices[i] for i in evidence.timeline.within(start, end)]
    # Entered miles, and passages that are marked in part only, must not slip through.
    for is_unmarked, group in groupby(
        pieces, lambda p: p.distance_nm > 0 and PeriodKind.SEA_PASSAGE not in p.periods
    ):
        some = list(group)
        miles = sum(piece.distance_nm for piece in some)
        if (
            is_unmarked
            and miles > STS_LEG_NM + 1e-6
            and any(p.distance_quality > Quality.MEASURED for p in some)
        ):
            return (
                f"it holds {miles:,.0f} nm from {format_time(some[0].start)} with no rest and no marked passage, "
                f"and G5 2.8 allows {STS_LEG_NM} nm"
            )
    if sum(p.hours for p in pieces if p.distance_quality is Quality.MISSING) > STS_LEG_HOURS:
        return "too much of its distance is missing to tell how long its passages were"
    return None


def _legs(
    evidence: Evidence, slices: Sequence[Slice], start: int, end: int
) -> Iterator[tuple[int, int, float | None]]:
    """Each whole leg that reaches into the period, with its miles if they are known.

    The track says where the ship came to rest. Marked passages count only where the track has a gap.
    """
    margin = min(_MARKING_SECONDS, (end - start) // 4)
    start, end = start + margin, end - margin
    yield from legs_from_rest_to_rest(evidence.sailing, start, end)
    for first, last in sorted(evidence.spans[PeriodKind.SEA_PASSAGE] + evidence.unmarked_runs):
        if first < end and start < last:
            pieces = [slices[i] for i in evidence.timeline.within(first, last)]
            worst = max((piece.distance_quality for piece in pieces), default=Quality.MEASURED)
            if worst > Quality.MEASURED:
                yield first, last, None if worst is Quality.MISSING else sum(p.distance_nm for p in pieces)
