"""Meters that are no plain counter: rates, day counters, down counters, compensated volume and gas."""

import math

import pytest
from pytest import approx

from edge_agent.counters.sampling import sampler_for
from edge_agent.errors import InputError
from edge_agent.health import OK
from edge_agent.imports.importer import import_table
from edge_agent.logbook.corrections import MeterSettings
from edge_agent.logbook.entries import Changeover, HandReading, Sounding
from edge_agent.modbus.poller import Sample
from edge_agent.store.tables import configs, readings
from tests.ledger.by_hand import METERS, blocking, count, noted, only, sail, ship_of, status
from tests.support import NEW_YEAR, Ship, hours, meter


def ship_with(folder, unit="kg", end=48, **keys):
    ship = Ship(folder, meter("main", "main_engine", unit, **keys) + METERS["aux"], now=hours(end))
    count(ship, "aux", 200, end=end)
    sail(ship, 10, end=end)
    return ship


def imported(ship, values):
    """`values` are by hour."""
    with ship.store.writing() as db:
        channels = configs.adopt(db, ship.settings, ship.now)
        rows = [readings.Reading(hours(hour), channels[0].id, value) for hour, value in values.items()]
        readings.insert(db, channels, rows, 1)


def kg(ship, fuel="HFO"):
    return status(ship)["fuel_t"].get(fuel, 0.0) * 1000


def missing(ship):
    gaps = (gap for gap in ship.account().gaps if gap.treatment == "missing")
    return [((gap.start - NEW_YEAR) / 3600, (gap.end - NEW_YEAR) / 3600) for gap in gaps]


def is_derived_rightly(ship):
    with ship.store.reading() as db:
        channels = configs.read_setup(db, ship.settings, ship.now).channels
        return all(readings.is_derived_rightly(db, channels, block) for block in readings.blocks(db))


def test_imported_rates_are_summed_by_trapezoids_and_labelled_as_derived(tmp_path):
    ship = ship_with(tmp_path, "kg/h", end=3)
    imported(ship, {0: 1250, 1: 1300, 2: 1280, 3: 1310})
    assert kg(ship) == approx(1275 + 1290 + 1295)
    assert noted(status(ship), "main are derived") and not missing(ship)
    with pytest.raises(InputError, match="has no counter"):
        ship.enter(HandReading, 1, meter="main", value=5)


@pytest.mark.parametrize(("step", "outage"), [(1 / 60, (10, 10.25)), (1 / 6, (10, 11)), (1, (10, 13))])
def test_an_outage_of_a_rate_is_missing_at_any_spacing(tmp_path, step, outage):
    ship = ship_with(tmp_path, "kg/h", end=24)
    times = [round(n * step, 9) for n in range(round(24 / step) + 1)]
    imported(ship, {hour: 1000 for hour in times if not outage[0] < hour < outage[1]})
    assert missing(ship) == [outage]
    assert kg(ship) == approx(1000 * (24 - outage[1] + outage[0]))


def test_an_impossible_rate_is_missing_and_a_drift_below_zero_is_nothing(tmp_path):
    ship = ship_with(tmp_path, "kg/h", end=5)
    imported(ship, {0: 1000, 1: 1000, 2: 65535, 3: 1000, 4: -5, 5: -5})
    assert missing(ship) == [(1, 3)] and kg(ship) == approx(1000 + 497.5)


def test_every_poll_counts_across_restarts_and_blocks(tmp_path):
    """A burner fires at 3,600 kg/h for the first 20 s of each minute, so that no stored moment shows it."""
    ship, start = ship_with(tmp_path, "kg/h", end=24 * 11), hours(143)
    assert start // readings.BLOCK_SECONDS != (start + 7200) // readings.BLOCK_SECONDS
    for first, last in ((0, 3000), (3059, 7200)):  # the service is down for a minute
        sampler = sampler_for(ship.settings.meters[0])
        for second in range(first, last):
            sampler.add(Sample("main", start + second, 3600.0 * (1 <= second % 60 <= 20), None, OK))
            if second % 60 == 59:
                ship.read("main", [(int(s.at), s.value) for s in sampler.take()], live=True)
    assert kg(ship) == approx(119 * 20) and is_derived_rightly(ship)


