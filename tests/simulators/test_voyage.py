from collections import Counter, defaultdict
from datetime import UTC, datetime
from functools import cache
from itertools import pairwise

import pytest
from geographiclib.geodesic import Geodesic

from edge_agent.logbook.entries import ENTRY_TYPES, PeriodKind, make
from simulators.plant import kg_per_litre
from simulators.records import records_of
from simulators.ships import SHIPS
from simulators.voyage import Voyage
from tests.fleet import PLAIN_SHIPS

START, END = (int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) for year in (2026, 2027))
DAY = 86_400
each_ship = pytest.mark.parametrize("key", SHIPS)


@cache
def voyage_of(key):
    return Voyage(SHIPS[key], START, END)


@cache
def year_of(key):
    return voyage_of(key).truth(START, END)


def periods(voyage, kind, end=END):
    marks = [note.time for note in voyage.deck_log(START, end) if note.fields.get("period") == kind]
    return list(zip(marks[::2], [*marks[1::2], end], strict=False))


def geodesic_nm(a, b):
    return Geodesic.WGS84.Inverse(*a[:2], *b[:2], Geodesic.DISTANCE)["s12"] / 1852


def test_a_later_end_only_extends_the_voyage():
    short, long = Voyage(SHIPS["tanker"], START, START + DAY), voyage_of("tanker")
    span = (START, START + 40 * DAY)
    assert list(short.readings(*span, DAY)) == list(long.readings(*span, DAY))
    assert short.deck_log(*span) == long.deck_log(*span)


def test_the_track_depends_on_the_seed_and_not_on_the_start():
    t = START + 100 * DAY
    tracks = [list(Voyage(SHIPS["lng"], t, t, seed).fixes(t, t + 9 * DAY, DAY)) for seed in (1, 2)]
    assert tracks[0] == list(voyage_of("lng").fixes(t, t + 9 * DAY, DAY)) != tracks[1]


def test_a_time_long_before_the_start_is_refused():
    with pytest.raises(ValueError, match="before the voyage's start"):
        voyage_of("feeder").position(START - 30 * DAY)


@each_ship
def test_half_hourly_fixes_sum_to_the_true_distance(key):
    voyage, end = voyage_of(key), START + 28 * DAY
    legs = [geodesic_nm(a[1:], b[1:]) for a, b in pairwise(voyage.fixes(START, end, 1800))]
    assert max(legs) < 10  # 20 kn: no jump between legs or rounds
    assert not [leg for leg in legs if 0.2 < leg < 1]  # a swing is told from a run
    assert sum(leg for leg in legs if leg > 1) == pytest.approx(
        voyage.truth(START, end).distance_nm, rel=1e-4
    )


def test_a_ship_at_anchor_swings_and_makes_no_distance():
    voyage = voyage_of("tanker")
    t = next(t for t in range(START, END, 1800) if 0 < voyage.position(t)[2] < 0.5)
    assert 0 < geodesic_nm(voyage.position(t), voyage.position(t + 900)) < 0.2
    assert voyage.truth(t, t + 900).distance_nm == 0


@each_ship
def test_counters_are_straight_within_a_half_hour_and_never_too_fast(key):
    voyage = voyage_of(key)
    for meter in voyage.model.meters:
        assert meter.is_rate or voyage.counter(meter.name, START) == pytest.approx(meter.first)
        sign = -1 if meter.counts_down else 1
        for t in range(START, END, 61 * 1800):
            a, middle, b = (sign * voyage.counter(meter.name, t + s) for s in (0, 900, 1800))
            if meter.is_rate:
                assert 0 <= middle == b < meter.max_per_hour
            elif b >= a and not (meter.resets and b == 0):
                assert middle == pytest.approx((a + b) / 2, abs=1e-5)
                assert 2 * (b - a) < meter.max_per_hour


