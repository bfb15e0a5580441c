"""The effects that the Review page shows. They are costly, so they are kept for as long as the figures stand."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import cast

from flask import abort, current_app
from sqlite_utils import Database

from edge_agent.errors import AgentError
from edge_agent.ledger.results.review import ReviewItem, review_of
from edge_agent.ledger.results.review_effects import CiiEffect, effects_in_year
from edge_agent.logbook.entries import PeriodKind
from edge_agent.store.tables.batches import batches
from edge_agent.subprocess_runner import ChildCrashed, ChildTimedOut, run_in_child
from edge_agent.times import MINUTE
from edge_agent.web.context import bridge, now, reckoning
from edge_agent.web.file_tasks import turn

_ITEMS_AT_ONCE = 4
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
        if not self.is_worked_out and review_of(reckoning(db, self.year).account):
            self._add()
            self.is_worked_out = True

    def of_item(self, db: Database, item: ReviewItem) -> CiiEffect:
        """The page asks for the other items one by one, so the next few are worked out with this one."""
        if item.id not in self.items:
            groups = review_of(reckoning(db, self.year).account)
            left = [each.id for group in groups for each in group.items if each.id not in self.items]
            self._add(list(dict.fromkeys([item.id, *left]))[:_ITEMS_AT_ONCE])
        return self.items.get(item.id) or abort(404, f"Entry {item.id} has just been voided.")

    def _add(self, wanted: Sequence[int] = ()) -> None:
        """Two accounts at once would be too much memory for the service."""
        work = partial(effects_in_year, bridge().settings, now(), self.year, wanted)
        try:
            with turn():
                groups, items = run_in_child(work, timeout_seconds=5 * MINUTE, niceness=0)
        except (ChildTimedOut, ChildCrashed):
            raise AgentError("The effects on the CII could not be worked out. Try again.") from None
        self.groups |= groups
        self.items |= items


def effects_of(db: Database, year: int | None) -> Effects:
    account = reckoning(db, year).account
    versions = hash(tuple((item.id, item.version) for item in account.evidence.log.entries))
    basis = (account.year, None if account.is_running else account.result, versions, batches(db))
    kept = cast(Effects | None, current_app.extensions.get("review"))
    is_old = kept and kept.is_running and abs(now() - kept.made_at) > _RUNNING_SECONDS
    if kept is None or kept.basis != basis or is_old:
        kept = current_app.extensions["review"] = Effects(account.year, account.is_running, basis, now())
    return kept
