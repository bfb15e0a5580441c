"""The effects that the Review page shows. They are costly, so they are kept for as long as the figures stand."""

from dataclasses import dataclass, field
from typing import cast

from flask import current_app
from sqlite_utils import Database

from edge_agent.ledger.account import Account, year_account
from edge_agent.ledger.results.review import ReviewItem, review_of
from edge_agent.ledger.results.review_effects import CiiEffect, effect_of_item, effects_of_periods
from edge_agent.logbook.entries import PeriodKind
from edge_agent.store.tables.batches import batches
from edge_agent.times import MINUTE
from edge_agent.web.context import bridge

_SINGLES_AT_ONCE = 2  # of the items that need an account each; the page asks for the others one by one
_RUNNING_SECONDS = 5 * MINUTE  # for so long, new readings are not taken to change an effect


@dataclass
class Effects:
    """Of one year. Verifying an entry moves no figure, so these outlast it, though the account does not."""

    basis: object
    groups: dict[PeriodKind, CiiEffect] = field(default_factory=dict)
    items: dict[int, CiiEffect] = field(default_factory=dict)
    is_worked_out: bool = False

    def work_out(self, db: Database, account: Account) -> None:
        """All that is cheap, and a few more."""

        def work() -> None:
            if self.is_worked_out or not review_of(account):
                return
            fresh = _as_in(db, account)
            groups = review_of(fresh)
            for group in groups:
                if group.kind:
                    self.groups[group.kind], each = effects_of_periods(db, bridge().settings, fresh, group)
                    self.items |= each
            left = [item for group in groups for item in group.items if item.id not in self.items]
            for item in left[:_SINGLES_AT_ONCE]:
                self.items[item.id] = effect_of_item(db, bridge().settings, fresh, item)
            self.is_worked_out = True

        bridge().reckonings.in_turn(work)

    def of_item(self, db: Database, account: Account, item: ReviewItem) -> CiiEffect:
        if item.id not in self.items:
            self.items[item.id] = bridge().reckonings.in_turn(
                lambda: effect_of_item(db, bridge().settings, _as_in(db, account), item)
            )
        return self.items[item.id]


def effects_of(db: Database, account: Account) -> Effects:
    versions = hash(tuple((item.id, item.version) for item in account.evidence.log.entries))
    figures = account.end // _RUNNING_SECONDS if account.is_running else account.result
    basis = (account.year, figures, versions, batches(db))
    kept = cast(Effects | None, current_app.extensions.get("review"))
    if kept is None or kept.basis != basis:
        kept = current_app.extensions["review"] = Effects(basis)
    return kept


def _as_in(db: Database, account: Account) -> Account:
    """A running year has had new readings since its account was put in the cache."""
    return year_account(db, bridge().settings, account.now, account.year) if account.is_running else account
