"""The IMO's two summaries and the newer DCS items. The trader burns 1 t/h of HFO and 0.2 t/h of MGO, at 10 kn."""

import csv
import io

import pytest
from pytest import approx

from edge_agent.logbook.entries import Delivery, Figures, Sounding
from edge_agent.reports.contents import TABLES
from edge_agent.reports.gather import gather
from edge_agent.reports.tables.table import csv_bytes
from tests.reports.ships import busy_trader
from tests.support import Ship, hours, trader

HFO, MGO, SUM = "HFO (t)", "DO/GO (t)", "Consumption = 1 + 2 + 3"


def rows_of(ship, name, span=None):
    with ship.store.reading() as db:
        basis = gather(db, ship.settings, ship.now, 2026, span and tuple(map(hours, span))).basis
    return list(csv.DictReader(io.StringIO(csv_bytes(TABLES[name](basis)).decode())))


def bdn_lines(ship, span=None):
    return {row["Line"]: row for row in rows_of(ship, "bdn-summary.csv", span)}


def dcs_of(ship, span=None):
    return {row["item"]: row["value"] for row in rows_of(ship, "dcs.csv", span)}


def test_the_collected_data_have_a_row_a_day_and_a_total_that_no_correction_reduces(tmp_path):
    rows = [list(row.values())[:8] for row in rows_of(busy_trader(tmp_path), "collected-data-summary.csv")]
    assert rows == [
        ["01/01/2026", "01/01/2026", "240", "23", "4.8", "24", "230", "10"],
        ["02/01/2026", "02/01/2026", "240", "23", "4.8", "24", "230", "10"],
        ["Total so far", "", "480", "46", "9.6", "48", "460", "20"],
    ]


def test_a_day_of_which_nothing_is_known_is_empty_and_the_total_says_so(tmp_path):
    *_, unknown, total = rows_of(trader(tmp_path, now=hours(72)), "collected-data-summary.csv")
    assert [unknown[key] for key in ("Distance travelled (nm)", "Hours under way (h)", HFO)] == ["", "", ""]
    assert total[HFO] == "48" and "Fuel is missing for 24 h" in total["Remarks"]


def test_the_three_lines_add_up_with_landed_fuel_in_the_third(tmp_path):
    lines = bdn_lines(busy_trader(tmp_path))
    assert {label: (row[HFO], row[MGO]) for label, row in lines.items()} == {
        "Delivery": ("200", ""),
        "1 Supply": ("200", "0"),
        "Stock at the start": ("500", "100"),
        "Stock at the end": ("652", "85.4"),
        "2 Correction for stock": ("-152", "14.6"),
        "Landed": ("", "-5"),
        "3 Other corrections": ("0", "-5"),
        SUM: ("48", "9.6"),
        "Consumption as reported": ("48", "9.6"),
        "Difference": ("0", "0"),
    }
    assert lines["Delivery"]["Date (dd/mm/yyyy)"] == "02/01/2026"


def test_where_meters_and_tanks_differ_no_line_takes_up_the_difference(tmp_path):
    ship = trader(tmp_path)
    ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 100})
    ship.enter(Sounding, 48, stock_t={"HFO": 440, "MGO": 120})
    lines = bdn_lines(ship)
    assert [lines[label][HFO] for label in ("3 Other corrections", SUM, "Difference")] == ["0", "60", "-12"]
    assert "HFO: -20.0 %, which is beyond 2 %" in lines["Difference"]["Description"]
    assert "Below zero for MGO" in lines[SUM]["Description"]


@pytest.mark.parametrize("sounded", [[], [0], [24], [48]])
def test_fewer_than_two_soundings_give_no_consumption(tmp_path, sounded):
    ship = trader(tmp_path)
    ship.enter(Delivery, 30, fuel="HFO", tonnes=200)
    for hour in sounded:
        ship.enter(Sounding, hour, stock_t={"HFO": 500, "MGO": 100})
    lines = bdn_lines(ship)
    assert [lines[label][HFO] for label in ("1 Supply", "2 Correction for stock", SUM)] == ["200", "", ""]
    assert sum(bool(lines[f"Stock at the {end}"][HFO]) for end in ("start", "end")) == len(sounded)


def test_a_ship_that_enters_no_notes_and_no_stock_has_no_supply_of_zero(tmp_path):
    assert bdn_lines(trader(tmp_path))["1 Supply"][HFO] == ""


def test_the_fuel_that_carries_a_sounding_to_the_edge_is_shown(tmp_path):
    ship = trader(tmp_path)
    ship.enter(Sounding, 6, stock_t={"HFO": 500, "MGO": 100})
    ship.enter(Sounding, 44, stock_t={"HFO": 460, "MGO": 92})
    lines = bdn_lines(ship)
    assert [lines[label][HFO] for label in (SUM, "Of which from the log")] == ["50", "10"]


