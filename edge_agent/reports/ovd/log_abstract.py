"""ovd-log-abstract.csv: the log in DNV's Operational Vessel Data format. Quantities are since the row before."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from edge_agent.config.instruments import Role
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Cargo, PeriodKind
from edge_agent.nav.position import Position
from edge_agent.reports.basis import ReportData, mass, some, worst
from edge_agent.reports.ovd.events import OvdEvent, events_of, main_fuel
from edge_agent.reports.ovd.names import (
    CONSUMER_NAMES,
    FUEL_CODES,
    OTHER,
    STOCK_NAMES,
    USE_NAMES,
    consumer_name,
    fuel_code,
    fuel_type,
    locode,
)
from edge_agent.reports.ovd.situations import ANCHOR, TRANSFER, Ports
from edge_agent.reports.stock import at_both_ends, soundings_of
from edge_agent.reports.tables.table import Cells, ReportTable, amount
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import ByFuel, added, scaled
from edge_agent.times import MINUTE, as_datetime

NAME = "ovd-log-abstract.csv"
PUMP_ENGINES = "DPP_Cargo_Pump"
_PUMP_FUEL = f"{PUMP_ENGINES}_Consumption_MDO"
_OTHER_PUMP_FUEL = f"{PUMP_ENGINES}_Consumption_O"
_SHORE_POWER = "Shore_Side_Electricity_Reception"
_HOURS = ("Sailing", "Anchoring", "Ice", "Maneuvering", "Waiting", "Loading_Unloading")


def log_abstract_table(basis: ReportData) -> ReportTable:
    summary = basis.summary
    sounded = {s.time: s.stock_t for s in soundings_of(basis) if summary.start < s.time < summary.end}
    events = events_of(basis, set(sounded))
    times = [event.time for event in events]
    stocks: dict[int, ByFuel] = {bisect_left(times, time): stock_t for time, stock_t in sounded.items()}
    for place, on_board in zip((0, len(events) - 1), at_both_ends(basis), strict=True):
        if on_board:
            stocks[place] = on_board.stock_t
    stocked = _codes([*basis.fuels, *(fuel for stock_t in stocks.values() for fuel in some(stock_t))])
    consumers = {consumer_name(item.meter.role) for item in summary.inputs.counters if item.meter.burns_fuel}
    consumers |= {consumer_name(consumer) for piece in basis.slices for consumer, _ in piece.burnt_t}
    cargoes = [item.entry for item in basis.log.of(Cargo)]
    rows, ports = [], Ports(basis)
    for place, event in enumerate(events):
        cells = _key(basis, event) | _voyage(event, cargoes, ports) | _passage(event)
        cells |= (
            _position(basis.positions[event.time]) | _fuel(basis, event, consumers) | _power(basis, event)
        )
        if place in stocks:
            cells |= _by_code("", stocks[place], stocked, True)
        rows.append(cells)
    return ReportTable(NAME, _columns(basis, stocked), rows)


def _codes(fuels: Iterable[str]) -> list[str]:
    in_use = set(map(fuel_code, fuels))
    return [code for code in (*FUEL_CODES.values(), OTHER) if code in in_use]


def _columns(basis: ReportData, stocked: list[str]) -> list[str]:
    burnt, heating = _codes(basis.fuels), _codes(some(basis.result.totals.boiler_t))
    return [
        *(
            "IMO",
            "Date_UTC",
            "Time_UTC",
            "Event",
            "Voyage_From",
            "Voyage_To",
            "Voyage_Type",
            "Offhire_Reasons",
        ),
        *("Time_Since_Previous_Report", "Time_Elapsed_Sailing", "Time_Elapsed_Anchoring", "Time_Elapsed_Ice"),
        *_position(Position(0, 0)),
        *("Distance", "Distance_Ice", "Cargo_Mt", "Cargo_Total_TEU", "Passengers"),
        *(column for name in CONSUMER_NAMES for column in _by_code(name, {}, burnt, False)),
        *_by_code("", {}, stocked, False),
        *(f"{name}_{field}" for name in USE_NAMES.values() for field in ("Work", "SFOC", "Fuel_Type")),
        *(f"Reefer_{feet}_{state}" for feet in (20, 40) for state in ("Chilled", "Frozen")),
        _SHORE_POWER,
        *_by_code("Cargo_heating", {}, heating, False),
        _PUMP_FUEL,
        *(_OTHER_PUMP_FUEL, f"{_OTHER_PUMP_FUEL}_type", f"Duration_{_SHORE_POWER}"),
        *(f"Time_Elapsed_{name}" for name in _HOURS[3:]),
    ]


def _by_code(consumer: str, fuel_t: ByFuel, codes: Sequence[str], is_known: bool) -> Cells:
    """A consumer's columns or, without a consumer, those of the stock."""
    cells: Cells = {}
    for code in codes:
        column = f"{consumer}_Consumption_{code}" if consumer else f"{STOCK_NAMES.get(code, code)}_ROB"
        own = {fuel: tonnes for fuel, tonnes in some(fuel_t).items() if fuel_code(fuel) == code}
        cells[column] = amount(mass(own), is_known)
        if code == OTHER:
            cells[f"{column}_type"] = " + ".join(map(fuel_type, own))
    return cells


