import socket
import struct
from pathlib import Path

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from edge_agent.config.links import SerialLink
from edge_agent.config.settings import load_settings
from simulators.rig import Rig
from simulators.ship_file import example
from simulators.ships import SHIPS
from simulators.steady import Steady
from simulators.voyage import Voyage

NOW = 1_780_000_000
CONFIG = Path(__file__).parents[2] / "config"
FORMATS = {"int16": ">h", "uint32": ">I", "uint64": ">Q", "float32": ">f", "float64": ">d"}
FRAMERS = {"tcp": FramerType.SOCKET, "rtu+tcp": FramerType.RTU, "ascii+tcp": FramerType.ASCII}


def settings_of(rig):
    (rig.folder / "ship.toml").write_text(rig.ship_toml(), "utf-8")
    return load_settings(rig.folder / "ship.toml")


def read(settings, meter, register):
    """As ship.toml says to, with pymodbus."""
    link = next(bus.link for bus in settings.buses if bus.name == meter.bus)
    if isinstance(link, SerialLink):
        client = ModbusSerialClient(link.device, baudrate=link.baud, timeout=10)
    else:
        client = ModbusTcpClient(link.host, port=link.port, framer=FRAMERS[link.scheme], timeout=10)
    with client:
        ask = client.read_holding_registers if register.function == 3 else client.read_input_registers
        words = ask(register.address, count=register.words, device_id=meter.device_id).registers
        power = 0
        if register.exponent:
            [word] = ask(register.exponent.address, device_id=meter.device_id).registers
            [power] = struct.unpack(">h", word.to_bytes(2))
    data = struct.pack(f">{len(words)}H", *(words[::-1] if register.order == "CDAB" else words))
    counts = int(data.hex()) if register.type == "bcd32" else struct.unpack(FORMATS[register.type], data)[0]
    return counts * register.scale * 10**power


@pytest.mark.parametrize("key", SHIPS)
def test_the_examples_are_what_the_generator_writes(key):
    path = CONFIG / f"{key}.toml"
    assert path.read_text("utf-8") == example(SHIPS[key]), "Run: python -m simulators.ship_file config"
    ship = load_settings(path).ship
    assert ship.simulated and not ship.doubts


@pytest.mark.parametrize("key", SHIPS)
def test_the_examples_point_at_the_fixed_ports(key, tmp_path):
    rig = Rig(
        Voyage(SHIPS[key], NOW, NOW), tmp_path, fixed_ports=True
    )  # not started: the ports may be in use
    buses = load_settings(CONFIG / f"{key}.toml").buses
    assert {bus.name: bus.url for bus in buses} == {name: bus.url for name, bus in rig.buses.items()}


@pytest.mark.parametrize("key", [*SHIPS, "steady"])
def test_every_meter_shows_its_counter_where_ship_toml_says(key, tmp_path):
    voyage, t = Voyage(SHIPS[key], NOW, NOW) if key in SHIPS else Steady(NOW), NOW + 200_000
    with Rig(voyage, tmp_path, lambda: t) as rig:
        settings = settings_of(rig)
        for meter in settings.meters:
            assert read(settings, meter, meter.counter) == pytest.approx(
                voyage.counter(meter.name, t), abs=0.1
            )
            if meter.temperature:
                assert read(settings, meter, meter.temperature) == pytest.approx(
                    voyage.celsius(meter.name, t)
                )


@pytest.mark.parametrize("fuel", ["HFO", "MGO"])
def test_the_valve_stands_where_the_deck_log_has_it(fuel, tmp_path):
    voyage = Voyage(SHIPS["liner"], NOW, NOW)
    notes = voyage.deck_log(NOW, NOW + 1_000_000)
    t = next(note.time for note in notes if note.kind == "changeover" and note.fields["fuel"] == fuel)
    with Rig(voyage, tmp_path, lambda: t) as rig:
        settings = settings_of(rig)
        meter = settings.meters[0]
        with ModbusTcpClient("127.0.0.1", port=rig.buses[meter.bus].port, timeout=10) as client:
            coil = client.read_coils(meter.changeover.address, device_id=meter.device_id).bits[0]
    assert meter.changeover.fuels[str(int(coil))] == fuel


def test_faults_reach_the_right_server(tmp_path):
    with Rig(Steady(NOW), tmp_path, lambda: NOW) as rig:
        settings = settings_of(rig)
        gps = settings.receivers[0].link

        def shown():
            return [read(settings, meter, meter.counter) for meter in settings.meters]

        rig.fault("zero", "reefers")
        assert shown() == pytest.approx([5000, 3000, 0])
        rig.fault("zero", "engine-room", times=None)
        rig.fault("outage")
        assert shown() == pytest.approx([0, 0, 7000])
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection((gps.host, gps.port))
        rig.clear()
        assert shown() == pytest.approx([5000, 3000, 7000])
        socket.create_connection((gps.host, gps.port)).close()
        with pytest.raises(ValueError, match='no instrument "radar"'):
            rig.fault("zero", "radar")
        with pytest.raises(ValueError, match="not known"):
            rig.fault("gremlins")
