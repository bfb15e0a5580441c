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