def _key(basis: ReportData, event: OvdEvent) -> Cells:
    moment = as_datetime(event.minute * MINUTE)
    return {
        "IMO": basis.summary.ship.imo,
        "Date_UTC": moment.date(),
        "Time_UTC": moment.time(),
        "Event": event.name,
    }


def _voyage(event: OvdEvent, cargoes: list[Cargo], ports: Ports) -> Cells:
    """A departure gives the cargo that the ship leaves with; any other row, what its distance carried."""
    cells: Cells = {
        "Voyage_Type": "STS" if PeriodKind.STS in event.periods else None,
        "Offhire_Reasons": "Emergency" if PeriodKind.REG_3_1 in event.periods else None,
    }
    is_departure = event.name in ("Departure", "DepartureSTS")
    time = event.time if is_departure else event.slices[-1].start
    entered: tuple[str | None, str | None] = (None, None)
    if place := bisect_right(cargoes, time, key=lambda cargo: cargo.time):
        cargo = cargoes[place - 1]
        cells |= {"Cargo_Mt": cargo.tonnes, "Cargo_Total_TEU": cargo.teu, "Passengers": cargo.passengers}
        entered = (locode(cargo.port_from), locode(cargo.port_to))
    has_left = is_departure or not event.periods & {PeriodKind.PORT, TRANSFER}
    cells["Voyage_From"], cells["Voyage_To"] = ports.at(event.time, has_left, entered)
    return cells


def _passage(event: OvdEvent) -> Cells:
    slices, hours, in_ice = event.slices, event.minutes / 60, PeriodKind.ICE in event.periods
    is_known = worst(slices)[1] < Quality.MISSING
    miles = amount(sum(piece.distance_nm for piece in slices) * event.share, is_known)
    shares = _shares_of_time(event)
    return {
        "Time_Since_Previous_Report": hours,
        **{f"Time_Elapsed_{name}": hours * shares.get(name, 0.0) for name in _HOURS if shares},
        "Distance": miles,
        "Distance_Ice": miles if in_ice or miles is None else 0.0,
    }


def _shares_of_time(event: OvdEvent) -> dict[str, float]:
    """How a row's time divides among OVD's columns, which must add up to all of it. Empty where that is not known."""
    slices, situation = event.slices, event.periods
    if PeriodKind.ICE in situation:
        return {"Ice": 1.0}
    under_way = sum(piece.hours_under_way for piece in slices) / sum(piece.hours for piece in slices)
    if event.time <= slices[0].start:  # it was moved on by a minute, and its slices are the next row's
        under_way = float(PeriodKind.SEA_PASSAGE in situation and PeriodKind.PORT not in situation)
    if TRANSFER in situation or {PeriodKind.PORT, PeriodKind.DISCHARGE} <= situation:
        rest = "Loading_Unloading"
    elif ANCHOR in situation:
        rest = "Anchoring"
    elif PeriodKind.PORT in situation:
        rest = "Waiting"
    elif worst(slices)[1] is Quality.MISSING and not under_way:
        return {}
    else:
        is_moving = any(piece.distance_nm for piece in slices if not piece.hours_under_way)
        rest = "Maneuvering" if is_moving or event.time <= slices[0].start else "Waiting"
    return {"Sailing": under_way, rest: 1 - under_way}


