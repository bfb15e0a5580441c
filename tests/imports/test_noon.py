"""Noon reports in the shapes that ships and verifiers keep. The totals are added up by hand from each table."""

import pytest
from pytest import approx

from tests.imports.importing import offered

A, B, C = "2026-03-13", "2026-03-14", "2026-03-15"
USUAL = {"nm": 590, "HFO": 59}
LONG = "Fuel burnt as the chief engineer found it " * 3
STOCK = "Date,Distance,HFO\n" + "".join(f"2026-03-1{day},300,{240 - 12 * day}\n" for day in range(7))

# The table, the options, and its totals.
READ = {
    "several on a date": ("noon-same-day.csv", "", {"nm": 730, "HFO": 72.5}),
    "a port called TO": ("noon-port-to.csv", "", USUAL),
    "stock under a group": ("noon-two-tier.csv", "", USUAL | {"MGO": 4}),
    "groups that stand apart": (f"{A},,Used,ROB\n\nDate,Distance,HFO,MGO\n{A},590,59,40\n", "", USUAL),
    "a repeated heading, told": ("noon-two-tier.csv", "--column HFO=LFO", {"nm": 590, "LFO": 59, "MGO": 4}),
    "consumers under a group": (
        "noon-rob-tier.csv",
        "--column M/E=main_engine:HFO --column 'Consumption A/E=MGO'",
        {"nm": 590, "HFO": 24, "MGO": 2},
    ),
    "headings with one fuel are added": (
        "noon-unnamed-consumer.csv",
        "--column 'A/E F.O.=HFO' --column boiler=HFO",
        {"nm": 590, "HFO": 67},
    ),
    "the IMO's table": ("noon-dcs.csv", "", {"nm": 814, "HFO": 57, "LFO": 3, "MGO": 6}),
    "litres": ("noon-litres.csv", "--density MGO=0.86", {"nm": 190, "MGO": 2.666}),
    "a second fuel by note": (
        "ovd-bdn-second-fuel.csv",
        "--fuel BIO-7=LFO",
        {"nm": 590, "HFO": 30, "LFO": 29},
    ),
    "newest first": (f"Date,Distance,HFO\n{B},200,20\n{B},90,9\n{A},300,30\n", "", USUAL),
    "equal reports of two events": (
        f"Date,Event,Distance,HFO\n{A},Noon,300,30\n{B},Noon,290,27\n{B},Berth,0,1\n{B},Shift,0,1\n",
        "",
        USUAL,
    ),
    "a dated total": (
        f"Date,Event,Distance,HFO\n{A},Noon,300,30\n{B},Noon,290,29\n{B},Total,590,59\n",
        "",
        USUAL,
    ),
    "a day like an earlier one": (
        "Date,Distance,HFO\n"
        + "".join(f"2026-03-1{n},{295 * (n % 4 == 0)},{29.5 * (n % 4 == 0)}\n" for n in range(5)),
        "",
        USUAL,
    ),
    "a named distance keeps its unit": (
        f"Date,Run (km),HFO\n{A},926,59\n",
        "--column '#2=distance_nm'",
        {"nm": 500, "HFO": 59},
    ),
    "a column of units": (f"Date,Distance,HFO,Unit\n{A},590,59000,kg\n", "", USUAL),
    "a row pasted twice": (f"Date,Distance,HFO\n{A},300,30\n{B},290,29\n{B},290,29\n", "", USUAL),
    "a row for each fuel, twice a day": (
        f"Date,Distance,Fuel,Tonnes\n{A},300,HFO,30\n{A},300,MGO,1\n{A},290,HFO,29\n{A},290,MGO,1\n",
        "",
        USUAL | {"MGO": 2},
    ),
    "captions and totals": (
        f"Date,Port,Distance,HFO\nMARCH 2026\n{A},,300,30\nVoyage 12,Kiel,,\n{B},,290,29\n,,590,59\n"
        "Annual total,,590,59\n2026 total,,590,59\n",
        "",
        USUAL,
    ),
    "the IMO's total": (
        "Date from,Distance,Hours underway,HFO\n13/03/2026,590,24:00,59\nAnnual total,590,24:00,59\n",
        "",
        USUAL,
    ),
    "days to come": (f"Date,Distance,HFO\n{A},590,59\n2026-12-30,0,0\n2026-12-31,,\n", "", USUAL),
    "a date in parts": ("Year,Month,Day,Distance,HFO\n2026,3,13,300,30\n2026,3,14,290,29\n", "", USUAL),
    "no year": ("Date,Distance,HFO\n31-Dec,300,30\n1-Jan,290,29\n", "--year 2025", USUAL),
    "no value": (f"Date,Distance,HFO,MGO\n{A},590,30,N/A\n{B},nil,29,-\n", "", USUAL),
    "at sea and in port": (f"Date,Distance,ME HFO at sea,ME HFO in port\n{A},590,58,1\n", "", USUAL),
    "other figures": (
        f"No,Date,Obs. dist,Engine distance,Dist to go,Wind,RPM,Cyl oil (l),FW cons,HFO R.O.B.,Cargo (t),HFO\n"
        f"1,{A},590,610,900,4,80,120,9,800,20000,59\n",
        "",
        USUAL,
    ),
    "sulphur in a name": (f"Date,Distance,LSHFO,ULSMGO,A/E D.O.\n{A},590,59,0,\n", "", USUAL),
    "a rate": (
        f"time,Distance,ME (kg/h)\n{A} 00:00,,\n{A} 12:00,300,2500\n{B} 08:00,290,1450\n",
        "--column ME=HFO",
        USUAL,
    ),
    "the total beside its parts": (
        f"Date,Distance,FO,ME HFO,AE HFO\n{A},590,59,50,9\n",
        "--column FO=total:HFO",
        USUAL,
    ),
    "the fuel in a column": (
        f"Date,Distance,Grade,ME,AE\n{A},590,HFO,50,9\n",
        "--column ME=main_engine --column AE=auxiliary_engine",
        USUAL,
    ),
    "both schemes of OVD": (
        f"Date_UTC,Time_UTC,Event,Distance,ME_Consumption_HFO,ME_Fuel_BDN,ME_Consumption,ME_1_Consumption\n"
        f"{A},12:00,Noon,590,59,7,59,59\n",
        "--fuel 7=HFO",
        USUAL,
    ),
}

