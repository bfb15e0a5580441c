"""What each item of the review does to the year's CII.

That takes a second account, and a tanker may have a hundred periods. But a period changes only the slices that lie
in it. So one account is worked out without all periods of a kind, and each period in turn takes its slices from there.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.ledger.account import Account, year_account
from edge_agent.ledger.results.review import ReviewGroup, ReviewItem, review_of
from edge_agent.ledger.slices import Slice, totals_of
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Entry, PeriodKind
from edge_agent.logbook.log import Logged, Trial
from edge_agent.rules.formula import Result, calculate
from edge_agent.rules.totals import Totals
from edge_agent.store.database import Store

_SINGLES_AT_ONCE = 2  # of the items that need an account each


@dataclass(frozen=True, slots=True)
class CiiEffect:
    """The year with something, held against the year without it."""

    change: float | None  # of the attained CII; None if there is none, with it or without
    ratings: tuple[str | None, str | None]  # without it, and with it
    fills_a_gap: bool = False  # without it, more fuel or distance is missing


def effects_in_year(
    settings: Settings, now: int, year: int, wanted: Sequence[int] = ()
) -> tuple[dict[PeriodKind, CiiEffect], dict[int, CiiEffect]]:
    """By kind of period, and by item. Gives the `wanted` items, or else all that are cheap and a few more.

    It reads the store by itself, so that the service can run it in a child process.
    """
    kinds: dict[PeriodKind, CiiEffect] = {}
    items: dict[int, CiiEffect] = {}
    with Store(settings.store.path).reading() as db:
        account = year_account(db, settings, now, year)
        groups = review_of(account)
        for group in () if wanted else groups:
            if group.kind:
                kinds[group.kind], each = effects_of_periods(db, settings, account, group)
                items |= each
        left = [item for group in groups for item in group.items if item.id not in items]
        for item in [item for item in left if item.id in wanted] if wanted else left[:_SINGLES_AT_ONCE]:
            items[item.id] = effect_of_item(db, settings, account, item)
    return kinds, items


def effect_of_item(db: Database, settings: Settings, account: Account, item: ReviewItem) -> CiiEffect:
    """`account` must be of the same view of the store as `db`, or newer readings would count as an effect."""
    other = year_account(db, settings, account.now, account.year, Trial(removed=_ids([item])))
    return _effect(account, other.result, other.slices)


def effects_of_periods(
    db: Database, settings: Settings, account: Account, group: ReviewGroup
) -> tuple[CiiEffect, dict[int, CiiEffect]]:
    """The effect of the whole group, and by id that of each of its periods.

    A period is left out where it may change more than its own slices. `effect_of_item` serves for it.
    """
    # An entry of no kind says nothing, but slices end at it: so both accounts are cut at the periods' edges.
    times = sorted({time for item in group.items for time in (item.start, item.end)})
    cuts = tuple(Logged(0, 1, Entry(time=time), "", None, time, 0) for time in times)
    other = year_account(db, settings, account.now, account.year, Trial(cuts, _ids(group.items)))
    whole = _effect(account, other.result, other.slices)
    outside = (totals_of(_outside(some.slices, group.items), account.year) for some in (account, other))
    is_unended = any(item.period and item.period.marked.dangling for item in group.items)
    if is_unended or not _agree(*outside):
        return whole, {}
    touching = {item.id for a, b in pairwise(group.items) if a.end == b.start for item in (a, b)}
    each = {}
    for item in (item for item in group.items if item.id not in touching):
        slices = [*_outside(account.slices, [item]), *other.slices[_place_of(other.slices, item)]]
        result = calculate(account.result.ship, totals_of(slices, account.year), account.result.choices)
        each[item.id] = _effect(account, result, slices)
    return whole, each


def _effect(account: Account, without: Result, slices: Sequence[Slice]) -> CiiEffect:
    def missing_hours(some: Sequence[Slice]) -> float:
        qualities = ((piece.hours, (piece.fuel_quality, piece.distance_quality)) for piece in some)
        return sum(hours * both.count(Quality.MISSING) for hours, both in qualities)

    before, after = without.attained_cii, account.result.attained_cii
    change = None if before is None or after is None else after - before
    fills_a_gap = missing_hours(slices) > missing_hours(account.slices) + 1e-6
    return CiiEffect(change, (without.rating, account.result.rating), fills_a_gap)


def _ids(items: Iterable[ReviewItem]) -> frozenset[int]:
    return frozenset(entry.id for item in items for entry in item.entries)


def _place_of(slices: Sequence[Slice], item: ReviewItem) -> slice:
    first, last = (
        bisect_left(slices, time, key=lambda piece: piece.start) for time in (item.start, item.end)
    )
    return slice(first, last)


def _outside(slices: Sequence[Slice], items: Sequence[ReviewItem]) -> list[Slice]:
    left = list(slices)
    for item in items:
        del left[_place_of(left, item)]
    return left


def _agree(a: Totals, b: Totals) -> bool:
    def figures(totals: Totals) -> list[float]:
        tonnes = (totals.fuel_t, totals.voyage_t, totals.sts_t, totals.boiler_t, totals.others_t)
        sums = (sum(by_fuel.values()) for by_fuel in (*tonnes, *totals.electrical_t.values()))
        return [totals.distance_nm, totals.voyage_nm, *sums]

    return all(math.isclose(x, y, abs_tol=1e-3) for x, y in zip(figures(a), figures(b), strict=True))
