"""The draft for the SEEMP says what this ship's ship.toml says, and leaves blank what that cannot."""

import tomllib
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from edge_agent.reports.verification import verify_report
from tests.reports.folders import report_of
from tests.support import GENERATOR, Ship, meter

EXAMPLES = sorted((Path(__file__).parents[2] / "config").glob("*.toml"))
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def word_paragraphs(path):
    with zipfile.ZipFile(path) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    return ["".join(paragraph.itertext()) for paragraph in parts["word/document.xml"].iter(f"{WORD}p")]


def table_rows(text):
    """By their first cell; of two rows with the same, the later."""
    rows = [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| ")]
    return {first: rest for first, *rest in rows}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_it_names_every_instrument_and_no_address(cli, tmp_path, path):
    assert cli("-c", path, "seemp", "--out", tmp_path / "draft.docx").status == 0
    text, tables = "\n".join(word_paragraphs(tmp_path / "draft.docx")), tomllib.loads(path.read_text())
    for kind in ("meter", "generator", "gps", "fuel"):
        assert [item["name"] for item in tables.get(kind, []) if item["name"] not in text] == []
    assert "not approved" in text and "127.0.0.1" not in text and "None" not in text.replace("\nNone\n", "")


def test_it_needs_no_data_and_gives_the_required_cii_of_three_years(cli, tmp_path):
    ship = Ship(tmp_path, type="bulk_carrier")
    rows = table_rows(cli("seemp", ship=ship).out)
    assert not ship.store.path.exists()
    # Another calculator's tests give this ship the reference 5.668613857.
    assert [rows[year][:2] for year in ("2026", "2027", "2028")] == [
        ["11", "5.0451"],
        ["13.625", "4.8963"],
        ["16.25", "4.7475"],
    ]
    assert rows["Company"] == ["**[To complete: company]**"]
    assert table_rows(cli("seemp", "--year", 2030, ship=ship).out)["2031"][1] == "Not known"


@pytest.mark.parametrize(
    ("kind", "particulars", "rules", "used"),
    [
        ("container_ship", 'ice_class = "IA"', "", {"Ice", "Reefers"}),
        ("tanker", "", "", {"STS voyages", "Reefers", "Discharge pumps", "Boiler"}),
        ("tanker", "", 'tanker_correction = "others"', {"Reefers", "Discharge pumps", "Boiler"}),
        ("tanker", "shuttle_tanker = true", "", {"Shuttle tanker"}),
    ],
)
def test_it_claims_only_the_corrections_that_the_ship_can_have(cli, tmp_path, kind, particulars, rules, used):
    tables = meter("main", "main_engine", covers=["auxiliary_engine"]) + meter("steam", "boiler") + GENERATOR
    tables += meter("sockets", "reefer", "kWh") + meter("pumps", "discharge_pump", "kWh")
    rows = table_rows(cli("seemp", ship=Ship(tmp_path, f"{tables}[rules]\n{rules}", kind, particulars)).out)
    claimed = {name for name, row in rows.items() if row[1:2] in (["Yes"], ["If lower"])}
    assert claimed == used | {"Regulation 3.1"}
    assert rows["Auxiliary engines"][-1] == "Counted with the main engines, and not told apart"


def test_it_gives_the_plumbing_and_says_that_a_rate_needs_approval(cli, tmp_path):
    tables = meter("common", "main_engine", minus=["aux"]) + meter("aux", "auxiliary_engine")
    text = cli("seemp", ship=Ship(tmp_path, tables + meter("deck", "reefer", "kW") + GENERATOR)).out
    assert table_rows(text)["Main engines"][-1] == "common - aux"
    assert "To complete: no meter counts these" in table_rows(text)["Boilers"][-1]
    assert '"deck" are derived' in text.partition("What needs the Administration's approval")[2]


def test_a_users_text_stays_text_in_both_files(cli, tmp_path):
    name = "<b>Måløy</b> &amp; *a* | _b_ [c](d)"
    ship = Ship(tmp_path, meter(name, "main_engine"))
    html = MarkdownIt().enable("table").render(cli("seemp", ship=ship).out)
    assert "<td>&lt;b&gt;Måløy&lt;/b&gt; &amp;amp; *a* | _b_ [c](d)</td>" in html
    cli("seemp", "--out", tmp_path / "draft.docx", ship=ship)
    assert name in word_paragraphs(tmp_path / "draft.docx")


def test_it_replaces_no_edited_draft_and_writes_no_other_kind_of_file(cli, tmp_path):
    ship = Ship(tmp_path)
    (tmp_path / "draft.md").write_text("The office's work")
    assert [cli("seemp", "--out", tmp_path / name, ship=ship).status for name in ("draft.md", "a.pdf")] == [
        2,
        2,
    ]
    assert (tmp_path / "draft.md").read_text() == "The office's work" and not (tmp_path / "a.pdf").exists()


def test_the_report_holds_the_same_draft_and_verify_guards_it(cli, tmp_path):
    ship = Ship(tmp_path)
    report = report_of(ship, tmp_path / "out")
    cli("seemp", "--out", tmp_path / "draft.docx", ship=ship)
    assert report.contents()["seemp-draft.docx"] == (tmp_path / "draft.docx").read_bytes()
    (report.path / "seemp-draft.md").write_text("Approved")
    report.write_sums()
    assert verify_report(report.path).faults == [
        "seemp-draft.md: was changed. Its checksum is not the one in cii.json."
    ]


def test_a_ship_with_no_meters_claims_no_check_of_them(cli, tmp_path):
    text = cli("seemp", ship=Ship(tmp_path, "")).out
    assert [claim for claim in ("spikes", "against the generators", "spare meters") if claim in text] == []