def test_one_counter_wraps():
    shown = [voyage_of("container").counter("auxiliary-engines", t) for t in range(START, END, DAY)]
    assert any(b < a for a, b in pairwise(shown))
    assert max(shown) < 1_000_000


@pytest.mark.parametrize(("density", "celsius", "factor"), [(991, 50, 0.97600), (860, 30, 0.98768)])
def test_volume_follows_table_54b(density, celsius, factor):
    assert kg_per_litre(density, celsius) == pytest.approx(density / 1000 * factor, abs=1e-5)


def test_a_day_counter_is_read_on_both_sides_of_its_reset():
    readings = voyage_of("multipurpose").readings(START + DAY - 1800, START + DAY, 1800)
    times, values = zip(
        *((t, value) for t, name, value, _ in readings if name == "generators-gas"), strict=True
    )
    assert times[1:] == (START + DAY - 1, START + DAY)
    assert values[2] == 0 < values[0] < values[1]


def test_the_common_supply_counts_all_fuel_and_the_feeder_all_its_loads():
    voyage, year = voyage_of("liner"), year_of("liner")
    common_kg, feeder_kwh = (
        voyage.counter(name, END) - voyage.counter(name, START) for name in ("common-supply", "deck-feeder")
    )
    assert common_kg / 1000 == pytest.approx(sum(year.fuel_t.values()))
    assert feeder_kwh == pytest.approx(year.energy_kwh["reefer"] + year.energy_kwh["other_load"])


def test_a_meter_error_scales_rates_day_counters_and_down_counters_alike():
    records = records_of(voyage_of("multipurpose"), START, START + 2 * DAY)
    for meter in records.model.meters:
        doubled = [2 * value - meter.first for _, value, _ in records.counters[meter.name]]
        records.scale(meter.name, 2, records.start, records.end)
        assert [value for _, value, _ in records.counters[meter.name]][1:] == pytest.approx(doubled[1:])


@pytest.mark.parametrize("key", [key for key in PLAIN_SHIPS if SHIPS[key].meters])
def test_readings_and_changeovers_give_the_true_fuel(key):
    voyage, end = voyage_of(key), START + 55 * DAY
    changeovers = defaultdict(list)
    for note in voyage.deck_log(START, end):
        if note.kind == "changeover":
            changeovers[note.fields["meter"]].append(note)
    fuel_t, last = Counter(), {}
    for t, name, value, celsius in voyage.readings(START, end, 1800):
        meter = voyage.model.meter(name)
        rise, last[name] = (value - last.get(name, value)) % (meter.wraps_at or 1e20), value
        if rise and meter.unit != "kWh":
            batch = [note for note in changeovers[meter.returns_to or name] if note.time < t][-1].fields
            if meter.unit == "l":
                rise *= kg_per_litre(batch["density"], celsius or meter.temperature_c)
            fuel_t[batch["fuel"]] += rise / (-1000 if meter.returns_to else 1000)
    assert fuel_t == pytest.approx(voyage.truth(START, end).fuel_t, rel=1e-6)


@each_ship
def test_every_note_is_an_entry_and_marks_alternate(key):
    notes = voyage_of(key).deck_log(START + 5 * DAY + 77, END)
    assert [note.time for note in notes] == sorted(note.time for note in notes)
    opened = set()
    for note in notes:
        entry = make(ENTRY_TYPES[note.kind], time=note.time, **note.fields)
        if note.kind == "mark":
            assert (entry.period in opened) == (entry.edge == "end")
            opened ^= {entry.period}


def test_the_fleet_marks_every_kind_of_period():
    assert all(any(periods(voyage_of(key), kind) for key in SHIPS) for kind in PeriodKind)
    assert len(periods(voyage_of("container"), "reg3.1")) == 1


