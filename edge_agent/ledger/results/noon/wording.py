"""A noon report as plain text, which the command prints and the page copies, and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.finding import Doubted
from edge_agent.ledger.checks.weighing import without_stake
from edge_agent.ledger.results.dcs import CONSUMER_LABELS
from edge_agent.ledger.results.noon.days import ShipsDays
from edge_agent.ledger.results.noon.report import NoonReport
from edge_agent.ledger.results.noon.sums import Amount, Sums, Trust
from edge_agent.ledger.slices import Consumer
from edge_agent.ledger.status import UNTOLD, finding_json
from edge_agent.logbook.wording import tonnes_by_fuel, zone
from edge_agent.nav.position import format_position
from edge_agent.rules.totals import ByFuel
from edge_agent.times import HOUR, MINUTE, as_datetime, duration, format_time, iso

NOT_KNOWN = "not known"
CAVEATS = {
    Trust.MEASURED: "",
    Trust.ESTIMATED: "estimated",
    Trust.DOUBTED: "in doubt",
    Trust.MISSING: "incomplete",
}
ENERGY_LABELS = {
    Role.GENERATOR: "Generators",
    Role.SHORE_POWER: "Shore power",
    Role.REEFER: "Reefers",
    Role.CARGO_COOLING: "Cargo cooling",
    Role.DISCHARGE_PUMP: "Discharge pumps",
    Role.OTHER_LOAD: "Other loads",
}
_DOUBTED = {Doubted.FUEL: "Fuel", Doubted.DISTANCE: "Distance", Doubted.ENERGY: "Energy"}
_CONSUMERS = {role.value: label.lower() for role, label in CONSUMER_LABELS.items() if role}
_FILLED = " A total from an entry or from the soundings is spread evenly over its time."
_MOST_GAPS = 8


@dataclass(frozen=True)
class ConsumerRow:
    consumer: Consumer
    label: str
    fuel_t: ByFuel
    total_t: Amount


def consumer_rows(day: Sums) -> list[ConsumerRow]:
    """Fuel that no consumer is named for has a row only where there is some, or where it is missing."""
    rows = []
    for consumer, label in CONSUMER_LABELS.items():
        fuel_t = {fuel: day.burnt_t[consumer, fuel] for fuel in day.fuel_t if (consumer, fuel) in day.burnt_t}
        trust = day.consumers.get(consumer)
        if fuel_t or trust is Trust.MISSING or (trust and consumer):
            total = Amount(sum(fuel_t.values()), trust or Trust.ESTIMATED)
            rows.append(ConsumerRow(consumer, label, fuel_t, total))
    return rows


def ships_time(clock: ShipsDays, time: int) -> str:
    """2026-02-03 12:00 UTC+2"""
    minutes = clock.zone_at(time)
    return f"{as_datetime(time + minutes * MINUTE):%Y-%m-%d %H:%M} {zone(minutes) if minutes else 'UTC'}"


def title(report: NoonReport) -> str:
    return "Noon report" if report.is_noon_to_noon else "Report of 24 hours"


def notes(report: NoonReport) -> Iterator[str]:
    """What a reader must know to take the figures rightly."""
    day, clock = report.day, report.clock
    if report.ship.simulated:
        yield "These data are simulated."
    if not clock.is_set and report.is_noon_to_noon:
        yield "Ship's time is not set, so noon is 12:00 UTC."
    before, after = clock.zone_at(day.start), clock.zone_at(day.end)
    if before != after:
        crossed = " She crossed the date line." * (abs(after - before) > 12 * 60)
        yield (
            f"Ship's time changed from {zone(before)} to {zone(after)}.{crossed} "
            f"This report covers {(day.end - day.start) / HOUR:.4g} hours."
        )
    if report.position is None:
        yield "The track has no position for that moment."
    for gap in day.gaps[:_MOST_GAPS]:
        start, end = max(gap.start, day.start), min(gap.end, day.end)
        how = "missing" if gap.treatment == "missing" else "estimated"
        what = "Fuel and distance are" if " " in gap.lacks else f"{gap.lacks.capitalize()} is"
        source = "" if gap.source == gap.lacks else f"{_CONSUMERS.get(gap.source, gap.source)}: "
        detail = {"missing": "", "filled": _FILLED}.get(gap.treatment, f" {gap.detail}")
        yield f"{what} {how} for {duration(end - start)} from {format_time(start)} ({source}{gap.cause}).{detail}"
    if day.gaps[_MOST_GAPS:]:
        yield f"There are {len(day.gaps)} gaps in all."
    doubted: dict[str, list[str]] = {}
    for doubt in day.doubts:
        doubted.setdefault(without_stake(doubt.finding), []).append(_DOUBTED[doubt.quantity])
    for text, names in doubted.items():
        yield f"{' and '.join(dict.fromkeys(names)).capitalize()} in doubt: {text}"


def noon_text(report: NoonReport) -> str:
    """Each line reads well in any font, since it is pasted into mail."""
    day, ship, on_board = report.day, report.ship, report.on_board
    stock = (
        NOT_KNOWN
        if on_board.stock_t is None
        else tonnes_by_fuel(on_board.stock_t, 1) + _caveat(on_board.trust)
    )
    pairs = [
        ("From", _both_times(report.clock, day.start)),
        ("To", _both_times(report.clock, day.end)),
        ("Position", format_position(report.position) if report.position else NOT_KNOWN),
        ("Distance", _amount(day.distance_nm, 1, "nm")),
        ("Under way", _amount(day.hours_under_way, 1, "h")),
        ("Mean speed", "not under way" if lay_still(day) else _amount(day.mean_speed_kn, 1, "kn")),
        ("Fuel burnt", _fuel(day.fuel_t, day.all_fuel_t)),
        *((f"  {row.label}", _fuel(row.fuel_t, row.total_t)) for row in consumer_rows(day)),
        *(
            ("Bunkered" if t > 0 else "Landed", f"{abs(t):,.1f} t {fuel}")
            for fuel, t in report.delivered_t.items()
        ),
        ("Fuel on board", stock),
        *(
            (label, _amount(day.energy_kwh[role], 0, "kWh"))
            for role, label in ENERGY_LABELS.items()
            if role in day.energy_kwh
        ),
    ]
    width = max(len(label) for label, _ in pairs) + 2
    lines = [
        f"{title(report)}: {ship.name} (IMO {ship.imo})",
        "",
        *(f"{label + ':':<{width}}{text}" for label, text in pairs),
        "",
    ]
    return "\n".join([*lines, *(f"- {note}" for note in (*notes(report), f"Fuel on board: {on_board.text}"))])


def lay_still(day: Sums) -> bool:
    return day.hours_under_way.value == 0


def _both_times(clock: ShipsDays, time: int) -> str:
    return ships_time(clock, time) + (f" ({format_time(time)})" if clock.zone_at(time) else "")


def _caveat(trust: Trust) -> str:
    return f" ({CAVEATS[trust]})" if CAVEATS[trust] else ""


def _amount(amount: Amount, decimals: int, unit: str) -> str:
    return (
        NOT_KNOWN if amount.value is None else f"{amount.value:,.{decimals}f} {unit}{_caveat(amount.trust)}"
    )


def _fuel(fuel_t: ByFuel, total: Amount) -> str:
    return tonnes_by_fuel(fuel_t, 2) + _caveat(total.trust) if fuel_t else _amount(total, 2, "t")


def noon_json(report: NoonReport) -> dict[str, Any]:
    day, clock, on_board, rows = report.day, report.clock, report.on_board, consumer_rows(report.day)
    return {
        "simulated": report.ship.simulated,
        "start": iso(day.start),
        "end": iso(day.end),
        "hours": (day.end - day.start) / HOUR,
        "date": clock.date_at(day.end).isoformat(),
        "zone": zone(clock.zone_at(day.end)) if clock.is_set else None,
        "position": report.position and {"lat": report.position.lat, "lon": report.position.lon},
        "distance_nm": day.distance_nm.value,
        "hours_under_way": day.hours_under_way.value,
        "mean_speed_kn": day.mean_speed_kn.value,
        "fuel_t": None if day.all_fuel_t.value is None else day.fuel_t,
        "fuel_by_consumer_t": {
            row.consumer or UNTOLD: None if row.total_t.value is None else row.fuel_t for row in rows
        },
        "delivered_t": report.delivered_t,
        "rob_t": on_board.stock_t,
        "rob_sounded": on_board.sounded and iso(on_board.sounded),
        "rob_note": on_board.text,
        "energy_kwh": {role.value: kwh.value for role, kwh in day.energy_kwh.items()},
        "complete": day.is_complete,
        "quality": {
            "distance": day.distance_nm.trust.word,
            "hours_under_way": day.hours_under_way.trust.word,
            "fuel": day.all_fuel_t.trust.word,
            "fuel_by_consumer": {row.consumer or UNTOLD: row.total_t.trust.word for row in rows},
            "rob": on_board.trust.word,
            "energy": {role.value: kwh.trust.word for role, kwh in day.energy_kwh.items()},
        },
        "gaps": [
            asdict(gap) | {"start": iso(max(gap.start, day.start)), "end": iso(min(gap.end, day.end))}
            for gap in day.gaps
        ],
        "findings": [
            finding_json(finding) | {"text": without_stake(finding), "at_stake": None}
            for finding in {doubt.finding.id: doubt.finding for doubt in day.doubts}.values()
        ],
        "notes": [*notes(report), f"Fuel on board: {on_board.text}"],
    }
