"""When the track shows the ship at rest, where, and whether she swung meanwhile."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence

from edge_agent.ledger.timeline import Span, hole_after, hole_before, merged, outside
from edge_agent.logbook.entries import DistanceFill, Figures
from edge_agent.logbook.log import Log, Logged
from edge_agent.logbook.positions import Track
from edge_agent.nav.position import METRES_PER_NM, Position, chord_nm
from edge_agent.nav.track import Stretch
from edge_agent.times import HOUR, MINUTE

_MOVE_M = 35.0  # more than a receiver wanders at a berth, and less than a ship swings
_SAMPLES = 16
_STILL_SHARE = 0.75  # of the positions lie together at a berth, even where cranes spoil the rest
_SHORTEST_LULL_HOURS, _LULL_NM, _LULL_KN = 3.0, 10.0, 0.5


def find_lulls(track: Track, log: Log) -> list[Span]:
    """The gaps in the track across which she got nowhere, and for which nobody entered miles."""
    entered: list[Logged[DistanceFill | Figures]] = [*log.of(DistanceFill), *log.of(Figures)]
    sailed = merged((e.entry.time, e.entry.end) for e in entered if (e.entry.distance_nm or 0) > _LULL_NM)
    lulls = []
    for leg in track.joined.legs:
        hours, miles = (leg.end - leg.start) / HOUR, leg.distance_nm
        if hours < _SHORTEST_LULL_HOURS:
            lulls += [(leg.start, leg.end)] if miles == 0 else []
        elif miles is not None and miles <= min(_LULL_NM, _LULL_KN * hours) and not leg.estimate:
            lulls += outside(leg.start, leg.end, sailed)
    return lulls


def find_rests(track: Track, lulls: Sequence[Span], horizon: int) -> list[Span]:
    """A receiver that is switched off at the berth, and comes on again there, does not break a rest."""
    kept = track.joined.kept
    still = [(s.start, s.end) for s in kept if not s.moving]
    # The minutes beyond the first and the last fix count as known, and she lay still in them too.
    if kept and not kept[0].moving:
        still.append((hole_before(kept[0].start, None, "").end, kept[0].start))
    if kept and not kept[-1].moving:
        still.append((kept[-1].end, hole_after(kept[-1].end, horizon, "").start))
    still += lulls
    return [part for span in merged(still) for part in outside(*span, track.struck)]


def place_of_rest(track: Track, start: int, end: int) -> Position:
    """Where she lay. In a gap, that is where she was seen last."""
    middle = (start + end) // 2
    return track.resting_place(middle) or _stretch_at(track, middle).last


def count_moves(track: Track, span: Span) -> int:
    """How often she was seen to change her place during a rest. Two antennas' places are not compared."""
    start, end = span
    count = min(_SAMPLES, max(4, (end - start) // (15 * MINUTE)))
    seen: dict[str, list[Position]] = defaultdict(list)
    for time in (start + (end - start) * (n + 1) // (count + 1) for n in range(count)):
        stretch = _stretch_at(track, time)
        seen[stretch.source].append(track.odometer.fix_before(stretch, time))
    return sum(map(_moves_among, seen.values()))


def _moves_among(places: Sequence[Position]) -> int:
    def is_apart(a: Position, b: Position) -> bool:
        return chord_nm(a, b) * METRES_PER_NM > _MOVE_M

    last, moves = places[0], 0
    for place in places:
        if is_apart(last, place):
            last, moves = place, moves + 1
    if moves > 2:
        lats, lons = sorted(place.lat for place in places), sorted(place.lon for place in places)
        middle = Position(lats[len(places) // 2], lons[len(places) // 2])
        if sum(not is_apart(middle, place) for place in places) >= _STILL_SHARE * len(places):
            return 1
    return moves


def _stretch_at(track: Track, time: int) -> Stretch:
    """In a gap, the one before it."""
    kept = track.joined.kept
    return kept[max(0, bisect_right(kept, time, key=lambda stretch: stretch.start) - 1)]
