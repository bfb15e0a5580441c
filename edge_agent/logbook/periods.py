"""Marks pair up into periods. This module holds the pairing, and the rules that a new mark must meet."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from edge_agent.errors import InputError
from edge_agent.logbook.entries import Edge, Mark, PeriodKind
from edge_agent.logbook.log import Logged
from edge_agent.rules.ship import Ship
from edge_agent.times import format_time


@dataclass(frozen=True, slots=True)
class Marked:
    """A period as it was marked."""

    kind: PeriodKind
    start: Logged[Mark]
    end: Logged[Mark] | None
    # A start that a later start follows, with no end between: a back-dated period that is half entered.
    dangling: bool = False

    @property
    def is_open(self) -> bool:
        return self.end is None and not self.dangling


def pair(marks: Iterable[Logged[Mark]]) -> list[Marked]:
    """The periods of all kinds, by their starts. The order in which the marks were made plays no part."""
    periods = []
    in_order = sorted(marks, key=lambda item: (item.entry.period, item.entry.time, item.id))
    for kind, of_kind in groupby(in_order, lambda item: item.entry.period):
        opened: Logged[Mark] | None = None
        for _, group in groupby(of_kind, lambda item: item.entry.time):
            waiting = list(group)
            while waiting:
                wanted = Edge.END if opened else Edge.START
                mark = next((item for item in waiting if item.entry.edge is wanted), waiting[0])
                waiting.remove(mark)
                is_start = mark.entry.edge is Edge.START
                if opened:
                    periods.append(Marked(kind, opened, None if is_start else mark, dangling=is_start))
                opened = mark if is_start else None
        if opened:
            periods.append(Marked(kind, opened, None))
    return sorted(periods, key=lambda period: (period.start.entry.time, period.kind))


def usable_kinds(ship: Ship) -> list[PeriodKind]:
    """The kinds of period that can matter to this ship, the two voyage adjustments first."""
    tanker_kinds = (PeriodKind.STS, PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE)
    if ship.shuttle_tanker:
        return [kind for kind in PeriodKind if kind not in tanker_kinds]
    return [kind for kind in PeriodKind if ship.is_tanker or kind not in tanker_kinds]


def check_mark(periods: Sequence[Marked], mark: Mark) -> None:
    """Raise InputError unless `mark` fits among the periods of its kind."""
    if mark.edge is Edge.END and any(
        period.dangling and period.start.entry.time < mark.time == following.start.entry.time
        for period, following in pairwise(periods)
    ):
        return  # a back-dated period may end at the very moment when the next begins
    earlier = [period for period in periods if period.start.entry.time <= mark.time]
    last, later = earlier[-1] if earlier else None, periods[len(earlier) :]
    running = last if last and (last.end is None or last.end.entry.time > mark.time) else None
    if mark.edge is Edge.START:
        if running and running.end:
            raise _refusal(f"{_named(running)} covers that time already. Amend it if it is wrong.")
        if running:
            raise _refusal(f"{_named(running)} is already open. End it before you start another.")
        if later and later[-1].is_open:
            raise _refusal(
                f"{_named(later[-1])} is already open. Amend its start, or enter the earlier period "
                "with its start and its end together."
            )
    elif running and running.end:
        raise _refusal(f"{_named(running)} has ended already. Amend entry {running.end.id} to move its end.")
    elif not running:
        unended = next((period for period in later if period.end is None), None)
        if unended:
            raise _refusal(
                f"The end at {format_time(mark.time)} is before its start. {_named(unended)} begins later."
            )
        raise _refusal(f"No {mark.period} period is open at {format_time(mark.time)}. Mark its start first.")


def check_period(periods: Sequence[Marked], start: int, end: int) -> None:
    """Raise InputError unless a whole period fits among the others of its kind."""
    if end < start:
        raise InputError(
            f"The end at {format_time(end)} is before its start at {format_time(start)}. Check both.", "end"
        )
    for period in periods:
        ends = period.end.entry.time if period.end else 2**62 if period.is_open else period.start.entry.time
        if period.start.entry.time < max(end, start + 1) and start < max(ends, period.start.entry.time + 1):
            raise _refusal(f"{_named(period)} overlaps that time. Check the times, or amend that period.")


def _named(period: Marked) -> str:
    until = f" to {format_time(period.end.entry.time)}" if period.end else ""
    return f"The {period.kind} period from {format_time(period.start.entry.time)}{until} (entry {period.start.id})"


def _refusal(message: str) -> InputError:
    return InputError(message, "time")
