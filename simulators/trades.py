"""How each simulated ship trades: one round voyage, drawn afresh each time."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from simulators import routes
from simulators.plan import Period, Plan
from simulators.routes import Port

BIOFUEL = "B30"

_AUXILIARIES_ON_GAS_OIL = {"fuels": {"auxiliary-engines": "MGO"}}
_EMERGENCIES = (
    Period(
        "reg3.1", "Standing by a fishing vessel that is taking water, at the MRCC's request", "saving-life"
    ),
    Period("reg3.1", "Turbocharger failure; proceeding at slow speed with one unit cut out", "damage"),
    Period("reg3.1", "Stow collapsed in bay 14; slow speed while the crew secures it", "safety"),
)


def baltic_liner(plan: Plan) -> None:
    """Rotterdam, Gdansk, Helsinki and Kotka, with ice from late December to March."""
    draw = plan.random.uniform
    if plan.winter > 0.8:
        plan.ice_east_of = 26.0 - 4.5 * (plan.winter - 0.8) / 0.2 * draw(0.4, 1.0)
    emergency = _EMERGENCIES[plan.date.year % 3] if plan.once_a_year() else None
    calls = (routes.ROTTERDAM, routes.GDANSK, routes.HELSINKI, routes.KOTKA, routes.ROTTERDAM)
    for (origin, destination), full in zip(pairwise(calls), (0.9, 0.7, 0.55, 0.8), strict=True):
        teu = round(2700 * full * draw(0.85, 1.05))
        plan.load(origin, destination, teu * draw(11, 13), teu)
        plan.order(reefers=round(290 * full * draw(0.8, 1.2) * (0.85 + 0.3 * plan.winter)))
        plan.stay(origin, 1)
        fuels = {} if routes.ROTTERDAM in (origin, destination) else {"auxiliary-engines": "MGO"}
        plan.order(fuels=fuels | ({"main-engine": "LFO"} if origin is routes.HELSINKI else {}))
        plan.sail(
            origin,
            destination,
            draw(15.2, 17.2),
            waits=destination is routes.ROTTERDAM,
            emergency=emergency if origin is routes.ROTTERDAM else None,
        )
        _work_containers(
            plan, destination, draw(16, 26), destination is routes.ROTTERDAM and plan.number % 3 > 0
        )


def canaries_feeder(plan: Plan, on_gas_oil: Mapping[str, Any] = _AUXILIARIES_ON_GAS_OIL) -> None:
    """Algeciras, Las Palmas and Agadir, with fruit northbound in winter.

    `on_gas_oil` are the orders from Agadir on, as the Mediterranean is an emission control area.
    """
    draw = plan.random.uniform
    calls = (routes.ALGECIRAS, routes.LAS_PALMAS, routes.AGADIR, routes.ALGECIRAS)
    for (origin, destination), reefers in zip(pairwise(calls), (70, 45, 60 + 110 * plan.winter), strict=True):
        teu = round(draw(560, 940))
        plan.load(origin, destination, teu * draw(10, 12.5), teu)
        plan.order(reefers=round(reefers * draw(0.8, 1.2)))
        plan.stay(origin, 1)
        if destination is routes.ALGECIRAS:
            plan.order(**on_gas_oil)
        plan.sail(origin, destination, draw(13.0, 15.0), waits=destination is routes.AGADIR)
        _work_containers(
            plan, destination, draw(16, 28), destination is routes.LAS_PALMAS and plan.number % 4 == 0
        )


def _work_containers(plan: Plan, port: Port, hours: float, shore_power: bool) -> None:
    plan.stay(port, 1)
    with plan.during(Period("shore-power", port.name) if shore_power else None):
        plan.stay(port, hours)


def gulf_tanker(plan: Plan) -> None:
    """Heated crude from Colombia, then either a cargo from Mexico or lightering off Galveston."""
    draw = plan.random.uniform
    home = routes.GALVESTON
    plan.load(home, routes.COVENAS, 0)
    plan.stay(home, 2)
    plan.order(fuels={"main-engine-supply": BIOFUEL} if plan.number % 3 == 0 else {})
    plan.sail(home, routes.COVENAS, draw(12.4, 13.8), anchor_hours=draw(4, 20))
    plan.order(fuels={})
    _lift(plan, routes.COVENAS, routes.PASCAGOULA, heated=True, waits=True)
    # The rest of the round lies mostly in the North American emission control area.
    plan.order(fuels={"auxiliary-engines": "MGO"})
    if plan.once_a_year():
        source, remark = routes.CAMPECHE_OFFSHORE, "Lightering off Campeche for Galveston"
    elif plan.number % 2:
        source, remark = routes.GALVESTON_OFFSHORE, "Lightering off Galveston"
        plan.order(fuels={"auxiliary-engines": "MGO", "main-engine-supply": "MGO"})
    else:
        source, remark = routes.COATZACOALCOS, ""
    plan.load(routes.PASCAGOULA, source, 0)
    plan.stay(routes.PASCAGOULA, 2)
    with plan.during(Period("sts", remark) if remark else None):
        plan.sail(routes.PASCAGOULA, source, draw(12.4, 13.6), anchor_hours=draw(3, 12))
        _lift(plan, source, home, heated=not remark)
        if source is routes.GALVESTON_OFFSHORE:
            plan.load(home, source, 0)
            plan.sail(home, source, 12.0)
            _lift(plan, source, home, heated=False)


def _lift(plan: Plan, origin: Port, destination: Port, *, heated: bool, waits: bool = False) -> None:
    """Load, carry and discharge one cargo."""
    draw = plan.random.uniform
    plan.stay(origin, draw(20, 30))
    plan.load(origin, destination, draw(78_000, 104_000))
    plan.stay(origin, 2)
    heating = Period("cargo-heating", "Keeping the cargo at 50 °C") if heated else None
    with plan.during(heating, steam_kg_h=draw(130, 180) * (1 + 0.5 * plan.winter) if heated else 0.0):
        plan.sail(origin, destination, draw(11.8, 13.0), waits=waits)
        plan.stay(destination, 3)
    with plan.during(Period("discharge", destination.name), pumps_kw=draw(380, 460)):
        with plan.during(steam_kg_h=draw(1150, 1450), pump_engine_kg_h=draw(95, 120)):
            plan.stay(destination, draw(16, 22))
        plan.stay(destination, 3)  # stripping, on the electric pump alone


def arctic_lng(plan: Plan) -> None:
    """From Hammerfest to Rotterdam and to Sines by turns."""
    draw = plan.random.uniform
    home = routes.HAMMERFEST
    for terminal in (routes.ROTTERDAM, routes.SINES):
        first, second = plan.random.sample(("DG1", "DG2", "DG3"), 2)
        shaft = draw(0.5, 0.7)
        at_sea = {"shaft-generator": shaft, first: 1 - shaft}
        plan.load(home, terminal, draw(72_000, 77_000))
        plan.order(
            generators={first: 0.55, second: 0.45}, cooling_kw=draw(1500, 1900) * (1.2 - 0.3 * plan.winter)
        )
        plan.stay(home, 3)
        plan.sail(home, terminal, draw(15.6, 17.6), generators=at_sea)
        plan.order(cooling_kw=draw(250, 400))
        plan.stay(terminal, draw(22, 28))
        plan.load(terminal, home, 0)
        plan.stay(terminal, 2)
        plan.sail(terminal, home, draw(15.6, 17.6), waits=terminal is routes.SINES, generators=at_sea)
        plan.stay(home, draw(20, 26))
