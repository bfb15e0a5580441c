"""The Watch page. Its buttons come from the log itself, so they work even when no figure can be had."""

import logging
from dataclasses import dataclass, replace

from flask import Blueprint, render_template
from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.health import InstrumentState
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.results.present import Rate, present_rates
from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.logbook.periods import Marked, usable_kinds
from edge_agent.logbook.users import all_users
from edge_agent.store.live import Live
from edge_agent.web.account_cache import CachedAccount
from edge_agent.web.charts.band import band_of
from edge_agent.web.context import bridge, reading, reckoning
from edge_agent.web.pages.frame import FIX_SECONDS
from edge_agent.web.pages.marks import open_period

_ORDER = sorted(PeriodKind, key=lambda kind: kind is not PeriodKind.REG_3_1)  # every ship has that one first
_WORKING = (InstrumentState.OK, InstrumentState.STARTING)

routes = Blueprint("watch", __name__)
_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Switch:
    """One kind of period, and the one of that kind that is open."""

    kind: PeriodKind
    marked: Marked | None
    so_far: PeriodResult | None
    needs_a_person: bool = True  # else the ledger finds such periods itself, or they earn this ship nothing

    @property
    def is_main(self) -> bool:
        return self.kind in VOYAGE_KINDS

    @property
    def is_folded(self) -> bool:
        return not (self.needs_a_person or self.marked)


@routes.get("/")
def watch() -> str:
    settings, live = bridge().settings, bridge().live()
    failing = [item for item in live.instruments if item.condition.state not in _WORKING]
    with reading() as db:
        reckoned, fault = _reckoned(db)
        opened = {kind: open_period(db, kind) for kind in _ORDER}
        has_accounts = any(user.active for user in all_users(db))
        rates = _rates(db, reckoned, live, {item.name for item in failing}) if reckoned else []
    periods = reckoned.account.periods if reckoned else ()
    so_far = {period.id: period for period in periods if period.end is None}
    usable = usable_kinds(settings.ship.for_rules)
    has_fix = any(item.kind == "gps" and item not in failing for item in live.instruments)
    return render_template(
        "watch.html",
        reckoned=reckoned,
        fault=fault,
        band=reckoned and band_of(reckoned.account.result),
        switches=[
            Switch(
                kind, marked, so_far.get(marked.start.id) if marked else None, _needs_a_person(kind, settings)
            )
            for kind, marked in opened.items()
            if marked or kind in usable
        ],
        rates=rates,
        failing=failing,
        is_losing_data=any(item.kind == "meter" or not has_fix for item in failing),
        has_accounts=has_accounts,
    )


def _needs_a_person(kind: PeriodKind, settings: Settings) -> bool:
    if kind is PeriodKind.ICE:
        return bool(settings.ship.ice_class)
    if kind is PeriodKind.SHORE_POWER:
        return not any(meter.role is Role.SHORE_POWER for meter in settings.meters)
    return kind not in (PeriodKind.SEA_PASSAGE, PeriodKind.PORT)


def _rates(db: Database, reckoned: CachedAccount, live: Live, failing: set[str]) -> list[Rate]:
    """They are worked out once for each account. What the service knows of a dead meter counts at once."""
    is_fresh = live.latest and abs(live.now - live.latest.time) <= FIX_SECONDS
    speed_kn = live.latest.speed_kn if live.latest and is_fresh else None
    try:
        rates = reckoned.once("rates", lambda: present_rates(db, reckoned.account, speed_kn))
    except Exception:
        _logger.exception("The present rates could not be worked out.")
        rates = reckoned.once("rates", list)
    shown = []
    for rate in rates:
        dead = [name for name in rate.meters if name in failing]
        if dead or not live.storing:
            reason = "No data" if dead else "The logger is not storing"
            rate = replace(rate, value=None, reason=reason, culprit=dead[0] if len(dead) == 1 else "")
        shown.append(rate)
    # An idle pump or shore line is no news, unless the ship has no other power to show.
    powers = [rate for rate in shown if rate.role]
    return [rate for rate in shown if not rate.role] + (
        [rate for rate in powers if rate.value != 0] or powers[:1]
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
