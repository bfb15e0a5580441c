"""What must hold for any log. The ships and their entries come from seeded dice."""

import random

import pytest
from pytest import approx

from edge_agent.logbook.entries import Changeover, Delivery, FuelFill, PeriodKind, Sounding
from edge_agent.rules.explain import result_json
from tests.reports.ships import untidy_ship
from tests.support import GENERATOR, Ship, hours, meter

METERS = {
    "main": ("main_engine", "kg", 1000),
    "aux": ("auxiliary_engine", "kg", 200),
    "boiler": ("boiler", "kg", 150),
    "pump": ("cargo_pump_engine", "kg", 40),
    "pumps": ("discharge_pump", "kWh", 300),
}


def tanker(folder):
    """Its main engine's meter is silent from hour 20 to hour 24, and starts again from zero."""
    tables = "".join(meter(name, role, unit) for name, (role, unit, _) in METERS.items()) + GENERATOR
    ship = Ship(folder, tables, "tanker", 'ice_class = "IA"\nsteam_cargo_pumps = true')
    with ship.kept_open():
        for name, (_, _, rate) in METERS.items():
            ship.count(name, rate, 0, 20)
            ship.count(name, rate, *((24, 48, -24_000) if name == "main" else (20, 48)))
        ship.sail()
    return ship


def periods_by(dice):
    times = {
        kind: sorted(dice.sample(range(48 * 60), 4)) for kind in PeriodKind if kind is not PeriodKind.PORT
    }
    return [(kind, t[i] / 60, t[i + 1] / 60) for kind, t in times.items() for i in (0, 2)]


def figures(ship):
    result = result_json(ship.account().result)
    flat = {key: result[key] for key in ("distance_nm", "uncorrected_cii", "attained_cii")}
    for term, value in {"fuel": result["fuel_t"], **result["deductions"]}.items():
        flat |= (
            {f"{term} {k}": v for k, v in value.items()} if isinstance(value, dict) else {f"{term}-": value}
        )
    return flat


@pytest.mark.parametrize("seed", range(20))
def test_slices_sum_to_the_totals_and_no_tonne_is_deducted_twice(tmp_path, seed):
    ship = untidy_ship(tmp_path, seed)
    account = ship.account()
    slices, totals = account.slices, account.result.totals
    assert [piece.start for piece in slices] == [hours(0), *(piece.end for piece in slices[:-1])]
    assert sum(piece.distance_nm for piece in slices) == approx(totals.distance_nm)
    for fuel, tonnes in totals.fuel_t.items():
        assert sum(piece.fuel_t.get(fuel, 0) for piece in slices) == approx(tonnes)
        for piece in slices:
            others = (*piece.electrical_t.values(), piece.boiler_t, piece.others_t)
            for rivals in (others, [piece.sts_t]):
                assert (
                    sum(part.get(fuel, 0) for part in (piece.voyage_t, *rivals))
                    <= piece.fuel_t.get(fuel, 0) + 1e-9
                )


@pytest.mark.parametrize("seed", range(4))
def test_two_spans_sum_to_the_whole(tmp_path, seed):
    ship, cut = tanker(tmp_path), random.Random(seed).uniform(1, 47)
    ship.enter(FuelFill, 18, end=26, fuel_t={"HFO": 8}, meter="main")
    parts = [ship.span(*span).result.totals for span in ((0, cut), (cut, 48))]
    assert sum(part.fuel_t["HFO"] for part in parts) == approx(48 * 1.39)
    assert sum(part.distance_nm for part in parts) == approx(480)


@pytest.mark.parametrize("seed", range(4))
def test_the_order_and_lateness_of_entries_change_nothing(tmp_path, seed):
    dice = random.Random(seed)
    deeds = [lambda ship, p=p: ship.period(*p) for p in periods_by(dice)]
    for entry_type, at, fields in (
        (Changeover, dice.uniform(0, 20), {"meter": "aux", "fuel": "MGO"}),
        (Changeover, dice.uniform(25, 48), {"meter": "aux", "fuel": "LFO"}),
        (FuelFill, 18, {"end": 26, "fuel_t": {"HFO": 9}, "meter": "main"}),
        (Sounding, 0, {"stock_t": {"HFO": 500}}),
        (Delivery, 30, {"fuel": "HFO", "tonnes": 100}),
    ):
        deeds.append(lambda ship, t=entry_type, at=at, fields=fields: ship.enter(t, at, **fields))
    prompt, late = tanker(tmp_path / "prompt"), tanker(tmp_path / "late")
    for deed in deeds:
        deed(prompt)
    for deed in dice.sample(deeds, len(deeds)):
        late.now += dice.randrange(10**6)
        deed(late)
    late.now = prompt.now
    assert figures(late) == approx(figures(prompt))


@pytest.mark.parametrize("seed", range(4))
def test_cutting_a_period_in_two_changes_nothing(tmp_path, seed):
    dice = random.Random(seed)
    whole, cut = tanker(tmp_path / "whole"), tanker(tmp_path / "cut")
    for kind, start, end in periods_by(dice):
        middle = start + (end - start) * dice.uniform(0.1, 0.9)
        whole.period(kind, start, end)
        cut.period(kind, start, middle)
        cut.period(kind, middle, end)
    assert figures(cut) == approx(figures(whole))