# The table, and its totals after the first option that each fault offers.
ASKED = {
    "unnamed consumers": ("noon-unnamed-consumer.csv", {"nm": 590, "HFO": 67}),
    "stock beside consumers": ("noon-rob-tier.csv", {"nm": 590, "HFO": 26}),
    "litres": ("noon-litres.csv", {"nm": 190, "MGO": 2.666}),
    "a trade name": ("noon-vlsfo.csv", USUAL | {"MGO": 4}),
    "unknown notes": ("ovd-bdn-scheme.csv", {"nm": 590, "HFO": 67}),
    "a consumer beyond the stock": (
        f",,,ROB,\nDate,Distance,ME HFO,HFO,Boiler HFO\n{A},590,56,900,3\n",
        USUAL,
    ),
    "a running total of the parts": (
        f"Date,Distance,ME HFO,Total HFO\n{A},300,30,30\n{B},290,28,58\n{C},0,1,59\n",
        USUAL,
    ),
    "a running total that restarts": (
        "Date,Distance,HFO\n"
        + "".join(f"2026-03-1{n},{miles},10\n" for n, miles in enumerate((300, 590, 870, 0, 250, 540))),
        {"HFO": 60},
    ),
    "a fuel for each consumer": (
        f"Date,Distance,ME fuel,ME cons,AE fuel,AE cons\n{A},300,HFO,30,MGO,2\n{B},290,MGO,29,MGO,2\n",
        {"nm": 590, "HFO": 30, "MGO": 33},
    ),
    "a unit in the title": (f"All figures in kg\nDate,Distance,HFO\n{A},590,590\n", {"nm": 590, "HFO": 0.59}),
    "a foreign heading": (f"Date,Distance,Hauptmaschine\n{A},590,59\n", USUAL),
    "no heading": (f"Date,Distance,HFO,\n{A},590,50,9\n", USUAL),
    "a heading twice": (f"Date,Distance,HFO,HFO\n{A},590,50,9\n", USUAL),
    "an awkward heading": (
        f'Date,Distance,"C/E\'s ""fuel"" = $HOME `x`",{LONG},-FO=a!\n{A},590,50,8,1\n',
        USUAL,
    ),
    "mostly blank": (f"Date,Distance,ME HFO,Boiler\n{A},300,30,n/a\n{B},290,28,1\n{C},0,0,n/a\n", USUAL),
    "more distance": (f"Date,Distance,Manoeuvring distance,HFO\n{A},580,10,59\n", USUAL),
    "an odd distance": (f"Date,Miles by GPS,HFO\n{A},590,59\n", USUAL),
    "an odd time": (f"Tag,Distance,HFO\n{A},590,59\n", USUAL),
    "a rate": (f"Date,Distance,HFO (mt/day)\n{A},590,59\n", USUAL),
    "one time twice": (f"time,Distance,HFO\n{A} 12:00,300,30\n{A} 12:00,290,29\n", USUAL),
    "a report sent twice": (f"No,Date,Distance,HFO\n1,{A},295,29.5\n2,{A},295,29.5\n", USUAL),
    "a fleet": (f"IMO,Date,Distance,HFO\n１２３４５６７,{A},590,59\n7654321,{A},100,10\n", USUAL),
    "two ships": (f"Ship,Date,Distance,HFO\nAlpha,{A},590,59\nBeta,{A},100,10\n", USUAL),
    "a second table": (f"Date,Distance,HFO\n{A},590,59\n\nDate,HFO ROB,MGO ROB\n{B},240,20\n", USUAL),
    "uses of fuel": (
        f"Date,Distance,ME HFO,Cargo heating,Tank cleaning,No 1 boiler\n{A},590,53,1,2,3\n",
        USUAL,
    ),
    "a merged date": (f"Date,Time,Distance,HFO\n{A},06:00,300,30\n,23:00,290,29\n", USUAL),
    "a time left out": (f"Date,Time,Distance,HFO\n{A},12:00,300,30\n{B},,290,29\n", USUAL),
    "words for a figure": (f"Date,Distance,HFO\n{A},590,58\n{B},In port,1\n", USUAL),
    "a stock that is not called so": (STOCK, {"nm": 2100}),
}


