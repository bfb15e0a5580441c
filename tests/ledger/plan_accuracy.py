"""How near `plan` comes to the truth. docs/plan.md has the figures.

python -m tests.ledger.plan_accuracy [simulated] [made]
"""

import sys
from collections.abc import Callable
from functools import partial
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

from edge_agent.cli.demo_history import load_history
from edge_agent.ledger.results.plan.planner import Planner, read_planner
from edge_agent.times import parse_time
from simulators.ship_file import example
from simulators.ships import SHIPS
from simulators.voyage import Voyage
from tests.ledger import made_logs, other_speeds
from tests.ledger.made_logs import Law, metered, reported
from tests.support import Ship

FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1)
SEEDS = range(10)
_ROUGH = partial(Law, current_kn=0.6, weather=1.0, noise=0.04, ballast=0.8)
_WIDE = (9.5, 15.0)
MADE: dict[str, tuple[Law, Callable[..., Any]]] = {
    "Exponent 3, 12 to 14 kn": (_ROUGH(), metered),
    "Exponent 2.3, 9.5 to 15 kn": (_ROUGH(2.3, _WIDE), metered),
    "Exponent 3.7, 9.5 to 15 kn": (_ROUGH(3.7, _WIDE), metered),
    "Exponent 2.5, always 13 kn": (_ROUGH(2.5, (13, 13)), metered),
    "Exponent 3.5, always 13 kn": (_ROUGH(3.5, (13, 13)), metered),
    "Currents of 1.2 kn": (_ROUGH(current_kn=1.2), metered),
    "A quarter more fuel per kWh at no load": (_ROUGH(low_load=0.25), metered),
    "The meter stuck for 20 days": (_ROUGH(), partial(metered, stuck=(2400, 2880))),
    "The meter read once a day": (_ROUGH(), partial(metered, every_hours=24)),
    "A shaft generator with no meter": (_ROUGH(has_shaft=True), partial(metered, has_shaft=True)),
    "Only noon reports": (_ROUGH(), reported),
    "The same with no hours, exponent 2.6, 9.5 to 15 kn": (
        _ROUGH(2.6, _WIDE),
        partial(reported, has_hours=False),
    ),
}


def _planner(ship: Ship, year: int) -> Planner:
    with ship.store.reading() as db:
        return read_planner(db, ship.settings, ship.now, year)


def simulated() -> None:
    """Planned on 2025, against 2026 with other weather and cargoes. Then planned in July, for the year's end."""
    start, middle, end, later = map(parse_time, ("2025-01-01", "2025-07-01", "2026-01-01", "2027-01-01"))
    for title, now, sailed in (
        ("A whole year", end - 1, (end, later)),
        ("The year's end", middle, (middle, end)),
    ):
        print(f"\n{title}\n\n| Ship | " + " | ".join(f"{100 * factor:.0f} %" for factor in FACTORS) + " |")
        covered, cii_errors = [], []
        for name, model in SHIPS.items():
            with TemporaryDirectory() as folder:
                ship, voyage = Ship(folder, now=now), Voyage(model, start, now)
                ship.configure(example(model))
                load_history(ship.settings, voyage, start, now - now % 1800)
                ship.now -= now % 1800
                planner = _planner(ship, 2025)
            horizon = planner.year_end if now == middle else planner.whole_year
            assert horizon, planner.reason
            so_far_t, cells = sum(voyage.truth(start, now).fuel_t.values()) * (now == middle), []
            for factor in FACTORS:
                knots, port_share, truth = other_speeds.truth_at(model, factor, *sailed)
                outcome, true_t = horizon.outcome(knots, port_share), so_far_t + sum(truth.fuel_t.values())
                cells.append(f"{100 * (outcome.fuel_t / true_t - 1):+.1f}")
                covered.append(outcome.fuel_range[0] <= true_t <= outcome.fuel_range[1])
                if now != middle and outcome.cii and truth.attained_cii:
                    cii_errors.append((abs(outcome.cii / truth.attained_cii - 1), name, factor))
            print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
        print(
            f"The range held the fuel {sum(covered)} times in {len(covered)}. Worst CII: {sorted(cii_errors)[-3:]}"
        )


def made() -> None:
    """Half a year of log, against a further year at 10, 11.5 and 14 kn."""
    print("\n| Log | Exponent found | Mean error at 10 kn | 11.5 kn | 14 kn | Worst | Range held |")
    for name, (law, build) in MADE.items():
        exponents, covered = [], []
        errors: dict[float, list[float]] = {10: [], 11.5: [], 14: []}
        for seed in SEEDS:
            with TemporaryDirectory() as folder:
                planner = _planner(build(folder, made_logs.sailed(law, 180, f"{name} {seed}")), 2026)
            assert planner.curve and planner.whole_year, (name, seed, planner.reason)
            exponents.append(planner.curve.exponent)
            for order_kn, found in errors.items():
                knots, port_share, true_t = made_logs.truth_at(law, order_kn, seed=seed)
                outcome = planner.whole_year.outcome(knots, port_share)
                found.append(100 * (outcome.fuel_t / true_t - 1))
                covered.append(outcome.fuel_range[0] <= true_t <= outcome.fuel_range[1])
        means = " | ".join(f"{mean(found):+.1f}" for found in errors.values())
        worst = max((error for found in errors.values() for error in found), key=abs)
        held = f"{sum(covered)} of {len(covered)}"
        print(
            f"| {name} | {min(exponents):.1f} to {max(exponents):.1f} | {means} | {worst:+.1f} | {held} |",
            flush=True,
        )


if __name__ == "__main__":
    for part in (simulated, made):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
