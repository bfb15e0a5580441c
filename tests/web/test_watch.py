"""What the Watch page offers and shows, and the labels on the pages."""

import html
import re

import pytest

from edge_agent.health import OK, Condition, InstrumentState
from edge_agent.logbook.entries import Changeover
from edge_agent.store.live import Instrument
from edge_agent.web.labels import in_plain_words, label_of
from tests.ledger.test_voyages import tanker
from tests.support import Ship, hours, meter, trader
from tests.web.bridge import MASTER, Bridge

DEAD = Condition(InstrumentState.SILENT, "Nothing answers.", "Check the cable.")
SHORE = meter("shore", "shore_power", "kWh")


def words(bridge, path="/"):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", bridge.client.get(path).text)).split())


def offered(bridge):
    """The marks that are in sight, and those in the fold."""
    seen, _, folded = bridge.client.get("/").text.partition("Other marks")
    return [re.findall(r'href="/mark/([^"?]+)"', part) for part in (seen, folded)]


@pytest.mark.parametrize(
    ("options", "seen", "folded"),
    [
        ({"tables": SHORE}, "reg3.1 ice", "shore-power sea-passage port"),
        (
            {"type": "tanker", "particulars": ""},
            "reg3.1 sts cargo-heating discharge shore-power",
            "ice sea-passage port",
        ),
    ],
)
def test_only_what_needs_a_person_is_in_sight(tmp_path, options, seen, folded):
    expected = [[f"{kind}/start" for kind in kinds.split()] for kinds in (seen, folded)]
    assert offered(Bridge(Ship(tmp_path, **options))) == expected


def test_an_open_period_of_any_kind_is_in_sight(tmp_path):
    bridge = Bridge(Ship(tmp_path, SHORE, particulars=""))
    for kind in ("ice", "port", "sts"):
        bridge.ship.period(kind, 40)
    assert offered(bridge)[0] == ["reg3.1/start", "ice/end", "sts/end", "port/end"]


def test_the_present_rates_go_blank_at_once_when_a_meter_dies(bridge):
    assert "Fuel 28.8 t/day last 10 min Reefers 500 kW" in words(bridge)
    bridge.instruments = (Instrument("main-engine", "meter", DEAD, 0),)
    assert "Fuel – Main engine: no data Reefers 500 kW" in words(bridge)
    assert "Alarm: Main engine gives no data. Nothing answers." in words(bridge)


def test_a_dead_spare_receiver_is_only_a_warning(bridge):
    bridge.instruments = (Instrument("gps1", "gps", OK, 0), Instrument("gps2", "gps", DEAD, 0))
    assert "Warning: GPS2 gives no data" in words(bridge)
    assert "Time from GPS" in words(bridge, "/instruments")


def test_the_time_is_not_said_to_be_from_a_dead_gps(bridge):
    bridge.instruments = (Instrument("gps1", "gps", DEAD, 0),)
    assert "Time from This PC" in words(bridge, "/instruments")


def test_cargo_heating_shows_the_boilers_fuel(tmp_path):
    bridge = Bridge(trader(tmp_path, type="tanker", tables=meter("boiler", "boiler")))
    bridge.ship.count("boiler", 300)
    bridge.ship.period("cargo-heating", 38)
    assert "10 h 00 min 3.0 t in boilers" in words(bridge)
    assert "10 h 00 min, 3.0 t in boilers" in words(bridge, "/marked/1")


def test_a_proposed_period_is_confirmed_from_the_watch_page(tmp_path):
    bridge = Bridge(tanker(tmp_path))
    links = re.findall(r'href="([^"]+)">Confirm<', bridge.client.get("/").text)
    assert [link.split("/")[2] for link in links] == ["discharge", "cargo-heating"]
    form = bridge.client.get(path := html.unescape(links[0])).text
    filled_in = dict(re.findall(r'name="(time|end)" value="([^"]*)"', form))
    assert bridge.post(path, **filled_in).status_code == 303
    assert [item.entry.time for item in bridge.log()] == [hours(33), hours(43)]
    reject = re.findall(r'href="([^"]+)">Reject<', bridge.client.get("/").text)
    assert "1 proposed period<" in bridge.client.get("/review").text
    assert bridge.post(reject[0], MASTER, reason="Tank cleaning").location == "/?done=entered"
    assert "proposed period" not in bridge.client.get("/review").text
    assert len(reject) == 1 and "Cargo heating" not in words(bridge).partition("STS operation")[0]


def test_no_page_shows_a_name_from_ship_toml_as_a_label(tmp_path):
    bridge = Bridge(trader(tmp_path, tables=meter("shore-line", "shore_power", "kWh")))
    bridge.ship.enter(Changeover, 10, meter="main-engine", fuel="MGO")
    for path in ("/", "/engine", "/log", "/log/1", "/enter/strike", "/enter/changeover", "/reports"):
        assert not re.search("main.engine|shore[-_]", words(bridge, path).replace("main engine", "")), path


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("main-engine", "Main engine"),
        ("dg2_inlet", "DG2 inlet"),
        ("lng", "LNG"),
        ("ME fuel-in", "ME fuel-in"),
    ],
)
def test_labels(name, label):
    assert label_of(name) == label


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("The fuel of main-engine is missing.", "The fuel of “Main engine” is missing."),
        ("shore_power is not marked.", "Shore power is not marked."),
        ("No reg3.1 period is open.", "No emergency (regulation 3.1) period is open."),
        ('Give it covers = ["main-engine"].', 'Give it covers = ["main-engine"].'),
        ("See main-engine.csv of the boiler.", "See main-engine.csv of the boiler."),
    ],
)
def test_labels_in_sentences(text, shown):
    assert in_plain_words(text, ["main-engine", "boiler"]) == shown
