"""Fuels as people spell them, and the category of the IMO that each name stands for."""

import re
from collections.abc import Iterable, Mapping

from edge_agent.config.fields import listed
from edge_agent.errors import InputError
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.faults import pasted, printable, quoted
from edge_agent.imports.parsing.headings import plain, split_unit, words_of
from edge_agent.rules.fuels import CARBON_FACTORS

OTHER = "O"  # in OVD: a fuel that is named in a column beside it
OVD_CODES = {"m": "METHANOL", "e": "ETHANOL"}

_SULPHUR = r"(?:[uv]?ls|hs|(?:ultra|very)?(?:low|high)sul(?:ph|f)ur)?"  # which does not change the category
_PATTERNS = {
    # RMA to RMK and DMX to DMB are the grades of ISO 8217, as the IMO's table of carbon factors divides them.
    "HFO": rf"{_SULPHUR}(hfo|heavyfueloil)(180|380|500|700)?{_SULPHUR}|rm[e-k]\d*|ifo(180|380|500|700)",
    "LFO": rf"{_SULPHUR}(lfo|lightfueloil){_SULPHUR}|rm[a-d]\d*",
    "MGO": rf"{_SULPHUR}(m[gd]o|m?dom?go|m?gom?do|do|(marine)?(gasoil|diesel(gasoil|oil)?)){_SULPHUR}"
    "|[uv]?lsgo|dm[xazb]",
    "PROPANE": "lpgp(ropane)?",
    "BUTANE": "lpgb(utane)?",
}
# These are sold in grades of more than one category.
_TRADE_NAME = re.compile(r"([uv]?l|h)sfo|ifo\d*")


def is_trade_name(typed: str) -> bool:
    return bool(_TRADE_NAME.fullmatch(simplified(typed)))


def simplified(typed: str) -> str:
    """Without case, punctuation, or the year of the sulphur limit as in VLSFO2020."""
    return re.sub(r"(?<=[fgd]o)2020$", "", plain(typed))


def standard_fuel(typed: str, own: Iterable[str]) -> str | None:
    """`own` are the names of the ship's own fuels."""
    exact = {plain(name): name for name in (*CARBON_FACTORS, *own)}.get(plain(typed))
    word = simplified(typed)
    return exact or next((fuel for fuel, pattern in _PATTERNS.items() if re.fullmatch(pattern, word)), None)


def question(typed: str, own: Iterable[str]) -> str:
    """Asks which fuel a name stands for."""
    hfo, lfo, mgo = (pasted("fuel", f"{printable(typed)}={fuel}") for fuel in ("HFO", "LFO", "MGO"))
    if is_trade_name(typed):
        return (
            f"{quoted(typed)} is no category of the IMO. Take the ISO 8217 grade from the delivery note, and give "
            f"{hfo} for RME to RMK, {lfo} for RMA to RMD, or {mgo} for DMX to DMB. The answer is remembered."
        )
    return (
        f"{quoted(typed)} is no known fuel. Say which it is, as in {hfo} with its fuel: "
        f"{listed([*CARBON_FACTORS, *own])}. A biofuel or a blend needs a [[fuel]] in ship.toml first."
    )


def told_fuels(options: Options, own: Iterable[str]) -> dict[str, str]:
    """The fuel that the user has given for each name, by its `simplified` form. Raises InputError.

    A --column that gives the fuel of a heading with a trade name answers for that name too.
    """
    own = list(own)
    implied: dict[str, set[str]] = {}
    for selector, name in options.pairs("column"):
        fuel = standard_fuel(split_unit(name)[0].rpartition(":")[2], own)
        trade_names = {simplified(word) for word in words_of(selector) if is_trade_name(word)}
        if fuel and len(trade_names) == 1:
            implied.setdefault(trade_names.pop(), set()).add(fuel)
    told = {name: min(fuels) for name, fuels in implied.items() if len(fuels) == 1}
    for name, typed in options.pairs("fuel"):
        if not (fuel := standard_fuel(typed, own)):
            raise InputError(
                f"--fuel: {quoted(typed)} is no known fuel. Use {listed([*CARBON_FACTORS, *own])}.", "fuel"
            )
        if (standard := standard_fuel(name, own)) not in (None, fuel):
            raise InputError(
                f"--fuel: {quoted(name)} always means {standard}. Name a column that holds another fuel with --column.",
                "fuel",
            )
        told[simplified(name)] = fuel
    return told


def told_densities(options: Options, own: Iterable[str], names: Mapping[str, str]) -> dict[str | None, float]:
    """In kg/m³, by fuel; None stands for any fuel. `names` are the trade names. Raises InputError."""
    densities: dict[str | None, float] = {}
    for name, text in options.pairs("density"):
        fuel = standard_fuel(name, own) or names.get(simplified(name))
        density = as_density(float(text.replace(",", "."))) if re.fullmatch(r"\d+([.,]\d+)?", text) else None
        if density is None or (name and not fuel):
            raise InputError(
                f"--density {quoted(f'{name}={text}'.lstrip('='))} is not understood. Give a fuel and its density in "
                "kg/m³, from 400 to 1100, such as MGO=860.",
                "density",
            )
        densities[fuel] = density
    return densities


def as_density(figure: float) -> float | None:
    """In kg/m³, from a figure in that unit or in t/m³. None where no fuel has it."""
    return next((round(value, 6) for value in (figure, figure * 1000) if 400 <= value <= 1100), None)
