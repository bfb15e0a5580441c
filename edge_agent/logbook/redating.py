"""Giving what was recorded under a wrong clock its true time: readings, track, and the entries made meanwhile."""

import secrets
from collections.abc import Iterator, Sequence

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.closed_years import refuse_if_closed
from edge_agent.logbook.corrections import ClockCorrection
from edge_agent.logbook.entries import SpanEntry
from edge_agent.logbook.log import History, histories
from edge_agent.logbook.valve_remarks import VALVE_AUTHOR, redated_remark
from edge_agent.store.integrity import seals
from edge_agent.store.tables import meta, misdated
from edge_agent.store.tables.batches import batches
from edge_agent.store.tables.misdated import Redating
from edge_agent.store.tables.service_runs import LAST_RUN
from edge_agent.times import MINUTE

_BUTTON_MINUTES = (0, 5, 10, 15, 30, 60)  # "now", and the pages' "minutes ago"
_TYPING_SECONDS = 10


def redate(
    db: Database,
    settings: Settings,
    now: int,
    author: str,
    reason: str,
    start: int,
    knots: Sequence[tuple[int, int]],
    again: Sequence[str] = (),
    after_seq: int | None = None,
) -> tuple[Redating, list[str]]:
    """`now` is the true time. Gives the redating, and a sentence for each entry that could not be moved.

    The entries made meanwhile are those after row `after_seq` of the log, or else those recorded from `start` on.
    """
    item = Redating(secrets.token_hex(8), start, knots, again)
    refuse_if_closed(db, knots[0][1], now)
    book = Logbook(db, settings, now, author)
    made = [
        history
        for history in histories(db)
        if not history.is_void and not isinstance(history.entry, ClockCorrection)
        if (history.rows[0].recorded_at >= start if after_seq is None else history.rows[0].seq > after_seq)
    ]
    book.record(
        ClockCorrection(
            time=now, key=item.key, start=start, knots=tuple(knots), again=tuple(again), remark=reason
        )
    )
    seal_batches(db, misdated.redate(db, item, now, reason), now)
    meta.put(db, LAST_RUN, str(now))
    return item, list(_move_entries(Logbook(db, settings, now, author), made, item, now, reason))


def seal_batches(db: Database, numbers: Sequence[int], now: int) -> None:
    for batch in batches(db):
        if batch.id in numbers and batch.first is not None and batch.last is not None:
            seals.add(db, seals.content(db, batch.id, batch.first, batch.last + 1), now)


def _move_entries(
    book: Logbook, made: Sequence[History], item: Redating, now: int, reason: str
) -> Iterator[str]:
    """A time that was typed is the person's own, and stays, unless it now lies in the future."""
    is_forward = item.knots[0][1] > item.knots[0][0]
    for history in reversed(made) if is_forward else made:
        entry = history.entry
        if entry.until > now + MINUTE or _took_the_clocks_time(history):
            times = {"time": entry.time, **({"end": entry.end} if isinstance(entry, SpanEntry) else {})}
            moved = {name: min(now, item.true_time(time)) for name, time in times.items()}
            try:
                book.amend(
                    history.id, {**moved, "remark": redated_remark(entry.remark, moved["time"], item)}, reason
                )
            except InputError as error:
                yield f"Entry {history.id} keeps its time. Amend it by hand. {error}"


def _took_the_clocks_time(history: History) -> bool:
    first = history.rows[0]
    is_untouched = all(row.time == first.time or row.author == misdated.AUTHOR for row in history.rows)
    before = first.recorded_at - first.time
    is_button = any(0 <= before - minutes * MINUTE <= _TYPING_SECONDS for minutes in _BUTTON_MINUTES)
    return is_untouched and (is_button or first.author == VALVE_AUTHOR)
