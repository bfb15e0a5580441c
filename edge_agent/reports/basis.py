"""What every table is made from: cii.json, the slices and the log.

A report's folder holds all three, so `verify` can make each table again and compare it cell by cell.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from edge_agent.ledger.slices import Consumer, Slice, totals_of
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Entry, Mark
from edge_agent.logbook.log import History, Log, Logged
from edge_agent.logbook.periods import Marked, pair
from edge_agent.nav.position import Position
from edge_agent.reports.cii_json import PeriodJson, ReportJson
from edge_agent.rules.formula import Result, calculate
from edge_agent.rules.shares import Share, share_of
from edge_agent.rules.totals import ByFuel
from edge_agent.store.tables.entries import EntryRow

Burnt = Mapping[tuple[Consumer, str], float]


@dataclass(frozen=True, slots=True)
class TracedSlice:
    """A slice, and where its figures came from."""

    piece: Slice
    start_position: Position | None
    end_position: Position | None
    entered_t: Burnt  # the parts of its fuel that entries gave,
    tanks_t: Burnt  # and that soundings gave
    counters: Mapping[str, tuple[float, float]]  # the totals at its two ends


@dataclass(frozen=True)
class ReportData:
    summary: ReportJson
    traced: Sequence[TracedSlice]
    rows: Sequence[EntryRow]  # the whole log

    @cached_property
    def slices(self) -> list[Slice]:
        return [item.piece for item in self.traced]

    @cached_property
    def result(self) -> Result:
        summary = self.summary
        return calculate(summary.ship.for_rules, totals_of(self.slices, summary.year), summary.choices)

    @cached_property
    def fuels(self) -> list[str]:
        """Those that were burnt."""
        return sorted(some(self.result.totals.fuel_t))

    @cached_property
    def histories(self) -> dict[int, History]:
        by_entry: dict[int, list[EntryRow]] = {}
        for row in self.rows:
            by_entry.setdefault(row.id, []).append(row)
        return {number: History(tuple(rows)) for number, rows in by_entry.items()}

    @cached_property
    def log(self) -> Log:
        return Log(_logged(history) for history in self.histories.values() if not history.is_void)

    @cached_property
    def marked(self) -> dict[int, Marked]:
        """By the entry of the start."""
        return {period.start.id: period for period in pair(self.log.of(Mark))}

    @cached_property
    def positions(self) -> dict[int, Position | None]:
        """At each cut."""
        starts = {item.piece.start: item.start_position for item in self.traced[:1]}
        return starts | {item.piece.end: item.end_position for item in self.traced}

    @cached_property
    def _starts(self) -> list[int]:
        return [piece.start for piece in self.slices]

    def covers(self, time: int) -> bool:
        """The last moment belongs to the next report, unless it is the present."""
        return self.summary.start <= time < self.summary.end + (not self.summary.finished)

    def between(self, start: int, end: int) -> list[Slice]:
        return self.slices[bisect_left(self._starts, start) : bisect_left(self._starts, end)]

    def marks_of(self, period: PeriodJson) -> list[Logged[Mark]]:
        marked = self.marked[period.id]
        return [mark for mark in (marked.start, marked.end) if mark]

    def slices_of(self, period: PeriodJson) -> list[Slice]:
        if self.marked[period.id].dangling:
            return []
        return self.between(period.start.time, period.end.time if period.end else self.summary.end)

    def share_of(self, slices: Sequence[Slice]) -> Share:
        return share_of(totals_of(slices, self.summary.year), self.result)


def _logged(history: History) -> Logged[Entry]:
    last = history.rows[-1]
    who = (history.author, history.verified_by)
    return Logged(history.id, history.version, history.entry, *who, last.recorded_at, history.rows[0].batch)


def some(fuel_t: ByFuel) -> dict[str, float]:
    return {fuel: tonnes for fuel, tonnes in sorted(fuel_t.items()) if tonnes > 0}


def mass(fuel_t: ByFuel) -> float:
    return math.fsum(fuel_t.values())


def worst(slices: Sequence[Slice]) -> tuple[Quality, Quality]:
    """The qualities of fuel and of distance."""
    return (
        max((piece.fuel_quality for piece in slices), default=Quality.MEASURED),
        max((piece.distance_quality for piece in slices), default=Quality.MEASURED),
    )
