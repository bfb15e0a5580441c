"""The ship.toml of a simulated ship, commented for a technician.

`python -m simulators.ship_file config` writes the examples.
"""

import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

from simulators.model import MeterModel, Register, ShipModel, ValveModel
from simulators.plant import DENSITIES, GAS_DENSITY
from simulators.ships import SHIPS

GPS_NAME = "gps1"
GPS_PORT = 10110
FIRST_BUS_PORT = 5020
LISTEN = "127.0.0.1:8355"

# Each stands beside the first line that has this table and key.
_HINTS = {
    "ship.imo": "the check digit is verified",
    "ship.dwt": "summer deadweight, in tonnes",
    "ship.ice_class": "IA Super, IA, IB, IC or a polar class; omit for none",
    "ship.steam_cargo_pumps": "so the boiler's fuel during discharge is deducted",
    "ship.simulated": "labels every page and report; remove it on a real ship",
    "ship.company": "from here on: particulars for the DCS report",
    "store.path": "relative to this file; made on first write",
    "store.interval_seconds": "how often readings are stored",
    "web.listen": "any address but loopback needs tls_certificate and tls_key",
    "gps.url": "or udp://HOST:PORT, iec450://GROUP:PORT, serial://DEVICE?baud=4800",
    "bus.url": "tcp:// or rtu+tcp://HOST:PORT, or serial://DEVICE?baud=9600&parity=N",
    "meter.role": "what it measures, which decides what may be deducted",
    "meter.unit": "as on its display: kg, t, l or m3; Wh, kWh or MWh",
    "meter.max_per_hour": "in that unit; a faster rise is a fault, and is not counted",
    "meter.fuel": "until the first changeover",
    "meter.returns_to": "subtracted from that meter, whose fuel and density it takes",
    "meter.minus": "meters downstream: taken off this one, and counted under their own roles",
    "meter.compensated": "the meter itself gives the volume at 15 °C, so it takes no temperature",
    "meter.resets": "a day or trip counter, which goes back to zero",
    "meter.counts_down": "a fall is consumption",
    "meter.changeover": "the valve's coil sets the fuel",
    "meter.density": "kg/m³ at 15 °C, until a changeover gives the batch's",
    "meter.temperature_c": "where the meter gives no temperature",
    "meter.device_id": "its Modbus address on that bus",
    "meter.profile": "a known register map, instead of register",
    "meter.wraps_at": "the display rolls over to zero here",
    "generator.sfoc": "g/kWh, from the Technical File",
    "generator.strokes": "with no Technical File: G5's default of 200 g/kWh",
    "generator.drawn_from": "whose fuel it uses, if not the auxiliary engines'",
    "fuel.cf": "tonnes of CO2 a tonne, as the document gives it",
}
_HEADINGS = {
    "ship.factors": "Only as the EEDI or EEXI Technical File gives them.",
    "gps": "Receivers, in order of preference.",
    "bus": "One bus for each gateway or serial port. Name a real port by /dev/serial/by-id.",
    "meter": "Meters are read as running counters. Addresses are zero-based, as on the wire.\n"
    "`edge-agent probe METER` finds a register's type and order from the value on the display.",
    "generator": "The sources of electrical power. Their SFOC turns deductible kWh into fuel.",
    "fuel": "A fuel outside the IMO's table needs a documented carbon factor.",
}

_Table = tuple[str, str, Mapping[str, object]]  # header, comment, values


def fixed_port(model: ShipModel, bus_name: str) -> int:
    return FIRST_BUS_PORT + [bus.name for bus in model.buses if bus.transport != "pty"].index(bus_name)


def fixed_link(model: ShipModel, bus_name: str) -> Path:
    """Absolute, because the service does not know the simulators' folder."""
    return Path(f"/tmp/edge-agent-{model.key}-{bus_name}")


def fixed_urls(model: ShipModel) -> dict[str, str]:
    urls = {GPS_NAME: f"tcp://127.0.0.1:{GPS_PORT}"}
    for bus in model.buses:
        if bus.transport == "pty":
            urls[bus.name] = f"serial://{fixed_link(model, bus.name)}?baud=115200&parity=N"
        else:
            urls[bus.name] = f"{bus.transport}://127.0.0.1:{fixed_port(model, bus.name)}"
    return urls


