"""The commented ship.toml that `init` writes. Instruments are given as examples behind "#> ", never guessed."""

import json
from dataclasses import dataclass

from edge_agent.rules.ship import ShipType

PLACEHOLDER_IMO = "0000000"
EXAMPLE = "#> "

_HEAD = """\
# ship.toml. A line that begins with "#>" is an example: to use it, take those two signs away and correct it.
# After each change, run: edge-agent check

[ship]
name = {name}
imo = "{imo}"                   # the check digit is verified
type = "{type}"
dwt = {dwt:<10}                  # summer deadweight in tonnes, with no thousands separator
gt = {gt}
#> ice_class = "IA"               # IA Super, IA, IB, IC or PC1 to PC7. Without one, ice earns nothing
#> has_boiler = false             # only if the ship has no oil-fired boiler
{flags}\
# For the report:
#> company = "Name of the company"
#> flag = "Flag State"
#> year_of_delivery = 2015
#> nt = 20000
#> main_engine_kw = 12000
#> auxiliary_engine_kw = 3600
#> eexi = 5.5

# Only as the EEDI or EEXI Technical File gives them: f_i and f_m (ice class), f_c, f_ivse.
#> [ship.factors]
#> f_m = 1.05

[store]
path = {store}
interval_seconds = 60             # how often readings are stored

# A second disk: a backup every night, and each entry as it is made. Mount it, and make the folder.
#> [backup]
#> path = "/mnt/backup/edge-agent"
#> keep = 7

[web]
listen = "127.0.0.1:8355"         # any other address needs TLS: see edge-agent certificate --help

# Receivers, in order of preference. A url is one of
#   tcp://HOST:PORT   udp://HOST:PORT   iec450://239.192.0.4:60004   serial:///dev/serial/by-id/NAME?baud=4800
#> [[gps]]
#> name = "gps1"
#> url = "tcp://127.0.0.1:10110"

# One bus for each gateway or serial port. A url is one of
#   tcp://HOST:PORT   rtu+tcp://HOST:PORT   serial:///dev/serial/by-id/NAME?baud=9600&parity=E
#> [[bus]]
#> name = "engine-room"
#> url = "tcp://127.0.0.1:5020"
#> poll_seconds = 10
#> timeout_seconds = 1

# Meters are read as running counters. Take each address from the meter's manual, zero-based as on the wire.
# "edge-agent probe METER --shown VALUE" finds the type, order and scale from the value on the display.
# A meter that is read by hand or imported has no bus, device_id or register.
#> [[meter]]
#> name = "main-engine"
#> role = "main_engine"           # or auxiliary_engine, boiler, cargo_pump_engine, other
#> unit = "kg"                    # as on its display: kg, t, l or m3
#> max_per_hour = 4000            # the most that it can really count, in that unit. More is taken for a fault
#> fuel = "HFO"                   # until the first changeover
#> bus = "engine-room"
#> device_id = 1
#> register = {{ function = 3, address = 0, type = "uint32", order = "ABCD", scale = 1 }}

#> [[meter]]
#> name = "auxiliary-engines"
#> role = "auxiliary_engine"
#> unit = "l"
#> max_per_hour = 900
#> fuel = "MGO"
#> density = 860                  # kg/m³ at 15 °C, until a delivery note or a changeover gives another
#> temperature_c = 40             # at the meter; or temperature = {{ address = 10, type = "int16", scale = 0.1 }}
#> bus = "engine-room"
#> device_id = 2
#> register = {{ function = 3, address = 0, type = "uint32", order = "ABCD", scale = 1 }}
"""
_FUEL_METER = """
# {why}
#> [[meter]]
#> name = "{name}"
#> role = "{role}"
#> unit = "kg"
#> max_per_hour = {most}
#> fuel = "MGO"
#> bus = "engine-room"
#> device_id = {device}
#> register = {{ function = 3, address = 0, type = "uint32", order = "ABCD", scale = 1 }}
"""
_KWH_METER = """
# {why}
#> [[meter]]
#> name = "{name}"
#> role = "{role}"
#> unit = "kWh"                   # or Wh, MWh
#> max_per_hour = {most}
#> bus = "engine-room"
#> device_id = {device}
#> profile = "abb-b23"            # or a register, as above
"""
_TAIL = """
# Each source of electrical power. Without one, no kWh can be turned into fuel and deducted.
#> [[generator]]
#> name = "DG1"
#> rated_kw = 3000
#> sfoc = 195                     # g/kWh from its Technical File; or strokes = 4, for the default of G5
#> drawn_from = "auxiliary_engine"   # main_engine for a shaft generator

# A biofuel or a blend, with the Cf that its papers give.
#> [[fuel]]
#> name = "B30"
#> cf = 2.3
#> document = "Proof of sustainability, number and date"
"""
_FLAGS = {
    ShipType.TANKER: (
        "#> steam_cargo_pumps = true       # then the boiler's fuel during a discharge may be deducted\n"
        "#> shuttle_tanker = true          # with dynamic positioning, loading offshore\n"
        "#> chemical_tanker = true         # allows f_c\n"
    ),
    ShipType.BULK_CARRIER: "#> self_unloading = true          # allows f_ivse\n",
}

_BOILER = (_FUEL_METER, "boiler", "boiler", 1500, "Every consumer needs a meter, or its fuel is not counted.")
_REEFERS = (_KWH_METER, "reefers", "reefer", 2000, "Reefer containers. With no meter, enter counts instead.")
_COOLING = (_KWH_METER, "reliquefaction", "cargo_cooling", 3000, "Cargo cooling and reliquefaction.")
_OF_TYPE = {
    ShipType.CONTAINER_SHIP: (_REEFERS,),
    ShipType.GENERAL_CARGO: (_REEFERS,),
    ShipType.REFRIGERATED_CARGO: (_REEFERS,),
    ShipType.RO_RO_CARGO: (_REEFERS,),
    ShipType.GAS_CARRIER: (_COOLING,),
    ShipType.LNG_CARRIER: (_COOLING,),
    ShipType.TANKER: (
        (_FUEL_METER, "pump-engine", "cargo_pump_engine", 400, "An engine that drives cargo pumps."),
        (_KWH_METER, "cargo-pumps", "discharge_pump", 2500, "Electric cargo pumps."),
    ),
}
_SHORE = (_KWH_METER, "shore-connection", "shore_power", 2000, "Shore power, which is reported from 2026.")


@dataclass(frozen=True)
class Starter:
    type: ShipType
    name: str = "Name of the ship"
    imo: str = PLACEHOLDER_IMO
    dwt: int = 50000
    gt: int = 30000
    store: str = "ship.db"

    @property
    def text(self) -> str:
        quoted = {key: json.dumps(getattr(self, key), ensure_ascii=False) for key in ("name", "store")}
        head = _HEAD.format_map(vars(self) | quoted | {"flags": _FLAGS.get(self.type, "")})
        examples = (_BOILER, *_OF_TYPE.get(self.type, ()), _SHORE)
        meters = [
            text.format(name=name, role=role, most=most, why=why, device=device)
            for device, (text, name, role, most, why) in enumerate(examples, 3)
        ]
        return head + "".join(meters) + _TAIL
