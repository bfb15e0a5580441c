"""Ships for the reports' tests."""

import random
from contextlib import suppress

from edge_agent.errors import InputError
from edge_agent.logbook.attachments import attach
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import (
    Cargo,
    Changeover,
    Delivery,
    DistanceFill,
    Figures,
    FuelFill,
    HandReading,
    PeriodKind,
    Reefers,
    Sounding,
)
from edge_agent.logbook.log import histories
from tests.support import GENERATOR, Ship, hours, meter, trader

CHART = b"%PDF-1.4 an ice chart"


def attach_chart(ship, entry_id, name="Ice chart å.pdf"):
    with ship.store.writing() as db:
        attach(db, Logbook(db, ship.settings, ship.now, "Master"), entry_id, name, CHART, ship.now)


def verify_all(ship):
    with ship.store.writing() as db:
        book = Logbook(db, ship.settings, ship.now, "Master")
        for history in histories(db):
            if not history.is_void:
                book.verify(history.id)


def busy_trader(folder):
    """The trader, with six hours of ice, a chart, a delivery, soundings that fit, and an amendment."""
    ship = trader(folder)
    with ship.kept_open():
        ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 100})
        ship.enter(Cargo, 0, tonnes=30_000, teu=2500, port_from="FIHEL", port_to="Rotterdam")
        ship.period("sea-passage", 1, 47)
        attach_chart(ship, ship.period("ice", 10, 16, remark="Fast ice").id)
        note = ship.enter(Delivery, 30, fuel="HFO", tonnes=210, number="BDN 7.1", density=985, port="NLRTM")
        ship.book(lambda book: book.amend(note.id, {"tonnes": 200}, "Typing error"))
        ship.enter(Delivery, 31, fuel="MGO", tonnes=5, landed=True)
        ship.enter(Sounding, 48, stock_t={"HFO": 652, "MGO": 85.4})
        verify_all(ship)
    return ship


def untidy_ship(folder, seed):
    """Four days over New Year, with outages, resets, litres, fills, and marks that crowd into the same minutes."""
    dice = random.Random(seed)
    meters = {
        "main": (meter("main", "main_engine"), 1000),
        "back": (meter("back", "main_engine", returns_to="main"), 300),
        "aux": (meter("aux", "auxiliary_engine", fuel="MGO"), dice.choice((20, 200))),
        "boiler": (meter("boiler", "boiler", "l", density=985, temperature_c=90), 150),
        "pump": (meter("pump", "cargo_pump_engine", fuel="MGO"), 40),
        "reefers": (meter("reefers", "reefer", "kWh"), 500),
        "pumps": (meter("pumps", "discharge_pump", "MWh", 5), 0.3),
        "shore": (meter("shore", "shore_power", "kWh"), 100),
    }
    fitted = [name for name in meters if dice.random() < (0.85 if name == "main" else 0.6)]
    fitted = [name for name in fitted if name != "back" or "main" in fitted]
    tables = "".join(meters[name][0] for name in fitted) + GENERATOR
    tables += '[[fuel]]\nname = "B30: lot 1"\ncf = 2.2\ndocument = "Proof of sustainability"\n'
    kind, particulars = dice.choice(
        [
            ("container_ship", 'ice_class = "IA"'),
            ("tanker", 'ice_class = "IC"\nsteam_cargo_pumps = true'),
            ("tanker", ""),
            ("tanker", "shuttle_tanker = true"),
            ("ro_ro_passenger", ""),
        ]
    )
    ship = Ship(folder, tables, kind, particulars, hours(60) + dice.randrange(60))
    with ship.kept_open():
        for name in fitted:
            stop, again = sorted(dice.sample(range(-30, 58), 2))
            ship.count(name, meters[name][1], -36, stop)
            ship.count(name, meters[name][1], again, 60, first=dice.choice((100_000, 100_000, 50_000)))
        stop = dice.randrange(-30, 40)
        ship.sail(start=-36, end=stop)
        ship.sail(start=stop + dice.choice((1, 15)), end=dice.choice((56, 60)))
    moments = [-36, 0, 0, 24, 59.99, *(dice.uniform(-36, 59) for _ in range(5))]

    def moment():
        return min(60, dice.choice(moments) + dice.choice((0, 0, dice.randint(-50, 50) / 3600)))

    def span():
        start, end = sorted((moment(), moment()))
        return {"at": start, "end": end}

    def period():
        start, end = span().values()
        ship.period(dice.choice(list(PeriodKind)), start, dice.choice((end, end, end, None)))

    def figures():
        when = span()
        tonnes = 2 * (when["end"] - when["at"])
        earned = dice.choice(({}, {"voyage_t": {"HFO": tonnes / 4}, "voyage_nm": tonnes}))
        ship.enter(Figures, **when, fuel_t={"HFO": tonnes}, distance_nm=5 * tonnes, **earned)

    actions = [
        *[period] * 8,
        figures,
        lambda: ship.enter(
            Changeover, moment(), meter="main", fuel=dice.choice(("LFO", "B30: lot 1", "ETHANE"))
        ),
        lambda: ship.enter(FuelFill, **span(), fuel_t={"HFO": 90}, meter=dice.choice(("main", None))),
        lambda: ship.enter(FuelFill, **span(), fuel_t={"MGO": 9}, consumer="other"),
        lambda: ship.enter(DistanceFill, **span(), distance_nm=dice.uniform(0, 700)),
        lambda: ship.enter(HandReading, moment(), meter="aux", value=dice.uniform(9e4, 11e4)),
        lambda: ship.enter(Sounding, (at := moment()), stock_t={"HFO": 900 - 2 * at, "MGO": 200 - at / 2}),
        lambda: ship.enter(Delivery, moment(), fuel="HFO", tonnes=dice.randint(1, 9)),
        lambda: ship.enter(Reefers, moment(), count=dice.randrange(400)),
        lambda: ship.enter(
            Cargo, moment(), tonnes=dice.choice((0, 20_000)), passengers=dice.choice((None, 80))
        ),
        lambda: ship.book(lambda book: book.void(dice.randint(1, 20), "Wrong")),
        lambda: ship.book(lambda book: book.amend(dice.randint(1, 20), {"time": hours(moment())}, "Late")),
    ]
    with ship.kept_open():
        for _ in range(40):
            with suppress(InputError):
                dice.choice(actions)()
    return ship