@pytest.mark.parametrize(("seconds", "is_missing"), [(30, False), (200, False), (400, True)])
def test_a_live_rate_that_fails_is_bridged_for_five_minutes_at_most(tmp_path, seconds, is_missing):
    ship = ship_with(tmp_path, "kg/h", end=1)
    sampler = sampler_for(ship.settings.meters[0])
    for second in range(0, 3601, 10):
        value = None if 1000 < second < 1000 + seconds else 3600.0
        sampler.add(Sample("main", NEW_YEAR + second, value, None, OK))
        if second % 60 == 0:
            ship.read("main", [(int(s.at), s.value) for s in sampler.take()], live=True)
    assert kg(ship) == approx(3600 - seconds * is_missing) and bool(missing(ship)) == is_missing


def test_a_rate_that_freezes_is_doubted(tmp_path):
    ship = ship_with(tmp_path, "kg/h", end=240)
    imported(ship, {hour: 1000 + 30 * math.sin(min(hour, 150)) for hour in range(241)})
    assert blocking(ship) == ["frozen-rate"]


def test_a_rate_that_is_set_up_as_a_counter_blocks_and_is_mended_in_ship_toml(tmp_path):
    ship = ship_with(tmp_path)
    imported(ship, {n / 6: (990, 1010)[n % 2] for n in range(48 * 6 + 1)})
    assert 'unit = "kg/h"' in only(ship, "rate-as-counter").cure and "rate-as-counter" in blocking(ship)
    ship.configure(ship.path.read_text().replace('"kg"', '"kg/h"', 1))
    assert kg(ship) == 0 and "fuel-gap" in blocking(ship)
    ship.enter(MeterSettings, 0, meter="main", remark="It gives a rate")
    assert kg(ship) == approx(48_000) and not blocking(ship) and is_derived_rightly(ship)