def ship_toml(
    model: ShipModel,
    urls: Mapping[str, str] | None = None,
    *,
    listen: str = LISTEN,
    poll_seconds: float = 10,
    interval_seconds: float = 60,
    timeout_seconds: float = 1,
    store: str = "ship.db",
) -> str:
    """`urls` are by the name of the bus or receiver; without them, the simulators' fixed ports."""
    urls = urls or fixed_urls(model)
    timing = {"poll_seconds": poll_seconds, "timeout_seconds": timeout_seconds}
    tables: list[_Table] = [
        ("[ship]", "", _ship(model)),
        ("[ship.factors]", "", model.factors),
        ("[store]", "", {"path": store, "interval_seconds": interval_seconds}),
        ("[web]", "", {"listen": listen}),
        ("[[gps]]", "", {"name": GPS_NAME, "url": urls[GPS_NAME]}),
        *(("[[bus]]", "", {"name": bus.name, "url": urls[bus.name], **timing}) for bus in model.buses),
        *(("[[meter]]", meter.comment, _meter(meter)) for meter in model.meters),
        *_generators(model),
        *(("[[fuel]]", "", asdict(fuel)) for fuel in model.own_fuels),
    ]
    lines = [
        f"# {model.summary}",
        "# The ship is invented, and its instruments are simulators on this machine.",
        "# For a real ship, change the particulars and the links, then run `edge-agent check`.",
    ]
    headings, hints = dict(_HEADINGS), dict(_HINTS)
    for header, comment, values in tables:
        if values:
            name = header.strip("[]")
            comments = [*headings.pop(name, "").splitlines(), comment]
            lines += [
                "",
                *(f"# {line}" for line in comments if line),
            ]
            lines.append(header)
            for key, value in values.items():
                if value is not None:
                    line, hint = f"{key} = {_toml(value)}", hints.pop(f"{name}.{key}", None)
                    lines.append(f"{line:<32}  # {hint}" if hint else line)
    return "\n".join(lines) + "\n"


def example(model: ShipModel) -> str:
    """The file in config/. Each ship has its own store, as the examples share a folder."""
    return ship_toml(model, store=f"{model.key}.db")


def _ship(model: ShipModel) -> dict[str, object]:
    values = {key: getattr(model, key) for key in ("name", "imo", "type", "dwt", "gt", "ice_class")}
    return {
        **values,
        "steam_cargo_pumps": model.steam_cargo_pumps or None,
        "simulated": True,
        **model.particulars,
    }


def _meter(meter: MeterModel) -> dict[str, object]:
    keys = ("name", "role", "unit", "max_per_hour", "fuel", "returns_to")
    return {
        **{key: getattr(meter, key) for key in keys},
        **{key: getattr(meter, key) or None for key in ("minus", "compensated", "resets", "counts_down")},
        "density": _density(meter),
        "temperature_c": meter.temperature_c,
        "bus": meter.bus,
        "device_id": meter.device_id,
        "register": None if meter.profile else meter.register,
        "profile": meter.profile,
        "temperature": meter.temperature,
        "wraps_at": meter.wraps_at,
        "changeover": meter.changeover,
    }


def _density(meter: MeterModel) -> float | None:
    if meter.unit == "Nm3":
        return GAS_DENSITY
    return DENSITIES[meter.fuel] if meter.fuel and meter.unit == "l" else None


def _generators(model: ShipModel) -> Iterator[_Table]:
    for generator in model.generators:
        values = {"name": generator.name, "rated_kw": generator.rated_kw, "sfoc": generator.sfoc}
        values["strokes"] = None if generator.sfoc else 4
        values["drawn_from"] = None if generator.drawn_from == "auxiliary_engine" else generator.drawn_from
        yield "[[generator]]", "", values


def _toml(value: object) -> str:
    if isinstance(value, Register):
        place = {key: getattr(value, key) for key in ("function", "address", "type", "order")}
        is_fixed = value.exponent_at is None
        value = place | ({"scale": value.scale} if is_fixed else {"exponent": {"address": value.exponent_at}})
    elif isinstance(value, ValveModel):
        value = {"function": 1, "address": value.address, "fuels": dict(enumerate(value.fuels))}
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(part)}" for key, part in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)  # JSON's texts, numbers and booleans are TOML's too


if __name__ == "__main__":
    for ship in SHIPS.values():
        Path(sys.argv[1], f"{ship.key}.toml").write_text(example(ship), "utf-8")
