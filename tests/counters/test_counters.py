"""Counters as they misbehave in the field, from a sample or an import to the ledger. See docs/counters.md."""

import struct

import pytest
from pytest import approx

from edge_agent.config.instruments import Meter
from edge_agent.counters.runs import BLOCK_SECONDS, CounterLimits
from edge_agent.counters.sampling import Sampler
from edge_agent.logbook.entries import HandReading, Replacement
from edge_agent.modbus.poller import Sample
from edge_agent.store.tables import configs, readings
from edge_agent.times import DAY, HOUR, MINUTE
from tests.support import NEW_YEAR, Ship, hours, meter

STEP = 10 * MINUTE
METER = Meter(name="reefers", role="reefer", unit="kWh", max_per_hour=600)
BLOCK_EDGE = (NEW_YEAR // BLOCK_SECONDS + 1) * BLOCK_SECONDS
# Each with the moment that falls between the third reading and the fourth.
WAYS = {
    "live": hours(5),
    "imported": hours(5),
    "live, restarted at a block's edge": BLOCK_EDGE,
    "imported backwards in two files, over New Year": NEW_YEAR,
}
FLOAT32 = """[[bus]]
name = "bus"
url = "tcp://127.0.0.1:5020"
[[meter]]
name = "reefers"
role = "reefer"
unit = "kWh"
max_per_hour = 600
bus = "bus"
device_id = 1
register = { address = 0, type = "float32" }
"""

# Readings ten minutes apart, at most 600 an hour; what counts; the steps that are missing. None is a failed read.
CASES = {
    "one zero": ([5000, 5050, 0, 5150, 5200], 200, 0),
    "zeros for a long time": ([5000, 5050, 0, 0, 0, 0, 0, 5350, 5400], 400, 0),
    "one spike": ([5000, 5050, 9999999, 5150], 150, 0),
    "a dip": ([5000, 5050, 5049, 5100], 100, 0),
    "wrap": ([9900, 9950, 20, 70], 170, 0),
    "reset": ([5000, 5050, 10, 60, 110, 160], 200, 1),
    "lasting step back": ([5000, 5050, 4000, 4050, 4100, 4150], 200, 1),
    "lasting step up": ([5000, 5050, 6000, 6050, 6100, 6150], 200, 1),
    "a small lasting step up": ([5000, 5050, 5200, 5250, 5300, 5350], 200, 1),
    "failed reads": ([5000, 5050, None, None, None, None, 5300, 5350], 350, 0),
    "a zero first": ([0, 5000, 5050, 5100], 100, 1),
    "a spike first": ([9999999, 5000, 5050, 5100], 100, 1),
    "a zero, then a spike": ([5000, 5050, 0, 9999999, 5200, 5250], 250, 0),
    "a spike that stays a while": ([5000, 5050, 7777, 7777, 7777, 5250, 5300], 300, 0),
    "a spike that moves": ([5000, 5050, 70636, 70686, 5200, 5250], 250, 0),
    "zeros by turns": ([5000, 0, 5100, 0, 5200, 0, 5300], 300, 0),
    "zeros among failed reads": ([5000, 5050, None, 0, None, 0, 5300], 300, 0),
    "a deep dip": ([5000, 5050, 5020, 5150, 5200], 200, 0),
    "a spike within the limit": ([5000, 5010, 5090, 5030, 5040, 5100, 5110], 110, 0),
    "a zero before the wrap": ([9850, 9900, 0, 9990, 40, 90], 240, 0),
    "a zero at the wrap": ([9900, 9950, 0, 50, 100], 200, 0),
    "a spike at the wrap": ([9900, 9950, 5555, 50, 100], 200, 0),
    "a reset through zero": ([5000, 5050, 0, 50, 100], 150, 1),
    "a reset, then a zero": ([5000, 5050, 10, 60, 0, 160, 210], 250, 1),
    "a zero, then a reset": ([5000, 5050, 0, 300, 350, 400], 150, 1),
    "two resets": ([5000, 5050, 1000, 1050, 1100, 10, 60], 200, 2),
    "a frozen value that catches up": ([5000, 5050, 5050, 5050, 5050, 5300, 5350], 350, 0),
    "a standstill, then a step up": ([5000, 5050, 5050, 5050, 5050, 5900, 5950], 100, 1),
}


def reefer_ship(folder, now, **more):
    return Ship(folder, meter("reefers", "reefer", "kWh", 600, **more), now=now)


def log_live(ship, timed_values, restart_at=None):
    """As the service does: each sample through the recorder, and a commit an interval."""
    recorder = None
    with ship.store.writing() as db:
        (channel,) = channels = configs.adopt(db, ship.settings, ship.now)
        for place, (time, value) in enumerate(timed_values):
            if recorder is None or place == restart_at:
                recorder = Sampler(CounterLimits(channel.meter))
            recorder.add(Sample("reefers", time, value, None, None))
            taken = [readings.Reading(sample.at, channel.id, sample.value) for sample in recorder.take()]
            readings.append(db, channels, taken)
        assert all(readings.is_derived_rightly(db, channels, block) for block in readings.blocks(db))


def counted(ship, over_new_year=False):
    """The kWh, and the number of steps that are missing."""
    accounts = [ship.account(2026), *([ship.account(2025)] if over_new_year else [])]
    gaps = [g for a in accounts for g in a.gaps if g.source == "reefers" and "went from" in g.cause]
    return sum(account.energy_kwh["reefer"] for account in accounts), len({gap.cause for gap in gaps})


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("way", WAYS)
def test_each_fault_of_a_counter(tmp_path, name, way):
    (values, amount, gaps), edge = CASES[name], WAYS[way]
    timed = [(edge - 2 * STEP - 200 + place * STEP, value) for place, value in enumerate(values)]
    ship = reefer_ship(tmp_path, timed[-1][0], **{"wraps_at": 10_000} if "wrap" in name else {})
    if way.startswith("imported"):
        for part in (timed[3:], timed[:3]) if "two" in way else (timed,):
            ship.read("reefers", part)
    else:
        log_live(ship, timed, 3 if "restarted" in way else None)
    assert counted(ship, edge == NEW_YEAR) == (approx(amount), gaps)


def test_raw_values_stay_stored(tmp_path):
    ship = reefer_ship(tmp_path, hours(1))
    values = [5000, 0, 9999999, None, 5049, 5048]
    log_live(ship, [(hours(0) + place * STEP, value) for place, value in enumerate(values)])
    with ship.store.reading() as db:
        assert [reading.value for reading in readings.stream(db, 0, hours(2))] == values


def test_an_outage_keeps_its_total_and_estimates_its_split(tmp_path):
    ship = reefer_ship(tmp_path, hours(10))
    ship.read("reefers", [(hours(0), 5000), (hours(10), 8000)])
    assert ship.account().energy_kwh["reefer"] == approx(3000)
    assert ship.span(2, 3).energy_kwh["reefer"] == approx(300)
    assert [gap.treatment for gap in ship.account().gaps if gap.source == "reefers"] == ["estimated"]


@pytest.mark.parametrize(
    ("values", "amount"),
    [
        ({0: 5000, 10: 12_000, 10.1: 12_050}, 50),  # more than ten hours can count
        ({0: 5000, 10: 0, 10.1: 8000}, 3000),
        ({0: 5000, 0.1: 0, 10: 8000}, 3000),
        ({0: 5000, 10: 9999, 10.1: 8000, 10.2: 8050}, 3050),  # a spike that the outage made look possible
        ({0: 500, 0.1: 550, 0.2: 0, 10: 3000}, 2500),  # the zero could have led there too
    ],
)
def test_glitches_on_either_side_of_an_outage(tmp_path, values, amount):
    ship = reefer_ship(tmp_path, hours(11))
    ship.read("reefers", [(hours(at), value) for at, value in values.items()])
    assert ship.account().energy_kwh["reefer"] == approx(amount)


def test_a_fall_is_a_wrap_only_where_the_rate_is_possible(tmp_path):
    ship = reefer_ship(tmp_path, hours(1), wraps_at=10_000)
    ship.read("reefers", [(hours(0) + n * STEP, value) for n, value in enumerate([5000, 5050, 20, 70])])
    assert counted(ship) == (approx(100), 1)


def test_a_counter_that_still_shows_zero_is_missing_and_not_idle(tmp_path):
    ship = reefer_ship(tmp_path, hours(0.5))
    ship.read("reefers", [(hours(0) + n * STEP, value) for n, value in enumerate([5000, 5050, 0, 0])])
    (gap,) = [gap for gap in ship.account().gaps if gap.source == "reefers"]
    assert (gap.start, gap.treatment, gap.cause) == (
        hours(0) + STEP,
        "missing",
        "the counter shows 0 after 5,050",
    )


def test_a_counter_resumes_its_line_after_half_a_year_of_zeros(tmp_path):
    ship = reefer_ship(tmp_path, hours(24))
    zeros = [(hours(at), 0) for at in range(-4000, 24, 48)]
    ship.read("reefers", [(hours(-4002), 4900), (hours(-4001), 5000), *zeros, (hours(24), 5000 + 4025 * 10)])
    assert ship.account().energy_kwh["reefer"] == approx(240)


@pytest.mark.parametrize(("first", "per_hour", "step"), [(1e7, 3, 1), (1e9, 600, 64), (1e9, 30, 64)])
def test_the_steps_of_a_float32_counter_are_no_jumps(tmp_path, first, per_hour, step):
    ship = Ship(tmp_path, FLOAT32, now=hours(10))
    shown = [struct.unpack("f", struct.pack("f", first + per_hour * minute / 60))[0] for minute in range(601)]
    log_live(ship, [(hours(0) + MINUTE * minute, value) for minute, value in enumerate(shown)])
    assert counted(ship) == (approx(10 * per_hour, abs=step / 2), 0)


def test_a_replacement_closes_the_gap_of_a_new_meter(tmp_path):
    ship = reefer_ship(tmp_path, hours(1))
    ship.read("reefers", [(hours(0) + n * STEP, value) for n, value in enumerate([5000, 5050, 10, 60])])
    ship.enter(Replacement, 0.25, meter="reefers", last=5080, first=0)
    assert counted(ship) == (approx(50 + 30 + 10 + 50), 0)


def test_a_replacement_keeps_two_counters_apart_that_happen_to_fit(tmp_path):
    ship = reefer_ship(tmp_path, hours(10))
    ship.read("reefers", [(hours(0), 100), (hours(10), 3000)])
    ship.enter(Replacement, 5, meter="reefers", last=600, first=2500)
    assert counted(ship) == (approx(1000), 0)


def test_a_hand_reading_counts_only_where_the_meter_gave_none(tmp_path):
    ship = reefer_ship(tmp_path, hours(12))
    ship.count("reefers", 100, end=2, first=5000)
    ship.enter(HandReading, 1.05, meter="reefers", value=5140)
    ship.enter(HandReading, 12, meter="reefers", value=8200)
    assert [ship.span(*span).energy_kwh["reefer"] for span in ((0, 1.05), (2, 12))] == approx([105, 3000])


def sampled(values, every=6):
    """What a recorder keeps of samples ten seconds apart."""
    recorder, kept = Sampler(CounterLimits(METER)), []
    for place, value in enumerate(values):
        recorder.add(Sample("reefers", place * 10, value, None, None))
        if place % every == 0:
            kept += [sample.value for sample in recorder.take()]
    return kept


def test_one_sample_an_interval_is_stored_and_both_sides_of_a_glitch():
    assert sampled(range(5000, 5013)) == [5000, 5006, 5012]
    assert sampled([5000, 5001, 5002, 0, 5004, 5005, 5006]) == [5000, 5002, 0, 5004, 5006]


def test_a_lasting_failure_is_stored_once():
    assert sampled([5000, 5001, *[None] * 30, 5032]) == [5000, 5001, None]


def test_a_flapping_meter_cannot_fill_the_disk():
    day = DAY // 10
    assert len(sampled([5000 + n if n % 2 else 0 for n in range(day)])) < day * 0.51 + HOUR // 30
