"""Fuels in a table: named in a cell, or in the heading of a column of tonnes."""

import re
from collections.abc import Collection, Iterator, Mapping

from edge_agent.config.fields import fuel_name
from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.imports.parsing.faults import printable, quoted
from edge_agent.imports.parsing.headers import ColumnType, Header, Heading, TableColumn, plain
from edge_agent.imports.parsing.table import InputRow
from edge_agent.imports.parsing.units import factor
from edge_agent.rules.fuels import CARBON_FACTORS

OTHER = "O"  # in OVD: a fuel that is named in a column beside it
TONNES_NAMES = "mass quantity qty amount weight t mt tons tonne"

_SPELLINGS = {"mdo": "MGO", "lsmgo": "MGO", "gasoil": "MGO", "diesel": "MGO", "dieseloil": "MGO"}
_SPELLINGS |= {"heavyfueloil": "HFO", "lightfueloil": "LFO", "marinegasoil": "MGO", "marinedieseloil": "MGO"}
_SPELLINGS |= {"lpgp": "PROPANE", "lpgb": "BUTANE", "lpgpropane": "PROPANE", "lpgbutane": "BUTANE"}
_OVD_CODES = {"m": "METHANOL", "e": "ETHANOL"}
# The grades of ISO 8217, as the IMO's table of carbon factors divides them.
_GRADES = ((r"rm[e-k]\d*", "HFO"), (r"rm[a-d]\d*", "LFO"), (r"dm[xazb]", "MGO"))
_UNKNOWN_FUEL = re.compile(r"[vuh]?l?s[fd]o|ifo\d*|^(fo|do|go|lpg)$|^bio|^b\d\d\d?$|hfo|lfo|mgo|mdo|lng|fuel")
_NO_TONNES = re.compile(
    r"^(lub\w*|lo|cyl\w*|water|fw|sludge|dens\w*|sul[fp]\w*|temp\w*|visc\w*|price|cost|lcv|sfoc|bdn|id|cf|co2|hours)$"
)


