"""The page of the engine room and the cargo: what stands in the log now, and the forms that change it."""

from dataclasses import dataclass

from flask import Blueprint, render_template

from edge_agent.config.instruments import Meter
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.tanks import reconciliation
from edge_agent.logbook.entries import (
    Cargo,
    Changeover,
    Delivery,
    HandReading,
    Reefers,
    Replacement,
    Sounding,
)
from edge_agent.logbook.log import Logged
from edge_agent.web.context import reading, reckoning

_LATEST = 4
_GAPS = ("fuel-gap", "energy-gap", "distance-gap", "figures-gap", "still-counter")

routes = Blueprint("engine", __name__)


@dataclass(frozen=True)
class InUse:
    meter: Meter
    changeover: Logged[Changeover] | None

    @property
    def fuel(self) -> str | None:
        return self.changeover.entry.fuel if self.changeover else self.meter.fuel


@routes.get("/engine")
def engine() -> str:
    with reading() as db:
        reckoned = reckoning(db)
    account, log = reckoned.account, reckoned.account.evidence.log
    soundings = log.of(Sounding)
    by_hand = [item for item in log.entries if isinstance(item.entry, HandReading | Replacement)]
    return render_template(
        "engine.html",
        account=account,
        in_use=_in_use(account),
        sounded=[item for item in soundings if item.entry.time == soundings[-1].entry.time],
        reconciled=reconciliation(account),
        deliveries=log.of(Delivery)[::-1][:_LATEST],
        by_hand=by_hand[::-1][:_LATEST],
        cargo=log.of(Cargo)[::-1][:_LATEST],
        reefers=log.of(Reefers)[::-1][:_LATEST],
        gaps=[finding for finding in reckoned.findings if finding.kind in _GAPS],
    )


def _in_use(account: Account) -> list[InUse]:
    last = {name: some[-1] for f in account.evidence.feeds for name, some in f.changeovers.items() if some}
    return [
        InUse(meter, last.get(meter.name))
        for meter in account.settings.meters
        if meter.burns_fuel and not meter.returns_to
    ]
