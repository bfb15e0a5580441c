"""Headers of every shape, and columns that the user names, in each kind of table."""

import openpyxl
import pytest
from pytest import approx

from edge_agent.logbook.entries import Delivery, Mark, Sounding
from edge_agent.times import parse_time


def named(*columns):
    return " ".join(f"--column '{column}'" for column in columns)


A, B = "2026-03-13", "2026-03-14"
ROWS = f"{A},12:00,300,30000\n{B},12:00,290,29000\n"
HEADERS = {
    "units": ("Date,Time,Distance,HFO\n,UTC,nm,kg\n", ""),
    "units after an empty row": ("Date,Time,Distance,HFO\n\n-,-,[nm],[kg]\n", ""),
    "comments": ('# Exported, 2026-03-15\n#by "the logger"\n' * 60 + "Date,Time,Distance,HFO (kg)\n#\n# a,b\n", ""),
    "a header that is a comment": ("# Log\n# Date,Time,Distance,HFO kg\n", ""),
    "particulars above": ("Noon log\nVessel:,Example,Voyage:,12A\nDate,Time,Distance,HFO kg\n", ""),
    "three tiers": ("Date,Time,Distance,Consumption (kg)\n,,,Main engine\n,,Observed,HFO\n", ""),
    "descriptions": ("Date,Time,Distance,HFO\nDay of report,Its time,Over ground,All consumers\n,,nm,kg\n", ""),
    "told": ("Tag,Uhr,Strecke,Öl\n", named("Uhr=time", "Tag=time", "strecke=distance_nm", "Öl=HFO (kg)")),
    "half told": ("Tag,Time,Distance,Öl [kg]\n", "--column Tag=time --column Öl=HFO"),
    "none": ("Noon log\n", named("#1=date", "#2=time", "#3=distance", "#4=HFO (kg)")),
    "by number": ("Noon log\n\na,b,c,d\n", named("#1=time", "#2=time", "#3=distance", "#4=HFO kg")),
}  # fmt: skip


@pytest.mark.parametrize("shape", HEADERS)
def test_a_header_of_any_shape(importer, shape):
    header, options = HEADERS[shape]
    ran = importer(header + ROWS, options)
    assert ran.status == 0, ran.err
    assert importer.totals() == approx({"nm": 590, "HFO": 59})
    assert importer.entries()[-1].end == parse_time(f"{B}T12:00Z")


@pytest.mark.parametrize("place", [0, 3])
def test_a_log_sheet_with_four_header_rows_among_other_sheets(importer, tmp_path, place):
    names = [
        "IMO",
        "Date_UTC",
        "Time_UTC",
        "Event",
        "Distance",
        "ME_Consumption_HFO",
        "AE_Consumption_HFO",
        "HFO_ROB",
    ]
    rows = [
        ["General", None, None, None, "Voyage", "Fuel consumption and ROB"],
        [
            "IMO number",
            "Date in UTC",
            "Time in UTC",
            "Type of event",
            "Distance sailed over ground since the last report",
            "Consumption of the main engine since the last report",
            "Consumption of the auxiliary engines since then",
            "Remaining on board",
        ],
        [None, "yyyy-mm-dd", "hh:mm", None, "NM", "MT", "MT", "MT"],
    ]
    rows.insert(place, names)
    book = openpyxl.Workbook()
    book.active.append(["Fill in the next sheet"])
    for title, content in {
        "Log abstract": [*rows, [1234567, A, "12:00", "Noon", 590, 50, 9, 700]],
        "Bunker report": [["IMO", "Bunker_Delivery_Date", "Fuel_Type", "Mass"], [1234567, A, "HFO", 500]],
    }.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(tmp_path / "converter.xlsx")
    ran = importer(tmp_path / "converter.xlsx")
    assert ran.status == 0, ran.err
    assert importer.totals() == approx({"nm": 590, "HFO": 59})


def test_columns_are_named_in_every_kind(importer):
    def bring(kind, table, *names):
        ran = importer(table, named(*names), kind)
        assert ran.status == 0, ran.err
        return ran.out

    counters = bring(
        "readings", f"Zeit,main,HM\n,,t\n{A} 00:00,7,1\n{B} 00:00,8,13\n", "Zeit=time", "HM=main"
    )
    assert "from 1,000 to 13,000 kg" in counters
    assert "2 track points" in bring(
        "track", f"t,y,x\n{A} 00:00,50,1\n{A} 01:00,50.2,1\n", "t=time", "y=lat", "x=lon"
    )
    bring(
        "periods", f"Was,Von,Bis\nice,{A} 01:00,{A} 05:00\n", "Was=kind", "Von=start (UTC+1)", "Bis=end (UTC)"
    )
    assert importer.entries(Mark)[0].time == parse_time(f"{A}T00:00Z")
    bring("deliveries", f"Am,Art,Menge\n{A},MGO,5000\n", "Am=time", "Art=fuel", "Menge=tonnes (kg)")
    bring("deliveries", f"Date,HFO,DO/GO\n{B},300,0\n")
    assert [(note.fuel, note.tonnes) for note in importer.entries(Delivery)] == [("MGO", 5), ("HFO", 300)]
    bring("soundings", f"Date,1P,1S\n{A},100,120\n", "1P=HFO", "1S=HFO")
    bring("soundings", "noon-two-tier.csv")
    assert [sounding.stock_t["HFO"] for sounding in importer.entries(Sounding)] == [900, 871, 220]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--column Distnce=distance_nm", 'Did you mean "Distance"'),
        ("--column Distance=length", 'cannot be read as "length"'),
        ("--column HFO=engine:HFO", "ROLE is main_engine"),
        ("--column HFO", "HEADING=NAME"),
        ("--column 'HFO=HFO (gal)'", "USgal"),
        ("--density MGO=8", "from 400 to 1100"),
        ("--fuel MGO=HFO", "always means MGO"),
        ("--mapping office", "No mapping"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(importer, options, words):
    ran = importer(f"Date,Distance,HFO\n{A},300,30\n", options)
    assert ran.status == 2 and words in ran.err


def test_ignore_others_keeps_what_is_recognised_unless_the_whole_table_is_described(importer):
    table = f"Date,Distance,ME HFO,MGO,Zulauf\n{A},300,30,2,7\n"
    ran = importer(table, "--ignore-others --dry-run")
    assert "30.000 t HFO" in ran.out and 'left out figures that may belong here: "Zulauf"' in ran.out
    importer(table, "--column Date=time --column 'ME HFO=HFO' --ignore-others")
    assert importer.totals() == {"nm": 300, "HFO": 30}


def test_a_saved_mapping_reads_the_next_file_and_asks_about_a_new_column(importer):
    first = "--column Tag=time --column HM=main_engine:HFO --ignore-others --save-mapping office"
    assert importer(f"Tag,Distance,HM,Zulauf\n{A},300,30,7\n", first).status == 0
    assert "Kessel" in importer(f"Tag,Distance,HM,Zulauf,Kessel\n{B},290,29,7,1\n", "--mapping office").err
    assert importer(f"HM,Tag,Distance\n29,{B},290\n", "--mapping office").status == 0
    assert importer.totals() == {"nm": 590, "HFO": 59}


def test_a_mapping_by_number_fits_only_the_same_columns(importer):
    importer(f"Date,a,b\n{A},300,30\n", "--column '#2=distance_nm' --column '#3=HFO' --save-mapping office")
    assert "other columns" in importer(f"Date,b,a\n{B},29,290\n", "--mapping office").err