class Fuels:
    """The fuels that this ship may have, as people spell them."""

    def __init__(self, settings: Settings) -> None:
        self._own = [fuel.name for fuel in settings.fuels]
        self._imo = settings.ship.imo
        self._names = _SPELLINGS | {plain(name): name for name in (*CARBON_FACTORS, *self._own)}

    def known(self, typed: str, is_ovd: bool = False) -> str | None:
        word = plain(typed)
        graded = (fuel for pattern, fuel in _GRADES if re.fullmatch(pattern, word))
        coded = (_OVD_CODES | {"o": OTHER}).get(word) if is_ovd else None
        return self._names.get(word) or coded or next(graded, None)

    def in_cell(self, row: InputRow, key: str) -> str | None:
        """None, with a fault, where the cell names no fuel."""
        typed = row.get(key) or ""
        if fuel := self.known(typed) or _OVD_CODES.get(plain(typed)):
            return fuel
        row.fault(key, self.complaint(typed) if typed else "is empty. Name the fuel.")
        return None

    def complaint(self, typed: str) -> str:
        try:
            return f'Write it as "{fuel_name(printable(typed[:60]), self._own)}".'
        except ValueError as error:
            return str(error)

    def take_columns(
        self,
        header: Header,
        idle: Collection[str],
        foreign: Collection[str],
        consumers: Mapping[str, Role],
        most: float,
    ) -> bool:
        """Headings such as "ME HFO consumption (t)": a fuel, perhaps a consumer, and any of the `idle` words.

        A heading with one of the `foreign` words is about something else. Any other that seems to hold fuel
        is a suspect, since leaving out fuel would flatter the CII.
        """
        taken = len(header.columns)
        for heading in list(header.left):
            if heading not in header.left:
                continue  # it names the fuel of the column before
            words = heading.words
            whole = self.known(heading.text) or self.known(heading.name)
            is_mass = not heading.unit or bool(factor(heading.unit, "t"))
            if not whole and any(word in foreign or _NO_TONNES.match(word) for word in words):
                continue
            named = plain(heading.name), whole, None
            spelling, fuel, consumer = named if whole else self._parsed(heading, idle, consumers)
            if fuel and (is_mass or heading.unit in ("l", "m3")):
                column = TableColumn(
                    f"fuel {spelling}", heading, ColumnType.NUMBER, most=most, fuel=fuel, consumer=consumer
                )
                header.add(column)
                if fuel == OTHER:
                    header.take(f"{column.key} type", ColumnType.TEXT, f"{plain(heading.text)}type")
            elif word := next(
                (w for w in words if _UNKNOWN_FUEL.search(w) or w.startswith(("consum", "burn"))), None
            ):
                cause = (
                    self.complaint(word)
                    if word.endswith("sfo") or word == "ifo"
                    else ("seems to hold fuel, but is not understood. Name it as in the template.")
                )
                header.suspects[heading] = cause
            elif heading.unit and is_mass and not {"cargo", "ballast", "displacement", "dwt"} & set(words):
                header.suspects[heading] = (
                    f"is in {heading.unit}, but names no known fuel. Name it as in the template."
                )
        return len(header.columns) > taken

    def _parsed(
        self, heading: Heading, idle: Collection[str], consumers: Mapping[str, Role]
    ) -> tuple[str, str | None, Role | None]:
        """What tells the column from others, its fuel, and its consumer."""
        words = heading.words
        is_ovd = bool(re.fullmatch(r"(?i).+[_ ]consumption[_ ][meo]|o[_ ]rob", heading.text))
        spans = [(a, b) for a in range(len(words[:12])) for b in range(len(words[:12]), a, -1)]
        for start, end in spans:
            fuel = self.known("".join(words[start:end]), is_ovd)
            rest = "".join(word for word in words[:start] + words[end:] if word not in idle)
            consumer = consumers.get(re.sub(r"(no)?\d+", "", rest))
            if fuel and (not rest or consumer):
                return f"{rest} {''.join(words[start:end])}".strip(), fuel, consumer
        return "", None, None

    def amounts_in(self, row: InputRow) -> Iterator[tuple[str, str, dict[str, float]]]:
        """Each figure of fuel in a row: what tells it from the others of its time, its key, and the tonnes."""
        if (tonnes := self._tonnes(row, "tonnes", row.get("unit"))) is not None and (
            fuel := self.in_cell(row, "fuel")
        ):
            yield plain(f"{row.get('consumer')} {row.get('fuel')}"), "tonnes", {fuel: tonnes}
        for column in row.table.columns.values():
            if column.fuel and (fuel_t := self.tonnes_in(row, column.key, column.fuel)):
                yield column.key, column.key, fuel_t

    def tonnes_in(self, row: InputRow, key: str, fuel: str) -> dict[str, float]:
        """Nothing for an empty cell."""
        tonnes = self._tonnes(row, key)
        if tonnes is not None and fuel != OTHER:
            return {fuel: tonnes}
        if tonnes and f"{key} type" not in row.values:
            row.fault(key, "has no column that names its fuel. Add it, with _type behind this heading.")
        elif tonnes and (named := self.in_cell(row, f"{key} type")):
            return {named: tonnes}
        return {}

    def _tonnes(self, row: InputRow, key: str, unit: str | None = None) -> float | None:
        tonnes = row.amount(key, "t", unit)
        if tonnes is not None and tonnes < 0:
            row.fault(key, f"{quoted(tonnes)} is negative. Correct it.")
            return None
        return tonnes

    def check_ship(self, rows: Collection[InputRow]) -> None:
        """A fleet's files look alike."""
        for row in rows:
            if (number := row.get("imo")) and re.sub(r"\D", "", number.removesuffix(".0")) != self._imo:
                row.fault(
                    "imo", f"{quoted(number)} is another ship: this one is {self._imo}. Import its rows only."
                )
                return
