"""Part II: the consumers, their fuels, and the meters that count them."""

from collections.abc import Iterable, Iterator

from edge_agent.config.fields import listed
from edge_agent.config.instruments import ENERGY_ROLES, FUEL_ROLES, GAS_UNITS, Meter, Role
from edge_agent.config.plumbing import plumbing_of, sums
from edge_agent.config.settings import Settings
from edge_agent.ledger.results.dcs import CONSUMER_LABELS
from edge_agent.reports.seemp.blocks import Blank, Block, Grid, Text, given
from edge_agent.rules.fuels import CARBON_FACTORS

ROLE_LABELS = {role: CONSUMER_LABELS[role] for role in FUEL_ROLES} | {
    Role.REEFER: "Reefers",
    Role.CARGO_COOLING: "Cargo cooling",
    Role.DISCHARGE_PUMP: "Discharge pumps",
    Role.SHORE_POWER: "Shore power",
    Role.GENERATOR: "Generators' output",
    Role.OTHER_LOAD: "Other loads",
}
_GRADES = {"MGO": "DMX to DMB", "LFO": "RMA to RMD", "HFO": "RME to RMK"}


def has_flow_meters(settings: Settings) -> bool:
    """With no meter on the main engine, the tanks give the fuel."""
    return any(Role.MAIN_ENGINE in meter.consumers for meter in settings.meters)


def quoted(names: Iterable[str]) -> str:
    return listed((f'"{name}"' for name in names), "and")


def _labels(roles: Iterable[Role]) -> str:
    return listed((ROLE_LABELS[role].lower() for role in roles), "and")


def _fuels(meters: Iterable[Meter]) -> list[str]:
    """Those that ship.toml names. A return meter has the fuel of its supply."""
    fuels: list[str | None] = []
    for meter in meters:
        if not meter.returns_to:
            fuels += [meter.fuel, *(meter.changeover.fuels.values() if meter.changeover else ())]
    return [fuel for fuel in dict.fromkeys(fuels) if fuel]


def _upstream(meter: Meter, settings: Settings) -> list[Meter]:
    """The supplies whose changeovers hold for this sub-meter too."""
    below = plumbing_of(settings.meters).below
    supplies = [other for other in settings.meters if meter.name in below.get(other.name, ())]
    return [] if meter.changeover else [other for other in supplies if other.fuel == meter.fuel]


def measured_by(role: Role, settings: Settings) -> str | None:
    """The role as its sum of meters, and whatever else that sum holds. None if it has no meter of its own."""
    total = sums(settings.meters).get(role)
    covered = dict.fromkeys(other for m in settings.meters if m.role is role for other in m.covers or ())
    return f"{total} (with the {_labels(covered)})" if total and covered else total


def consumers(settings: Settings) -> Iterator[Block]:
    ship, rows = settings.ship, list[list[Text]]()
    rated = {Role.MAIN_ENGINE: ship.main_engine_kw, Role.AUXILIARY_ENGINE: ship.auxiliary_engine_kw}
    for role in FUEL_ROLES:
        meters = [meter for meter in settings.meters if role in meter.consumers]
        is_absent = ship.has_boiler is False if role is Role.BOILER else role is Role.CARGO_PUMP_ENGINE
        if not meters and is_absent:
            continue
        source: Text = Blank(
            "no meter counts these. Say whether the ship has any, and how their fuel is found"
        )
        if own := measured_by(role, settings):
            source = own
        elif meters:
            source = f"Counted with the {_labels(dict.fromkeys(m.role for m in meters))}, and not told apart"
        elif not has_flow_meters(settings):
            source = "The tanks, for the whole ship"
        units = (
            "incinerator, inert gas generator and the like"
            if role is Role.OTHER
            else "number, maker and model"
        )
        supplies = [supply for meter in meters for supply in _upstream(meter, settings)]
        fuels = ", ".join(_fuels([*meters, *supplies])) or Blank("fuels")
        rows.append([ROLE_LABELS[role], Blank(units), given(rated.get(role), "rating", "kW"), fuels, source])
    yield Grid(("Consumer", "Machinery", "Rated power", "Fuels", "Measured as"), rows, (2, 2.4, 1.8, 1.6, 4))
    if ship.has_boiler is False:
        yield "The ship has no oil-fired boiler."
    yield Blank("any further fuel that a consumer burns after a changeover")


