"""Entering the changeovers that the valves show, within the writer's transactions.

The store remembers where each valve last stood, and when. So a valve that moved during an outage is noticed, and one
that has not moved never overrules a person who corrected the log.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import cast

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.health import Condition, InstrumentState
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.checks import CLOCK_SLACK_SECONDS
from edge_agent.logbook.entries import Changeover, make
from edge_agent.logbook.log import Logged, as_logged, entries_of
from edge_agent.logbook.valve_remarks import SEEN_REMARK, VALVE_AUTHOR, unseen_remark
from edge_agent.service.journal import Journal
from edge_agent.service.valves import ValveSpell, ValveWatch
from edge_agent.store.tables import entries as rows
from edge_agent.store.tables import valves
from edge_agent.store.tables.channels import Channel, channel_at


class ValveChangeovers:
    """The writer calls `enter` within each transaction, and `committed` once that is on disk."""

    def __init__(self, settings: Settings, watches: Mapping[str, ValveWatch], journal: Journal) -> None:
        self._settings, self._watches, self._journal = settings, watches, journal
        self._written: list[tuple[ValveWatch, int, Condition | None]] = []
        self._refusals: list[tuple[str, str]] = []

    def enter(self, db: Database, channels: Sequence[Channel], now: int, utc: Callable[[float], int]) -> None:
        """Safe to repeat: nothing is entered that the log says already."""
        self._written, self._refusals = [], []
        for name, watch in self._watches.items():
            if not (spells := watch.spells()):
                continue
            log = _MeterLog(db, channels, name, now)
            for entry in log.due(spells, watch.break_seconds, utc):
                try:
                    Logbook(db, self._settings, now, VALVE_AUTHOR).record(entry)
                except InputError as refusal:  # before anything is written; the readings must still be stored
                    self._refusals.append(
                        (name, f"Its valve's change to {entry.fuel} was not entered. {refusal}")
                    )
            log.remember(spells[-1].fuel, utc(spells[-1].last_seen))
            self._written.append((watch, len(spells), log.dispute(spells[-1].fuel)))

    def committed(self) -> None:
        for watch, count, dispute in self._written:
            watch.stored(count, dispute)
        for name, text in self._refusals:
            self._journal.note("health", name, text, logging.WARNING)


class _MeterLog:
    """The changeovers of one meter, under any name that it has had."""

    def __init__(self, db: Database, channels: Sequence[Channel], name: str, now: int) -> None:
        own = next(channel for channel in channels if channel.until is None and channel.meter.name == name)
        self._db, self._channels, self._now = db, channels, now
        self._meter, self._lineage = own.meter, own.lineage
        self._names = {channel.meter.name for channel in channels if channel.lineage == own.lineage}

    def due(
        self, spells: Sequence[ValveSpell], break_seconds: float, utc: Callable[[float], int]
    ) -> Iterator[Changeover]:
        """Yield the entries that the spells call for. Each must be entered before the next is asked for."""
        remembered = valves.last_seen(self._db, self._lineage)
        old_fuel, seen = (remembered.fuel, remembered.time) if remembered else (None, None)
        for spell in spells:
            time = min(utc(spell.since), self._now)
            if not (spell.is_stored and remembered):
                fuel, entered_at = self._in_force(time + CLOCK_SLACK_SECONDS)
                # A person's word stands against a valve that has not moved, unless it is about a time unseen.
                is_about_unseen = seen is not None and entered_at is not None and entered_at > seen
                if fuel != spell.fuel and (spell.fuel != old_fuel or is_about_unseen):
                    was_seen = seen is not None and time - seen <= break_seconds
                    earliest = max((t for t in (seen, entered_at) if t is not None), default=None)
                    yield self._entry(
                        spell.fuel, time, SEEN_REMARK if was_seen else unseen_remark(earliest, time)
                    )
            old_fuel, seen = spell.fuel, utc(spell.last_seen)

    def dispute(self, valves_fuel: str) -> Condition | None:
        fuel, _ = self._in_force(self._now + CLOCK_SLACK_SECONDS)
        if fuel == valves_fuel:
            return None
        return Condition(
            InstrumentState.BAD_DATA,
            f"The changeover valve stands on {valves_fuel}, but the log has {fuel}, which is what counts.",
            f"If the valve is right, enter a changeover to {valves_fuel}. "
            "If not, mend the valve or the meter's changeover in ship.toml.",
        )

    def remember(self, fuel: str, time: int) -> None:
        valves.remember(self._db, self._lineage, fuel, time)

    def _in_force(self, time: int) -> tuple[str | None, int | None]:
        """The fuel at `time`, and the time of the changeover to it, if there was one."""
        found = [
            as_logged(item)
            for name in self._names
            for item in rows.nearest(self._db, Changeover.kind, name, time + 1, later=False)
        ]
        last = self._latest(cast("list[Logged[Changeover]]", found))
        return (last.fuel, last.time) if last else (self._meter.fuel, None)

    def _latest(self, items: Iterable[Logged[Changeover]]) -> Changeover | None:
        """Of those that are this meter's: another one may have taken over a former name."""
        for item in sorted(items, key=lambda item: (item.entry.time, item.id), reverse=True):
            channel = channel_at(self._channels, item.entry.meter, item.entry.time)
            if channel and channel.lineage == self._lineage:
                return item.entry
        return None

    def _entry(self, fuel: str, time: int, remark: str) -> Changeover:
        valve = self._meter.changeover
        celsius = valve.temperature_c.get(fuel) if valve and valve.temperature_c else None
        fields = {"fuel": fuel, "density": self._batch_density(fuel, time), "temperature_c": celsius}
        return make(Changeover, time=time, meter=self._meter.name, remark=remark, **fields)

    def _batch_density(self, fuel: str, time: int) -> float | None:
        """The density that was entered when this fuel was last in use, unless more has been delivered since.

        Without one, the ledger takes that of the delivery notes, or else that of ship.toml.
        """
        earlier = (item for name in self._names for item in entries_of(self._db, Changeover, name, 0, time))
        last = self._latest(item for item in earlier if item.entry.fuel == fuel)
        if last is None or any(last.time < at <= time for at, _ in rows.delivered_densities(self._db, fuel)):
            return None
        return last.density
