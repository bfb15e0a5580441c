from contextlib import closing
from pathlib import Path

import pytest

from edge_agent.config.registers import load_profile, profile_names
from edge_agent.config.settings import load_settings
from edge_agent.modbus.poller import Poller
from simulators.modbus import ModbusSimulator, Point

# Function, type, order, the unit of one count, and what each address holds of a total of 12,345,678.
WHOLE = 12_345_678
MAPS = {
    "abb-b23": (3, "uint64", "ABCD", 0.01, {20480: WHOLE}),
    "acuvim-ii": (3, "uint32", "ABCD", 0.1, {16456: WHOLE}),
    "eastron-sdm630": (4, "float32", "ABCD", 1, {72: WHOLE}),
    "endress-hauser-promass": (3, "float32", "CDAB", 1, {2609: 2_345_678, 2611: 1}),
    "gavazzi-em340": (4, "int32", "CDAB", 0.1, {52: WHOLE}),
    "janitza-umg604": (3, "float32", "ABCD", 0.001, {9851: WHOLE}),
    "janitza-umg96": (3, "float32", "ABCD", 0.001, {19068: WHOLE}),
    "kral-bem500": (3, "int32", "ABCD", 1, {16386: WHOLE}),
    "schneider-iem3000": (3, "int64", "ABCD", 0.001, {3203: WHOLE}),
    "schneider-pm2000": (3, "float32", "ABCD", 1, {2699: WHOLE}),
    "schneider-pm5000": (3, "int64", "ABCD", 0.001, {3203: WHOLE}),
    "siemens-pac2200": (3, "float64", "ABCD", 0.001, {801: 12_000_000, 805: 345_678}),
    "siemens-pac3200": (3, "float64", "ABCD", 0.001, {801: 12_000_000, 805: 345_678}),
}
REEFER = 'role = "reefer"\nunit = "kWh"'
BOILER = 'role = "boiler"\nunit = "kg"\nfuel = "MGO"'


def read(folder, profile, keys):
    function, type, order, scale, held = MAPS[profile.removeprefix("own-")]
    points = [Point(str(a), 1, function, a, type, order, scale, lambda a=a: held[a]) for a in held]
    with ModbusSimulator(points, "tcp") as simulator:
        (folder / "ship.toml").write_text(
            'ship = { name = "Test", imo = "1234567", type = "tanker", dwt = 50000, gt = 30000 }\n'
            f'store = {{ path = "ship.db" }}\n[[bus]]\nname = "b"\nurl = "{simulator.url}"\n'
            'timeout_seconds = 10\n[[meter]]\nname = "m"\nmax_per_hour = 100\nbus = "b"\ndevice_id = 1\n'
            f'profile = "{profile}"\n{keys}\n'
        )
        settings = load_settings(folder / "ship.toml")
        with closing(Poller(settings.buses[0], settings.meters)) as poller:
            return poller.round()[0].value


@pytest.mark.parametrize("name", sorted({*profile_names(), *MAPS}))
def test_each_profile_reads_its_meter_and_says_that_it_is_unchecked(name, tmp_path):
    profile = load_profile(name)
    assert not profile.checked_on_hardware
    assert profile.note.startswith("Not checked on hardware.")
    keys = (BOILER if profile.measures == "fuel" else REEFER) + "\nscale = 1" * profile.needs_scale
    assert read(tmp_path, name, keys) == pytest.approx(WHOLE, rel=1e-7)


def test_a_profile_follows_the_meters_unit_and_scale(tmp_path):
    assert read(tmp_path, "abb-b23", REEFER.replace("kWh", "MWh")) == pytest.approx(12_345.678)
    assert read(tmp_path, "kral-bem500", BOILER + "\nscale = 0.01") == pytest.approx(123_456.78)


def test_a_ship_can_add_a_profile(tmp_path):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles/own-acuvim-ii.toml").write_text(
        'description = "Ours"\nmeasures = "energy"\n'
        'register = { address = 16456, type = "uint32", scale = 0.1 }'
    )
    assert read(tmp_path, "own-acuvim-ii", REEFER) == WHOLE


@pytest.mark.parametrize("name", profile_names())
def test_the_manual_gives_each_profile_as_it_is(name):
    register = load_profile(name).counter
    manual = (Path(__file__).parents[2] / "docs/meters.md").read_text()
    (row,) = [line for line in manual.splitlines() if line.startswith(f"| `{name}` ")]
    assert f"| {register.function} | {register.address}" in row
    assert f"| {register.type} {register.order} |" in row
