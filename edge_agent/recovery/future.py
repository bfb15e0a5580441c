"""Mending a store whose live data lie in the future, because a wrong clock was believed."""

from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.store.tables import meta, misdated
from edge_agent.times import MINUTE, format_time

_SLOW_RATE = 0.9  # of the clock of store format 1's first release, once it had started from its newest record
_SLOW_WORDS = "The log takes the time of its newest record"


@dataclass(frozen=True)
class Plan:
    """The live rows from `start` on are misdated. `knots` pair some of their times with the true ones."""

    start: int
    knots: list[tuple[int, int]]


def plan_mending(db: Database, now: int, start: int | None, began: int | None, ended: int | None) -> Plan:
    """`began` and `ended` are the true times of the first and the last misdated row. Raises InputError.

    By default the last was written just now, and they start after the last leap that is as long as the error.
    """
    _, newest = misdated.live_span(db) or (0, 0)
    if start is None and newest <= now + MINUTE:
        raise InputError("No live record lies in the future. If some are misdated all the same, give --from.")
    if start is None:
        start = _after_leap(db, newest, (newest - (ended or now)) // 2)
        if start < now and misdated.live_span(db, 0, start) is None:
            raise InputError(
                "The log has no leap at which its time went wrong. Give the first wrong time with --from."
            )
    span, before = misdated.live_span(db, start), misdated.live_span(db, 0, start)
    if span is None:
        raise InputError(f"No live record lies after {format_time(start)}. Give --from as the log has it.")
    first, floor = span[0], before[1] if before else 0
    if db.execute("SELECT 1 FROM stretches WHERE batch = 0 AND start < ?1 AND end >= ?1", [first]).fetchone():
        raise InputError(
            f"The track runs on through {format_time(first)}. Give the time of the service's start."
        )
    ended = ended or (min(now, began + newest - first) if began and not _slow_since(db, first) else now)
    knots = [(newest, ended)]
    if (slow := _slow_since(db, first)) and first < slow < newest:
        knots.insert(0, (slow, ended - round((newest - slow) / _SLOW_RATE)))
    guessed = knots[0][1] - (knots[0][0] - first)
    if first < newest:
        is_fitting = not began and guessed > floor
        knots = [(first, guessed), *knots] if is_fitting else [(first, began or floor + 1), knots[-1]]
    if not floor < knots[0][1] <= ended <= now:
        raise InputError(
            f"The true times must lie between the record before, at {format_time(floor)}, and now. Check them."
        )
    return Plan(first, knots)


def _slow_since(db: Database, first: int) -> int | None:
    return min((e.time for e in meta.events(db, "clock", first) if _SLOW_WORDS in e.text), default=None)


def _after_leap(db: Database, newest: int, least_seconds: int) -> int:
    """The first row after the last silence of that length, or else the first of all."""
    time = newest
    while (span := misdated.live_span(db, time - max(MINUTE, least_seconds), time)) is not None:
        time = span[0]
    return time
