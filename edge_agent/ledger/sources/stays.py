"""Where the ship lay: in port or at anchor. The track shows it, and marks overrule it. See docs/voyages.md."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

from edge_agent.config.settings import Settings
from edge_agent.geo.ports import ports_near
from edge_agent.ledger.sources.rests import count_moves, place_of_rest
from edge_agent.ledger.timeline import Span, outside, shared_seconds
from edge_agent.logbook.entries import VOYAGE_KINDS, Cargo, PeriodKind
from edge_agent.logbook.periods import Marked
from edge_agent.logbook.places import PlaceChoice
from edge_agent.logbook.positions import Track
from edge_agent.nav.position import Position, chord_nm
from edge_agent.rules.ship import ShipType
from edge_agent.times import HOUR, MINUTE

_SAME_PLACE_NM = 0.5
_SHORTEST_STAY_SECONDS = 10 * MINUTE
_SHORTEST_ANCHORAGE_SECONDS = 30 * MINUTE
_SHORTEST_CALL_SECONDS = 2 * HOUR  # a lock or a pilot takes less
_SHORTEST_FAR_CALL_SECONDS = 4 * HOUR
FERRIES = (ShipType.RO_RO_PASSENGER, ShipType.HIGH_SPEED_RO_RO_PASSENGER)
_IN_PORT_NM, _AT_THE_TOWN_NM = 10.0, 3.0  # from a listed port's point
_ROADS_NM = 50.0  # ships wait so far from their berth
_SAME_EDGE_SECONDS = 10 * MINUTE


class StayKind(StrEnum):
    PORT = "port"
    ANCHOR = "anchor"


@dataclass(frozen=True, slots=True)
class Stay:
    """A span in which the ship lay at one place."""

    start: int
    end: int
    kind: StayKind
    position: Position | None
    is_call: bool  # it ends a voyage: a port stay, or cargo was taken or given at anchor
    is_marked: bool = False


@dataclass(frozen=True)
class StayClues:
    """All that tells a berth from an anchorage."""

    settings: Settings
    track: Track
    spans: Mapping[PeriodKind, Sequence[Span]]
    marked: Sequence[Marked]
    choices: Sequence[PlaceChoice]  # in order of time
    cargoes: Sequence[Cargo]
    rests: Sequence[Span]


def find_stays(clues: StayClues) -> list[Stay]:
    """The marked port stays, and the rests of the track outside them, in order of time."""
    ports = clues.spans[PeriodKind.PORT]
    marked = [_marked_stay(clues, span) for span in ports]
    found, doubtful = [], []
    for rest in clues.rests:
        for start, end in _unmarked_parts(rest, ports, clues.spans[PeriodKind.SEA_PASSAGE]):
            if end - start < _SHORTEST_STAY_SECONDS:
                continue
            place = place_of_rest(clues.track, start, end)
            if shared_seconds(rest, ports):  # the mark was late or early, and she lay at the same berth
                found.append(Stay(start, end, StayKind.PORT, place, is_call=False))
            else:
                is_berth = _is_berth(clues, (start, end), place)
                stay = Stay(start, end, StayKind.PORT if is_berth else StayKind.ANCHOR, place, bool(is_berth))
                if is_berth is None:
                    doubtful.append(stay)
                elif is_berth or _is_anchorage(clues, stay):
                    found.append(stay)
    berths = sorted((stay for stay in (*marked, *found) if stay.is_call), key=lambda stay: stay.start)
    for stay in doubtful:
        if not _waits_for(stay, berths):
            found.append(replace(stay, kind=StayKind.PORT, is_call=True))
        elif _is_anchorage(clues, stay):
            found.append(stay)
    found = [
        replace(stay, is_call=True)
        if stay.kind is StayKind.ANCHOR
        and _cargo_changes(clues.cargoes, stay)
        and not _waits_for(stay, berths)
        else stay
        for stay in found
    ]
    return sorted([*marked, *found], key=lambda stay: stay.start)


def berths_in_passages(clues: StayClues) -> Iterator[Stay]:
    """Long stays at a berth that a marked sea passage overrules: its end was probably forgotten."""
    for start, end in clues.rests:
        if (
            shared_seconds((start, end), clues.spans[PeriodKind.SEA_PASSAGE]) >= _SHORTEST_FAR_CALL_SECONDS
            and not shared_seconds((start, end), clues.spans[PeriodKind.PORT])
            and (place := place_of_rest(clues.track, start, end))
            and _is_berth(clues, (start, end), place)
        ):
            yield Stay(start, end, StayKind.PORT, place, True)


def _marked_stay(clues: StayClues, span: Span) -> Stay:
    marks = (
        p.start.entry for p in clues.marked if p.start.entry.time == span[0] and p.kind is PeriodKind.PORT
    )
    typed = next((Position(m.lat, m.lon) for m in marks if m.lat is not None and m.lon is not None), None)
    # Not the middle of the span: a stay whose end was forgotten has that at sea.
    place = clues.track.position(min(span[0] + HOUR, (span[0] + span[1]) // 2)) or typed
    return Stay(*span, StayKind.PORT, place, is_call=True, is_marked=True)


def _unmarked_parts(rest: Span, ports: Sequence[Span], passages: Sequence[Span]) -> Iterator[Span]:
    """What the marks leave of a rest. An edge within minutes of a passage's mark is taken to be that mark."""
    around = (rest[0] - _SAME_EDGE_SECONDS, rest[1] + _SAME_EDGE_SECONDS)
    near = [span for span in (*ports, *passages) if span[0] < around[1] and around[0] < span[1]]
    for start, end in outside(*around, near):
        yield (rest[0] if start == around[0] else start), (rest[1] if end == around[1] else end)