def test_a_sounding_from_months_before_gives_no_stock(tmp_path):
    ship = Ship(tmp_path, now=hours(2400))
    ship.enter(Figures, 0, end=240, distance_nm=2400, fuel_t={"HFO": 100})
    ship.enter(Figures, 240, end=2400, distance_nm=20_000, fuel_t={"HFO": 900})
    ship.enter(Sounding, 0, stock_t={"HFO": 2000})
    ship.enter(Sounding, 240, stock_t={"HFO": 1900})
    lines = bdn_lines(ship)
    assert lines[SUM][HFO] == "" and "more than 32 days away" in lines["Stock at the end"]["Description"]


def test_a_fuel_that_the_soundings_forget_is_unknown_and_one_that_came_later_is_zero(tmp_path):
    ship = trader(tmp_path)
    ship.enter(Sounding, 0, stock_t={"HFO": 500})
    ship.enter(Delivery, 30, fuel="METHANOL", tonnes=20)
    ship.enter(Sounding, 48, stock_t={"HFO": 452, "METHANOL": 20})
    lines, methanol = bdn_lines(ship), "Other: METHANOL, Cf 1.375 (t)"
    assert [lines["Stock at the start"][fuel] for fuel in (HFO, MGO, methanol)] == ["500", "", "0"]
    assert [lines[SUM][fuel] for fuel in (HFO, MGO, methanol)] == ["48", "", "0"]


def test_two_parts_of_a_year_share_its_notes_and_meet_in_one_stock(tmp_path):
    ship = busy_trader(tmp_path)
    ship.enter(Sounding, 30, stock_t={"HFO": 670, "MGO": 94})
    first, second = bdn_lines(ship, (0, 30)), bdn_lines(ship, (30, 48))
    assert first["Stock at the end"][HFO] == second["Stock at the start"][HFO] == "470"
    assert [(part["1 Supply"][HFO], part[SUM][HFO]) for part in (first, second)] == [
        ("0", "30"),
        ("200", "18"),
    ]


def test_distance_under_way_and_not_are_in_the_result_and_the_dcs_items(cli, tmp_path):
    ship, keys = busy_trader(tmp_path), ("distance_under_way_nm", "distance_not_under_way_nm")
    status, items = cli("status", "--json", ship=ship).json, dcs_of(ship)
    assert [status[key] for key in keys] == approx([460, 20])
    assert [items[key] for key in keys] == ["460", "20"]


def test_a_noon_reports_miles_were_all_sailed_in_its_hours_under_way(tmp_path):
    ship = Ship(tmp_path)
    ship.enter(Figures, 0, end=24, distance_nm=120, hours_under_way=10, fuel_t={"HFO": 9})
    ship.enter(Figures, 24, end=48, distance_nm=3, hours_under_way=0, fuel_t={"HFO": 2})
    items = dcs_of(ship)
    assert (items["distance_under_way_nm"], items["distance_not_under_way_nm"]) == ("120", "3")


@pytest.mark.parametrize(
    ("delivered", "span", "dates"),
    [
        (2020, None, ["2026-01-01", "2026-12-31", "2026-01-01", "2026-12-31"]),
        (2020, (181 * 24, 365 * 24), ["2026-07-01", "2026-12-31", "2026-01-01", "2026-12-31"]),
        (2020, (0, 181 * 24), ["2026-01-01", "2026-06-30", "2026-01-01", "2026-12-31"]),
        (2026, (181 * 24, 365 * 24), ["2026-07-01", "2026-12-31", "", "2026-12-31"]),
    ],
)
def test_a_change_of_company_splits_the_fuels_dates_and_not_the_ciis(tmp_path, delivered, span, dates):
    items = dcs_of(Ship(tmp_path, particulars=f"year_of_delivery = {delivered}", now=hours(9000)), span)
    assert [items[f"regulation_{n}_{edge}_date"] for n in (27, 28) for edge in ("start", "end")] == dates
    assert ("regulation_28_note" in items) == bool(span)


def test_a_stock_that_differs_from_its_sounding_says_why(tmp_path):
    ship = trader(tmp_path)
    ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 100})
    ship.enter(Delivery, 0, fuel="HFO", tonnes=200)
    opening = bdn_lines(ship)["Stock at the start"]
    assert opening[HFO] == "300" and "without the notes of that same moment" in opening["Description"]


def test_the_whole_year_of_delivery_asks_for_the_date_of_delivery(tmp_path):
    items = dcs_of(Ship(tmp_path, particulars="year_of_delivery = 2026", now=hours(9000)))
    assert "date of delivery" in items["regulation_28_note"]
