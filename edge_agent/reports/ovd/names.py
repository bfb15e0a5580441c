"""Our fuels, consumers and ports under the names of DNV's Operational Vessel Data format."""

from edge_agent.config.instruments import Role
from edge_agent.geo.ports import as_locode
from edge_agent.ledger.slices import Consumer
from edge_agent.rules.ship import Use

OTHER = "O"  # ethane, and a ship's own fuels
FUEL_CODES = {
    "HFO": "HFO",
    "LFO": "LFO",
    "MGO": "MGO",
    "PROPANE": "LPGP",
    "BUTANE": "LPGB",
    "LNG": "LNG",
    "METHANOL": "M",
    "ETHANOL": "E",
}
STOCK_NAMES = {"M": "Methanol", "E": "Ethanol"}
# Where a fuel is a cell's value, and not a part of a column's name.
_FUEL_TYPES = FUEL_CODES | {"METHANOL": "Methanol", "ETHANOL": "Ethanol", "ETHANE": "Ethane"}
CONSUMER_NAMES = ("ME", "AE", "Boiler", "Inert_gas")
USE_NAMES = {Use.REEFER: "Reefer", Use.CARGO_COOLING: "Cargo_Cooling", Use.DISCHARGE_PUMP: "Discharge_Pump"}


def fuel_code(fuel: str) -> str:
    return FUEL_CODES.get(fuel, OTHER)


def consumer_name(consumer: Consumer) -> str:
    """Consumers with no column of their own are added to AE."""
    return "ME" if consumer is Role.MAIN_ENGINE else "Boiler" if consumer is Role.BOILER else "AE"


def fuel_type(fuel: str) -> str:
    """A ship's own fuel keeps its name."""
    return _FUEL_TYPES.get(fuel, fuel)


def is_own_fuel(fuel: str) -> bool:
    return fuel not in _FUEL_TYPES


def locode(port: str | None) -> str | None:
    """The port, if it is written as a UN/LOCODE."""
    return as_locode(port)
