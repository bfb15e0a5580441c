"""The effects that the Review page shows. They are costly, so they are kept for as long as the figures stand."""

from dataclasses import dataclass, field
from typing import cast

from flask import current_app
from sqlite_utils import Database

from edge_agent.ledger.account import Account
from edge_agent.ledger.results.review import ReviewItem, review_of
from edge_agent.ledger.results.review_effects import CiiEffect, effect_of_item, effects_of_periods
from edge_agent.logbook.entries import PeriodKind
from edge_agent.store.tables.batches import batches
from edge_agent.times import MINUTE
from edge_agent.web.context import bridge, now, reckoning

_SINGLES_AT_ONCE = 2  # of the items that need an account each; the page asks for the others one by one
_RUNNING_SECONDS = 5 * MINUTE  # for so long, new readings are not taken to change an effect


@dataclass
class Effects:
    """Of one year. Verifying an entry moves no figure, so these outlast it, though the account does not."""

    year: int
    is_running: bool
    basis: object  # all else that they depend on
    made_at: int
    groups: dict[PeriodKind, CiiEffect] = field(default_factory=dict)
    items: dict[int, CiiEffect] = field(default_factory=dict)
    is_worked_out: bool = False

    def work_out(self, db: Database) -> None:
        """All that is cheap, and a few more."""
        if self.is_worked_out or not review_of(reckoning(db, self.year).account):
            return
        account, settings = self._account(db), bridge().settings
        groups = review_of(account)

        def work() -> None:
            for group in groups:
                if group.kind and group.kind not in self.groups:
                    self.groups[group.kind], each = effects_of_periods(db, settings, account, group)
                    self.items |= each
            left = [item for group in groups for item in group.items if item.id not in self.items]
            for item in left[:_SINGLES_AT_ONCE]:
                self.items[item.id] = effect_of_item(db, settings, account, item)

        bridge().reckonings.in_turn(work)
        self.is_worked_out = True

    def of_item(self, db: Database, item: ReviewItem) -> CiiEffect:
        if item.id not in self.items:
            account, context = self._account(db), bridge()
            self.items[item.id] = context.reckonings.in_turn(
                lambda: effect_of_item(db, context.settings, account, item)
            )
        return self.items[item.id]

    def _account(self, db: Database) -> Account:
        """A running year has had new readings since it was put in the cache, and they are no effect of anything."""
        if self.is_running:
            bridge().reckonings.of(db, now(), anew=True)
        return reckoning(db, self.year).account


def effects_of(db: Database, year: int | None) -> Effects:
    account = reckoning(db, year).account
    versions = hash(tuple((item.id, item.version) for item in account.evidence.log.entries))
    basis = (account.year, None if account.is_running else account.result, versions, batches(db))
    kept = cast(Effects | None, current_app.extensions.get("review"))
    is_old = kept and kept.is_running and abs(now() - kept.made_at) > _RUNNING_SECONDS
    if kept is None or kept.basis != basis or is_old:
        kept = current_app.extensions["review"] = Effects(account.year, account.is_running, basis, now())
    return kept