def _position(position: Position | None) -> Cells:
    if position is None:
        return {}
    cells: Cells = {}
    for axis, angle, sides, letters in (
        ("Latitude", position.lat, "North_South", "NS"),
        ("Longitude", position.lon, "East_West", "EW"),
    ):
        total = round(abs(angle) * 6000)
        cells[f"{axis}_Degree"], cells[f"{axis}_Minutes"] = total // 6000, total % 6000 / 100
        cells[f"{axis}_{sides}"] = letters[angle < 0 and total > 0]
    return cells


def _fuel(basis: ReportData, event: OvdEvent, consumers: set[str]) -> Cells:
    slices, totals = event.slices, basis.result.totals
    is_known, burnt = worst(slices)[0] < Quality.MISSING, added(piece.burnt_t for piece in slices)
    cells: Cells = {}
    for name in consumers:
        own = added({fuel: t * event.share} for (who, fuel), t in burnt.items() if consumer_name(who) == name)
        cells |= _by_code(name, own, _codes(basis.fuels), is_known)
    heating = scaled(added(piece.boiler_t for piece in slices), event.share)
    cells |= _by_code("Cargo_heating", heating, _codes(some(totals.boiler_t)), is_known)
    pumped = some(scaled(added(piece.others_t for piece in slices), event.share))
    if totals.others_t.get("MGO"):
        cells[_PUMP_FUEL] = amount(pumped.get("MGO", 0.0), is_known)
    if some(totals.others_t).keys() - {"MGO"}:  # OVD has no column for HFO here
        pumped.pop("MGO", None)
        cells[_OTHER_PUMP_FUEL] = amount(mass(pumped), is_known)
        cells[f"{_OTHER_PUMP_FUEL}_type"] = " + ".join(map(fuel_type, pumped))
    return cells


def _power(basis: ReportData, event: OvdEvent) -> Cells:
    slices, fitted = event.slices, basis.summary.energy_kwh
    is_known = all(piece.energy_quality < Quality.MISSING for piece in slices)
    cells: Cells = {}
    if Role.SHORE_POWER in fitted:
        kwh = sum(piece.energy_kwh.get(Role.SHORE_POWER, 0.0) for piece in slices)
        cells[_SHORE_POWER] = amount(kwh * event.share, is_known)
    ashore = sum(piece.hours for piece in slices if PeriodKind.SHORE_POWER in piece.periods)
    if ashore or cells.get(_SHORE_POWER) == 0:
        cells[f"Duration_{_SHORE_POWER}"] = event.minutes / 60 * ashore / sum(piece.hours for piece in slices)
    for use, name in USE_NAMES.items():
        kwh = math.fsum(_work_kwh(piece, use) for piece in slices)
        cells[f"{name}_Work"] = amount(kwh * event.share, is_known and use in fitted)
        fuel_t = added(piece.electrical_t.get(use, {}) for piece in slices)
        if kwh and event.share and (fuel := main_fuel(fuel_t)):
            cells[f"{name}_SFOC"] = mass(fuel_t) * 1e6 / kwh
            cells[f"{name}_Fuel_Type"] = fuel_type(fuel)
    return cells


def _work_kwh(piece: Slice, use: Use) -> float:
    """G5 leaves out what is drawn in voyage periods, and from the shore."""
    if piece.in_voyage_period or PeriodKind.SHORE_POWER in piece.periods:
        return 0.0
    kwh = piece.deducted_kwh.get(use)
    if kwh is None or not piece.sfoc:
        return piece.energy_kwh.get(Role(use.value), 0.0)
    # No more is claimed than the generators burnt for. The SFOC stays theirs.
    return mass(piece.electrical_t.get(use, {})) * 1e6 / piece.sfoc
