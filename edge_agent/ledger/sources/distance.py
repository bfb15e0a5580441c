"""The distance of each slice, from the track."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from operator import sub

from edge_agent.ledger.timeline import Column, Hole, Quality, Timeline, hole_after, hole_before, merged
from edge_agent.logbook.positions import Track
from edge_agent.nav.joins import Leg, LegKind
from edge_agent.nav.track import Stretch
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import DAY, MINUTE

NO_FIXES = "no fixes"
JUMP = "the position jumped"
FALSE_POSITIONS = "false positions were set aside"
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
    if not kept:
        return Sailing(track, [(receiver, Hole(-MAX_TIME, horizon, Quality.MISSING, NO_FIXES))], [])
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
            quality = Quality.ESTIMATED if seconds <= _LONGEST_BRIDGE_SECONDS else Quality.MISSING
            cause = FALSE_POSITIONS if is_false else NO_FIXES
            holes.append((ends[leg.start], Hole(leg.start, leg.end, quality, cause)))
    is_false = bool(false) and false[-1] > kept[-1].end
    tail = hole_after(kept[-1].end, horizon, FALSE_POSITIONS if is_false else NO_FIXES, is_false)
    parts: list[Stretch | Leg] = [
        *kept,
        *(leg for leg in legs if leg.end - leg.start <= _LONGEST_BRIDGE_SECONDS),
    ]
    runs = merged((part.start, part.end) for part in parts if part.moving and part.start < part.end)
    return Sailing(
        track, [item for item in (*holes, (kept[-1].source, tail)) if item[1].start < item[1].end], runs
    )


def measure_distance(sailing: Sailing, timeline: Timeline) -> None:
    """Fill in the miles and the quality of each slice. A straight leg is spread evenly over its time."""
    cuts, odometer = timeline.cuts, sailing.track.odometer
    parts: list[Stretch | Leg] = [*sailing.track.joined.kept, *sailing.track.joined.legs]
    totals: Column = []
    total = 0.0
    for part in sorted(parts, key=lambda part: (part.start, part.end)):
        if not part.distance_nm:
            continue
        first = bisect_right(cuts, part.start)
        inside = cuts[first : bisect_left(cuts, part.end, first)]
        totals += [total] * (first - len(totals))
        if isinstance(part, Stretch):
            totals += [total + odometer.run_nm(part, cut) for cut in inside]
        else:
            totals += [
                total + part.distance_nm * (cut - part.start) / (part.end - part.start) for cut in inside
            ]
        total += part.distance_nm
    totals += [total] * (len(cuts) - len(totals))
    sailing.miles = [max(0.0, miles) for miles in map(sub, totals[1:], totals)]
    sailing.qualities = bytearray([Quality.MEASURED]) * timeline.size
    for _, hole in sailing.holes:
        timeline.paint(sailing.qualities, hole.start, hole.end, hole.quality)