@each_ship
def test_soundings_and_deliveries_agree_with_the_true_fuel(key):
    notes = voyage_of(key).deck_log(START, END)
    stocks = [note.fields["stock_t"] for note in notes if note.kind == "sounding"]
    assert len(stocks) == 13
    burnt_t = {fuel: stocks[0][fuel] - stocks[-1][fuel] for fuel in stocks[0]}
    for note in notes:
        if note.kind == "delivery":
            burnt_t[note.fields["fuel"]] += note.fields["tonnes"]
    assert burnt_t == pytest.approx(year_of(key).fuel_t, abs=0.002)


@each_ship
def test_hours_under_way_are_the_marked_passages(key):
    hours = sum(end - start for start, end in periods(voyage_of(key), "sea-passage")) / 3600
    assert year_of(key).hours_under_way == pytest.approx(hours)


def test_the_corrections_lift_the_container_ship_from_d_to_c():
    required = 1984 * 38_500**-0.489 * 0.89  # MEPC.353(78), and Z for 2026
    assert 1.07 < year_of("container").uncorrected_cii / required < 1.19
    assert 0.94 < year_of("container").attained_cii / required < 1.07


def test_reefer_kwh_earn_nothing_on_shore_power_or_in_voyage_periods():
    voyage = voyage_of("container")
    kwh = year_of("container").energy_kwh["reefer"]
    for kind in ("shore-power", "ice", "reg3.1"):
        for start, end in periods(voyage, kind):
            for name in ("reefers-forward", "reefers-aft"):
                kwh -= voyage.counter(name, end) - voyage.counter(name, start)
    sfoc = (3800 * 193 + 2800 * 201) / 6600
    assert sum(year_of("container").electrical_t.values()) == pytest.approx(kwh * sfoc / 1e6)


def test_reefer_days_in_port_take_the_mean_of_arrival_and_departure():
    voyage = voyage_of("feeder")
    start, end = periods(voyage, "port")[1]
    counts = [note for note in voyage.deck_log(START, end) if note.kind == "reefers"]
    arrival, departure = counts[-2].fields["count"], counts[-1].fields["count"]
    assert counts[-2].time < start < counts[-1].time < end
    hours = (end - start - sum(b - a for a, b in periods(voyage, "shore-power", end) if a >= start)) / 3600
    expected_t = (arrival + departure) / 2 * 2.75 * hours * 200 / 1e6
    assert sum(voyage.truth(start, end).electrical_t.values()) == pytest.approx(expected_t)


def test_generators_are_weighed_by_their_meters():
    voyage = voyage_of("lng")
    start, end = periods(voyage, "sea-passage")[2]
    kwh = {m.name: voyage.counter(m.name, end) - voyage.counter(m.name, start) for m in voyage.model.meters}
    sfocs = {"DG1": 168, "DG2": 172, "DG3": 183, "shaft-generator": 149}
    sfoc = sum(kwh[name] * sfocs[name] for name in sfocs) / sum(kwh[name] for name in sfocs)
    electrical_t = voyage.truth(start, end).electrical_t
    assert kwh["shaft-generator"] > 0 and electrical_t.keys() == {"LNG", "MGO"}
    assert sum(electrical_t.values()) == pytest.approx(kwh["reliquefaction"] * sfoc / 1e6)


def test_one_sts_period_a_year_is_too_long_to_count():
    voyage = voyage_of("tanker")
    truths = [voyage.truth(*period) for period in periods(voyage, "sts")]
    too_long = [truth for truth in truths if truth.sts_t != truth.fuel_t]
    assert len(too_long) == 1 < len(truths)
    assert too_long[0].sts_t == {} and too_long[0].distance_nm > 1200


def test_the_tanker_takes_the_better_of_sts_and_the_other_corrections():
    voyage, year = voyage_of("tanker"), year_of("tanker")
    assert year.attained_cii == year.cii_without_sts < year.cii_with_sts
    lightering = next(truth for p in periods(voyage, "sts") if (truth := voyage.truth(*p)).sts_t)
    assert lightering.sts_applied
    assert lightering.attained_cii == pytest.approx(lightering.uncorrected_cii * 6.1742 * 112_000**-0.246)
