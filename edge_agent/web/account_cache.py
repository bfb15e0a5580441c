"""A year's account as the pages see it. It is kept for a minute, or until the log or the imports change."""

import gc
import threading
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.heap import trim_heap
from edge_agent.ledger.account import Account, year_account, years_on_record
from edge_agent.ledger.checks.finding import Finding
from edge_agent.ledger.checks.findings import findings_of
from edge_agent.ledger.results.forecast import Outlook, outlook_of
from edge_agent.ledger.status import status_json
from edge_agent.store.live import Alert
from edge_agent.store.tables import entries
from edge_agent.store.tables.batches import batches
from edge_agent.times import year_of

KEPT_SECONDS = 60
_T = TypeVar("_T")


@dataclass(frozen=True)
class CachedAccount:
    account: Account
    years: list[int]
    stamp: str
    made_at: int
    made_monotonic: float
    _derived: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def outlook(self) -> Outlook:
        return outlook_of(self.account)

    @cached_property
    def findings(self) -> list[Finding]:
        return findings_of(self.account)

    @cached_property
    def foremost(self) -> list[Finding]:
        """No more than two of a kind, so that many alike do not hide the others. No proposal, and nothing explained."""
        seen = Counter[str]()
        chosen = []
        for finding in self.findings:
            if finding.is_proposal or finding.explanation:
                continue
            seen[finding.kind] += 1
            if seen[finding.kind] <= 2:
                chosen.append(finding)
        return chosen[:5]

    @cached_property
    def proposals(self) -> list[Finding]:
        """The periods that the instruments or a chart show, and that wait for a person's word. The newest first."""
        waiting = [finding for finding in self.findings if finding.is_proposal and not finding.explanation]
        return sorted(waiting, key=lambda finding: -(finding.start or 0))

    def once(self, name: str, work: Callable[[], _T]) -> _T:
        """Something costly that follows from the account, kept as long as the account is."""
        if name not in self._derived:
            self._derived[name] = work()
        return cast(_T, self._derived[name])


@dataclass(frozen=True)
class _Summary:
    question: object
    answer: object
    stamp: str
    made_at: int
    made_monotonic: float


def stamp_of(db: Database) -> str:
    """Changes with every entry and with every import made or voided, by whichever process."""
    imports = batches(db)
    return f"{entries.head(db)[1][:16]}-{len(imports)}-{sum(b.voided_at is not None for b in imports)}"


def _free_dropped_accounts() -> None:
    """An account holds cycles, so its memory would otherwise still be in use while the next is made."""
    gc.collect()
    trim_heap()


class AccountCache:
    """Holds the present year and one other. One account is worked out at a time, which bounds the memory."""

    def __init__(self, settings: Settings, monotonic: Callable[[], float]) -> None:
        self._settings, self._monotonic = settings, monotonic
        self._kept: dict[int | None, CachedAccount] = {}
        self._summaries: dict[str, _Summary] = {}
        self._lock = threading.Lock()

    def of(self, db: Database, now: int, year: int | None = None) -> CachedAccount:
        stamp = stamp_of(db)
        with self._lock:
            self._kept = {
                key: kept
                for key, kept in self._kept.items()
                if self._is_fresh(kept, stamp, now) and (year is None or key in (None, year))
            }
            if year not in self._kept:
                _free_dropped_accounts()
                account = year_account(db, self._settings, now, year)
                years = years_on_record(db, account.now)
                self._kept[year] = CachedAccount(account, years, stamp, now, self._monotonic())
            return self._kept[year]

    def fresh_status(
        self, db: Database, now: int, year: int | None, alerts: Iterable[Alert]
    ) -> dict[str, Any]:
        with self._lock:
            return status_json(year_account(db, self._settings, now, year), alerts=alerts)

    def in_turn(self, work: Callable[[], _T]) -> _T:
        """Do other work that makes accounts, while none is made here."""
        with self._lock:
            return work()

    def summary(self, db: Database, now: int, name: str, question: object, work: Callable[[], _T]) -> _T:
        """Something small that `work` takes from accounts of its own. The last of each name is kept as an account is.

        The kept accounts are dropped first, so that their memory serves `work`.
        """
        stamp = stamp_of(db)
        with self._lock:
            kept = self._summaries.get(name)
            if not (kept and kept.question == question and self._is_fresh(kept, stamp, now)):
                self._kept = {}
                _free_dropped_accounts()
                kept = self._summaries[name] = _Summary(question, work(), stamp, now, self._monotonic())
            return cast(_T, kept.answer)

    def _is_fresh(self, kept: CachedAccount | _Summary, stamp: str, now: int) -> bool:
        return (
            kept.stamp == stamp
            and self._monotonic() - kept.made_monotonic < KEPT_SECONDS
            and abs(now - kept.made_at) < KEPT_SECONDS  # the service's clock may step
            and year_of(now) == year_of(kept.made_at)
        )
