"""The `changeover` key of a meter: where its changeover valve is read, and which fuel each position means."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from edge_agent.config.fields import Name, Number, TomlTable, Whole, fuel_name, listed
from edge_agent.config.registers import Address


class Valve(TomlTable):
    """A coil (function 1), a discrete input (2), or one unsigned register (3 or 4) or one bit of that."""

    device_id: Annotated[Whole, Field(ge=0, le=255)] | None = None  # by default the meter's
    function: Literal[1, 2, 3, 4]
    address: Address
    bit: Annotated[Whole, Field(ge=0, le=15)] | None = None  # 0 is the lowest
    fuels: dict[str, Name]  # by the value that is read, as in { 0 = "HFO", 1 = "MGO" }
    settle_seconds: Annotated[Number, Field(ge=0, le=3600)] = (
        30.0  # a position counts once it has held so long
    )
    # By fuel, for a volume meter: kg/m³ at 15 °C until a delivery note gives one, and °C in the meter.
    density: dict[Name, Annotated[Number, Field(ge=400, le=1100)]] | None = None
    temperature_c: dict[Name, Annotated[Number, Field(ge=-170, le=200)]] | None = None

    def __hash__(self) -> int:
        return hash((self.device_id, self.function, self.address, self.bit))

    @property
    def span(self) -> range:
        """The addresses that one request must cover."""
        return range(self.address, self.address + 1)

    def position(self, word: int) -> int:
        """The value to look up in `fuels`, from the register or the bit that was read."""
        return word if self.bit is None else word >> self.bit & 1

    def with_proper_names(self, own_fuels: Sequence[str]) -> Self:
        """The same, with each fuel under the name by which it is kept. Raises ValueError."""
        try:
            fuels = {position: fuel_name(fuel, own_fuels) for position, fuel in self.fuels.items()}
            by_fuel = {
                key: {fuel_name(fuel, own_fuels): value for fuel, value in table.items()}
                for key in ("density", "temperature_c")
                if (table := getattr(self, key))
            }
        except ValueError as error:
            raise ValueError(f"changeover: {error}") from None
        for key, table in by_fuel.items():
            if others := sorted(table.keys() - fuels.values()):
                raise ValueError(
                    f"changeover: {key} names {listed(others, 'and')}, and fuels does not. Correct one."
                )
        return self.model_copy(update={"fuels": fuels, **by_fuel})

    @model_validator(mode="after")
    def _has_positions(self) -> Self:
        if self.bit is not None and self.function < 3:
            raise ValueError("bit is only for a register, with function 3 or 4. Remove it.")
        highest = 1 if self.function < 3 or self.bit is not None else 65535
        for key in self.fuels:
            if not (key.isdecimal() and len(key) <= 5 and key == str(int(key)) and int(key) <= highest):
                raise ValueError(
                    f'fuels has the value "{key}", which is never read there. '
                    f'Use whole numbers from 0 to {highest}, as in {{ 0 = "HFO", 1 = "MGO" }}.'
                )
        if len(self.fuels) < 2:
            raise ValueError('fuels needs two positions or more. Write it as { 0 = "HFO", 1 = "MGO" }.')
        return self
