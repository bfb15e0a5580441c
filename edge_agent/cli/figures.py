"""Figures as they are typed on the command line."""

import math
import re
from collections.abc import Iterable
from typing import Any

import click

from edge_agent.errors import InputError


class _Number(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return number(value) if isinstance(value, str) else float(value)
        except InputError as error:
            self.fail(str(error), param, ctx)


NUMBER = _Number()


def number(text: str) -> float:
    """Read a number with a decimal point, or with a decimal comma where it cannot be a thousands separator."""
    if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise InputError(f'"{text}" may mean {whole} or {decimal}. Write one of the two.')
    try:
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise InputError(f'"{text}" is not a number. Write it as 1234.5.')


def by_fuel(items: Iterable[str]) -> dict[str, float]:
    """Tonnes by fuel, from items such as HFO=12.5 MGO=0.8."""
    fuel_t: dict[str, float] = {}
    for item in items:
        fuel, equals, tonnes = item.rpartition("=")
        if not equals or not fuel.strip():
            raise InputError(f'"{item}" is not FUEL=TONNES. Write it as HFO=12.5.')
        if fuel.strip().casefold() in map(str.casefold, fuel_t):
            raise InputError(f'"{fuel}" is given twice. Give its sum once.')
        fuel_t[fuel.strip()] = number(tonnes)
    return fuel_t


def by_name_and_fuel(items: Iterable[str]) -> dict[str, dict[str, float]]:
    """Tonnes by name and fuel, from items such as main_engine:HFO=12.5 boiler:MGO=0.8."""
    groups: dict[str, list[str]] = {}
    for item in items:
        name, colon, rest = item.partition(":")
        if not colon:
            raise InputError(f'"{item}" is not NAME:FUEL=TONNES. Write it as main_engine:HFO=12.5.')
        groups.setdefault(name.strip(), []).append(rest)
    return {name: by_fuel(group) for name, group in groups.items()}


def zone_minutes(text: str) -> int:
    """The minutes ahead of UTC: 120 for UTC+2, and -210 for UTC-3:30."""
    found = re.fullmatch(r"(?i)(?:UTC)?\s*(?:([+-]?)(\d{1,2})(?::([0-5]\d))?)?", text.strip())
    if not found:
        raise InputError(f'"{text}" is not a zone. Write it as UTC+2 or UTC-3:30.')
    minutes = 60 * int(found[2] or 0) + int(found[3] or 0)
    return -minutes if found[1] == "-" else minutes
