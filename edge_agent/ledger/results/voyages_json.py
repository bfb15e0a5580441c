"""Voyages as JSON: what `voyages --json` gives, and the stays in cii.json."""

from typing import Any

from edge_agent.ledger.account import Account
from edge_agent.ledger.results.calls import calls_of
from edge_agent.ledger.results.voyages import Voyage, VoyageEnd
from edge_agent.ledger.timeline import shared_seconds
from edge_agent.rules.explain import result_json
from edge_agent.times import iso


def voyage_json(voyage: Voyage) -> dict[str, Any]:
    return {
        "departure": _end_json(voyage.departure),
        "arrival": voyage.arrival and _end_json(voyage.arrival),
        "distance_nm": voyage.distance_nm,
        "hours": voyage.hours,
        "hours_under_way": sum(piece.hours_under_way for piece in voyage.slices),
        "hours_at_anchor": voyage.anchor_hours,
        "speed_kn": voyage.speed_kn,
        "fuel_t": voyage.fuel_t,
        "co2_t": voyage.result.co2_t,
        "deductions": result_json(voyage.result)["deductions"],
        "uncorrected_cii": voyage.uncorrected_cii,
        "attained_cii": voyage.attained_cii,
        "complete": voyage.is_complete,
        "quality": voyage.quality.word,
        "in_doubt": voyage.is_in_doubt,
        "stay_after": {
            "hours": sum(piece.hours for piece in voyage.stay),
            "distance_nm": sum(piece.distance_nm for piece in voyage.stay),
            "fuel_t": voyage.stay_fuel_t,
        }
        if voyage.stay
        else None,
    }


def _end_json(end: VoyageEnd) -> dict[str, Any]:
    return {
        "time": iso(end.time),
        "lat": end.position and end.position.lat,
        "lon": end.position and end.position.lon,
        "port": end.port and end.port.name,
        "locode": end.port and end.port.locode,
        "named_by_crew": bool(end.call and end.call.is_named_by_crew),
        "cut": end.is_cut,
        "estimated": end.is_estimated,
    }


def stays_json(account: Account) -> list[dict[str, Any]]:
    """The calls and anchorages in order of time, from the last call before the account to the first after it."""
    calls = calls_of(account.evidence)
    first = max((call.start for call in calls if call.start <= account.start), default=account.start)
    last = min((call.end for call in calls if call.end >= account.end), default=account.end)
    spans = [(call.start, call.end) for call in calls]
    rows = [(call.start, call.end, call.stays[0].kind, True, call.port) for call in calls]
    rows += [
        (stay.start, stay.end, stay.kind, False, None)
        for stay in account.evidence.stays
        if not shared_seconds((stay.start, stay.end), spans)
    ]
    return [
        {
            "start": iso(start),
            "end": iso(end),
            "kind": kind.value,
            "is_call": is_call,
            "port": port and port.name,
            "locode": port and port.locode,
        }
        for start, end, kind, is_call, port in sorted(rows, key=lambda row: row[0])
        if first < end and start < last
    ]
