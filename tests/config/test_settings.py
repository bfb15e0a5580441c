"""ship.toml: what is accepted, and that each fault gets its place, its cause and its cure."""

from pathlib import Path

import pytest

from edge_agent.config.links import NetworkLink, SerialLink
from edge_agent.config.settings import load_settings
from edge_agent.errors import InputError

LEAST = """
[ship]
name = "Example Trader"
imo = "1234567"
type = "container_ship"
dwt = 50000
gt = 41000

[store]
path = "ship.db"
"""
FULL = (
    LEAST.replace("gt = 41000", 'gt = 41000\nice_class = "IA"\n[ship.factors]\nf_m = 1.05')
    + """interval_seconds = 60

[web]
listen = "127.0.0.1:8355"

[rules]
reduction_percent = { 2031 = 24 }

[[gps]]
name = "gps1"
url = "tcp://127.0.0.1:10110"

[[bus]]
name = "engine-room"
url = "serial:///dev/ttyUSB0?baud=19200&parity=e"

[[meter]]
name = "main-engine"
role = "main_engine"
unit = "kg"
max_per_hour = 4000
fuel = "HFO"
bus = "engine-room"
device_id = 1
register = { function = 3, address = 0, type = "uint32", order = "ABCD", scale = 1 }

[[meter]]
name = "reefer-aft"
role = "reefer"
unit = "MWh"
max_per_hour = 2
bus = "engine-room"
device_id = 2
profile = "abb-b23"

[[generator]]
name = "DG1"
rated_kw = 1800
sfoc = 195

[[fuel]]
name = "B30"
cf = 2.2
document = "Proof of sustainability 17"
"""
)


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "ship.toml").write_text(text)
        return load_settings(tmp_path / "ship.toml")

    return loaded


def test_ship_and_store_are_enough_and_paths_are_relative_to_the_file(load, tmp_path):
    settings = load(LEAST)
    assert settings.store.path == tmp_path / "ship.db"
    assert (settings.store.interval_seconds, settings.web.address) == (60, ("127.0.0.1", 8355))


def test_a_full_file_is_resolved(load):
    settings = load(FULL)
    assert settings.buses[0].link == SerialLink("/dev/ttyUSB0", 19200, "E")
    assert settings.receivers[0].link == NetworkLink("tcp", "127.0.0.1", 10110)
    assert settings.meter("Reefer aft").counter.scale == pytest.approx(0.01 / 1000)  # 0.01 kWh a count
    assert settings.rules.choices(settings.fuels).carbon_factors["B30"] == 2.2
    assert settings.rules.reduction_percent == {2031: 24}


def test_words_are_understood_as_people_spell_them(load):
    text = FULL.replace('"container_ship"', '"Container ship"').replace('"IA"', '"1A super"')
    settings = load(text.replace('"HFO"', '"mdo"').replace('"1234567"', '"IMO 1234567"'))
    assert (settings.ship.type, settings.ship.ice_class) == ("container_ship", "IA Super")
    assert (settings.meters[0].fuel, settings.ship.imo) == ("MGO", "1234567")


@pytest.mark.parametrize(("strokes", "sfoc"), [(2, 175), (4, 200)])
def test_an_engine_without_a_technical_file_takes_the_default_of_g5(load, strokes, sfoc):
    assert load(FULL.replace("sfoc = 195", f"strokes = {strokes}")).generators[0].sfoc_in_use == sfoc


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "config").glob("*.toml")), ids=str)
def test_the_example_ships_load(path):
    assert load_settings(path).ship.simulated


