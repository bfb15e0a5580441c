"""The simulated ships. Their names, owners and IMO numbers are invented."""

from dataclasses import replace
from functools import partial

from simulators import trades
from simulators.model import (
    BusModel,
    GeneratorModel,
    Machinery,
    MeterModel,
    OwnFuel,
    Register,
    ShipModel,
    ValveModel,
)

_OWNER = {"company": "Example Shipping"}

_TENTHS = Register(3, 0, "uint32", "ABCD", 0.1)
_SWAPPED = Register(3, 100, "uint32", "CDAB", 0.1)
_DOUBLE = Register(4, 20, "float64")
_CELSIUS = Register(3, 2, "int16", "ABCD", 0.1)
_FLOAT = Register(4, 0, "float32")
_BCD = Register(3, 0, "bcd32", "ABCD", 0.1)
_WITH_EXPONENT = Register(3, 0, "uint32", "ABCD", 0.1, exponent_at=10)
_ABB_B23 = Register(3, 20480, "uint64", "ABCD", 0.01)
_EASTRON_SDM630 = Register(4, 72, "float32")

_ENGINE_ROOM = BusModel("engine-room", "tcp")

# Each meter's first line: name, role, unit, most an hour, bus, device, register and first value.
# fmt: off
_CONTAINER = ShipModel(
    key="container",
    summary="An ice-classed container ship between Rotterdam and Finland, with mass and reefer meters.",
    name="Boreal Courier", imo="1990018", type="container_ship", dwt=38_500, gt=33_200, ice_class="IA",
    factors={"f_i": 1.0124, "f_m": 1.05},
    particulars=_OWNER | {
        "flag": "Finland", "year_of_delivery": 2014, "nt": 14_900, "main_engine_kw": 19_600,
        "auxiliary_engine_kw": 6600, "eexi": 15.9, "length_pp_m": 196,
    },
    machinery=Machinery(service_kn=18.0, service_kw=13_200, hotel_kw=720, boiler_kg_h=105),
    trade=trades.baltic_liner, round_days=15, stock_t={"HFO": 1150, "LFO": 90, "MGO": 160},
    buses=(_ENGINE_ROOM, BusModel("switchboard", "pty")),
    meters=(
        MeterModel("main-engine", "main_engine", "kg", 4200, "engine-room", 1, _TENTHS, 48_211_730,
                   "A Coriolis mass meter.", fuel="HFO"),
        MeterModel("auxiliary-engines", "auxiliary_engine", "kg", 1500, "engine-room", 2, _SWAPPED, 874_310,
                   "One meter for all four engines. It sends its low word first.",
                   fuel="HFO", wraps_at=1_000_000),
        MeterModel("boiler", "boiler", "kg", 400, "engine-room", 3, _DOUBLE, 1_937_402, fuel="MGO"),
        MeterModel("reefers-forward", "reefer", "kWh", 1200, "switchboard", 11, _ABB_B23, 9_480_115,
                   "Only feeders that supply nothing but reefer sockets may have the role reefer.",
                   share=0.58, profile="abb-b23"),
        MeterModel("reefers-aft", "reefer", "kWh", 900, "switchboard", 12, _TENTHS, 6_702_884, share=0.42),
        MeterModel("shore-connection", "shore_power", "kWh", 3000, "switchboard", 13, _EASTRON_SDM630,
                   212_406, profile="eastron-sdm630"),
    ),
    generators=(
        GeneratorModel("DG1", 1900, 193), GeneratorModel("DG2", 1900, 193),
        GeneratorModel("DG3", 1400, 201), GeneratorModel("DG4", 1400, 201),
    ),
)

