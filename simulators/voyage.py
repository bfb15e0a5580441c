"""A simulated ship through time: where it is, what its meters show, and what its officers log."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from math import cos, degrees, pi, radians, sin

from simulators import deck_log, earth
from simulators.deck_log import Note
from simulators.model import ShipModel
from simulators.plan import DAY_S, Plan
from simulators.plant import Spell, celsius_of, fuel_of, spell_of
from simulators.truth import Truth, truth_of

__all__ = ["Note", "Truth", "Voyage"]

_SWING_M = 180.0  # from the anchor to the antenna


class Voyage:
    """Times are POSIX seconds. Rates, speed and course change only on the half hour.

    What the ship does at a moment depends on the model and the seed alone. Counters begin at `start`, and
    the voyage extends itself when asked about a time after `end`.
    """

    def __init__(self, model: ShipModel, start: int, end: int, seed: int = 1) -> None:
        if end < start:
            raise ValueError("The voyage ends before it starts. Check both times.")
        self.model, self.start, self.end, self.seed = model, start, end, seed
        self._meters = {meter.name: meter for meter in model.meters}
        self._spells: list[Spell] = []
        self._starts: list[float] = []
        # Both by spell, as it starts, and with one more item for the last one's end.
        self._counted = [dict.fromkeys(self._meters, 0.0)]
        self._burnt_t = [dict.fromkeys(model.stock_t, 0.0)]
        self._deliveries: list[Note] = []
        self._laid_until = start - start % (model.round_days * DAY_S)
        self._laying = threading.Lock()  # the servers ask from several threads
        self._lay_past(end)
        first = self._index(start)
        self._at_start = {name: self._count(name, first, start) for name in self._meters}

    def position(self, t: float) -> tuple[float, float, float, float]:
        """Latitude, longitude, speed in knots and course."""
        spell = self._spells[self._index(t)]
        step = spell.step
        if step.mode == "anchor":
            return _swung(spell, t)
        place = earth.between(step.origin, step.destination, (t - spell.start) / (spell.end - spell.start))
        return *place, spell.speed_kn, earth.course(step.origin, step.destination)

    def counter(self, meter_name: str, t: float) -> float:
        """What the meter's display shows. A rate is that of the time up to `t`."""
        return self._shown(self.model.meter(meter_name).name, self._index(t), t)

    def celsius(self, meter_name: str, t: float) -> float | None:
        """The temperature of the fuel that passed up to `t`, if the meter has a register for it."""
        meter = self.model.meter(meter_name)
        if meter.temperature is None:
            return None
        return celsius_of(self.model, meter, self._spell_up_to(t).step.orders)

    def fuel(self, meter_name: str, t: float) -> str:
        """The fuel in a supply meter."""
        return fuel_of(self.model.meter(meter_name), self._spells[self._index(t)].step.orders)

    def readings(self, start: int, end: int, every: int) -> Iterator[tuple[int, str, float, float | None]]:
        """Time, meter, value and temperature, from `start` up to and including `end`.

        A reading at midnight follows a day counter's last value, as a logger keeps both sides of a reset.
        """
        day_counters = [meter.name for meter in self.model.meters if meter.resets]
        for t in range(start, end + 1, every):
            for name in day_counters if t % DAY_S == 0 and t - 1 > max(start, t - every) else ():
                yield t - 1, name, self.counter(name, t - 1), self.celsius(name, t - 1)
            index = self._index(t)
            for name, meter in self._meters.items():
                yield (
                    t,
                    name,
                    self._shown(name, index, t),
                    self.celsius(name, t) if meter.temperature else None,
                )

    def fixes(self, start: int, end: int, every: int) -> Iterator[tuple[int, float, float]]:
        """Time, latitude and longitude, with no noise, from `start` up to and including `end`."""
        for t in range(start, end + 1, every):
            lat, lon, _, _ = self.position(t)
            yield t, lat, lon

    def deck_log(self, start: int, end: int) -> list[Note]:
        """The entries up to and including `end`, for a log that is empty before `start`."""
        spells = self._spells[self._index(start) : self._index(end) + 1]
        notes = list(
            deck_log.changes(self.model, None, spells[0].step.orders, start, self.position(start)[:2])
        )
        for before, spell in pairwise(spells):
            step = spell.step
            if step.orders is not before.step.orders:
                notes += deck_log.changes(
                    self.model, before.step.orders, step.orders, int(spell.start), step.origin
                )
        notes += [note for note in self._deliveries if start < note.time <= end]
        notes += [deck_log.sounding(t, self._stock_t(t)) for t in (start, *deck_log.month_starts(start, end))]
        if self.model.unmetered:
            noons = [start, *range(start + (DAY_S // 2 - start - 1) % DAY_S + 1, end, DAY_S), end]
            notes += [self._noon_report(*span) for span in pairwise(noons) if span[0] < span[1]]
        return sorted(notes, key=lambda note: note.time)

    def truth(self, start: float, end: float) -> Truth:
        """The true totals, for a log that began at the voyage's start and has seen each period to its end."""
        self._index(start)
        self._lay_past(end + DAY_S)
        spells = self._spells[self._index(self.start) : bisect_left(self._starts, self._laid_until)]
        return truth_of(self.model, spells, start, end)

    def _noon_report(self, start: int, end: int) -> Note:
        burnt: dict[str, dict[str, float]] = {}
        for spell in self._spells[self._index(start) : self._index(end) + 1]:
            hours = (min(end, spell.end) - max(start, spell.start)) / 3600
            for role, fuel, t_per_hour in spell.burns:
                own = burnt.setdefault(role, {})
                own[fuel] = own.get(fuel, 0.0) + t_per_hour * hours
        fields = {"end": end, "consumers_t": burnt, "remark": "Noon report"}
        return Note("figures", start, "Chief Engineer", fields)

    def _index(self, t: float) -> int:
        if t >= self._laid_until:
            self._lay_past(t)
        if t < self._starts[0]:
            raise ValueError(
                f"The time {t} lies before the voyage's start at {self.start}. Start it earlier."
            )
        return bisect_right(self._starts, t) - 1

    def _spell_up_to(self, t: float) -> Spell:
        index = self._index(t)
        return self._spells[index - 1 if index and t == self._starts[index] else index]

    def _count(self, name: str, index: int, t: float) -> float:
        spell = self._spells[index]
        return self._counted[index][name] + spell.per_hour[name] * ((t - spell.start) / 3600)

    def _shown(self, name: str, index: int, t: float) -> float:
        meter = self._meters[name]
        if meter.is_rate:
            return round(self._spell_up_to(t).per_hour[name], 6)
        count, sign = self._count(name, index, t), -1 if meter.counts_down else 1
        if meter.resets:
            midnight = t - t % DAY_S
            return round(count - self._count(name, self._index(midnight), midnight), 6)
        value = round(meter.first - sign * self._at_start[name] + sign * count, 6)
        return value % meter.wraps_at if meter.wraps_at else value

    def _stock_t(self, t: int) -> dict[str, float]:
        index = self._index(t)
        spell = self._spells[index]
        stock = {fuel: full - self._burnt_t[index][fuel] for fuel, full in self.model.stock_t.items()}
        for _, fuel, t_per_hour in spell.burns:
            stock[fuel] -= t_per_hour * (t - spell.start) / 3600
        for note in self._deliveries:
            if note.time <= t:
                stock[str(note.fields["fuel"])] += float(str(note.fields["tonnes"]))
        return stock

    def _lay_past(self, t: float) -> None:
        with self._laying:
            while self._laid_until <= t:
                self._lay_round()

    def _lay_round(self) -> None:
        model, time, first = self.model, self._laid_until, len(self._spells)
        plan = Plan(f"{model.key} {self.seed}", time, model.round_days)
        if model.trade:
            model.trade(plan)
        for step in plan.finish():
            spell = spell_of(model, step, time)
            time, hours = int(spell.end), step.slots / 2
            self._counted.append(
                {name: n + spell.per_hour[name] * hours for name, n in self._counted[-1].items()}
            )
            burnt_t = dict(self._burnt_t[-1])
            for _, fuel, t_per_hour in spell.burns:
                burnt_t[fuel] += t_per_hour * hours
            self._burnt_t.append(burnt_t)
            self._spells.append(spell)
            self._starts.append(spell.start)
        round_t = {fuel: t - self._burnt_t[first][fuel] for fuel, t in self._burnt_t[-1].items()}
        self._deliveries += deck_log.deliveries(self._spells[first:], round_t)
        self._laid_until = time


def _swung(spell: Spell, t: float) -> tuple[float, float, float, float]:
    """Round the anchor with the tide, and back to where the ship brought up."""
    seconds = spell.end - spell.start
    phase = pi * (t - spell.start) / seconds
    reach = min(pi, seconds / 10_000)
    ahead = radians(spell.start / 1800 * 37 % 360)  # where the anchor lies
    turned = ahead + reach * sin(phase) ** 2
    north_m, east_m = _SWING_M * (cos(ahead) - cos(turned)), _SWING_M * (sin(ahead) - sin(turned))
    knots = _SWING_M * reach * sin(2 * phase) * pi / seconds * 3600 / earth.METRES_PER_NM
    heading = (degrees(turned) + (-90 if knots > 0 else 90)) % 360
    return *earth.moved(spell.step.origin, north_m, east_m), abs(knots), heading
