"""Logs of ships whose fuel follows a known law, with current, weather and noise. Nothing comes from `simulators`.

The master orders a speed for each passage. Weather both slows her and costs fuel, and the current moves her over
the ground for nothing. Both last for days.
"""

import math
from dataclasses import dataclass, replace
from random import Random

from edge_agent.logbook.entries import Cargo, Figures, make
from edge_agent.nav.track import TrackPoint
from edge_agent.store.tables import track
from edge_agent.store.tables.batches import LIVE
from tests.support import Ship, hours, meter

NM_PER_DEGREE = 60.1077164
SHAFT = '[[generator]]\nname = "shaft"\nrated_kw = 900\nsfoc = 180\ndrawn_from = "main_engine"\n'


@dataclass(frozen=True)
class Law:
    exponent: float = 3.0
    orders_kn: tuple[float, float] = (12.0, 14.0)
    current_kn: float = 0.0  # standard deviation
    weather: float = 0.0  # 1 takes about 4 % of her speed, and adds as much fuel
    noise: float = 0.0  # of each day's fuel
    ballast: float = 1.0  # propulsion fuel on every second passage
    low_load: float = 0.0  # how much more fuel for each kWh at no load than at 13 kn
    has_shaft: bool = False  # it takes over from the generators at sea


@dataclass(frozen=True)
class Hour:
    knots: float
    main_t: float
    other_t: float
    is_laden: bool


def sailed(law, days, seed):
    """Hour by hour. She burns 1 t/h for propulsion at 13 kn, and 0.15 t/h for all else."""
    draw, log, current, wind, noise, passage = Random(seed), [], 0.0, 0.0, 1.0, 0
    keep = math.exp(-1 / 36)
    while len(log) < days * 24:
        order, is_laden, passage = draw.uniform(*law.orders_kn), passage % 2 == 0, passage + 1
        load = (order / 13) ** law.exponent * (1 if is_laden else law.ballast)
        load *= 1 + law.low_load * max(0.0, 1 - load) ** 2
        for _ in range(draw.randrange(72, 200)):
            current, wind = (keep * x + math.sqrt(1 - keep**2) * draw.gauss(0, 1) for x in (current, wind))
            noise = math.exp(draw.gauss(0, law.noise)) if len(log) % 24 == 0 else noise
            rough = 0.04 * law.weather * min(wind**2, 5)
            knots = order * (1 - rough) + law.current_kn * current
            main_t = load * (1 + rough) * noise
            log.append(Hour(knots, main_t + 0.15 * law.has_shaft, 0.15 * (not law.has_shaft), is_laden))
        log += [Hour(0.0, 0.0, 0.15, is_laden)] * draw.randrange(40, 110)
    return log[: days * 24]


def truth_at(law, order_kn, days=365, seed=0):
    """Her mean speed, share of port time and tonnes, if every passage is ordered at one speed."""
    log = sailed(replace(law, orders_kn=(order_kn, order_kn)), days, f"truth {seed}")
    at_sea = [hour.knots for hour in log if hour.knots]
    return sum(at_sea) / len(at_sea), 1 - len(at_sea) / len(log), sum(h.main_t + h.other_t for h in log)


def metered(folder, log, *, every_hours=0.5, stuck=(0, 0), has_shaft=False):
    """A ship with a GPS and two meters, and no marks. The main engine's counts nothing in the hours `stuck`."""
    tables = meter("main", "main_engine", max_per_hour=6000) + meter("aux", "auxiliary_engine")
    ship = Ship(folder, tables + SHAFT * has_shaft, type="bulk_carrier", now=hours(len(log)))
    main, aux, miles, points = [(hours(0), 5e5)], [(hours(0), 5e5)], 0.0, []
    points.append(TrackPoint(hours(0), 0.0, 1.0, None, True, log[0].knots, "gps1"))
    for half in range(2 * len(log)):
        hour, time = log[half // 2], hours((half + 1) / 2)
        main.append((time, main[-1][1] + 500 * hour.main_t * (not stuck[0] <= half / 2 < stuck[1])))
        aux.append((time, aux[-1][1] + 500 * hour.other_t))
        miles += hour.knots / 2
        lon = (181 + miles / NM_PER_DEGREE) % 360 - 180
        points.append(TrackPoint(time, 0.0, lon, hour.knots / 2, hour.knots > 0, hour.knots, "gps1"))
    step = round(2 * every_hours)
    for name, values in (("main", main), ("aux", aux)):
        ship.read(name, sorted({values[0], *values[20 % step :: step], values[-1]}))  # daily, at 10:00
    with ship.store.writing() as db:
        track.insert(db, points, LIVE)
    _enter(ship, _cargoes(log))
    return ship


def reported(folder, log, *, has_hours=True):
    """A ship with nothing but a report each day, of her miles and the whole ship's fuel."""
    ship, reports = Ship(folder, type="bulk_carrier", now=hours(len(log))), []
    for first in range(0, len(log), 24):
        day = log[first : first + 24]
        reports.append(
            make(
                Figures,
                time=hours(first),
                end=hours(first + 24),
                distance_nm=round(sum(hour.knots for hour in day)),
                hours_under_way=sum(hour.knots > 0 for hour in day) if has_hours else None,
                fuel_t={"HFO": round(sum(hour.main_t + hour.other_t for hour in day), 1)},
                remark="Noon report",
            )
        )
    _enter(ship, [*reports, *_cargoes(log)])
    return ship


def _cargoes(log):
    changes = [i for i, hour in enumerate(log) if i == 0 or hour.is_laden != log[i - 1].is_laden]
    return [make(Cargo, time=hours(i), tonnes=45_000 * log[i].is_laden) for i in changes]


def _enter(ship, entries):
    ship.book(lambda book: [book.record(entry) for entry in entries])