def _is_berth(clues: StayClues, span: Span, place: Position) -> bool | None:
    """None where she lay still, far from any listed port: a terminal that is not listed, or a calm anchorage."""
    start, end = span
    for choice in reversed(clues.choices):
        if choice.time <= end and choice.position and chord_nm(choice.position, place) <= _SAME_PLACE_NM:
            return not choice.anchorage
    kept = clues.track.joined.kept
    is_cut = start <= kept[0].start or end >= kept[-1].end  # it may be longer than the track shows
    has_cable = shared_seconds(span, clues.spans[PeriodKind.SHORE_POWER]) >= _SHORTEST_ANCHORAGE_SECONDS
    is_short = end - start < _SHORTEST_CALL_SECONDS and clues.settings.ship.type not in FERRIES
    if is_short and not is_cut and not has_cable:
        return False
    moves = count_moves(clues.track, span)
    if moves > 2:  # one false fix, or a shift along the quay, makes two at most
        return False
    if has_cable:
        return True
    miles = min((near.distance_nm for near in ports_near(place)), default=_ROADS_NM)
    if _is_held_up(clues, span):
        return miles <= _AT_THE_TOWN_NM
    if miles <= (_IN_PORT_NM if moves == 0 or end - start >= 6 * HOUR else _AT_THE_TOWN_NM):
        return True
    return None if moves == 0 and (is_cut or end - start >= _SHORTEST_FAR_CALL_SECONDS) else False


def _is_held_up(clues: StayClues, span: Span) -> bool:
    """Whether she was beset in ice, or stopped in an emergency."""
    return any(2 * shared_seconds(span, clues.spans[kind]) > span[1] - span[0] for kind in VOYAGE_KINDS)


def _is_anchorage(clues: StayClues, stay: Stay) -> bool:
    return stay.end - stay.start >= _SHORTEST_ANCHORAGE_SECONDS and not _is_held_up(
        clues, (stay.start, stay.end)
    )


def _waits_for(stay: Stay, berths: Sequence[Stay]) -> bool:
    """Whether the berth before it or the one after it is near."""
    place = bisect_right(berths, stay.start, key=lambda berth: berth.start)
    return any(
        berth.position and stay.position and chord_nm(berth.position, stay.position) <= _ROADS_NM
        for berth in berths[max(0, place - 1) : place + 1]
    )


def _cargo_changes(cargoes: Sequence[Cargo], stay: Stay) -> bool:
    return any(stay.start <= b.time <= stay.end and a.tonnes != b.tonnes for a, b in pairwise(cargoes))
