"""Entries in words, for the command line, the pages and the report alike."""

from collections.abc import Mapping

from edge_agent.logbook import entries as kinds
from edge_agent.logbook.entries import GROUNDS_LABELS, KIND_LABELS, Entry, Mark
from edge_agent.nav.position import Position, format_position
from edge_agent.rules.totals import added
from edge_agent.times import as_datetime, format_time, year_of

ENTRY_LABELS = {
    "mark": "Mark",
    "changeover": "Changeover",
    "reading": "Hand reading",
    "replacement": "Meter replacement",
    "delivery": "Delivery note",
    "sounding": "Sounding",
    "fuel-fill": "Fuel for a gap",
    "distance-fill": "Distance for a gap",
    "figures": "Figures for a span",
    "reefers": "Reefer count",
    "cargo": "Cargo",
    "attachment": "Attachment",
    "rating": "Earlier rating",
    "ships-time": "Ship's time",
}


def tonnes_by_fuel(fuel_t: Mapping[str, float], decimals: int = 3) -> str:
    """12.500 t HFO, 0.800 t MGO"""
    return ", ".join(f"{tonnes:,.{decimals}f} t {fuel}" for fuel, tonnes in fuel_t.items()) or "no fuel"


def zone(offset_minutes: int) -> str:
    """UTC+2, UTC-3:30"""
    hours, minutes = divmod(abs(offset_minutes), 60)
    return f"UTC{'-' if offset_minutes < 0 else '+'}{hours}" + (f":{minutes:02}" if minutes else "")


def deck_log_line(mark: Mark) -> str:
    """Date, time, position and event, as G5 appendix 2 wants them in the ship's logbook."""
    known = mark.lat is not None and mark.lon is not None
    place = format_position(Position(mark.lat or 0.0, mark.lon or 0.0)) if known else "position not known"
    return f"{as_datetime(mark.time):%Y-%m-%d %H:%M:%S} UTC, {place}: {summary(mark)}"


def summary(entry: Entry) -> str:
    """What the entry says, without its time and remark."""
    match entry:
        case Mark():
            grounds = f" ({GROUNDS_LABELS[entry.grounds].lower()})" if entry.grounds else ""
            return f"{KIND_LABELS[entry.period]}, {entry.edge}{grounds}"
        case kinds.Changeover():
            return f"{entry.meter} on {entry.fuel}" + (f", {entry.density:g} kg/m³" if entry.density else "")
        case kinds.HandReading():
            return f"{entry.meter} shows {entry.value:,.12g}"
        case kinds.Replacement():
            return f"{entry.meter} replaced: last {entry.last:,.12g}, first {entry.first:,.12g}"
        case kinds.Delivery():
            verb = "landed" if entry.landed else "bunkered"
            note = (f" at {entry.port}" if entry.port else "") + (
                f", note {entry.number}" if entry.number else ""
            )
            return f"{tonnes_by_fuel({entry.fuel: entry.tonnes})} {verb}{note}"
        case kinds.Sounding():
            return f"On board: {tonnes_by_fuel(entry.stock_t)}"
        case kinds.FuelFill():
            who = entry.meter or entry.consumer or "The ship"
            return f"{who} burnt {tonnes_by_fuel(entry.fuel_t)} until {format_time(entry.end)}"
        case kinds.DistanceFill():
            return f"{entry.distance_nm:,.1f} nm until {format_time(entry.end)}"
        case kinds.Figures():
            miles = "" if entry.distance_nm is None else f" and {entry.distance_nm:,.1f} nm"
            fuel_t = added([entry.fuel_t, *entry.consumers_t.values()])
            return f"Figures until {format_time(entry.end)}: {tonnes_by_fuel(fuel_t)}{miles}"
        case kinds.Reefers():
            return f"{entry.count:,} reefers in use" + (f" from {entry.port}" if entry.port else "")
        case kinds.Cargo():
            return _cargo(entry)
        case kinds.Attachment():
            return f"{entry.filename} attached to entry {entry.entry_id}"
        case kinds.Rating():
            return f"Rated {entry.rating} for {year_of(entry.time)}"
        case kinds.ShipsTime():
            return f"Ship's time is {zone(entry.offset_minutes)}"
    return entry.kind


def _cargo(cargo: kinds.Cargo) -> str:
    amounts = ((cargo.tonnes, "t"), (cargo.teu, "TEU"), (cargo.passengers, "passengers"))
    carried = ", ".join(f"{amount:,.0f} {unit}" for amount, unit in amounts if amount)
    route = (
        f", {cargo.port_from or '?'} to {cargo.port_to or '?'}" if cargo.port_from or cargo.port_to else ""
    )
    return (f"Cargo: {carried}" if carried else "In ballast") + route
