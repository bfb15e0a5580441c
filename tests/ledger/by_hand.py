"""Ships whose speed and consumption are round numbers, so that a test can work out each figure by hand.

All times are hours after New Year 2026. A ship has 50,000 DWT, so a tonne of CO2 over a mile is 20 of CII.
"""

from edge_agent.ledger.status import status_json
from edge_agent.nav.track import TrackPoint
from edge_agent.store.tables import track
from edge_agent.store.tables.batches import LIVE
from tests.support import Ship, hours, meter

HFO, MGO = 3.114, 3.206  # tonnes of CO2 per tonne of fuel
WEIGHT = 0.75 - 0.03 * 3  # of 2026
STS = 6.1742 * 50_000**-0.246
SHUTTLE = 5.6805 * 50_000**-0.208
NM_PER_DEGREE = 60.1077164  # on the equator

METERS = {
    "main": meter("main", "main_engine"),
    "aux": meter("aux", "auxiliary_engine", fuel="MGO", max_per_hour=1000),
    "boiler": meter("boiler", "boiler", max_per_hour=500),
    "pump_engine": meter("pump_engine", "cargo_pump_engine", fuel="MGO"),
    "reefers": meter("reefers", "reefer", "kWh", 2000),
    "cooling": meter("cooling", "cargo_cooling", "kWh"),
    "pumps": meter("pumps", "discharge_pump", "kWh"),
    "shore": meter("shore", "shore_power", "kWh"),
    "DG1": meter("DG1", "generator", "kWh"),
    "DG2": meter("DG2", "generator", "kWh"),
}


def generator(name="DG1", rated_kw=1000, more="sfoc = 200"):
    return f'[[generator]]\nname = "{name}"\nrated_kw = {rated_kw}\n{more}\n'


def ship_of(folder, tables="", *, knots=10, start=0, end=48, main=1000, aux=200, **more):
    """A ship that is logged every half hour from `start` to `end`, which is also the present.

    `knots`, and each meter of METERS that is named, take a rate per hour or a plan (see `totals`). None
    leaves that instrument out. `type` and `particulars` go to `Ship`.
    """
    options = {key: more.pop(key) for key in ("type", "particulars") if key in more}
    rates = {name: rate for name, rate in {"main": main, "aux": aux, **more}.items() if rate is not None}
    ship = Ship(folder, "".join(METERS[name] for name in rates) + tables, now=hours(end), **options)
    with ship.kept_open():
        for name, rate in rates.items():
            count(ship, name, rate, start, end)
        if knots is not None:
            sail(ship, knots, start, end)
    return ship


def tanker_of(folder, tables="", particulars="", **more):
    return ship_of(folder, tables, type="tanker", particulars='ice_class = "IA"\n' + particulars, **more)


class Unseen(float):
    """A rate in a plan that goes on while nothing is logged."""


LOST = Unseen(-1)  # nothing is logged, and the counter comes back reset


def totals(plan, start, end, first=0.0):
    """(hour, total, rate) for each half hour that is logged. The rate is None after a silence.

    A plan is {until: rate}: {10: 12, 14: Unseen(12), 48: 0} sails at 12 kn until hour 14, of which the last
    four hours are not logged, and then rests. The log ends with the plan.
    """
    hour, total = start, first
    yield hour, total, None
    for until, rate in (plan if isinstance(plan, dict) else {end: plan}).items():
        if isinstance(rate, Unseen):
            hour, total = until, 0.0 if rate is LOST else total + rate * (until - hour)
            yield hour, total, None
        while hour < until:
            step = min(0.5, until - hour)
            hour, total = hour + step, total + rate * step
            yield hour, total, rate


def count(ship, name, plan, start=0, end=48, celsius=None):
    ship.read(name, [(hours(hour), total, celsius) for hour, total, _ in totals(plan, start, end, 500_000)])


def sail(ship, plan, start=0, end=48):
    """Eastward along the equator from 1°E."""
    rows, points = list(totals(plan, start, end)), []
    for i, (hour, nm, knots) in enumerate(rows):
        run_nm = None if knots is None else nm - rows[i - 1][1]
        speed = (rows[min(i + 1, len(rows) - 1)][2] or 0) if knots is None else knots
        points.append(TrackPoint(hours(hour), 0.0, 1 + nm / NM_PER_DEGREE, run_nm, speed > 0, speed, "gps1"))
    with ship.store.writing() as db:
        track.insert(db, points, LIVE)


def status(ship, year=2026):
    return status_json(ship.account(year))


def span(ship, start, end):
    return status_json(ship.span(start, end))


def deducted(ship, year=2026):
    return status(ship, year)["deductions"]


def noted(found, words):
    return any(words in note for note in found["notes"])


def cii(co2_t, distance_nm):
    return co2_t * 1e6 / (50_000 * distance_nm)


def blocking(ship, year=2026):
    """The kinds of the findings that block, but for the master's verification."""
    found = ship.account(year).findings
    return sorted(f.kind for f in found if f.severity == "blocking" and f.kind != "unverified")


def only(ship, kind):
    """The one finding of a kind."""
    (finding,) = [finding for finding in ship.account().findings if finding.kind == kind]
    return finding


def tonnes(ship):
    return sum(status(ship)["fuel_t"].values())
