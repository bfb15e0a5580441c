"""Keeps the store in step with the clock: notes what is provisional, and redates it when the clock steps."""

import logging

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.service.clock import Clock
from edge_agent.service.journal import Journal
from edge_agent.service.provisional import Provisional, note_pc_error
from edge_agent.store.tables import counters
from edge_agent.times import MINUTE


class Timekeeping:
    """The writer calls `before` and `after` within each transaction, and `committed` once that is on disk."""

    def __init__(self, settings: Settings, clock: Clock, journal: Journal) -> None:
        self._settings, self._clock, self._journal = settings, clock, journal
        # What the store holds. `_written` is the same, as the present transaction leaves it.
        self._has_begun, self._is_confirmed, self._pc_error = False, False, float("inf")
        self._written = self._has_begun, self._is_confirmed, self._pc_error
        self._step, self._by_gps = 0, False
        self._notes: list[str] = []

    def before(self, db: Database, first: int, now: int) -> int:
        """Note this run's start. `first` is its oldest waiting record. Gives the seconds by which all must move."""
        self._step, self._notes = 0, []
        if self._has_begun:
            return 0
        clock, runs = self._clock, Provisional.read(db)
        lead, pc_ahead, by_gps = (
            round(clock.lead_seconds),
            round(clock.pc_ahead_seconds),
            clock.source == "gps",
        )
        if runs.runs and (
            found := runs.error_of_last(counters.newest_record(db), first - lead - 1, pc_ahead, by_gps)
        ):
            clock.wanted_by = "GPS time" if by_gps else "the PC's clock"
            why = f"{clock.wanted_by} at the next start" + ", and by how much is a guess" * found[1]
            runs = self._shifted(db, runs, now - lead, -found[0], why)
            self._step = -lead if runs.runs and lead > MINUTE else 0
        runs.with_new_run(db, first + self._step, pc_ahead - lead - self._step, by_gps).save(db)
        self._by_gps = by_gps
        return self._step

    def after(self, db: Database, now: int) -> None:
        clock = self._clock
        if not self._step and (wanted := clock.wanted_step) is not None:
            runs = Provisional.read(db)
            if runs.runs:
                runs = self._shifted(db, runs, now + round(wanted), round(wanted), clock.wanted_by)
            runs.save(db)
            self._step = round(wanted)
        if clock.source == "gps" and not self._by_gps and (runs := Provisional.read(db)).runs:
            runs.runs[-1].by_gps = self._by_gps = True
            runs.save(db)
        is_confirmed, error = clock.is_confirmed, clock.pc_error
        if is_confirmed and not self._is_confirmed:
            Provisional().save(db)
        is_news = error is not None and clock.wanted_step is None and abs(error - self._pc_error) > MINUTE / 2
        if error is not None and is_news:
            note_pc_error(db, error)
        self._written = True, is_confirmed, error if error is not None and is_news else self._pc_error

    def committed(self) -> bool:
        """Gives whether the clock has stepped."""
        self._has_begun, self._is_confirmed, self._pc_error = self._written
        if self._step:
            self._clock.step(self._step)
        for note in self._notes:
            self._journal.note("clock", "clock", note, logging.WARNING)
        return bool(self._step)

    def _shifted(self, db: Database, runs: Provisional, now: int, seconds: int, why: str) -> Provisional:
        try:
            runs, self._notes = runs.shifted(
                db, self._settings, now, seconds, why, self._clock.source == "gps"
            )
        except InputError as refusal:  # a closed year, which is refused before anything is written
            self._notes = [f"What was recorded under the wrong time keeps it. {refusal}"]
            return Provisional()
        return runs
