"""An account as JSON: what `status --json` and /api/status give, and the core of cii.json."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Severity
from edge_agent.ledger.checks.findings import findings_of
from edge_agent.ledger.checks.tanks import reconciliation
from edge_agent.ledger.results.forecast import Outlook, outlook_of
from edge_agent.ledger.results.periods import PeriodEdge, PeriodResult
from edge_agent.ledger.slices import Consumer
from edge_agent.rules.explain import result_json
from edge_agent.rules.totals import ByFuel
from edge_agent.store.live import Alert
from edge_agent.times import iso

UNTOLD = "unspecified"  # the consumer of fuel that is known for the whole ship only


def status_json(
    account: Account, target_rating: str | None = None, alerts: Iterable[Alert] = ()
) -> dict[str, Any]:
    """The logger's own `alerts` come first among the findings."""
    findings = [*(Finding(a.kind, Severity.WARNING, a.text, a.cure) for a in alerts), *findings_of(account)]
    dcs, known = account.dcs, account.certainty
    return {
        **result_json(account.result),
        "simulated": account.settings.ship.simulated,
        "annual": account.is_annual,
        "start": iso(account.start),
        "end": iso(account.end),
        "complete": account.complete,
        "closed": account.closing
        and {
            "time": iso(account.closing.recorded_at),
            "by": account.closing.author,
            "reported": account.closing.entry.reported.model_dump(),
        },
        "energy_kwh": {role.value: kwh for role, kwh in account.energy_kwh.items()},
        "reefer_days": sum([piece.reefer_days for piece in account.slices]),
        "hours_under_way": dcs.hours_under_way,
        "estimated_hours_under_way": dcs.estimated_hours_under_way,
        "distance_under_way_nm": dcs.under_way_nm,
        "distance_not_under_way_nm": dcs.not_under_way_nm,
        "fuel_by_consumer_t": _by_consumer(dcs.consumers_t),
        "fuel_not_under_way_t": _by_consumer(dcs.not_under_way_t),
        "fuel_methods": dcs.methods,
        "laden_distance_nm": dcs.laden_nm,
        "transport_work": {
            "tonne_miles": dcs.tonne_miles,
            "teu_miles": dcs.teu_miles,
            "passenger_miles": dcs.passenger_miles,
        },
        "measured_share": {"fuel": known.fuel_share, "distance": known.distance_share},
        "suspected": {"fuel_t": known.unseen_t, "distance_nm": known.unseen_nm},
        "missing_hours": {"fuel": known.fuel_missing_hours, "distance": known.distance_missing_hours},
        "cii_range": known.cii_range and list(known.cii_range),
        "reconciliation": [asdict(fuel) | {"percent": fuel.percent} for fuel in reconciliation(account)],
        **_outlook(outlook_of(account, target_rating)),
        "periods": [_period(period) for period in account.periods],
        "gaps": [asdict(gap) | {"start": iso(gap.start), "end": iso(gap.end)} for gap in account.gaps],
        "findings": [finding_json(finding) for finding in findings],
    }


def _by_consumer(consumers_t: dict[Consumer, ByFuel]) -> dict[str, ByFuel]:
    return {role.value if role else UNTOLD: fuel_t for role, fuel_t in consumers_t.items()}


def _outlook(outlook: Outlook) -> dict[str, Any]:
    return {
        "margins": [asdict(margin) for margin in outlook.margins],
        "forecast": outlook.forecast and asdict(outlook.forecast),
        "target_rating": outlook.target_rating,
        "later_years": [asdict(year) for year in outlook.later_years],
        "action_plan": outlook.action_plan,
    }


def _period(period: PeriodResult) -> dict[str, Any]:
    mark = period.marked.start
    return {
        "id": mark.id,
        "kind": period.kind.value,
        "start": _moment(period.start),
        "end": period.end and _moment(period.end),
        "distance_nm": period.distance_nm,
        "fuel_t": period.fuel_t,
        "author": mark.author,
        "remark": mark.entry.remark,
        "grounds": mark.entry.grounds and mark.entry.grounds.value,
        "note": period.note,
        "ice_chart": period.ice and period.ice.as_json(),
    }


def _moment(moment: PeriodEdge) -> dict[str, Any]:
    place = moment.position
    return {
        "time": iso(moment.time),
        "lat": place and place.lat,
        "lon": place and place.lon,
        "cut": moment.is_cut,
    }


def finding_json(finding: Finding) -> dict[str, Any]:
    return {
        "id": finding.id,
        "kind": finding.kind,
        "severity": finding.severity.value,
        "text": finding.text,
        "cure": finding.cure,
        "start": finding.start and iso(finding.start),
        "end": finding.end and iso(finding.end),
        "source": finding.source,
        "entry_id": finding.entry_id,
        "at_stake": finding.stake and asdict(finding.stake),
        "explanation": finding.explanation
        and {
            "entry_id": finding.explanation.id,
            "by": finding.explanation.author,
            "time": iso(finding.explanation.recorded_at),
            "reason": finding.explanation.entry.remark,
        },
    }