FAULTS = [
    ("dwt =", "dwtt =", 'ship: the key "dwtt" is not known. Did you mean "dwt"?'),
    ("[web]", "[webs]", 'the key "webs" is not known. Did you mean "web"?'),
    ("max_per_hour = 2", "max_per_hr = 2", 'meter "reefer-aft": the key "max_per_hr" is not known'),
    ("order =", "ordre =", 'meter "main-engine": register: the key "ordre" is not known'),
    ("gt = 41000", "", "ship: gt is missing"),
    ("[store]\npath", "[store]\n# path", "store: path is missing"),
    ("1234567", "1234568", "fails its check digit"),
    ("1234567", "123456", "is not seven digits"),
    ("container_ship", "containr", 'type "containr" is not known'),
    ("50000", '"50000"', "It must be a number"),
    ("50000", "true", "It must be a number"),
    ("50000", "nan", "dwt is nan"),
    ("50000", "-5", "It must be more than 0"),
    ("50000", "50.000", "without a thousands separator"),
    ("50000", "50,000", "no separators"),
    ('"IA"', '"IB"', "f_m is only for ice_class IA"),
    ("f_m = 1.05", "f_c = 1.05", "f_c is only for tankers"),
    ("f_m = 1.05", "f_ivse = 1.05", "f_ivse is only for bulk carriers"),
    ("f_m = 1.05", "f_i = 105", "It must be at most 3"),
    (
        'ice_class = "IA"\n[ship.factors]\nf_m',
        "[ship.factors]\nf_i",
        "f_i is only for ships with an ice_class",
    ),
    ("gt = 41000", "gt = 41000\nshuttle_tanker = true", 'shuttle_tanker is only for the type "tanker"'),
    ('"MWh"', '"kg"', 'meter "reefer-aft": unit "kg" does not fit role "reefer". Use Wh, kWh or MWh.'),
    ('"HFO"', '"VLSFO"', "Take the ISO 8217 grade"),
    ('"HFO"', '"coal"', "or define it as a [[fuel]]"),
    ('fuel = "HFO"', "", "fuel is missing"),
    ('fuel = "HFO"', 'fuel = "HFO"\ndensity = 991', "density is only for meters in l or m3"),
    ('fuel = "HFO"', 'returns_to = "boiler"', 'returns_to "boiler" is not defined'),
    ('unit = "kg"', 'unit = "l"\ndensity = 0.991', "is from 400 to 1100. Give it in kg/m³"),
    ("max_per_hour = 2", "max_per_hour = 0", "It must be more than 0"),
    ("device_id = 1", "", "device_id is missing"),
    ('bus = "engine-room"\ndevice_id = 1', "device_id = 1", "device_id needs a bus"),
    ('name = "engine-room"', 'name = "engine-rooms"', 'bus "engine-room" is not defined'),
    ('profile = "abb-b23"', "", "needs either register or profile"),
    ("abb-b23", "abb-b32", 'Did you mean "abb-b23"?'),
    ("abb-b23", "kral-bem500", "measures fuel"),
    ("address = 0", "address = 65535", "does not fit below address 65536"),
    ("function = 3", "function = 6", "It must be 3 or 4"),
    ("uint32", "uint23", 'type "uint23" is not known'),
    ('"reefer-aft"', '"Main Engine"', "is used twice"),
    ('"gps1"', '"main-engine"', "is used twice"),
    ("tcp://127.0.0.1:10110", "127.0.0.1:10110", "is no link. Begin it with tcp://"),
    ("tcp://127.0.0.1:10110", "tcp://127.0.0.1", "is not HOST:PORT"),
    ("tcp://127.0.0.1:10110", "iec450://127.0.0.1:60004", "needs a multicast group"),
    ("tcp://127.0.0.1:10110", "serial:///dev/ttyUSB0", "two links use the serial port"),
    ("baud=19200", "speed=19200", 'unknown option "speed"'),
    ("parity=e", "parity=x", "Use N or E or O"),
    ("127.0.0.1:8355", "0.0.0.0:8355", "needs TLS"),
    ("sfoc = 195", "", 'generator "DG1": needs sfoc'),
    ("sfoc = 195", "sfoc = 0.195", "It must be at least 100"),
    ("sfoc = 195", 'sfoc = 195\ndrawn_from = "reefer"', 'drawn_from "reefer" is not known'),
    ("sfoc = 195", 'sfoc = 195\nmeter = "reefer-aft"', 'meter "reefer-aft" is not defined'),
    ('"B30"', '"hfo"', "has its Cf from the IMO"),
    ('document = "Proof of sustainability 17"', "", 'fuel "B30": document is missing'),
    ("2031 = 24", "2026 = 5", "only for years after 2030"),
    ("[[gps]]", "[gps]", "double brackets"),
    ('"ship.db"', '"."', "Name a file"),
]


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=[fault[2][:40] for fault in FAULTS])
def test_a_fault_gets_one_message_with_its_place_and_cure(load, old, new, message):
    assert old in FULL
    with pytest.raises(InputError) as refusal:
        load(FULL.replace(old, new))
    assert "ship.toml: " in str(refusal.value) and message in str(refusal.value)


def test_two_meters_on_one_register_would_count_twice(load):
    copy = FULL[FULL.index("[[meter]]") : FULL.index('[[meter]]\nname = "reefer-aft"')]
    with pytest.raises(InputError, match="would count twice"):
        load(FULL + copy.replace("main-engine", "second"))


def test_a_return_meter_has_its_supplys_role(load):
    back = (
        '[[meter]]\nname = "back"\nrole = "boiler"\nunit = "kg"\nmax_per_hour = 9\nreturns_to = "main-engine"'
    )
    with pytest.raises(InputError, match="role differs"):
        load(FULL + back)


@pytest.mark.parametrize(
    "line", ["a." * 20_000 + "b = 1", "a." * 40 + "b = 1", "a = " + "[" * 40, '"a".' * 40 + "b = 1"]
)
def test_a_file_beyond_the_limits_of_nesting_is_refused_by_its_line(tmp_path, line):
    (tmp_path / "ship.toml").write_text(f"# dots in a comment {'.' * 60}\n{line}\n")
    with pytest.raises(InputError, match="line 2 is"):
        load_settings(tmp_path / "ship.toml")
