"""What the rows of an OVD log abstract earn. These figures are parts of the consumers' fuel, not additions."""

import re
from collections.abc import Mapping
from typing import Any

from edge_agent.imports.parsing.fuels import OTHER, Fuels
from edge_agent.imports.parsing.headers import ColumnType, Header, TableColumn, plain
from edge_agent.imports.parsing.table import InputRow
from edge_agent.rules.ship import Ship, Use
from edge_agent.rules.totals import ByFuel, added, electrical_fuel_t

_HEATING = "heating "
_ICE_SLACK_HOURS = 0.001
_ROUNDING_T = 0.01  # a part may exceed its whole by so much, as each is rounded


def take_parts(header: Header, fuels: Fuels) -> None:
    """Comes before the columns of fuel are taken, so that no part is added as one."""
    header.take("ice_hours", ColumnType.NUMBER, "timeelapsedice", most=999)
    header.take("voyage_type", ColumnType.TEXT)
    header.take("offhire_reasons", ColumnType.TEXT)
    header.take("pump_fuel", ColumnType.NUMBER, "dppcargopumpconsumptionmdo", most=999)
    for use in Use:
        if header.take(f"{use}_work", ColumnType.NUMBER):
            header.take(f"{use}_sfoc", ColumnType.NUMBER, most=600)
            header.take(f"{use}_fuel_type", ColumnType.TEXT)
    for heading in list(header.left):
        found = re.fullmatch("cargoheatingconsumption(.+)", plain(heading.name))
        if found and (fuel := fuels.known(found[1], is_ovd=True)):
            key = f"{_HEATING}{found[1]}"
            header.add(TableColumn(key, heading, ColumnType.NUMBER, most=999))
            if fuel == OTHER:
                header.take(f"{key} type", ColumnType.TEXT, f"{plain(heading.text)}type")


def earned(
    row: InputRow, fuels: Fuels, ship: Ship, hours: float, fuel_t: ByFuel, miles: float | None
) -> dict[str, Any]:
    """The fields of `Figures` that say what a row earned."""
    ice_hours = row.amount("ice_hours", "h") or 0
    said_hours = row.amount("hours_since", "h") or hours
    in_ice = bool(ship.ice_class) and ice_hours > 0 and abs(ice_hours - said_hours) <= _ICE_SLACK_HOURS
    if in_ice or "emergency" in plain(row.get("offhire_reasons") or ""):
        # Fuel is never deducted without its distance (G5 4.1).
        return {} if miles is None or not fuel_t else {"voyage_t": dict(fuel_t), "voyage_nm": miles}
    left = dict(fuel_t)
    parts: dict[str, Any] = {
        "electrical_t": {
            use: taken
            for use in Use
            if (taken := _taken(row, f"{use}_work", _electrical(row, use, fuels), left))
        }
    }
    if ship.is_tanker and not ship.shuttle_tanker:
        if "sts" in re.findall("[a-z]+", (row.get("voyage_type") or "").casefold()):
            parts["sts_t"] = dict(fuel_t)
        parts["boiler_t"] = added(
            _taken(row, key, fuels.tonnes_in(row, key, fuel), left)
            for key in row.values
            if key.startswith(_HEATING) and (fuel := fuels.known(key.removeprefix(_HEATING), is_ovd=True))
        )
        parts["others_t"] = _taken(row, "pump_fuel", fuels.tonnes_in(row, "pump_fuel", "MGO"), left)
    return parts


def _electrical(row: InputRow, use: Use, fuels: Fuels) -> dict[str, float]:
    kwh, sfoc = row.amount(f"{use}_work", "kWh"), row.amount(f"{use}_sfoc", "g/kWh")
    if not kwh or not sfoc or not row.get(f"{use}_fuel_type"):
        return {}
    fuel = fuels.in_cell(row, f"{use}_fuel_type")
    return {fuel: round(electrical_fuel_t(kwh, sfoc), 9)} if fuel else {}


def _taken(row: InputRow, key: str, part: Mapping[str, float], left: dict[str, float]) -> dict[str, float]:
    """As much of `part` as is `left` of the row's fuel, which then has that much less."""
    if left and sum(part.values()) > sum(left.values()) + _ROUNDING_T:
        row.fault(
            key, "comes to more fuel than the row's consumers burnt, of which it is a part. Correct it."
        )
    taken = {fuel: min(tonnes, left[fuel]) for fuel, tonnes in part.items() if tonnes > 0 and left.get(fuel)}
    for fuel, tonnes in taken.items():
        left[fuel] = round(left[fuel] - tonnes, 9)
    return taken