def carbon_factors(settings: Settings) -> Iterator[Block]:
    named = [fuel for fuel in _fuels(settings.meters) if fuel in CARBON_FACTORS] or list(CARBON_FACTORS)
    rows = [
        (
            f"{fuel} (ISO 8217 {_GRADES[fuel]})" if fuel in _GRADES else fuel,
            f"{CARBON_FACTORS[fuel]:.3f}",
            "MEPC.364(79)",
        )
        for fuel in named
    ]
    rows += [(fuel.name, f"{fuel.cf:.10g}", fuel.document) for fuel in settings.fuels]
    yield Grid(("Fuel", "Cf, t CO2 per t", "Source"), rows, (2, 1, 2))
    if others := [f"{fuel} {cf:.3f}" for fuel, cf in CARBON_FACTORS.items() if fuel not in named]:
        yield f"Should the ship burn another fuel of MEPC.364(79), it takes that factor: {', '.join(others)}."
    yield "A fuel's type follows from the grade on its delivery note. VLSFO and ULSFO are not types."
    if settings.fuels:
        yield (
            "A batch of a fuel outside that table takes the Cf that is documented for it. Batches are taken to be "
            "burnt in the order of their delivery."
        )


def meters(settings: Settings, of_fuel: bool) -> Iterator[Block]:
    rows = [
        (
            m.name,
            ROLE_LABELS[m.role],
            " ".join(_workings(m, settings)),
            Blank("maker, serial number, accuracy"),
        )
        for m in settings.meters
        if m.burns_fuel == of_fuel
    ]
    if rows:
        yield Grid(("Meter", "Counts for", "How it is read", "Instrument"), rows, (2, 1.8, 5.5, 2.2))


def energy_sums(settings: Settings) -> Iterator[Block]:
    totals = [(role, measured_by(role, settings)) for role in ENERGY_ROLES]
    if told := [f"{ROLE_LABELS[role].lower()} = {total}" for role, total in totals if total]:
        yield f"The kWh are: {'; '.join(told)}."


def _workings(meter: Meter, settings: Settings) -> Iterator[str]:
    if meter.is_rate:
        yield f"A rate in {meter.unit}, which is summed over time,"
    else:
        kind = (
            "A counter that is reset"
            if meter.resets
            else "A counter that runs down"
            if meter.counts_down
            else "A counter"
        )
        yield f"{kind}, in {meter.unit},"
    bus = next((bus for bus in settings.buses if bus.name == meter.bus), None)
    yield f"read by Modbus every {bus.poll_seconds:g} s." if bus else "read by hand or imported from a file."
    yield f"More than {meter.max_per_hour:,.10g} {meter.rate_unit} is taken for a fault."
    if meter.returns_to:
        yield f"It is a return meter, and is taken off {quoted(meter.supplies)}."
    if meter.minus:
        yield f"What passes {quoted(meter.minus)}, downstream, is taken off it."
    if meter.covers:
        yield f"It also counts the fuel of the {_labels(meter.covers)}."
    if meter.changeover:
        yield f"Its changeover valve is read, and sets the fuel: {listed(_fuels([meter]))}."
    elif meter.fuel and (supplies := _upstream(meter, settings)):
        yield f"Its fuel follows that of {quoted(supply.name for supply in supplies)}."
    elif meter.fuel and not meter.returns_to:
        yield f"Its fuel is {meter.fuel}, until a changeover is entered."
    if meter.counted_unit in GAS_UNITS:
        yield f"The gas has {meter.density:g} kg/{meter.counted_unit}."
    elif meter.by_volume:
        yield from _volume(meter)


def _volume(meter: Meter) -> Iterator[str]:
    if meter.densities:
        densities = ", ".join(f"{fuel} {density:g}" for fuel, density in meter.densities.items())
        yield f"Density at 15 °C, until an entry gives the batch's: {densities} kg/m³."
    elif not meter.returns_to:
        yield "No density is set, so its fuel is missing until an entry gives one."
    if meter.compensated:
        yield "It gives the volume at 15 °C itself."
    elif meter.temperature:
        yield "The fuel's temperature is read with it."
    else:
        by_fuel = (meter.changeover and meter.changeover.temperature_c) or {}
        fixed = [] if meter.temperature_c is None else [f"{meter.temperature_c:g} °C"]
        fixed += [f"{celsius:g} °C for {fuel}" for fuel, celsius in by_fuel.items()]
        assumed = f"taken as {', or '.join(fixed)}" if fixed else "a guess"
        yield f"The temperature is not measured. It is {assumed}, unless a changeover gives it."