@pytest.mark.parametrize("shape", READ)
def test_a_table_gives_its_totals(importer, shape):
    table, options, totals = READ[shape]
    ran = importer(table, options)
    assert ran.status == 0, ran.err
    assert importer.totals() == approx(totals)


@pytest.mark.parametrize("shape", ASKED)
def test_what_is_in_doubt_is_asked_and_the_offered_options_work_when_pasted(importer, shape):
    table, totals = ASKED[shape]
    ran = importer(table)
    assert ran.status == 2
    faults = [options for line in ran.err.splitlines() if (options := offered(line))]
    for choice in range(max(map(len, faults)))[::-1]:
        options = " ".join(options[min(choice, len(options) - 1)] for options in faults)
        pasted = importer(table, options + " --dry-run" * bool(choice))
        assert pasted.status == 0, (options, pasted.err)
    assert importer.totals() == approx(totals)


def test_stock_is_not_burnt_even_when_the_user_says_so(importer):
    ran = importer("noon-rob-tier.csv", "--column HFO=HFO --column '#6=MGO' --ignore-others")
    assert ran.status == 2 and ran.err.count("is fuel on board") == 2


@pytest.mark.parametrize(
    "table",
    [f",,ROB,,Used\nDate,MGO,HFO,MGO,HFO\n{A},120,900,2,30\n", f"Date,HFO,Others(CF)\n{A},30,2\n"],
)
def test_a_column_whose_heading_may_mislead_is_asked_about(importer, table):
    assert "--column" in importer(table).err