_TANKER = ShipModel(
    key="tanker",
    summary="A crude oil tanker in the Gulf of Mexico, with volume meters, heated cargoes and lightering.",
    name="Meridian Ember", imo="1990020", type="tanker", dwt=112_000, gt=62_400, steam_cargo_pumps=True,
    particulars=_OWNER | {
        "flag": "Marshall Islands", "year_of_delivery": 2012, "nt": 34_700, "main_engine_kw": 13_500,
        "auxiliary_engine_kw": 2700, "eexi": 3.3, "length_pp_m": 239,
    },
    machinery=Machinery(service_kn=14.0, service_kw=10_400, hotel_kw=520, boiler_kg_h=90),
    trade=trades.gulf_tanker, round_days=25, stock_t={"HFO": 1700, "MGO": 330, trades.BIOFUEL: 260},
    own_fuels=(OwnFuel(trades.BIOFUEL, 2.31, "Proof of sustainability SIM-0417"),),
    buses=(_ENGINE_ROOM, BusModel("cargo-control", "rtu+tcp")),
    meters=(
        MeterModel("main-engine-supply", "main_engine", "l", 6000, "engine-room", 1, _TENTHS, 91_530_260,
                   "A volume meter needs a density and a temperature to give mass.",
                   fuel="HFO", temperature=_CELSIUS),
        MeterModel("main-engine-return", "main_engine", "l", 4000, "engine-room", 2, _TENTHS, 60_118_945,
                   returns_to="main-engine-supply", temperature=_CELSIUS),
        MeterModel("auxiliary-engines", "auxiliary_engine", "l", 700, "engine-room", 3, _TENTHS, 702_118,
                   fuel="HFO", temperature=_CELSIUS, wraps_at=1_000_000),
        MeterModel("boiler", "boiler", "l", 3000, "engine-room", 4, _SWAPPED, 8_405_771,
                   "Its fuel is deducted during cargo heating, and during discharge with steam pumps.",
                   fuel="HFO", temperature_c=90),
        MeterModel("cargo-pump-engine", "cargo_pump_engine", "l", 250, "cargo-control", 1, _TENTHS, 188_032,
                   "Its fuel is deducted during discharge.", fuel="MGO", temperature_c=30),
        MeterModel("inert-gas", "other", "kg", 150, "cargo-control", 2, _DOUBLE, 96_270,
                   fuel="MGO"),
        MeterModel("electric-cargo-pump", "discharge_pump", "kWh", 700, "cargo-control", 3, _TENTHS,
                   1_244_690),
    ),
    generators=(
        GeneratorModel("DG1", 900, 204), GeneratorModel("DG2", 900, 204), GeneratorModel("DG3", 900, None),
    ),
)

_LNG = ShipModel(
    key="lng",
    summary="An LNG carrier out of Hammerfest, with cargo cooling, metered generators and a shaft generator.",
    name="Aurora Halcyon", imo="1990032", type="lng_carrier", dwt=93_500, gt=114_000,
    particulars=_OWNER | {
        "flag": "Norway", "year_of_delivery": 2020, "nt": 35_600, "main_engine_kw": 32_000,
        "auxiliary_engine_kw": 10_600, "eedi": 4.6, "length_pp_m": 288,
    },
    machinery=Machinery(service_kn=18.5, service_kw=26_000, hotel_kw=2600, boiler_kg_h=140),
    trade=trades.arctic_lng, round_days=27, stock_t={"LNG": 3200, "MGO": 700},
    buses=(_ENGINE_ROOM, BusModel("switchboard", "tcp")),
    meters=(
        MeterModel("main-engine-gas", "main_engine", "kg", 7500, "engine-room", 1, _DOUBLE, 71_604_220,
                   "A dual-fuel engine has a meter for each fuel, both with the same role.",
                   fuel="LNG", share=0.97),
        MeterModel("main-engine-pilot", "main_engine", "kg", 400, "engine-room", 2, _TENTHS, 640_518,
                   fuel="MGO", share=0.03, wraps_at=1_000_000),
        MeterModel("generators-gas", "auxiliary_engine", "kg", 2200, "engine-room", 3, _DOUBLE, 14_822_907,
                   fuel="LNG", share=0.95),
        MeterModel("generators-pilot", "auxiliary_engine", "kg", 200, "engine-room", 4, _TENTHS, 905_163,
                   fuel="MGO", share=0.05),
        MeterModel("boiler", "boiler", "kg", 500, "engine-room", 5, _SWAPPED, 1_310_448, fuel="MGO"),
        MeterModel("reliquefaction", "cargo_cooling", "kWh", 3500, "switchboard", 1, _ABB_B23, 31_077_560,
                   profile="abb-b23"),
        MeterModel("DG1", "generator", "kWh", 4200, "switchboard", 2, _TENTHS, 22_410_300,
                   "A generator's own meter has its name, and weighs its SFOC."),
        MeterModel("DG2", "generator", "kWh", 4200, "switchboard", 3, _TENTHS, 21_876_950),
        MeterModel("DG3", "generator", "kWh", 3800, "switchboard", 4, _TENTHS, 17_092_480),
        MeterModel("shaft-generator", "generator", "kWh", 4500, "switchboard", 5, _TENTHS, 38_551_020),
    ),
    generators=(
        GeneratorModel("DG1", 3650, 168), GeneratorModel("DG2", 3650, 172), GeneratorModel("DG3", 3300, 183),
        GeneratorModel("shaft-generator", 4000, 149, "main_engine"),
    ),
)

