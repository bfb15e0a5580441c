"""What an entry comes to: the year with it, held against the year without it."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.ledger.account import Account, year_account
from edge_agent.ledger.checks.finding import Finding, Severity
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook.checks import as_it_would_be_stored
from edge_agent.logbook.corrections import MeterSettings
from edge_agent.logbook.entries import Edge, Entry, Mark
from edge_agent.logbook.log import Logged, Trial
from edge_agent.store.tables import counters, entries
from edge_agent.times import DAY, HOUR, duration, year_of

_ROUTINE = (
    "unverified",
    "no-chart",
    "unmarked-ice",
    "no-position",
    "no-cargo",
    "no-grounds",
    "unmarked-passage",
)


@dataclass(frozen=True)
class Effect:
    """`summary` reads as "3 d 4 h, 615 nm, 61.2 t. CII 10.185 -> 10.745". It is empty if there is nothing to say."""

    summary: str = ""
    questions: Sequence[Finding] = ()  # that the entry raises
    account: Account | None = None  # with the entry


def effect_of_stored(db: Database, settings: Settings, now: int, stored: Sequence[Logged[Entry]]) -> Effect:
    """Of one entry, or of a period's two marks, that are in the log."""
    return _effect(db, settings, now, stored, Trial(removed=frozenset(item.id for item in stored)), Trial())


def effect_of_typed(db: Database, settings: Settings, now: int, typed: Sequence[Entry]) -> Effect:
    """Of entries that are not stored yet. Nothing is written. Raises InputError for one that is unfit."""
    number = entries.head(db)[0] + 1
    supposed = tuple(
        Logged(number + place, 1, as_it_would_be_stored(db, settings, now, entry), "", None, now, 0)
        for place, entry in enumerate(typed)
    )
    return _effect(db, settings, now, supposed, Trial(), Trial(added=supposed))


def _effect(
    db: Database, settings: Settings, now: int, own: Sequence[Logged[Entry]], without: Trial, within: Trial
) -> Effect:
    entry, last = own[0].entry, own[-1].entry
    is_start = isinstance(last, Mark) and last.edge is Edge.START
    if not entry.moves_figures or (is_start and now - entry.time < HOUR):
        return Effect()
    year, logged = year_of(max(entry.time, last.until - 1)), counters.logged_span(db)
    if isinstance(entry, MeterSettings) and logged:
        year = year_of(
            min(max(entry.time, logged[0]), entry.until)
        )  # its end is only when ship.toml was edited
    if isinstance(entry, Mark) and logged and year < year_of(logged[0]) <= year_of(now):
        year += 1  # it may be a year early
    before, after = (year_account(db, settings, now, year, trial) for trial in (without, within))
    known, ids = {finding.id for finding in before.findings}, {item.id for item in own}
    questions = [
        finding
        for finding in after.findings
        if finding.kind not in _ROUTINE and not finding.explanation
        if finding.entry_id in ids or (finding.id not in known and _is_news(finding, before))
    ]
    start, end, marked = entry.time, last.until, None
    for period in after.periods:
        if ids & {mark.id for mark in period.marks}:
            start, end = period.marked.start.entry.time, period.end.time if period.end else after.end
            marked = period
    return Effect(
        " ".join(filter(None, (_span(after, start, end, marked), _change(before, after)))), questions, after
    )


def _is_news(finding: Finding, before: Account) -> bool:
    """What is left of a finding that was there before is no news."""
    start, end = finding.start or before.start, finding.end or before.end
    return finding.severity is not Severity.NOTE and not any(
        (old.kind == finding.kind or (old.kind.endswith("-gap") and finding.kind.endswith("-gap")))
        and (old.start or start) <= start
        and end <= (old.end or end)
        for old in before.findings
    )


def _span(account: Account, start: int, end: int, period: PeriodResult | None) -> str:
    pieces = [piece for piece in account.slices if start <= piece.start and piece.end <= end]
    if start >= end:
        return ""
    miles, tonnes = sum(p.distance_nm for p in pieces), sum(sum(p.fuel_t.values()) for p in pieces)
    length = f"{(end - start) / DAY:,.0f} days" if end - start >= 10 * DAY else duration(end - start)
    if period and period.consumers:
        own_t = sum(period.own_fuel_t.values())
        return f"{length}, {own_t:,.1f} t in {period.consumers_text}." if own_t else f"{length}."
    return f"{length}, {miles:,.0f} nm, {tonnes:,.1f} t."


def _change(before: Account, after: Account) -> str:
    old, new = (
        "none" if cii is None else f"{cii:.3f}"
        for cii in (before.result.attained_cii, after.result.attained_cii)
    )
    if old == new:
        return ""
    ratings = before.result.rating, after.result.rating
    graded = f", rating {ratings[0]} -> {ratings[1]}" if all(ratings) and ratings[0] != ratings[1] else ""
    return f"CII {old} -> {new}{graded}."
