"""Down from a term of the formula: to its days and periods, to a day's slices, and to the raw evidence."""

from dataclasses import dataclass
from itertools import islice

from flask import Blueprint, abort, render_template, request
from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.ledger.account import Account
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Quality
from edge_agent.store.tables import readings, track
from edge_agent.store.tables.readings import Reading
from edge_agent.times import DAY, year_of
from edge_agent.web.context import reading, reckoning
from edge_agent.web.terms import TERMS, by_day
from edge_agent.web.typed import parse_day

PAGE_ROWS = 500

routes = Blueprint("trace", __name__)


@dataclass(frozen=True)
class MeterDay:
    counter: Counter
    first: Reading | None
    last: Reading | None
    counted: float | None  # from midnight to midnight, in the meter's unit
    quality: Quality


@routes.get("/year/<int:year>/<name>")
def term(year: int, name: str) -> str:
    chosen = TERMS.get(name) or abort(404)
    with reading() as db:
        account = reckoning(db, year).account
    result = account.result
    days = [
        (start, pieces, amounts)
        for start, pieces in by_day(account.slices)
        if any((amounts := chosen.summed(result, pieces)).values()) or chosen.lacks(pieces)
    ]
    periods = [
        (period, chosen.summed(result, period.slices))
        for period in account.periods
        if period.kind in chosen.kinds
    ]
    total = chosen.total(result)
    return render_template("term.html", account=account, term=chosen, total=total, days=days, periods=periods)


@routes.get("/day/<date>")
def day(date: str) -> str:
    start = _midnight(date)
    with reading() as db:
        account = reckoning(db, year_of(start)).account
        meters = _meters(db, account, start)
    pieces = [piece for piece in account.slices if start <= piece.start < start + DAY]
    if not pieces:
        abort(404, "That day has not begun.")
    entries = [
        i for i in account.evidence.log.entries if i.entry.time < start + DAY and start <= i.entry.until
    ]
    return render_template(
        "day.html",
        account=account,
        start=start,
        pieces=pieces,
        terms=[
            t
            for t in TERMS.values()
            if t.name in ("fuel", "distance") or any(t.summed(account.result, pieces).values())
        ],
        meters=meters,
        entries=entries,
        gaps=[gap for gap in account.gaps if gap.start < start + DAY and start < gap.end],
    )


@routes.get("/day/<date>/meter/<int:channel>")
def meter(date: str, channel: int) -> str:
    start = _midnight(date)
    with reading() as db:
        counters = reckoning(db, year_of(start)).account.evidence.counters
        counter = next((c for c in counters if c.channel.id == channel), None) or abort(404)
        rows = list(islice(readings.stream(db, _resumed(start), start + DAY + 1, channel), PAGE_ROWS + 1))
    return render_template(
        "readings.html",
        start=start,
        counter=counter,
        rows=rows[:PAGE_ROWS],
        rejected={r.time for run in counter.rejected for r in rows if run.start <= r.time <= run.end},
        more=rows[PAGE_ROWS].time - start if rows[PAGE_ROWS:] else None,
    )


@routes.get("/day/<date>/track")
def fixes(date: str) -> str:
    start = _midnight(date)
    with reading() as db:
        aside = reckoning(db, year_of(start)).account.evidence.sailing.track.joined.set_aside
        rows = list(islice(track.stream(db, _resumed(start), start + DAY + 1), PAGE_ROWS + 1))
    return render_template(
        "fixes.html",
        start=start,
        rows=rows[:PAGE_ROWS],
        rejected={row.time for part in aside for row in rows if part.start <= row.time <= part.end},
        more=int(rows[PAGE_ROWS].time) - start if rows[PAGE_ROWS:] else None,
    )


def _midnight(date: str) -> int:
    try:
        return parse_day(date)
    except InputError as error:
        abort(404, str(error))


def _resumed(midnight: int) -> int:
    return midnight + min(DAY, max(0, request.args.get("second", 0, type=int)))


def _meters(db: Database, account: Account, start: int) -> list[MeterDay]:
    first: dict[int, Reading] = {}
    last: dict[int, Reading] = {}
    for row in readings.stream(db, start, start + DAY + 1):
        if row.value is not None:
            first.setdefault(row.channel, row)
            last[row.channel] = row
    part = account.evidence.timeline.within(start, min(start + DAY, account.end))
    days = []
    for counter in account.evidence.counters:
        qualities = {Quality(q) for q in counter.qualities[part.start : part.stop]} - {Quality.NOT_FITTED}
        if qualities:
            counted = counter.totals[part.stop] - counter.totals[part.start]
            known = None if qualities == {Quality.MISSING} else counted
            number = counter.channel.id
            days.append(MeterDay(counter, first.get(number), last.get(number), known, max(qualities)))
    return days
