"""The fields of a form: how each is read from what was typed, and how a stored value is put back in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from edge_agent.errors import InputError
from edge_agent.logbook.inputs import Choices
from edge_agent.nav.position import Position, format_position, parse_position
from edge_agent.times import year_of, year_start
from edge_agent.web.ships_clock import ShipsClock
from edge_agent.web.typed import moment_text, number_text, parse_count, parse_moment, parse_number

Control = Literal[
    "time", "year", "number", "large", "count", "position", "text", "remark", "secret",
    "choice", "buttons", "switch", "fuels", "file", "hidden",
]  # fmt: skip

SHIPS_TIME = "ship"  # the value of a time's second input, which is empty for UTC
_LONGEST = 200


@dataclass(frozen=True)
class Field:
    """One field of a form. A `fuels` field has a box for each of `choices`, and folded boxes for `rarer`."""

    name: str
    label: str
    control: Control = "text"
    required: bool = False
    unit: str = ""
    hint: str = ""
    choices: Choices = ()
    rarer: Choices = ()
    blank: str = ""  # what leaving it empty means
    fold: str = ""  # the heading of the folded section that holds it

    @property
    def inputs(self) -> list[str]:
        if self.control == "fuels":
            return [f"{self.name}:{fuel}" for fuel, _ in (*self.choices, *self.rarer)]
        return [self.name, self.clock_input] if self.control == "time" else [self.name]

    @property
    def clock_input(self) -> str:
        """The input beside a time that chooses between UTC and ship's time."""
        return f"{self.name}:clock"

    def read(self, typed: Mapping[str, str], now: int, clock: ShipsClock | None = None) -> Any:
        """The value that was typed, or None if the field was left empty. Raises InputError."""
        if self.control == "fuels":
            value: Any = self._fuels(typed) or None
        else:
            text = typed.get(self.name, "").strip()
            if len(text) > _LONGEST and self.control != "remark":
                raise InputError(f"This is longer than {_LONGEST} characters. Shorten it.")
            if text and self.control == "time":
                return parse_moment(text, now, clock, typed.get(self.clock_input) == SHIPS_TIME)
            value = self._parsed(text, now) if text else None
        if value is None and self.required:
            verb = "Choose one." if self.control in ("choice", "buttons") else "Fill this in."
            raise InputError("Give the tonnes of at least one fuel." if self.control == "fuels" else verb)
        return value

    def texts(self, value: Any) -> dict[str, str]:
        """The text for each HTML input that shows `value`. It is the reverse of `read`."""
        if value is None or value is False:
            return {}
        match self.control:
            case "fuels":
                return {f"{self.name}:{fuel}": number_text(tonnes) for fuel, tonnes in value.items()}
            case "time":
                return {self.name: moment_text(value)}
            case "year":
                return {self.name: str(year_of(value))}
            case "number" | "large":
                return {self.name: number_text(value, self.control == "large")}
            case "position" if isinstance(value, Position):
                return {self.name: format_position(value)}
        return {self.name: "on" if value is True else str(value)}

    def _parsed(self, text: str, now: int) -> Any:
        match self.control:
            case "year":
                if not 2019 <= (year := parse_count(text)) < year_of(now):
                    raise InputError(f"Give a year that is over, such as {year_of(now) - 1}.")
                return year_start(year)
            case "number" | "large":
                return parse_number(text, self.control == "large")
            case "count":
                return parse_count(text)
            case "position":
                return parse_position(text)
            case "switch":
                return True
            case "choice" | "buttons" if text not in dict(self.choices):
                raise InputError("Choose one of those offered.")
        return text

    def _fuels(self, typed: Mapping[str, str]) -> dict[str, float]:
        fuel_t = {}
        for fuel, _ in (*self.choices, *self.rarer):
            if text := typed.get(f"{self.name}:{fuel}", "").strip():
                try:
                    fuel_t[fuel] = parse_number(text[: _LONGEST + 1])
                except InputError as error:
                    raise InputError(f"{fuel}: {error}") from None
        return fuel_t
