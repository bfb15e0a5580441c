"""How a kind of entry declares what a person types. Its command and its form are built from this."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from edge_agent.config.settings import Settings

InputType = Literal[
    "text", "number", "large", "count", "switch", "time", "year", "zone", "choice", "buttons", "hidden",
    "meter", "fuel-meter", "consumer", "fuel", "fuels", "fuels-by-consumer", "fuels-by-use",
]  # fmt: skip
Choices = tuple[tuple[str, str], ...]  # the value, and its label

GROUPED_FUELS = ("fuels-by-consumer", "fuels-by-use")


@dataclass(frozen=True)
class Input:
    """One field of an entry as a person types it. docs/entries.md describes the types."""

    name: str  # the field of the entry
    label: str
    type: InputType = "text"
    _: KW_ONLY
    # In the form:
    required: bool = False
    unit: str = ""
    hint: str = ""
    blank: str = ""  # what leaving it empty means
    fold: str = ""  # the heading of the folded section that holds it
    choices: Choices | Callable[[Settings], Choices] = ()
    shown_if: Callable[[Settings], bool] | None = None
    # On the command line:
    cli: str = ""  # "--port" is an option, "PORT" an argument, and "" leaves it out
    metavar: str | None = None
    help: str = ""


@dataclass(frozen=True)
class Command:
    """The command that makes an entry: `edge-agent GROUP NAME`."""

    name: str
    help: str
    _: KW_ONLY
    group: str = "record"
    reason_help: str = ""  # if given, the command asks for --reason although the form does not


AT = Input(
    "time", "Time", "time", required=True, cli="--at", help="When it happened, in UTC; by default now."
)
AT_OR_NOW = Input("time", "Time", "time", blank="Now", cli="--at", help=AT.help)
FROM = Input("time", "From", "time", required=True, cli="--from", help="The span's start, in UTC.")
UNTIL = Input("end", "Until", "time", required=True, cli="--to", help="Its end.")
METER = Input("meter", "Meter", "meter", required=True, cli="METER")
FUEL = Input(
    "fuel",
    "Fuel",
    "fuel",
    required=True,
    hint="By the ISO 8217 grade: RME to RMK is HFO, RMA to RMD is LFO, DMX to DMB is MGO.",
    cli="FUEL",
)
DENSITY = Input(
    "density",
    "Density at 15 °C",
    "number",
    unit="kg/m³",
    cli="--density",
    metavar="KG/M3",
    help="At 15 °C, from the delivery note.",
)
PORT = Input("port", "Port", cli="--port", help="Its UN/LOCODE or name.")
