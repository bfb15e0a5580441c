"""What ship.toml may say of a bus and of a meter's registers."""

import pytest

from edge_agent.config.links import SerialLink
from edge_agent.config.settings import settings_from
from edge_agent.config.warnings import warnings_about
from edge_agent.errors import InputError

SHIP = """
ship = {{ name = "Example Trader", imo = "1234567", type = "container_ship", dwt = 50000, gt = 41000 }}
store = {{ path = "ship.db" }}
bus = [{{ name = "b", url = "{url}" }}]

[[meter]]
name = "main"
role = "main_engine"
unit = "l"
max_per_hour = 4000
fuel = "HFO"
density = 980
bus = "b"
device_id = {device_id}
register = {{ address = 0, type = "uint32"{register} }}
{more}
"""


@pytest.fixture
def load(tmp_path):
    def load(url="tcp://127.0.0.1:1", device_id=1, register="", more=""):
        text = SHIP.format(url=url, device_id=device_id, register=register, more=more)
        return settings_from(tmp_path / "ship.toml", text)

    return load


@pytest.mark.parametrize(
    ("url", "device_id", "warning"),
    [
        ("serial:///line?bytesize=7&parity=E", 1, "RTU needs 8 data bits"),
        ("ascii+serial:///line?bytesize=7&parity=E", 247, None),
        ("serial:///line", 250, "device_id = 250 is reserved"),
        ("rtu+tcp://127.0.0.1:1", 255, "device_id = 255 is reserved"),
        ("tcp://127.0.0.1:1", 248, "device_id = 248 is reserved"),
        ("tcp://127.0.0.1:1", 255, None),
        ("tcp://127.0.0.1:1", 0, None),
        ("ascii+tcp://127.0.0.1:1", 0, "broadcast"),
    ],
)
def test_a_line_or_an_address_that_modbus_does_not_allow_is_a_warning(load, url, device_id, warning):
    told = [
        text for text in warnings_about(load(url, device_id)) if "device_id" in text or "bytesize" in text
    ]
    assert [warning in text for text in told] == ([True] if warning else [])


def test_ascii_on_a_serial_port_takes_the_ports_options_and_is_not_for_a_gps(load):
    link = load("ascii+serial:///line?baud=4800&bytesize=7&parity=e").buses[0].link
    assert link == SerialLink("/line", 4800, "E", 1, 7, "ascii")
    with pytest.raises(InputError, match="is no link"):
        load(more='[[gps]]\nname = "g"\nurl = "ascii+serial:///other"')


def valve(keys="", fuels='0 = "HFO", 1 = "mdo"', function=1):
    return f"changeover = {{ function = {function}, address = 5, fuels = {{ {fuels} }}{keys} }}"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"register": ", exponent = { address = 1 }"}, "register: exponent overlaps the value"),
        (
            {"register": ', multiplier = { address = 65535, type = "float32" }'},
            "multiplier: a float32 does not fit",
        ),
        ({"register": ", decimals = { adress = 9 }"}, 'Did you mean "address"'),
        ({"more": valve(fuels='0 = "HFO", 2 = "MGO"')}, 'changeover: fuels has the value "2".* from 0 to 1'),
        ({"more": valve(fuels='on = "HFO", off = "MGO"')}, 'fuels has the value "on"'),
        ({"more": valve(fuels='0 = "HFO"')}, "two positions or more"),
        ({"more": valve(fuels='0 = "HFO", 1 = "VLSFO"')}, 'changeover: "VLSFO" is no category'),
        ({"more": valve(", bit = 3")}, "bit is only for a register"),
        ({"more": valve(", density = { LFO = 900 }")}, "density names LFO, and fuels does not"),
        ({"more": valve(", density = { MGO = 0.85 }")}, "density: MGO is 0.85"),
    ],
)
def test_a_scale_or_a_valve_that_cannot_be_meant_is_refused(load, keys, message):
    with pytest.raises(InputError, match=f'ship.toml: meter "main": .*{message}'):
        load(**keys)


def test_a_valves_fuels_get_their_proper_names_and_each_needs_a_density(load):
    assert any("no density for MGO" in text for text in warnings_about(load(more=valve())))
    settings = load(more=valve(", density = { mdo = 860 }"))
    assert settings.meters[0].changeover.fuels == {"0": "HFO", "1": "MGO"}
    assert settings.meters[0].densities == {"HFO": 980, "MGO": 860}
    assert not any("density" in text for text in warnings_about(settings))
