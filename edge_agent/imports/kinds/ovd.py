"""What is special in an OVD log abstract: fuel by delivery note, off-hire events, and what the rows earn.

What a row earns is a part of its consumers' fuel, not an addition.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from edge_agent.config.instruments import Role
from edge_agent.imports.parsing.fuels import OTHER, Fuels
from edge_agent.imports.parsing.headers import ColumnType, Header, TableColumn, plain
from edge_agent.imports.parsing.table import InputRow
from edge_agent.rules.ship import Ship, Use
from edge_agent.rules.totals import ByFuel, added, electrical_fuel_t

_HEATING = "heating "
_PUMPS = "pumps "
_ENGINE = "engine "
_BY_NOTE = "fuel by note "
_ICE_SLACK_HOURS = 0.001
_ROUNDING_T = 0.01  # a part may exceed its whole by so much, as each is rounded


def is_log_abstract(header: Header) -> bool:
    """Its columns are named by the standard, so one that does not speak of fuel or distance holds neither."""
    return {"date_utc", "time_utc", "event"} <= {heading.cell.casefold() for heading in header.headings}


def take_parts(header: Header, fuels: Fuels) -> None:
    """Comes before the columns of fuel are taken, so that no part is added as one."""
    own_names = list(header.names)
    header.take("ice_hours", ColumnType.NUMBER, "timeelapsedice", most=999)
    header.take("voyage_type", ColumnType.TEXT)
    if header.take("offhire_reasons", ColumnType.TEXT):
        header.take("event", ColumnType.TEXT)
    for use in Use:
        if header.take(f"{use}_work", ColumnType.NUMBER):
            header.take(f"{use}_sfoc", ColumnType.NUMBER, most=600)
            header.take(f"{use}_fuel_type", ColumnType.TEXT)
            header.take(f"{use}_fuel_bdn", ColumnType.TEXT)
    for heading in list(header.left):
        found = re.fullmatch("(cargoheating|dppcargopump)consumption(.+)", plain(heading.name))
        if found and (fuel := OTHER if found[2] == "bdn" else fuels.known(found[2], is_ovd=True)):
            key = f"{_HEATING if found[1] == 'cargoheating' else _PUMPS}{found[2]}"
            header.add(TableColumn(key, heading, ColumnType.NUMBER, most=999))
            if fuel == OTHER:
                names = f"{found[1]}fuelbdn" if found[2] == "bdn" else f"{plain(heading.name)}type"
                header.take(f"{key} type", ColumnType.TEXT, names)
    header.names = own_names  # nobody would choose these for a column


def take_fuel_by_note(header: Header, consumers: Mapping[str, Role]) -> None:
    """ME_Consumption is of the fuel of the delivery note in ME_Fuel_BDN, and ME_Consumption_BDN_2 of ME_Fuel_BDN_2.

    Boilers and the other consumers have no such column, and burn the fuel of AE_Fuel_BDN.
    """
    by_name = {plain(heading.name): heading for heading in header.left if not heading.told}
    for name, heading in by_name.items():
        found = re.fullmatch(r"([a-z]+)consumption(?:bdn(\d))?", name)
        if not found or found[1] not in consumers:
            continue
        owners = (found[1], "me" if found[1] == "me" else "ae")
        note = next(filter(None, (by_name.get(f"{owner}fuelbdn{found[2] or ''}") for owner in owners)), None)
        if note:
            key, consumer = f"{_BY_NOTE}{name}", consumers[found[1]]
            header.add(TableColumn(key, heading, ColumnType.NUMBER, most=999, fuel=OTHER, consumer=consumer))
            header.columns[f"{key} type"] = TableColumn(f"{key} type", note, ColumnType.TEXT)
            header.left = [other for other in header.left if other is not note]
            header.suspects.pop(heading, None)
            header.suspects.pop(note, None)
    told = {column.consumer for column in header.columns.values()}
    for name, heading in by_name.items() if is_log_abstract(header) else ():
        if (found := re.fullmatch(r"(me|ae|boiler)\dconsumption", name)) and consumers[found[1]] in told:
            header.add(
                TableColumn(
                    f"{_ENGINE}{name}", heading, ColumnType.NUMBER, most=999, consumer=consumers[found[1]]
                )
            )
            header.suspects.pop(heading, None)


def check_schemes(row: InputRow, amounts: dict[str, tuple[str, Role | None, dict[str, float]]]) -> None:
    """Take out of a row's `amounts` what it gives twice: by the type of fuel, and by delivery note.

    A single engine's fuel, such as ME_1_Consumption, is a part of its consumer's, which must be given too.
    """
    for consumer in {consumer for key, consumer, _ in amounts.values() if key.startswith(_BY_NOTE)}:
        own = {name: (key, sum(t.values())) for name, (key, whose, t) in amounts.items() if whose is consumer}
        by_note = {name: tonnes for name, (key, tonnes) in own.items() if key.startswith(_BY_NOTE)}
        by_type = sum(tonnes for name, (_, tonnes) in own.items() if name not in by_note)
        first = next((name for name in by_note if name.endswith("consumption")), None)
        if first and abs(sum(by_note.values()) - by_type) <= _ROUNDING_T:
            row.table.note("Fuel that a row gives both by type and by delivery note counts once.")
            for name in own.keys() - by_note.keys():
                del amounts[name]
        elif first and by_type:
            row.fault(
                first,
                f"gives {sum(by_note.values()):g} t by delivery note, and those by type of fuel give {by_type:g} t. "
                "OVD uses one or the other. If the two are to be added, name this column with --column.",
            )
    burning = {consumer for _, consumer, fuel_t in amounts.values() if any(fuel_t.values())}
    for key, column in row.table.columns.items():
        if key.startswith(_ENGINE) and row.get(key) and column.consumer not in burning:
            option = row.table.column_option(key, f"{column.consumer}:HFO")
            row.fault(
                key, f"has fuel, and its consumer's columns have none. Name its fuel, as in {option} for HFO."
            )


def emergency_rows(rows: Sequence[InputRow]) -> set[int]:
    """The numbers of the rows whose figures fall under regulation 3.1.

    A row reports the time before it. So the row Beginofoffhire is outside the emergency, and every later row up
    to Endofoffhire is inside. Where no such events enclose it, a row counts if it gives the reason itself.
    """
    found: set[int] = set()
    begin: InputRow | None = None
    since: list[int] = []
    for row in sorted((row for row in rows if row.get("time")), key=lambda row: row.get("time")):
        event = plain(row.get("event") or "")
        since.append(row.number)
        if event == "beginofoffhire":
            begin, since = row, []
        elif event == "endofoffhire" and begin:
            found.update(since if _is_emergency(begin if begin.get("offhire_reasons") else row) else ())
            begin = None
        if event != "beginofoffhire" and _is_emergency(row):
            found.add(row.number)
    if begin and _is_emergency(begin):
        begin.table.note(
            f"The emergency of row {begin.number} has no Endofoffhire, so only rows that name it are deducted."
        )
    return found


def _is_emergency(row: InputRow) -> bool:
    return "emergency" in plain(row.get("offhire_reasons") or "")


def earned(
    row: InputRow,
    fuels: Fuels,
    ship: Ship,
    hours: float,
    fuel_t: ByFuel,
    miles: float | None,
    in_emergency: bool | None = None,
) -> dict[str, Any]:
    """The fields of `Figures` that say what a row earned. `in_emergency` is from `emergency_rows`."""
    ice_hours = row.amount("ice_hours", "h") or 0
    said_hours = row.amount("hours_since", "h") or hours
    in_ice = bool(ship.ice_class) and ice_hours > 0 and abs(ice_hours - said_hours) <= _ICE_SLACK_HOURS
    if in_ice or (_is_emergency(row) if in_emergency is None else in_emergency):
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
        for name, prefix in (("boiler_t", _HEATING), ("others_t", _PUMPS)):
            keys = [key for key in row.values if key.startswith(prefix) and not key.endswith(" type")]
            parts[name] = added(
                _taken(
                    row,
                    key,
                    fuels.tonnes_in(row, key, fuels.known(key.removeprefix(prefix), True) or OTHER),
                    left,
                )
                for key in keys
            )
    return parts


def _electrical(row: InputRow, use: Use, fuels: Fuels) -> dict[str, float]:
    kwh, sfoc = row.amount(f"{use}_work", "kWh"), row.amount(f"{use}_sfoc", "g/kWh")
    key = next((key for key in (f"{use}_fuel_type", f"{use}_fuel_bdn") if row.get(key)), None)
    if not kwh or not sfoc or not key:
        return {}
    fuel = fuels.in_cell(row, key)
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