_FEEDER = ShipModel(
    key="feeder",
    summary="A container feeder to the Canaries with no reefer meter, so the watch logs reefer counts.",
    name="Alisio Runner", imo="1990044", type="container_ship", dwt=13_700, gt=10_600,
    particulars=_OWNER | {
        "flag": "Portugal", "year_of_delivery": 2008, "nt": 5300, "main_engine_kw": 9000,
        "auxiliary_engine_kw": 2400, "eexi": 24.1, "length_pp_m": 139,
    },
    machinery=Machinery(service_kn=16.0, service_kw=6600, hotel_kw=310, boiler_kg_h=45),
    trade=trades.canaries_feeder, round_days=10, stock_t={"HFO": 480, "MGO": 85},
    buses=(_ENGINE_ROOM,),
    meters=(
        MeterModel("main-engine", "main_engine", "kg", 2000, "engine-room", 1, _TENTHS, 27_390_615,
                   fuel="HFO"),
        MeterModel("auxiliary-engines", "auxiliary_engine", "kg", 600, "engine-room", 2, _SWAPPED, 531_870,
                   fuel="HFO", wraps_at=1_000_000),
        MeterModel("boiler", "boiler", "kg", 150, "engine-room", 3, _TENTHS, 744_092, fuel="MGO"),
        MeterModel("shore-connection", "shore_power", "kWh", 1500, "engine-room", 4, _TENTHS, 58_330),
    ),
    generators=tuple(GeneratorModel(name, 800, None) for name in ("DG1", "DG2", "DG3")),
)

