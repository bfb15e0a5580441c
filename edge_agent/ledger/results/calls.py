"""The calls at which voyages end, each with the name of its port."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from edge_agent.geo.ports import NAMING_NM, Port, as_locode, port_of_locode, ports_near
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.sources.stays import FERRIES, Stay, StayKind
from edge_agent.ledger.timeline import Quality, shared_seconds
from edge_agent.logbook.entries import Cargo, PeriodKind
from edge_agent.nav.position import Position, chord_nm
from edge_agent.times import HOUR

_CHOICE_NM = 3.0  # the crew's name for a place holds for the berths around it
# A shift of berth goes no further: in any case; where both ends seem one port; where the crew says so.
_SHIFT_NM, _GUESSED_PORT_NM, _NAMED_PORT_NM = 1.0, 12.0, 25.0
_OFFERED_NM = 40.0
_UNSEEN_CALL_SECONDS = 3 * HOUR


@dataclass(frozen=True, slots=True)
class Call:
    """From the first berth in a port to leaving the last, or a stay offshore in which cargo was worked."""

    stays: tuple[Stay, ...]
    port: Port | None  # None offshore, and where no listed port is near
    is_named_by_crew: bool = False

    @property
    def start(self) -> int:
        return self.stays[0].start

    @property
    def end(self) -> int:
        return self.stays[-1].end

    @property
    def position(self) -> Position | None:
        return self.stays[0].position

    @property
    def time_there(self) -> int:
        """A moment at which she lay at `position`."""
        return self.start + min(HOUR, (self.stays[0].end - self.start) // 2)

    @property
    def is_in_port(self) -> bool:
        return self.stays[0].kind is StayKind.PORT


def calls_of(evidence: Evidence) -> list[Call]:
    """In order of time. A shift of berth is no voyage, so the stays on both sides of it are one call."""
    calls: list[Call] = []
    stays = [*(stay for stay in evidence.stays if stay.is_call), *_unseen_calls(evidence)]
    for stay in sorted(stays, key=lambda stay: stay.start):
        port, by_crew = _port_of(evidence, stay)
        if calls and _is_shift(evidence, calls[-1], stay, port, by_crew):
            last = calls.pop()
            name = (port, by_crew) if by_crew > last.is_named_by_crew else (last.port, last.is_named_by_crew)
            calls.append(Call((*last.stays, stay), *name))
        else:
            calls.append(Call((stay,), port, by_crew))
    return calls


def ports_to_offer(call: Call) -> list[Port]:
    """A few other names that the crew may prefer."""
    near = ports_near(call.position, _OFFERED_NM) if call.position else []
    return list(dict.fromkeys(each.port for each in near))[:6]


def _unseen_calls(evidence: Evidence) -> list[Stay]:
    """With no track and no port mark, hours between two marked passages are taken for a call."""
    stays = [(stay.start, stay.end) for stay in evidence.stays]
    tracked = [(stretch.start, stretch.end) for stretch in evidence.sailing.track.joined.kept]
    return [
        Stay(start, end, StayKind.PORT, None, is_call=True, is_marked=True)
        for (_, start), (end, _) in pairwise(evidence.spans[PeriodKind.SEA_PASSAGE])
        if end - start >= _UNSEEN_CALL_SECONDS
        if not shared_seconds((start, end), stays) and not shared_seconds((start, end), tracked)
    ]


def _is_shift(evidence: Evidence, call: Call, stay: Stay, port: Port | None, by_crew: bool) -> bool:
    sailing, timeline = evidence.sailing, evidence.timeline
    between, seconds = timeline.within(call.end, stay.start), stay.start - call.end
    miles = sum(sailing.miles[between.start : between.stop])
    is_beyond = call.end < timeline.cuts[0] or stay.start > timeline.cuts[-1]
    if is_beyond or (seconds > HOUR and any(sailing.qualities[i] == Quality.MISSING for i in between)):
        # Only the two places are known, and that she had little time to go anywhere else.
        here, there = call.stays[-1].position, stay.position
        if not (here and there and seconds < (6 if is_beyond else 24) * HOUR):
            return False
        miles = max(miles, chord_nm(here, there))
    if not port or port != call.port:
        return miles <= _SHIFT_NM
    if by_crew and call.is_named_by_crew and not _is_ferry(evidence):
        return miles <= _NAMED_PORT_NM
    return miles <= (_SHIFT_NM if _is_ferry(evidence) else _GUESSED_PORT_NM)


def _is_ferry(evidence: Evidence) -> bool:
    return evidence.settings.ship.type in FERRIES


def _port_of(evidence: Evidence, stay: Stay) -> tuple[Port | None, bool]:
    """The crew's choice for the place; else a port that the log names, if it is near; else the likeliest."""
    place = stay.position
    if place:
        chosen = [
            (round(chord_nm(choice.position, place), 1), -number, choice.port)
            for number, choice in enumerate(evidence.places)
            if choice.position and choice.port and chord_nm(choice.position, place) <= _CHOICE_NM
        ]
        if chosen:
            return min(chosen)[2], True
    if stay.kind is not StayKind.PORT:
        return None, False
    named = _named_in_log(evidence, stay)
    if place is None:
        listed = next(filter(None, map(port_of_locode, named)), None)
        return listed, listed is not None
    near = ports_near(place, _OFFERED_NM)
    ranked = [each for each in near if each.distance_nm <= NAMING_NM]
    if _is_ferry(evidence):  # her small ports lie within the reach of large ones
        ranked.sort(key=lambda each: each.distance_nm)
    likeliest = ranked[0].port if ranked else None
    for text in sorted(named, key=lambda text: not as_locode(text)):
        for port in (each.port for each in near):
            if text.replace(" ", "").upper() in (port.locode, port.name.replace(" ", "").upper()):
                return port, True
        code = as_locode(text)  # the list's code for a port is not always the one in use
        if code and likeliest and code[:2] == (likeliest.locode or "")[:2] and not port_of_locode(code):
            return Port(likeliest.name, code), True
    return likeliest, False


def _named_in_log(evidence: Evidence, stay: Stay) -> Sequence[str]:
    """The remark of its mark, where the cargo that was taken there is from, and where the last one was bound."""
    marks = (p.start.entry for p in evidence.marked if p.kind is PeriodKind.PORT)
    remarks = [mark.remark for mark in marks if mark.time == stay.start]
    cargoes = [item.entry for item in evidence.log.of(Cargo)]
    taken = [cargo.port_from for cargo in cargoes if stay.start < cargo.time <= stay.end]
    brought = [cargo.port_to for cargo in cargoes if cargo.time <= stay.start][-1:]
    return [text for text in (*remarks, *taken, *brought) if text]
