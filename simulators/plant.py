"""The engine room: from what the ship is doing to what it burns and what its meters count."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import exp

from simulators.earth import distance_nm
from simulators.model import FUEL_ROLES, MeterModel, ShipModel
from simulators.plan import SLOT_S, Orders, Step
from simulators.trades import BIOFUEL

DENSITIES = {"HFO": 984.0, "LFO": 915.0, "MGO": 856.0, BIOFUEL: 951.0}  # kg/m³ at 15 °C
GAS_DENSITY = 0.78  # kg/Nm³

_AT_THE_ENGINE_C = {"HFO": 118.0, "LFO": 70.0, "MGO": 36.0, BIOFUEL: 96.0}
_RETURN_WARMER_C = 6.0
_RETURN_KG_H = 2200.0
_KJ_PER_KG = {"HFO": 40_200, "LFO": 41_200, "MGO": 42_700, "LNG": 48_000, BIOFUEL: 39_300}
# In service, on gas oil. Both lie above the test-bed figures of a Technical File.
_MAIN_KG_PER_KWH = 0.176
_AUXILIARY_KG_PER_KWH = 0.218
_THRUSTERS_KW = 450.0
_GALLEY_SHARE = 0.2  # of the hotel load


@dataclass(frozen=True, slots=True)
class Spell:
    """A span in which nothing changes."""

    start: float
    end: float
    step: Step
    speed_kn: float
    per_hour: Mapping[str, float]  # by meter, in its unit
    burns: tuple[tuple[str, str, float], ...]  # consumer, fuel and tonnes an hour


def fuel_of(meter: MeterModel, orders: Orders) -> str:
    """The fuel in a supply meter."""
    return orders.fuels.get(meter.name) or meter.fuel or ""


def density_of(fuel: str, orders: Orders) -> float:
    return round(DENSITIES[fuel] + orders.batch, 1)


def celsius_of(model: ShipModel, meter: MeterModel, orders: Orders) -> float:
    """The temperature in a volume meter."""
    if meter.compensated:
        return 15.0
    if meter.temperature_c is not None:
        return meter.temperature_c
    if meter.returns_to:
        return celsius_of(model, model.meter(meter.supplies[0]), orders) + _RETURN_WARMER_C
    return _AT_THE_ENGINE_C[fuel_of(meter, orders)]


def kg_per_litre(density: float, celsius: float) -> float:
    """ASTM D1250 table 54B, for densities from 839 to 1075 kg/m³."""
    expansion = (186.9696 + 0.4862 * density) / density**2 * (celsius - 15)
    return density / 1000 * exp(-expansion * (1 + 0.8 * expansion))


def spell_of(model: ShipModel, step: Step, start: int) -> Spell:
    orders = step.orders
    speed_kn = distance_nm(step.origin, step.destination) / (step.slots / 2)
    needs = _needs(model, step, speed_kn)
    taken: dict[str, float] = {}
    burns = []
    for meter in (*model.meters, *model.unmetered):
        share = orders.shares.get(meter.name, meter.share)
        if meter.role == "generator":
            taken[meter.name] = needs["generator"] * orders.generators.get(meter.name, 0.0)
        elif meter.role not in FUEL_ROLES:
            taken[meter.name] = needs[meter.role] * share
        elif meter.returns_to is None:
            fuel = fuel_of(meter, orders)
            taken[meter.name] = needs[meter.role] * share * _KJ_PER_KG["MGO"] / _KJ_PER_KG[fuel]
            burns.append((meter.role, fuel, taken[meter.name] / 1000))
    per_hour = _through_the_meters(model, orders, taken)
    return Spell(start, start + step.slots * SLOT_S, step, speed_kn, per_hour, tuple(burns))


def _through_the_meters(model: ShipModel, orders: Orders, taken: Mapping[str, float]) -> dict[str, float]:
    """What each meter counts in an hour, from the kg or kWh that each one's own consumer takes."""
    per_hour = dict(taken)
    for meter in model.meters:
        for name in meter.minus:
            per_hour[meter.name] += taken[name]
    for back in (meter for meter in model.meters if meter.returns_to):
        # Fuel circulates while the engine runs, through the supplies that it draws on.
        burnt = sum(taken[name] for name in back.supplies)
        per_hour[back.name] = 0.0
        for name in back.supplies if burnt else ():
            kg_h = _RETURN_KG_H * (taken[name] / burnt)
            per_hour[name] += kg_h
            per_hour[back.name] += kg_h / _kg_per_unit(model, back, model.meter(name), orders)
    for meter in model.meters:
        if meter.fuel:
            per_hour[meter.name] /= _kg_per_unit(model, meter, meter, orders)
    return per_hour


def _kg_per_unit(model: ShipModel, meter: MeterModel, supply: MeterModel, orders: Orders) -> float:
    """The mass of one unit on a meter's display, of the fuel that is in `supply`."""
    if meter.unit == "l":
        return kg_per_litre(density_of(fuel_of(supply, orders), orders), celsius_of(model, meter, orders))
    return GAS_DENSITY if meter.unit == "Nm3" else 1.0


def _needs(model: ShipModel, step: Step, speed_kn: float) -> dict[str, float]:
    """By role: kW, or kg of gas oil an hour."""
    orders, machinery = step.orders, model.machinery
    reefer_kw = orders.reefers * 2.9 * step.demand
    cooling_kw = orders.cooling_kw * step.demand
    load_kw = machinery.hotel_kw * step.demand + reefer_kw + cooling_kw + orders.pumps_kw
    if step.mode == "manoeuvre":
        load_kw += _THRUSTERS_KW
    shore_kw = load_kw if orders.within("shore-power") else 0.0
    generated_kw = load_kw - shore_kw
    shaft_kw = generated_kw * sum(
        orders.generators.get(generator.name, 0.0)
        for generator in model.generators
        if generator.drawn_from == "main_engine"
    )
    draught = 0.78 + 0.22 * orders.cargo.tonnes / (0.8 * model.dwt)
    load = (speed_kn / machinery.service_kn) ** 3 * draught * step.resistance
    propulsion_kw = machinery.service_kw * min(max(load, 0.08), 1.25) if speed_kn else 0.0
    idle_kg_h = 0.0 if step.mode == "sea" else machinery.boiler_kg_h
    return {
        "main_engine": (propulsion_kw + shaft_kw) * _MAIN_KG_PER_KWH,
        "auxiliary_engine": (generated_kw - shaft_kw) * _AUXILIARY_KG_PER_KWH,
        "boiler": (idle_kg_h + orders.steam_kg_h) * step.demand,
        "cargo_pump_engine": orders.pump_engine_kg_h,
        "other": 55.0 * step.demand if orders.within("discharge") else 0.0,  # the inert gas generator
        "reefer": reefer_kw,
        "cargo_cooling": cooling_kw,
        "discharge_pump": orders.pumps_kw,
        "other_load": _GALLEY_SHARE * machinery.hotel_kw * step.demand,
        "shore_power": shore_kw,
        "generator": generated_kw,
    }
