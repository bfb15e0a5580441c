"""The distance of each slice, from the track."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import sub

from edge_agent.ledger.timeline import (
    STRUCK,
    Column,
    Hole,
    Quality,
    Timeline,
    hole_after,
    hole_before,
    holes_outside,
    merged,
)
from edge_agent.logbook.corrections import TRACK
from edge_agent.logbook.positions import Track
from edge_agent.nav.joins import Leg, LegKind
from edge_agent.nav.track import Stretch
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import DAY, HOUR, MINUTE

NO_FIXES = "no fixes"
JUMP = "the position jumped"
FALSE_POSITIONS = "false positions were set aside"
RECKONED = "no fixes, so it is estimated by the "  # and what gave it
_STEP_SECONDS = 1
DRIFT_KN = 2.5  # wind and current seldom move a stopped ship faster
_REST_SECONDS = 30 * MINUTE
_HARMLESS_JUMP_SECONDS = 5 * MINUTE
_LONGEST_BRIDGE_SECONDS = 7 * DAY  # over more, the straight leg still counts, but says too little


@dataclass
class Sailing:
    """The track of a span, its holes, and the ship's runs from rest to rest.

    `miles` and `qualities` are filled in by `measure_distance`.
    """

    track: Track
    holes: list[tuple[str, Hole]]  # with the receiver's name
    runs: list[tuple[int, int]]  # from one rest to the next
    miles: Column = field(default_factory=list)
    qualities: bytearray = field(default_factory=bytearray)


def read_sailing(track: Track, receiver: str, horizon: int) -> Sailing:
    """Find the holes and the runs of a track. `receiver` names the gap where no receiver has ever given a
    fix.
    """
    kept, legs = track.joined.kept, track.joined.legs
    struck = [(TRACK, Hole(start, end, Quality.MISSING, STRUCK)) for start, end in track.struck]
    outer = [leg for leg in legs if not kept or leg.end <= kept[0].start or leg.start >= kept[-1].end]
    legs = tuple(leg for leg in legs if leg not in outer) if outer else legs
    # Beyond the first and the last fix, only the reckoned time is known. Its steps leave seconds between them.
    reckoned = [
        (
            receiver,
            Hole(
                leg.start - _STEP_SECONDS, leg.end + _STEP_SECONDS, Quality.ESTIMATED, RECKONED + leg.estimate
            ),
        )
        for leg in outer
    ]
    covered = [*track.struck, *((hole.start, hole.end) for _, hole in reckoned)]
    if not kept:
        cause = FALSE_POSITIONS if track.joined.set_aside else NO_FIXES
        never = holes_outside([Hole(-MAX_TIME, horizon, Quality.MISSING, cause)], covered)
        return Sailing(track, [(receiver, hole) for hole in never] + struck + reckoned, [])
    ends = {stretch.end: stretch.source for stretch in kept}
    false = sorted(stretch.start for stretch in track.joined.set_aside)
    holes = [(kept[0].source, hole_before(kept[0].start, None, NO_FIXES))]
    for leg in legs:
        is_false = bisect_left(false, leg.start) < bisect_right(false, leg.end)
        seconds = leg.end - leg.start
        if leg.kind is LegKind.JUMP:
            quality = Quality.ESTIMATED if seconds <= _HARMLESS_JUMP_SECONDS else Quality.MISSING
            holes.append((ends[leg.start], Hole(leg.start, leg.end, quality, JUMP)))
        elif leg.kind is LegKind.BRIDGED or is_false:
            is_known = seconds <= _LONGEST_BRIDGE_SECONDS or leg.estimate
            quality = Quality.ESTIMATED if is_known else Quality.MISSING
            cause = FALSE_POSITIONS if is_false else RECKONED + leg.estimate if leg.estimate else NO_FIXES
            holes.append((ends[leg.start], Hole(leg.start, leg.end, quality, cause)))
    is_false = bool(false) and false[-1] >= kept[-1].end
    tail = hole_after(kept[-1].end, horizon, FALSE_POSITIONS if is_false else NO_FIXES, is_false)
    parts: list[Stretch | Leg] = [
        *kept,
        *outer,
        *(leg for leg in legs if leg.end - leg.start <= _LONGEST_BRIDGE_SECONDS),
    ]
    runs = merged((part.start, part.end) for part in parts if part.moving and part.start < part.end)
    holes = [
        (name, part)
        for name, hole in (*holes, (kept[-1].source, tail))
        for part in holes_outside([hole], covered)
    ]
    return Sailing(track, holes + struck + reckoned, runs)


def legs_from_rest_to_rest(sailing: Sailing, start: int, end: int) -> Iterator[tuple[int, int, float]]:
    """The start, end and miles of each whole leg that overlaps a span.

    Drifting counts as rest here, since two ships drift while they transfer cargo.
    """
    for first, last in sailing.runs:
        if first < end and start < last:
            times = [*range(first, last - _REST_SECONDS // 2, _REST_SECONDS), last]
            steps = zip(pairwise(times), pairwise(sailing.track.totals_at(times)), strict=True)
            for is_sailing, group in groupby(steps, _is_sailing):
                spans, totals = zip(*group, strict=True)
                if is_sailing and spans[0][0] < end and start < spans[-1][1]:
                    yield spans[0][0], spans[-1][1], totals[-1][1] - totals[0][0]


def _is_sailing(step: tuple[tuple[int, int], tuple[float, float]]) -> bool:
    (start, end), (before_nm, after_nm) = step
    return (after_nm - before_nm) * HOUR >= DRIFT_KN * (end - start)


def measure_distance(sailing: Sailing, timeline: Timeline) -> None:
    """Fill in the miles and the quality of each slice. A straight leg is spread evenly over its time."""
    totals = sailing.track.totals_at(timeline.cuts)
    sailing.miles = [max(0.0, miles) for miles in map(sub, totals[1:], totals)]
    for span in sailing.track.struck:
        for i in timeline.within(*span):
            sailing.miles[i] = 0.0
    sailing.qualities = bytearray([Quality.MEASURED]) * timeline.size
    for _, hole in sailing.holes:
        timeline.paint(sailing.qualities, hole.start, hole.end, hole.quality)
