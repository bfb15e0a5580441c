"""What goes wrong with the evidence on a real ship. Each mishap spoils the records, and never the truth."""

from collections.abc import Callable
from dataclasses import replace
from math import exp, log
from random import Random
from typing import Any

from simulators.deck_log import Note
from simulators.model import FUEL_ROLES
from simulators.records import READING_S, Records, switch_off

# Each gives what it did in words, or None if this ship's records have nothing for it to spoil.
Mishap = Callable[[Records, Random], str | None]

_SHORTEST_S, _LONGEST_S = 3 * 3600, 20 * 86_400
_FACTORS = (0.1, 0.5, 0.8, 0.9, 1.1, 1.25, 2.0, 10.0)
_EARNING = ("ice", "reg3.1", "sts", "cargo-heating", "discharge", "shore-power")


def _span(records: Records, random: Random) -> tuple[int, int]:
    """Short spans are as likely as long ones: the length is even on a logarithmic scale."""
    longest = min(_LONGEST_S, (records.end - records.start) * 2 // 3)
    seconds = int(exp(random.uniform(log(_SHORTEST_S), log(longest))))
    start = random.randrange(records.start + READING_S, records.end - seconds - READING_S)
    return start, start + seconds


def _hours(start: int, end: int) -> str:
    return f"{(end - start) / 3600:.0f} h"


def _meter(records: Records, random: Random, burns_fuel: bool) -> str | None:
    names = [meter.name for meter in records.model.meters if (meter.role in FUEL_ROLES) == burns_fuel]
    return random.choice(names) if names else None


def _counting(burns_fuel: bool, factors: tuple[float, ...]) -> Mishap:
    def mishap(records: Records, random: Random) -> str | None:
        name, factor, span = (
            _meter(records, random, burns_fuel),
            random.choice(factors),
            _span(records, random),
        )
        if name:
            records.scale(name, factor, *span)
        return name and f"{name} counts {factor:g} times the truth for {_hours(*span)}"

    return mishap


def dead_meter(records: Records, random: Random) -> str | None:
    """It is silent, and has counted nothing when it comes back."""
    name, (start, end) = _meter(records, random, True), _span(records, random)
    if name:
        records.scale(name, 0.0, start, end)
        records.counters[name] = [
            reading for reading in records.counters[name] if not start < reading[0] < end
        ]
    return name and f"{name} is without power for {_hours(start, end)}"


def pc_off(records: Records, random: Random) -> str:
    span = _span(records, random)
    switch_off(records, *span)
    return f"the PC is off for {_hours(*span)}"


def gps_out(records: Records, random: Random) -> str:
    start, end = _span(records, random)
    records.fixes = [fix for fix in records.fixes if not start < fix[0] < end]
    return f"the GPS is out for {_hours(start, end)}"


def _note(records: Records, random: Random, kind: str, **fields: tuple[str, ...]) -> Note | None:
    notes = [n for n in records.notes if n.kind == kind and all(n.fields[k] in v for k, v in fields.items())]
    return random.choice(notes) if notes else None


def _rewrite(records: Records, note: Note, time: int | None = None, **fields: object) -> None:
    records.notes[records.notes.index(note)] = replace(
        note, time=time or note.time, fields=note.fields | fields
    )
    records.notes.sort(key=lambda some: some.time)


def late_end(records: Records, random: Random) -> str | None:
    """A period's end is forgotten, at most until the next one of its kind."""
    note = _note(records, random, "mark", edge=("end",), period=_EARNING)
    if note is None:
        return None
    start, end = _span(records, random)
    later = [
        n.time
        for n in records.notes
        if n.fields.get("period") == note.fields["period"] and n.time > note.time
    ]
    time = max(note.time, min(note.time + end - start, records.end, *(t - 60 for t in later[:1])))
    _rewrite(records, note, time, lat=None, lon=None)
    return f"the end of {note.fields['period']} is marked {_hours(note.time, time)} late"


def missed_changeover(records: Records, random: Random) -> str | None:
    note = _note(records, random, "changeover")
    if note is None:
        return None
    records.notes.remove(note)
    return f"the changeover of {note.fields['meter']} to {note.fields['fuel']} is not entered"


def wrong_fuel(records: Records, random: Random) -> str | None:
    note = _note(records, random, "changeover")
    if note is None or records.model.meter(str(note.fields["meter"])).unit == "l":
        return None
    fuel = random.choice([fuel for fuel in ("HFO", "MGO", "LNG", "METHANOL") if fuel != note.fields["fuel"]])
    _rewrite(records, note, fuel=fuel)
    return f"{note.fields['meter']} is put on {fuel} for {note.fields['fuel']}"


def missed_delivery(records: Records, random: Random) -> str | None:
    note = _note(records, random, "delivery")
    if note is None:
        return None
    records.notes.remove(note)
    return f"a delivery of {note.fields['tonnes']} t is not entered"


def slip_of_the_pen(records: Records, random: Random) -> str | None:
    """A digit too many or too few in a sounding, a reefer count or a noon report."""
    kind, factor = random.choice(("sounding", "reefers", "figures")), random.choice((0.1, 10.0))
    note = _note(records, random, kind)
    if note is None:
        return None
    fields: dict[str, Any] = dict(note.fields)
    if kind == "reefers":
        _rewrite(records, note, count=round(fields["count"] * factor))
    elif kind == "sounding":
        fuel = random.choice(sorted(fields["stock_t"]))
        _rewrite(records, note, stock_t=fields["stock_t"] | {fuel: fields["stock_t"][fuel] * factor})
    else:
        role = random.choice(sorted(fields["consumers_t"]))
        wrong = {fuel: tonnes * factor for fuel, tonnes in fields["consumers_t"][role].items()}
        _rewrite(records, note, consumers_t=fields["consumers_t"] | {role: wrong})
    return f"a figure of {kind} is typed {factor:g} times the truth"


MISHAPS: dict[str, Mishap] = {
    "stuck fuel meter": _counting(True, (0.0,)),
    "fuel meter reads wrong": _counting(True, _FACTORS),
    "dead fuel meter": dead_meter,
    "stuck kWh meter": _counting(False, (0.0,)),
    "kWh meter reads wrong": _counting(False, _FACTORS),
    "PC off": pc_off,
    "GPS out": gps_out,
    "late end of a period": late_end,
    "missed changeover": missed_changeover,
    "wrong fuel": wrong_fuel,
    "missed delivery": missed_delivery,
    "slip of the pen": slip_of_the_pen,
}


def befall(records: Records, random: Random, kind: str | None = None) -> tuple[str, str]:
    """Let one mishap happen, by default any that can. Gives its kind, and what it did."""
    for name in random.sample(sorted(MISHAPS), len(MISHAPS)) if kind is None else [kind] * 20:
        if told := MISHAPS[name](records, random):
            return name, told
    raise ValueError(f'The mishap "{kind}" cannot befall this ship. Choose another ship.')
