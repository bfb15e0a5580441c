"""The rows of the OVD log abstract: which events there are, at which minute, and the slices that each reports.

Marks are to the second, and OVD holds one row a minute. So a row's quantities end at its event's true time,
which keeps every period's fuel exact, while its time is the first minute that is free.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind
from edge_agent.reports.basis import ReportData, some
from edge_agent.reports.ovd.names import OTHER, fuel_code
from edge_agent.reports.ovd.situations import ANCHOR, TRANSFER, Situation, Situations
from edge_agent.rules.totals import ByFuel
from edge_agent.times import DAY, MINUTE

OTHER_EVENT = "Other event"
# At one moment, the ends come first, and then the starts in the reverse order.
_EVENTS: dict[str, tuple[str, str]] = {
    PeriodKind.ICE: ("StartIce", "EndIce"),
    PeriodKind.SEA_PASSAGE: ("BOSP", "EOSP"),
    TRANSFER: ("ArrivalSTS", "DepartureSTS"),
    PeriodKind.PORT: ("Arrival", "Departure"),
}
_FOUND = frozenset({PeriodKind.PORT, PeriodKind.SEA_PASSAGE})
_FLAGGED = frozenset({PeriodKind.ICE, PeriodKind.REG_3_1, PeriodKind.STS})


@dataclass
class OvdEvent:
    time: int
    name: str
    periods: Situation  # in force since the row before
    slices: list[Slice]
    is_routine: bool = False  # it marks no change, so it may give way to one that does
    share: float = 1.0  # of its slices' quantities
    minute: int = 0
    minutes: int = 0  # since the row before


def events_of(basis: ReportData, soundings: set[int]) -> list[OvdEvent]:
    first, last = basis.summary.start // MINUTE, basis.summary.end // MINUTE
    events: list[OvdEvent] = []
    for event in _events(basis, soundings):
        if events and events[-1].is_routine and events[-1].time // MINUTE == event.time // MINUTE:
            event.slices = events.pop().slices + event.slices
        events.append(event)
    while len(events) > last - first:  # a report of a few minutes
        dropped = events.pop(0)
        for event in events[:1]:
            event.slices = dropped.slices + event.slices
    _give_minutes(events, first, last)
    _share_out(events, basis)
    return events


def _events(basis: ReportData, soundings: set[int]) -> Iterator[OvdEvent]:
    slices, periods = basis.slices, basis.summary.periods
    if not slices:
        return
    start, end = slices[0].start, slices[-1].end
    situations = Situations(basis)
    begun = {p.kind for p in periods if p.start.time == start and not p.start.cut}
    ended = {p.kind for p in periods if p.end and p.end.time == end and not p.end.cut}
    states = [situations.of(piece) for piece in slices]
    yield from _at(start, states[0] - begun, states[0], [], OTHER_EVENT, is_routine=True)
    waiting: list[Slice] = []
    for i, (piece, before) in enumerate(zip(slices, states, strict=True)):
        waiting.append(piece)
        if i + 1 < len(slices):
            after = states[i + 1]
            changes = _state(piece, before) != _state(slices[i + 1], after)
            if Quality.MISSING in (piece.distance_quality, slices[i + 1].distance_quality):
                # Where only the track begins or ends, nobody saw her arrive or leave.
                after ^= ((before ^ after) - (piece.periods ^ slices[i + 1].periods)) & _FOUND
        else:
            after, changes = before - ended, True
        name = _daily(piece, before) if piece.end % DAY == 0 else None
        name = name or (OTHER_EVENT if changes or piece.end in soundings else None)
        if events := list(_at(piece.end, before, after, waiting, name, not changes)):
            yield from events
            waiting = []


def _at(
    time: int,
    before: Situation,
    after: Situation,
    slices: list[Slice],
    otherwise: str | None,
    is_routine: bool,
) -> Iterator[OvdEvent]:
    changed = [kind for kind in _EVENTS if kind in before - after]
    changed += [kind for kind in reversed(_EVENTS) if kind in after - before]
    if not changed and otherwise:
        yield OvdEvent(time, otherwise, before if slices else after, slices, is_routine)
    for kind in changed:
        yield OvdEvent(time, _EVENTS[kind][kind in before], before, slices)
        before, slices = (before ^ {kind}).intersection(_EVENTS) | after.difference(_EVENTS), []


def _daily(piece: Slice, situation: Situation) -> str:
    if PeriodKind.PORT in situation:
        return "Noon (Position) - Port"
    return "Noon (Position) - Sea passage" if piece.hours_under_way or piece.distance_nm else OTHER_EVENT


def _state(piece: Slice, situation: Situation) -> tuple[object, ...]:
    """What a row can give only one value of."""
    cargo = piece.cargo
    return (
        situation & {PeriodKind.REG_3_1, PeriodKind.STS, ANCHOR},
        piece.fuel_quality is Quality.MISSING,
        piece.distance_quality is Quality.MISSING,
        cargo and (cargo.tonnes, cargo.teu, cargo.passengers),
        {key for key, tonnes in piece.burnt_t.items() if tonnes and fuel_code(key[1]) == OTHER},
        some(piece.others_t).keys() - {"MGO"},
        {main_fuel(fuel_t) for fuel_t in piece.electrical_t.values()} - {None},
    )


def main_fuel(fuel_t: ByFuel) -> str | None:
    return max(some(fuel_t), key=fuel_t.__getitem__, default=None)


def _give_minutes(events: list[OvdEvent], first: int, last: int) -> None:
    """The minute `first` is left free: the report before ends with it, and an upload would overwrite that row."""
    minute = first
    for event in events:
        event.minute = minute = max(event.time // MINUTE, minute + 1)
    minute = last + 1
    for event in reversed(events):
        event.minute = minute = min(event.minute, minute - 1)
    minute = first
    for event in events:
        event.minutes, minute = event.minute - minute, event.minute


def _share_out(events: list[OvdEvent], basis: ReportData) -> None:
    """A row that was moved on has a minute and no slices. It takes that minute's share of the next row's,
    unless that would move fuel into or out of a period that earns a correction.
    """
    empty: list[OvdEvent] = []
    for event in events:
        if not event.slices:
            empty.append(event)
            continue
        sharing = [other for other in empty if other.periods & _FLAGGED == event.periods & _FLAGGED]
        minutes = event.minutes + sum(other.minutes for other in sharing)
        for other in (*empty, event):
            other.slices, other.share = event.slices, 0.0
        for other in (*sharing, event):
            other.share = other.minutes / minutes
        empty = []
    for other in empty:
        other.slices, other.share = basis.slices[-1:], 0.0