@pytest.mark.parametrize(
    ("rate", "severity"),
    [
        (lambda n: 1000 + n % 5, "blocking"),
        (lambda n: (1000, 700)[n // 144 % 2], "warning"),
        (lambda n: 1000, "warning"),
    ],
)
def test_a_rate_that_seldom_falls_is_noticed_too(tmp_path, rate, severity):
    ship = ship_with(tmp_path)
    imported(ship, {n / 6: rate(n) for n in range(48 * 6)})
    assert only(ship, "rate-as-counter").severity == severity


def test_a_true_counter_keeps_its_past_when_a_rate_takes_its_place(tmp_path):
    ship = ship_with(tmp_path)
    count(ship, "main", 1000)
    ship.configure(ship.path.read_text().replace('"kg"', '"kg/h"', 1))
    with pytest.raises(InputError, match="another kind of meter"):
        ship.enter(MeterSettings, 0, meter="main", remark="Wrongly")
    assert kg(ship) == approx(48_000)


def day_counter(is_zero_at_midnight, rates=(150, 1250, 1250, 0)):
    """Read each hour. A day at 150 kg/h and two at 1,250 come to 63,600 kg."""
    if is_zero_at_midnight:
        return {hour: rates[hour // 24] * (hour % 24) for hour in range(73)}
    return {0: 0} | {hour + 1: rates[hour // 24] * (hour % 24 + 1) for hour in range(72)}


@pytest.mark.parametrize(
    ("is_zero_at_midnight", "rates", "kind"),
    [
        (True, (150, 1250, 1250, 0), "fuel-gap"),
        (False, (150, 1250, 1250), "fuel-gap"),
        (False, (50, 1250, 1250), "fuel-gap"),  # the first reset shows as no fall
        (False, (50, 300, 1250), "undeclared-resets"),  # the second day looks like a glitch
    ],
)
def test_a_day_counter_blocks_until_it_is_declared(tmp_path, is_zero_at_midnight, rates, kind):
    ship = ship_with(tmp_path, end=72)
    imported(ship, day_counter(is_zero_at_midnight, rates))
    assert kind in blocking(ship) and any("resets = true" in f.cure for f in ship.account().findings)
    ship.configure(ship.path.read_text().replace('"kg"', '"kg"\nresets = true', 1))
    assert kg(ship) == approx(24 * sum(rates)) and not missing(ship)


@pytest.mark.parametrize(
    "glitch", [{2: 0}, {30: 0}, {30: 0, 31: 0, 32: 0}, {30: 9e6}, {25: 9e6}, {26: 0}], ids=str
)
def test_a_glitch_of_a_day_counter_is_no_reset(tmp_path, glitch):
    ship = ship_with(tmp_path, end=72, resets=True)
    imported(ship, day_counter(True) | glitch)
    assert kg(ship) == approx(63_600)


def test_a_day_counter_that_is_read_before_its_reset_invents_nothing_on_an_idle_day(tmp_path):
    ship = ship_with(tmp_path, end=96, resets=True)
    rates = (1250, 1250, 0, 1250)
    imported(ship, {0: 0} | {h + 4: rates[h // 24] * (h % 24 + 4) for h in range(0, 96, 4)})
    assert kg(ship) == approx(90_000)


def test_counts_down_that_was_set_by_mistake_is_taken_back(tmp_path):
    ship = ship_with(tmp_path, counts_down=True)
    count(ship, "main", 1000)
    ship.configure(ship.path.read_text().replace("counts_down = true", ""))
    ship.enter(MeterSettings, 0, meter="main", remark="It counts up")
    assert kg(ship) == approx(48_000)


def test_an_outage_of_a_day_counter_may_hide_a_reset(tmp_path):
    ship = ship_with(tmp_path, end=72, resets=True)
    imported(ship, {hour: value for hour, value in day_counter(True).items() if not 30 < hour < 58})
    assert missing(ship) == [(30, 58)]


def test_a_counter_that_counts_down(tmp_path):
    ship = ship_with(tmp_path, wraps_at=1_000_000)
    imported(ship, {n / 6: (20_000 - n * 200) % 1_000_000 for n in range(47 * 6 + 1)} | {10: 0})
    assert "fuel-gap" in blocking(ship)
    ship.configure(ship.path.read_text().replace('"kg"', '"kg"\ncounts_down = true', 1))
    ship.enter(HandReading, 48, meter="main", value=1_000_000 - 37_600)
    assert kg(ship) == approx(57_600) and is_derived_rightly(ship)
    assert ship.span(1.25, 2.25).result.totals.fuel_t["HFO"] == approx(1.2)


@pytest.mark.parametrize(("per_hour", "is_missing"), [(10_000, True), (1_000, False)])
def test_an_outage_that_has_room_for_a_wrap_is_missing(tmp_path, per_hour, is_missing):
    ship = ship_with(tmp_path, end=12, max_per_hour=12_000, wraps_at=65_536)
    imported(ship, {hour: per_hour * hour % 65_536 for hour in (0, 1, 2, 9, 10, 11, 12)})
    assert missing(ship) == [(2, 9)] * is_missing
    assert kg(ship) == approx(per_hour * (12 - 7 * is_missing))


def test_compensated_volume_takes_no_temperature(tmp_path):
    ship = ship_with(tmp_path, "l", density=980, compensated=True)
    count(ship, "main", 1000)
    ship.enter(Changeover, 24, meter="main", fuel="LFO", density=900, temperature_c=90)
    assert (kg(ship), kg(ship, "LFO")) == approx((23_520, 21_600))
    assert not ship.account().gaps


def test_gas_by_volume_has_its_own_density(tmp_path):
    ship = ship_with(tmp_path, "Nm3", fuel="LNG", density=0.75)
    count(ship, "main", 1000)
    ship.enter(Changeover, 24, meter="main", fuel="LNG", density=450)
    assert kg(ship, "LNG") == approx(36_000)


@pytest.mark.parametrize(
    ("unit", "keys", "message"),
    [
        ("Nm3", {"fuel": "LNG", "density": 450}, "density of the gas"),
        ("m3", {"fuel": "LNG", "density": 0.75}, 'use unit = "Nm3"'),
        ("l", {"compensated": True, "temperature_c": 120}, "twice"),
        ("kg/h", {"resets": True}, "only for a counter"),
        ("kW", {"fuel": "HFO"}, "does not fit role"),
    ],
)
def test_settings_that_contradict_the_unit_are_refused(tmp_path, unit, keys, message):
    with pytest.raises(InputError, match=message):
        Ship(tmp_path, meter("main", "main_engine", unit, **keys))


def test_the_error_of_soundings_is_not_booked_into_a_short_gap_of_a_small_meter(tmp_path):
    ship = ship_of(tmp_path, meter("pilot", "other", "kg/h", 40))
    ship.read("pilot", [(hours(n / 6), 5) for n in range(289) if not 60 < n < 72])
    ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 100})
    ship.enter(Sounding, 48, stock_t={"HFO": 451, "MGO": 90.4})
    assert kg(ship) == approx(48_000 + 46 * 5 + 2 * 40)


def test_rates_for_a_counter_are_entered_as_its_totals(tmp_path):
    ship = ship_with(tmp_path)
    (table := tmp_path / "rates.csv").write_text(
        "time,main (t/h)\n"
        + "".join(f"2026-01-01 0{n}:00,{r}\n" for n, r in enumerate((1.25, 1.3, 1.28, 1.31)))
    )
    for new in (1, 0):
        assert (
            import_table(ship.store, ship.settings, ship.now, "Chief Engineer", "readings", table).new == new
        )
    assert kg(ship) == approx(3860)
