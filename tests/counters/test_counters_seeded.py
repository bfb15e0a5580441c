"""Seeded mixtures of glitches, held against the true count."""

import random

import pytest

from edge_agent.config.instruments import Meter
from edge_agent.counters.cleaning import link_runs
from edge_agent.counters.runs import CounterLimits, extend

TRIALS = 400


def cleaned(timed_values, wraps_at):
    """What is booked, and whether any of it is reported missing."""
    gauge = CounterLimits(Meter(name="m", role="reefer", unit="kWh", max_per_hour=600, wraps_at=wraps_at))
    runs = []
    for time, value in timed_values:
        run = extend(runs[-1] if runs else None, time, value, gauge)
        if not runs or run is not runs[-1]:
            runs.append(run)
    links = link_runs(runs, gauge)
    return links[-1].total, any(link.step is None for link in links[1:])


def trial(seed, seconds, wraps_at, resets):
    """Readings and the true count. The ends and each new counter have good readings: nothing else can judge them."""
    dice = random.Random(seed)
    steps = [dice.choice([0, 1, 1, 1]) * dice.uniform(0, 600) * seconds / 3600 for _ in range(60)]
    steps[:3] = steps[-3:] = [200 * seconds / 3600] * 3
    shift, fault, timed = dice.choice([300, 5000, 99_000]), None, []
    count, safe_until = 0.0, 3
    for place, step in enumerate(steps):
        count += step if place >= safe_until else steps[0]
        if not safe_until <= place < 57 or dice.random() < 0.4:
            fault = None
        if safe_until <= place < 57 and dice.random() < 0.2:
            fault = dice.choice(["zero", "spike", "failed", "silent", "dip", *["reset"] * resets])
        if fault == "reset":
            shift, fault, safe_until = dice.choice([-count, shift + 1e6, -count + 3]), None, place + 3
        value = (count + shift) % (wraps_at or 1e99)
        shown = {
            "zero": 0,
            "spike": 9_999_999,
            "failed": None,
            "dip": max(0, timed[-1][1] or 0) * 0.9999 if timed else 0,
        }
        if fault != "silent":
            timed.append((1_800_000_000 + place * seconds, shown.get(fault, value)))
    return timed, count - steps[0]


@pytest.mark.parametrize("seconds", [60, 600, 3600])
@pytest.mark.parametrize("wraps_at", [None, 100_000])
def test_passing_glitches_neither_add_nor_lose_unnoticed(seconds, wraps_at):
    for seed in range(TRIALS):
        timed, truth = trial(seed, seconds, wraps_at, resets=0)
        booked, has_gap = cleaned(timed, wraps_at)
        assert booked <= truth + 1e-6, seed
        assert has_gap or booked == pytest.approx(truth), seed


@pytest.mark.parametrize("seconds", [60, 600, 3600])
def test_glitches_among_resets_never_book_more_than_the_truth(seconds):
    for seed in range(TRIALS):
        timed, truth = trial(seed, seconds, None, resets=1)
        assert cleaned(timed, None)[0] <= truth + 1e-6, seed
