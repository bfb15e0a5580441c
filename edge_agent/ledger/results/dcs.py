"""The items of the IMO's data collection system (MARPOL Annex VI, appendix IX). No correction reduces them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from edge_agent.config.instruments import Role
from edge_agent.ledger.slices import Consumer, Slice
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.rules.totals import ByFuel, added

FLOW_METERS, TANK_MONITORING, ENTERED = "flow meters", "tank monitoring", "entered figures"
CONSUMER_LABELS: dict[Consumer, str] = {
    Role.MAIN_ENGINE: "Main engines",
    Role.AUXILIARY_ENGINE: "Auxiliary engines",
    Role.BOILER: "Boilers",
    Role.CARGO_PUMP_ENGINE: "Cargo pump engines",
    Role.OTHER: "Other consumers",
    None: "Not told by consumer",
}


@dataclass(frozen=True)
class DcsItems:
    """The transport work is None where no cargo was ever entered, and counts only the miles with an entry."""

    consumers_t: dict[Consumer, ByFuel]
    not_under_way_t: dict[Consumer, ByFuel]
    methods: dict[str, list[str]]  # by fuel
    hours_under_way: float
    estimated_hours_under_way: float  # the part that no sea-passage mark supports
    shore_power_kwh: float | None
    laden_nm: float | None
    tonne_miles: float | None
    teu_miles: float | None
    passenger_miles: float | None
    unknown_cargo_nm: float
    under_way_nm: float = 0.0
    not_under_way_nm: float = 0.0


def distance_by_state_nm(slices: Sequence[Slice]) -> tuple[float, float]:
    """The distance under way, and not under way (MEPC.413(84)). Together they are the whole distance.

    A slice is under way for only a part of its time where a report gave miles and hours for a longer span.
    Those miles were sailed in those hours, so all of them are under way.
    """
    return (
        math.fsum([piece.distance_nm for piece in slices if piece.hours_under_way]),
        math.fsum([piece.distance_nm for piece in slices if not piece.hours_under_way]),
    )


def dcs_items(evidence: Evidence, slices: Sequence[Slice], inside: range) -> DcsItems:
    """`slices` are the account's own, and `inside` their places on the timeline."""
    idle: dict[tuple[Consumer, str], float] = defaultdict(float)
    for piece in slices:
        if share := 1 - piece.hours_under_way / piece.hours:
            for key, tonnes in piece.burnt_t.items():
                idle[key] += tonnes * share
    carried = [(piece.cargo, piece.distance_nm) for piece in slices if piece.cargo]
    has_shore_meter = any(counter.meter.role is Role.SHORE_POWER for counter in evidence.counters)

    def work(field: str) -> float | None:
        amounts = [(getattr(cargo, field), miles) for cargo, miles in carried]
        known = [amount * miles for amount, miles in amounts if amount is not None]
        return sum(known) if known else None

    burnt = added([piece.burnt_t for piece in slices])
    under_way_nm, not_under_way_nm = distance_by_state_nm(slices)
    return DcsItems(
        consumers_t=_by_consumer(burnt),
        not_under_way_t=_by_consumer(idle),
        methods=_methods(evidence, inside, burnt),
        hours_under_way=sum([piece.hours_under_way for piece in slices]),
        estimated_hours_under_way=sum(
            [piece.hours_under_way for piece in slices if piece.under_way_estimated]
        ),
        shore_power_kwh=sum(p.energy_kwh.get(Role.SHORE_POWER, 0.0) for p in slices)
        if has_shore_meter
        else None,
        laden_nm=sum(nm for c, nm in carried if c.tonnes or c.teu or c.passengers) if carried else None,
        tonne_miles=work("tonnes"),
        teu_miles=work("teu"),
        passenger_miles=work("passengers"),
        unknown_cargo_nm=sum(piece.distance_nm for piece in slices if not piece.cargo),
        under_way_nm=under_way_nm,
        not_under_way_nm=not_under_way_nm,
    )


def _by_consumer(burnt: dict[tuple[Consumer, str], float]) -> dict[Consumer, ByFuel]:
    parts = {
        c: {f: t for (role, f), t in sorted(burnt.items(), key=_fuel) if role is c} for c in CONSUMER_LABELS
    }
    return {consumer: fuel_t for consumer, fuel_t in parts.items() if fuel_t}


def _fuel(item: tuple[tuple[Consumer, str], float]) -> str:
    return item[0][1]


def _methods(
    evidence: Evidence, inside: range, burnt: dict[tuple[Consumer, str], float]
) -> dict[str, list[str]]:
    """How each fuel was measured, under the names of the DCS."""
    parts: dict[str, dict[str, float]] = defaultdict(
        lambda: dict.fromkeys((FLOW_METERS, TANK_MONITORING, ENTERED), 0.0)
    )
    for (_, fuel), tonnes in burnt.items():
        parts[fuel][FLOW_METERS] += tonnes
    for fill in evidence.fuel_fills:
        share = sum(share for i, share in fill.shares.items() if i in inside)
        for (_, fuel), tonnes in fill.burnt.items():
            parts[fuel][TANK_MONITORING if fill.from_tanks else ENTERED] += tonnes * share
            parts[fuel][FLOW_METERS] -= tonnes * share
    return {
        fuel: [method for method, tonnes in some.items() if tonnes > 1e-6] for fuel, some in parts.items()
    }
