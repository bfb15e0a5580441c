"""Every page and form, through the application without a browser."""

import html
import io
import re
import zipfile
from collections import Counter

import pytest
from pytest import approx

from edge_agent.store.live import Alert
from tests.fleet import PLAIN_SHIPS, PLUMBED_SHIPS
from tests.support import Ship, hours
from tests.web.bridge import ENGINEER, MASTER, Bridge


def crawl(bridge, each=2):
    """Follows every link, but only so many of each shape. Gives the shapes."""
    waiting, seen, shapes = ["/"], {"/"}, Counter()
    while waiting:
        answer = bridge.client.get(path := waiting.pop(), follow_redirects=True)
        assert answer.status_code == 200, path
        text = answer.text if answer.mimetype == "text/html" else ""
        assert not re.search(r'(src|href)="(https?:)?//|\b(nan|inf)\b|>None<', text), path
        for link in (html.unescape(found) for found in re.findall(r'href="(/[^"#]*)', text)):
            shape = re.sub(r"\d+|=[^&]*", "", link)
            if link not in seen and shapes[shape] < each and ".zip" not in link:
                seen.add(link)
                shapes[shape] += 1
                waiting.append(link)
    return set(shapes)


@pytest.mark.parametrize("name", PLAIN_SHIPS)
def test_every_link_leads_to_a_page(simulated, tmp_path, name):
    shapes = crawl(Bridge(simulated(name, tmp_path)), each=2 if name == "tanker" else 1)
    assert {"/year", "/log/", "/engine", "/reports"} <= shapes


@pytest.mark.parametrize("name", PLUMBED_SHIPS)
def test_the_engine_page_names_each_supply_meter(simulated, tmp_path, name):
    ship = simulated(name, tmp_path)
    page = Bridge(ship, has_crew=False).client.get("/engine").text
    assert all(meter.name in page for meter in ship.settings.meters if meter.fuel)


def test_every_page_stands_on_an_empty_store(tmp_path):
    assert "/instruments" in crawl(Bridge(Ship(tmp_path), has_crew=False))


def test_the_api_gives_what_status_gives(bridge, cli):
    assert bridge.client.get("/api/status").json == cli("status", "--json", ship=bridge.ship).json
    assert bridge.client.get("/api/status?year=last").status_code == 400


def test_the_loggers_own_faults_show_on_the_pages_and_in_the_api(bridge):
    bridge.alerts = (Alert("store-damaged", "The store was damaged.", "Restore it.", True),)
    assert "The store was damaged." in bridge.client.get("/").text
    assert bridge.client.get("/api/status").json["findings"][0]["kind"] == "store-damaged"


@pytest.mark.parametrize("typed", ["56 22.55 N 002 24.65 W", "56°22,55'N 2°24,65'W", "56.37583 -2.41083"])
def test_positions_as_mariners_type_them(bridge, typed):
    bridge.post("/mark/ice/start", position=typed)
    [history] = bridge.log()
    assert (history.entry.lat, history.entry.lon) == approx((56.37583, -2.41083), abs=1e-5)


def test_a_double_tap_or_two_officers_make_one_entry(bridge):
    for who, token in ((MASTER, "b" * 32), (MASTER, "b" * 32), ("Second Officer", "c" * 32)):
        assert bridge.post("/mark/ice/start", who, token=token).status_code == 303
    assert len(bridge.log()) == 1


@pytest.mark.parametrize(
    ("kind", "fields", "stored"),
    [
        ("changeover", {"meter": "main-engine", "fuel": "MGO"}, {"fuel": "MGO"}),
        ("delivery", {"fuel": "HFO", "tonnes": "200,5"}, {"tonnes": 200.5}),
        ("sounding", {"stock_t:HFO": "1 250.5"}, {"stock_t": {"HFO": 1250.5}}),
        ("reading", {"meter": "main-engine", "value": "124000"}, {"value": 124_000}),
        ("reefers", {"count": "120"}, {"count": 120}),
        ("cargo", {"tonnes": "30000", "teu": "2500"}, {"teu": 2500}),
    ],
)
def test_the_engine_rooms_forms(bridge, kind, fields, stored):
    assert bridge.post(f"/enter/{kind}", MASTER, time="2026-01-02 00:00", **fields).status_code == 303
    [history] = bridge.log()
    assert history.entry.model_dump(include={"time", *stored}) == {"time": hours(24), **stored}


def test_a_table_is_imported_from_the_page(real_children, bridge):
    table = io.BytesIO(b"time;fuel;tonnes\n2026-01-02 08:00;HFO;200,5\n")
    bridge.post("/import/deliveries", ENGINEER, file=(table, "notes.csv"))
    assert [history.entry.tonnes for history in bridge.log()] == [200.5]


def test_an_upload_shows_its_columns_and_is_stored_with_the_choices_that_were_checked(bridge):
    table = io.BytesIO(b"Date,Distance,ME HFO,<b>Kessel\n2026-01-02,300,30,1500\n")
    asked = bridge.post("/import/noon", None, file=(table, "noon.csv"), check="1").text
    assert '"?main_engine:HFO">HFO, main engine' in asked and "&lt;b&gt;Kessel" in asked
    assert "<b>" not in asked and "--column" not in asked

    def inputs(page):
        return dict(re.findall(r'name="(held|checked)" value="(\w+)"', page))

    choices = {"column:ME HFO": "?main_engine:HFO", "column:<b>Kessel": "boiler:MGO", "unit:<b>Kessel": "kg"}
    totals = bridge.post("/import/noon", ENGINEER, **inputs(asked), **choices).text
    assert "30.000 t HFO, 1.500 t MGO" in totals and not bridge.log()
    bridge.post("/import/noon", ENGINEER, **inputs(totals), **choices)
    assert bridge.log()[0].entry.consumers_t == {"main_engine": {"HFO": 30}, "boiler": {"MGO": 1.5}}


def test_the_zip_is_a_report_that_verifies(bridge, cli, tmp_path):
    (path := tmp_path / "report.zip").write_bytes(bridge.client.get("/reports/2026.zip").data)
    with zipfile.ZipFile(path) as archive:
        assert any(name.endswith("report.pdf") for name in archive.namelist())
    assert cli("verify", path).status == 0


def test_the_review_shows_the_effect_that_a_child_process_works_out(real_children, bridge):
    bridge.ship.period("ice", 10, 20)
    assert bridge.client.get("/review").status_code == 200
    assert list(bridge.app.extensions["review"].items) == [1]