_LINER = replace(
    _FEEDER,
    key="liner",
    summary="A container ship whose meters lie one behind another: a common supply, and a mixed reefer feeder.",
    name="Calima Express", imo="1990070",
    trade=partial(trades.canaries_feeder, on_gas_oil={
        "fuels": {"common-supply": "MGO", "generators-inlet": "MGO", "boiler": "MGO"},
    }),
    stock_t={"HFO": 420, "MGO": 190},
    buses=(_ENGINE_ROOM, BusModel("switchboard", "ascii+tcp")),
    meters=(
        MeterModel("common-supply", "main_engine", "kg", 2700, "engine-room", 1, _TENTHS, 33_108_450,
                   "All fuel passes it. The main engine burns what the sub-meters leave.",
                   fuel="HFO", minus=("generators-inlet", "boiler"),
                   changeover=ValveModel(5, ("HFO", "MGO"))),
        MeterModel("generators-inlet", "auxiliary_engine", "kg", 3000, "engine-room", 2, _TENTHS, 80_417_260,
                   "A sub-meter changes fuel with its supply.", fuel="HFO"),
        MeterModel("generators-outlet", "auxiliary_engine", "kg", 2500, "engine-room", 3, _TENTHS, 73_962_115,
                   "It leads to the mixing tank, behind the common supply.", returns_to="generators-inlet"),
        MeterModel("boiler", "boiler", "kg", 150, "engine-room", 4, _BCD, 612_740,
                   "Its register holds decimal digits (BCD).", fuel="HFO"),
        MeterModel("deck-feeder", "reefer", "kWh", 1000, "switchboard", 1, _WITH_EXPONENT, 7_254_930,
                   "It feeds the reefer sockets and the galley. Another register gives its scale.",
                   minus=("galley",)),
        MeterModel("galley", "other_load", "kW", 120, "switchboard", 2, _FLOAT, 0,
                   "It gives only a rate, which the service sums over time."),
        MeterModel("shore-connection", "shore_power", "kWh", 1500, "switchboard", 3, _TENTHS, 91_205),
    ),
)

_MULTIPURPOSE = replace(
    _FEEDER,
    key="multipurpose",
    summary="A general cargo ship with two supplies and one return, and generators that burn gas.",
    name="Tramontana Carrier", imo="1990082", type="general_cargo",
    trade=partial(trades.canaries_feeder, on_gas_oil={"shares": {"heavy-supply": 0.0, "gas-oil-supply": 1.0}}),
    stock_t={"HFO": 420, "MGO": 190, "LNG": 90},
    meters=(
        MeterModel("heavy-supply", "main_engine", "l", 4500, "engine-room", 1, _TENTHS, 64_380_210,
                   "Each fuel has its own supply meter, so a change between them needs no entry.",
                   fuel="HFO", compensated=True),
        MeterModel("gas-oil-supply", "main_engine", "l", 5000, "engine-room", 2, _TENTHS, 19_745_080,
                   fuel="MGO", share=0.0, compensated=True),
        MeterModel("main-engine-return", "main_engine", "l", 3000, "engine-room", 3, _TENTHS, 58_902_660,
                   returns_to=("heavy-supply", "gas-oil-supply"), compensated=True),
        MeterModel("generators-gas", "auxiliary_engine", "Nm3", 600, "engine-room", 4, _TENTHS, 0,
                   "Gas by volume needs the gas's density in kg/Nm³. This counter starts again each midnight.",
                   fuel="LNG", share=0.95, resets=True),
        MeterModel("generators-pilot", "auxiliary_engine", "kg/h", 40, "engine-room", 5, _FLOAT, 0,
                   "It gives only a rate, which the service sums over time.", fuel="MGO", share=0.05),
        MeterModel("boiler", "boiler", "kg", 150, "engine-room", 6, _TENTHS, 9_255_908,
                   fuel="MGO", counts_down=True),
    ),
)
# fmt: on

_SHUTTLE = replace(
    _TANKER,
    key="shuttle",
    summary="A shuttle tanker, which takes its own factor instead of the other cargo corrections.",
    name="Fulmar Tender",
    imo="1990056",
    particulars={**_TANKER.particulars, "shuttle_tanker": True},
)

_COASTER = replace(
    _FEEDER,
    key="coaster",
    summary="A general cargo ship with no flow meters. Her fuel comes from noon reports and soundings.",
    name="Levante Trader",
    imo="1990068",
    type="general_cargo",
    buses=(),
    meters=(),
    unmetered=tuple(meter for meter in _FEEDER.meters if meter.fuel),
)

SHIPS: dict[str, ShipModel] = {
    ship.key: ship for ship in (_CONTAINER, _TANKER, _LNG, _FEEDER, _SHUTTLE, _COASTER, _LINER, _MULTIPURPOSE)
}
