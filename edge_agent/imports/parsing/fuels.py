"""The figures of fuel in a row: which fuel each is, and how many tonnes."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.imports.parsing.faults import pasted, printable, quoted
from edge_agent.imports.parsing.fuel_columns import FuelHeadings
from edge_agent.imports.parsing.fuel_names import (
    OTHER,
    OVD_CODES,
    as_density,
    question,
    simplified,
    standard_fuel,
)
from edge_agent.imports.parsing.headers import Header, plain
from edge_agent.imports.parsing.headings import cell_text
from edge_agent.imports.parsing.numbers import NumberWithUnit
from edge_agent.imports.parsing.table import InputRow
from edge_agent.imports.parsing.units import factor, unit_of

__all__ = ["OTHER", "TONNES_NAMES", "FuelFacts", "Fuels"]

TONNES_NAMES = "mass quantity qty amount weight t mt tons tonne"

_USUAL_DENSITIES = {"HFO": 980, "LFO": 920, "MGO": 860}  # only as the example in a message


@dataclass(frozen=True)
class FuelFacts:
    """What the user or the log says of the fuels in a file. Names are `simplified`."""

    trade_names: Mapping[str, str] = field(default_factory=dict)
    delivery_notes: Mapping[str, set[str]] = field(default_factory=dict)  # the fuels under each number
    densities: Mapping[str | None, float] = field(default_factory=dict)  # kg/m³; None is for any fuel


class Fuels:
    """The fuels that this ship may have, as people spell them."""

    def __init__(self, settings: Settings, facts: FuelFacts = FuelFacts()) -> None:
        self._own = [fuel.name for fuel in settings.fuels]
        self._imo, self._facts = settings.ship.imo, facts
        self._known: dict[str, str | None] = {}
        self._asked: set[str] = set()  # a question is put once, not for every row
        self._columns_seen: set[str] = set()
        self.names_used: dict[str, str] = {}  # the trade names that the rows had, and their fuels

    def known(self, typed: str, is_ovd: bool = False) -> str | None:
        word = plain(typed)
        if word not in self._known:
            told = self._facts.trade_names.get(simplified(word)) if re.match(r"[^\W\d].", word) else None
            self._known[word] = standard_fuel(word, self._own) or told
        return self._known[word] or ((OVD_CODES | {"o": OTHER}).get(word) if is_ovd else None)

    def in_cell(self, row: InputRow, key: str) -> str | None:
        """None, with a fault, where the cell names no fuel. It may hold the number of a delivery note."""
        typed = row.get(key) or ""
        if not typed:
            row.fault(
                key, "is empty, so the row's fuel is not known. Fill it in, or name the fuel with --column."
            )
            return None
        told = self._facts.trade_names.get(simplified(typed))
        if key in row.table.columns and "bdn" in row.table.columns[key].heading.words:
            return self._delivered(row, key, told)
        if fuel := self.known(typed) or told or OVD_CODES.get(plain(typed)):
            self._note_name(typed)
            return fuel
        self._ask(row, key, typed, self.complaint(typed))
        return None

    def _delivered(self, row: InputRow, key: str, told: str | None) -> str | None:
        number = row.get(key)
        fuels = self._facts.delivery_notes.get(simplified(number), set())
        if len(fuels) == 1 and told not in (None, *fuels):
            cause = (
                f"the log has the note {quoted(number)} as {min(fuels)}, and --fuel says {told}. Correct one."
            )
        elif len(fuels) == 1 or told:
            return told or min(fuels)
        else:
            option = pasted("fuel", f"{printable(number)}=HFO")
            cause = (
                f"the log has {'several fuels under' if fuels else 'no'} delivery note {quoted(number)}. Import the "
                f"bunker report first, or give the note's fuel, as in {option} if it is HFO."
            )
        self._ask(row, key, number, cause)
        return None

    def _ask(self, row: InputRow, key: str, subject: str, cause: str) -> None:
        if plain(subject) not in self._asked:
            self._asked.add(plain(subject))
            row.fault(key, cause)

    def _note_name(self, typed: str) -> None:
        word = simplified(typed)
        if word in self._facts.trade_names and not standard_fuel(typed, self._own):
            self.names_used[word] = self._facts.trade_names[word]

    def complaint(self, typed: str) -> str:
        return question(typed, self._own)

    def take_columns(
        self,
        header: Header,
        idle: Collection[str],
        foreign: Collection[str],
        consumers: Mapping[str, Role],
        most: float,
    ) -> bool:
        """Headings such as "ME HFO consumption (t)": a fuel, perhaps a consumer, and any of the `idle` words.

        `foreign` says which other fuel the table may hold: "rob" for stock, "consumption" for fuel burnt, and
        "bunkered" for deliveries. Such columns are passed over. Any other that seems to hold fuel is a suspect,
        since leaving out fuel would flatter the CII.
        """
        return FuelHeadings(self.known, self.complaint, idle, foreign, consumers, most).take(header)

    def amounts_in(
        self, row: InputRow, hours: float | None = None
    ) -> Iterator[tuple[str, str, dict[str, float]]]:
        """Each figure of fuel in a row: what tells it from the others of its time, its key, and the tonnes.

        A rate counts for `hours`.
        """
        if row.get("tonnes") is not None and (row.get("tonnes") or row.get("fuel")):
            fuel = self.in_cell(row, "fuel")
            if fuel and (fuel_t := self.tonnes_in(row, "tonnes", fuel, hours)):
                yield plain(f"{row.get('consumer')} {row.get('fuel')}"), "tonnes", fuel_t
        for column in row.table.columns.values():
            if column.fuel and (fuel_t := self.tonnes_in(row, column.key, column.fuel, hours)):
                yield column.key, column.key, fuel_t

    def tonnes_in(self, row: InputRow, key: str, fuel: str, hours: float | None = None) -> dict[str, float]:
        """Nothing for an empty cell."""
        cell = row.get(key)
        if cell is None or (fuel == OTHER and not cell):
            return {}
        named: str | None = fuel
        if fuel == OTHER:
            source = next((k for k in (f"{key} type", "fuel") if k in row.values), None)
            if source is None:
                option = row.table.column_option(key, "HFO")
                self._ask(
                    row, key, key, f"has no column that names its fuel. Give it, as in {option} if it is HFO."
                )
            named = source and self.in_cell(row, source)
        tonnes = self.signed_tonnes(row, key, named, hours) if named else None
        if tonnes is not None and tonnes < 0:
            cure = row.table.cure_for_cell(cell_text(cell), "0") if isinstance(cell, float) else ""
            row.fault(key, f"{quoted(tonnes)} is negative. Correct it. {cure}".strip())
            return {}
        return {named: tonnes} if named and tonnes is not None else {}

    def signed_tonnes(self, row: InputRow, key: str, fuel: str, hours: float | None = None) -> float | None:
        """The cell's figure in tonnes, from a mass, a volume or a rate. None where it is empty or at fault."""
        cell, heading = row.get(key), row.table.columns[key].heading
        if key not in self._columns_seen:
            self._columns_seen.add(key)
            for word in (heading.name, *re.split(r"[\W_]+", heading.text)):
                self._note_name(word)
        said = row.get("unit") if key == "tonnes" or not heading.unit else None
        unit = unit_of(cell.unit if isinstance(cell, NumberWithUnit) else said or heading.unit or "t") or ""
        wanted = next((u for u in ("m3", *("t/h", "m3/h") * bool(hours)) if factor(unit, u)), "t")
        amount = row.amount(key, wanted, said)
        if amount and wanted.endswith("/h"):
            amount *= hours or 0
        if amount and wanted.startswith("m3"):
            density = self._density(row, key, fuel, unit)
            amount = density and amount * density / 1000
        return amount and round(amount, 9)

    def _density(self, row: InputRow, key: str, fuel: str, unit: str) -> float | None:
        if (figure := row.amount("density", "kg/m3")) and (density := as_density(figure)):
            row.table.note(
                f"Volumes are turned into tonnes by the column {quoted(row.table.heading('density'))}."
            )
        elif density := self._facts.densities.get(fuel) or self._facts.densities.get(None):
            row.table.note(f"Volumes of {fuel} are turned into tonnes at {density:g} kg/m³.")
        else:
            option = pasted("density", f"{fuel}={_USUAL_DENSITIES.get(fuel, 860)}")
            self._ask(
                row,
                key,
                f"density of {fuel}",
                f"is in {unit}, so it needs the density of the {fuel} in kg/m³, at the temperature of the volume. "
                f"Give it as in {option}, with the figure from the delivery note.",
            )
        return density

    def check_ship(self, rows: Collection[InputRow]) -> None:
        """Fault the first row of another ship. `own_rows` picks this ship's rows instead."""
        for row in rows:
            if (number := row.get("imo")) and re.sub(r"\D", "", number.removesuffix(".0")) != self._imo:
                row.fault(
                    "imo", f"{quoted(number)} is another ship: this one is {self._imo}. Import its rows only."
                )
                return
