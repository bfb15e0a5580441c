"""Entries in words, for the command line, the pages and the report alike."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from edge_agent.nav.position import Position, format_position
from edge_agent.times import as_datetime

if TYPE_CHECKING:
    from edge_agent.logbook.entries import Entry, Mark


def tonnes_by_fuel(fuel_t: Mapping[str, float], decimals: int = 3) -> str:
    """12.500 t HFO, 0.800 t MGO"""
    return ", ".join(f"{tonnes:,.{decimals}f} t {fuel}" for fuel, tonnes in fuel_t.items()) or "no fuel"


def zone(offset_minutes: int) -> str:
    """UTC+2, UTC-3:30"""
    hours, minutes = divmod(abs(offset_minutes), 60)
    return f"UTC{'-' if offset_minutes < 0 else '+'}{hours}" + (f":{minutes:02}" if minutes else "")


def deck_log_line(mark: "Mark") -> str:
    """Date, time, position and event, as G5 appendix 2 wants them in the ship's logbook."""
    known = mark.lat is not None and mark.lon is not None
    place = format_position(Position(mark.lat or 0.0, mark.lon or 0.0)) if known else "position not known"
    return f"{as_datetime(mark.time):%Y-%m-%d %H:%M:%S} UTC, {place}: {summary(mark)}"


def summary(entry: "Entry") -> str:
    """What the entry says, without its time and remark."""
    return entry.summary()
