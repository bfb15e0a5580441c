"""What the ship was doing in each slice: under way or not, with what cargo, and with how many reefers."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from edge_agent.config.instruments import Role
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.sources.stays import StayKind
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Cargo, Figures, PeriodKind, Reefers
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import DAY, HOUR

_UNDER_WAY_KN = 2.0  # an entered distance with no hours counts as under way from this mean speed


def mark_under_way(evidence: Evidence, slices: Sequence[Slice]) -> None:
    """Set the hours under way of each slice.

    They come from the marked sea passages. Where there are none, they are estimated from the runs of the
    track, or from entered figures. A marked port stay has none, even inside a passage.
    """
    timeline = evidence.timeline
    for span in evidence.found_passages:
        for i in timeline.within(*span):
            slices[i].hours_under_way, slices[i].under_way_estimated = slices[i].hours, True
    passages = [timeline.within(*span) for span in evidence.spans[PeriodKind.SEA_PASSAGE]]
    for passage in passages:
        for i in passage:
            slices[i].hours_under_way, slices[i].under_way_estimated = slices[i].hours, False
    for fill in evidence.distance_fills:
        part = timeline.within(fill.start, fill.end)
        unknown = {
            i for i, share in fill.shares.items() if share and PeriodKind.SEA_PASSAGE not in slices[i].periods
        }
        for i in fill.shares:
            if PeriodKind.SEA_PASSAGE not in slices[i].periods:
                slices[i].hours_under_way = 0.0
        hours = sum(slices[i].hours for i in unknown)
        if fill.figures and fill.figures.hours_under_way is not None and unknown:
            known = sum(slices[i].hours_under_way for i in part)
            share = min(1.0, max(0.0, fill.figures.hours_under_way - known) / hours)
        elif any(PeriodKind.SEA_PASSAGE in slices[i].periods for i in part):
            share = 0.0
        else:
            share = float(fill.total * HOUR > _UNDER_WAY_KN * (fill.end - fill.start))
        for i in unknown:
            slices[i].hours_under_way, slices[i].under_way_estimated = share * slices[i].hours, True
    for item in evidence.log.of(Figures):
        if item.entry.distance_nm is None and item.entry.hours_under_way:
            _add_hours(
                [slices[i] for i in timeline.within(item.entry.time, item.entry.end)],
                item.entry.hours_under_way,
            )
    for span in evidence.spans[PeriodKind.PORT]:
        for i in timeline.within(*span):
            slices[i].hours_under_way = 0.0


def _add_hours(pieces: Sequence[Slice], hours: float) -> None:
    """Spread the hours of a report that has no distance over the slices whose distance is missing too."""
    unknown = [
        piece for piece in pieces if piece.distance_quality == Quality.MISSING and not piece.hours_under_way
    ]
    rest = max(0.0, hours - sum(piece.hours_under_way for piece in pieces))
    share = min(1.0, rest / sum(piece.hours for piece in unknown)) if unknown else 0.0
    for piece in unknown:
        piece.hours_under_way, piece.under_way_estimated = share * piece.hours, True


def mark_cargo(evidence: Evidence, slices: Sequence[Slice]) -> None:
    """Give each slice the last cargo that was entered before it."""
    cargoes = [item.entry for item in evidence.log.of(Cargo)]
    for cargo, (start, end) in zip(cargoes, pairwise([*(c.time for c in cargoes), MAX_TIME]), strict=True):
        for i in evidence.timeline.within(start, end):
            slices[i].cargo = cargo


def count_reefer_days(evidence: Evidence, slices: Sequence[Slice]) -> None:
    """G5 appendix 1, A 1.2: the count in force, and in port the mean of those on arrival and departure."""
    entries = [item.entry for item in evidence.log.of(Reefers)]
    if not entries:
        return
    times, timeline = [entry.time for entry in entries], evidence.timeline

    def in_force(time: int) -> float:
        place = bisect_right(times, time)
        return entries[place - 1].count if place else 0

    counts = [in_force(piece.start) for piece in slices]
    found = [span for span in _found_port_stays(evidence) if times[0] <= span[0]]
    for start, end in (*evidence.spans[PeriodKind.PORT], *found):
        for i in timeline.within(start, end):
            counts[i] = (in_force(start) + in_force(end)) / 2
    for counter in evidence.counters:
        if counter.meter.role is Role.REEFER:
            for i in timeline.within(counter.start, counter.end):
                counts[i] = 0
    for piece, count in zip(slices, counts, strict=True):
        if not piece.in_voyage_period and PeriodKind.SHORE_POWER not in piece.periods:
            piece.reefer_days = count * (piece.end - piece.start) / DAY


def _found_port_stays(evidence: Evidence) -> Iterator[tuple[int, int]]:
    """The unmarked port stays that the ship was seen to reach and to leave.

    A watch that marked the passage to a place, and no port there, has said that it was none.
    """
    runs, unmarked = evidence.sailing.runs, set(evidence.unmarked_runs)
    for stay in evidence.stays:
        place = bisect_right(runs, ((stay.start + stay.end) // 2,))
        is_found = stay.kind is StayKind.PORT and stay.is_call and not stay.is_marked
        if is_found and 0 < place < len(runs) and runs[place - 1] in unmarked:
            yield stay.start, stay.end
