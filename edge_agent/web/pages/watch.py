"""The Watch page. Its buttons come from the log itself, so they work even when no figure can be had."""

import logging
from dataclasses import dataclass

from flask import Blueprint, render_template
from sqlite_utils import Database

from edge_agent.errors import AgentError
from edge_agent.health import InstrumentState
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.logbook.periods import Marked, usable_kinds
from edge_agent.logbook.users import all_users
from edge_agent.web.account_cache import CachedAccount
from edge_agent.web.charts.band import band_of
from edge_agent.web.context import bridge, reading, reckoning
from edge_agent.web.pages.marks import open_period

routes = Blueprint("watch", __name__)
_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Switch:
    """One kind of period, and the one of that kind that is open."""

    kind: PeriodKind
    marked: Marked | None
    so_far: PeriodResult | None

    @property
    def is_main(self) -> bool:
        return self.kind in VOYAGE_KINDS


@routes.get("/")
def watch() -> str:
    with reading() as db:
        reckoned, fault = _reckoned(db)
        opened = {kind: open_period(db, kind) for kind in PeriodKind}
        has_accounts = any(user.active for user in all_users(db))
    so_far = {period.id: period for period in reckoned.account.periods} if reckoned else {}
    usable = usable_kinds(bridge().settings.ship.for_rules)
    return render_template(
        "watch.html",
        reckoned=reckoned,
        fault=fault,
        band=reckoned and band_of(reckoned.account.result),
        switches=[
            Switch(kind, marked, so_far.get(marked.start.id) if marked else None)
            for kind, marked in opened.items()
            if marked or kind in usable
        ],
        failing=[
            i
            for i in bridge().live().instruments
            if i.condition.state not in (InstrumentState.OK, InstrumentState.STARTING)
        ],
        has_accounts=has_accounts,
    )


def _reckoned(db: Database) -> tuple[CachedAccount | None, str]:
    try:
        return reckoning(db), ""
    except AgentError as error:
        return None, str(error)
    except Exception:
        _logger.exception("The year's figures could not be worked out.")
        return (
            None,
            "The figures could not be worked out. Run edge-agent verify, and see the service's journal.",
        )
