"""What a logger and a crew would have recorded of a voyage: exactly, or with the errors of a sound ship."""

from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random
from typing import Any

from simulators import earth
from simulators.deck_log import Note
from simulators.model import ShipModel
from simulators.plan import DAY_S
from simulators.voyage import Voyage

READING_S, FIX_S = 1800, 900
_METER_ERROR = 0.004  # the most by which a calibrated meter reads high or low
_RETURN_ERROR = 0.001  # supply and return are calibrated as a pair
_SOUNDING_ERROR, _DELIVERY_ERROR, _NOON_ERROR = 0.002, 0.002, 0.01  # standard deviations
_MARK_LATE_S = 600
_GPS_ERROR_M = 4.0

Reading = tuple[int, float, float | None]  # time, counter and temperature


@dataclass
class Records:
    """A counter here never wraps. `readings` wraps it."""

    model: ShipModel
    start: int
    end: int
    counters: dict[str, list[Reading]]
    fixes: list[tuple[int, float, float]]
    notes: list[Note]

    def readings(self) -> list[tuple[int, str, float, float | None]]:
        """Time, meter, value and temperature, in order of time."""
        wraps = {meter.name: meter.wraps_at for meter in self.model.meters}
        rows = (
            (time, name, round(value % limit if (limit := wraps[name]) else value, 6), celsius)
            for name, own in self.counters.items()
            for time, value, celsius in own
        )
        return sorted(rows, key=lambda row: row[0])

    def scale(self, name: str, factor: float, start: int, end: int) -> None:
        """From `start` to `end`, a meter counts `factor` times what passes it."""
        own, meter = self.counters[name], self.model.meter(name)
        scaled, shown = [own[0]], own[0][1]
        for (earlier, before, _), (time, value, celsius) in pairwise(own):
            if meter.is_rate or (meter.resets and time // DAY_S > earlier // DAY_S):
                shown = before = 0.0
            shown += (value - before) * (factor if start < time <= end else 1.0)
            scaled.append((time, shown, celsius))
        self.counters[name] = scaled


def records_of(voyage: Voyage, start: int, end: int) -> Records:
    """With no error at all."""
    counters: dict[str, list[Reading]] = {meter.name: [] for meter in voyage.model.meters}
    for time, name, value, celsius in voyage.readings(start, end, READING_S):
        own, limit = counters[name], voyage.model.meter(name).wraps_at
        if own and limit:
            value = own[-1][1] + (value - own[-1][1] + 1) % limit - 1
        own.append((time, value, celsius))
    return Records(
        voyage.model, start, end, counters, list(voyage.fixes(start, end, FIX_S)), voyage.deck_log(start, end)
    )


def add_noise(records: Records, random: Random) -> None:
    """Meters a little out, soundings and noon reports a little wrong, marks a little late, and one short outage."""
    errors = {meter.name: random.uniform(-_METER_ERROR, _METER_ERROR) for meter in records.model.meters}
    for meter in records.model.meters:
        error = (
            errors[meter.supplies[0]] + random.uniform(-_RETURN_ERROR, _RETURN_ERROR)
            if meter.returns_to
            else errors[meter.name]
        )
        records.scale(meter.name, 1 + error, records.start, records.end)
    records.fixes = [
        (time, *earth.moved((lat, lon), random.gauss(0, _GPS_ERROR_M), random.gauss(0, _GPS_ERROR_M)))
        for time, lat, lon in records.fixes
    ]
    late = {note.time: random.randrange(_MARK_LATE_S) for note in records.notes}
    records.notes = [
        _as_written(note, random, late[note.time] * (records.start < note.time < records.end))
        for note in records.notes
    ]
    off = random.randrange(records.start + READING_S, records.end - 4 * 3600)
    switch_off(records, off, off + random.randrange(2 * 3600))


def switch_off(records: Records, start: int, end: int) -> None:
    """The PC logs nothing."""
    records.fixes = [fix for fix in records.fixes if not start < fix[0] < end]
    for name, own in records.counters.items():
        records.counters[name] = [reading for reading in own if not start < reading[0] < end]


def _as_written(note: Note, random: Random, late_s: int) -> Note:
    fields: dict[str, Any] = dict(note.fields)

    def rough(fuel_t: dict[str, float], error: float) -> dict[str, float]:
        return {fuel: round(tonnes * random.gauss(1, error), 2) for fuel, tonnes in fuel_t.items()}

    if note.kind == "sounding":
        fields["stock_t"] = rough(fields["stock_t"], _SOUNDING_ERROR)
    elif note.kind == "delivery":
        fields["tonnes"] = round(fields["tonnes"] * random.gauss(1, _DELIVERY_ERROR), 2)
    elif note.kind == "figures":
        fields["consumers_t"] = {role: rough(t, _NOON_ERROR) for role, t in fields["consumers_t"].items()}
    return replace(note, time=note.time + late_s * (note.kind in ("mark", "changeover")), fields=fields)