def test_a_rate_on_a_short_run_asks_which_hours_it_holds_for(importer):
    table = f"Date,Distance,Steaming time,ME,AE\n{A},150,12,30,4\n"
    rates = "--column 'ME=main_engine:HFO (t/day)' --column 'AE=auxiliary_engine:MGO (t/day)'"
    assert importer(table, f"{rates} {offered(importer(table, rates).err)[0]}").status == 0
    assert importer.totals() == approx({"nm": 150, "HFO": 15, "MGO": 4})


def test_a_missing_figure_beside_other_fuel_is_pointed_out(importer):
    ran = importer(f"Date,Distance,ME HFO,AE HFO\n{A},300,27,3\n{B},290,n/a,3\n", "--dry-run")
    assert '"ME HFO" has no figure in 1 row' in ran.out


def test_a_column_that_may_be_a_total_is_not_added_to_its_parts(importer):
    ran = importer(f"Date,Distance,FO,ME HFO,AE HFO\n{A},590,59,50,9\n", "--column FO=HFO")
    assert ran.status == 2 and "FO=total:HFO" in ran.err
    assert importer(f"Date,AE HFO,AE 1 HFO,AE 2 HFO\n{A},3,1,2\n").status == 2


@pytest.mark.parametrize(
    ("table", "hours"),
    [
        ("noon-hours-no-distance.csv", 48),
        ("noon-dcs.csv", 72),
        (f"Date,Distance,Steaming time\n{A},300,24\n{A},70,6\n{B},0,0\n", 30),
    ],
)
def test_hours_under_way(importer, table, hours):
    assert importer(table).status == 0
    assert importer.ship.account().dcs.hours_under_way == approx(hours)


def test_an_emergency_runs_from_its_first_event_to_its_last(importer):
    importer("ovd-offhire.csv")
    reports = importer.entries()
    assert [(report.voyage_nm, report.voyage_t) for report in reports if report.voyage_t] == [
        (50, {"HFO": 10}),
        (10, {"HFO": 2}),
    ]


def test_a_trade_name_is_asked_once_and_notes_give_their_fuel(importer):
    assert importer("ovd-bunker-vlsfo.csv", "--fuel vlsfo=RMD80 --dry-run", "deliveries").status == 0
    assert "ISO 8217" in importer("ovd-bunker-vlsfo.csv", "", "deliveries").err
    assert importer("ovd-bunker-vlsfo.csv", "--fuel vlsfo=RMD80", "deliveries").status == 0
    assert "VLSFO is read as LFO" in importer("noon-vlsfo.csv", "--dry-run").out
    importer("ovd-bdn-scheme.csv")
    assert importer.totals() == approx({"nm": 590, "LFO": 59, "MGO": 8})


def test_a_column_with_a_trade_name_answers_for_that_name(importer):
    importer("noon-vlsfo.csv", "--column VLSFO=HFO")
    assert "580.000 t HFO" in importer("ovd-bunker-vlsfo.csv", "", "deliveries").out


def test_a_file_is_not_counted_again_in_another_time_zone(importer):
    table = f"Date,Distance,HFO\n{A},300,30\n{B},290,29\n"
    assert importer(table).status == 0
    assert "import void 1" in importer(table, "--timezone +08:00").err
    assert importer.totals() == approx(USUAL)


def test_debunkering_is_fuel_landed(importer):
    ran = importer(
        f"Date,Operation,Fuel,Tonnes\n{A},Bunkering,HFO,500\n{B},De-bunkering,HFO,200\n", kind="deliveries"
    )
    assert "Bunkered: 500.000 t HFO" in ran.out and "Landed: 200.000 t HFO" in ran.out


def test_tracks_under_several_ids_are_not_joined(importer):
    rows = "".join(f"{n // 2},{A} 0{n}:00,10.{n},20\n" for n in range(4))
    ran = importer("ID,time,lat,lon\n" + rows, kind="track")
    assert ran.status == 2 and importer("ID,time,lat,lon\n" + rows, offered(ran.err)[0], "track").status == 0
