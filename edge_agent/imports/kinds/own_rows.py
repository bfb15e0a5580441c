"""The rows of this ship, in a table of entries that may be a whole fleet's."""

import re
import unicodedata
from collections.abc import Iterable

from edge_agent.config.fields import listed
from edge_agent.errors import InputError
from edge_agent.imports.parsing.faults import pasted, printable, quoted
from edge_agent.imports.parsing.headers import ColumnType, Header, plain
from edge_agent.imports.parsing.table import InputRow, InputTable

_IMO_NAMES = "imonumber imono imonr vesselimo shipimo imovesselnumber"
_SHIP_NAMES = "vessel vesselname shipname nameofship nameofvessel vesselid shipid vesselcode vsl"
_MOST_NAMED = 8


def take_ship(header: Header) -> None:
    header.take("imo", ColumnType.TEXT, _IMO_NAMES)
    if found := header.named(f"ship {_SHIP_NAMES}", "ship"):
        header.take("ship", ColumnType.TEXT, plain(found[0].name))


def own_rows(table: InputTable, rows: Iterable[InputRow], imo: str, wanted: str | None) -> list[InputRow]:
    """`imo` is this ship's number, and `wanted` is --ship. A row that names no ship is of the one above.

    Raises InputError where the table is another ship's, or does not show which rows are this one's.
    """
    named: list[tuple[InputRow, str, str]] = []
    number = name = ""
    for row in rows:
        if row.get("imo") or row.get("ship"):
            number, name = _imo_number(row.get("imo") or ""), row.get("ship") or ""
        named.append((row, number, name))
    numbers = {number for _, number, _ in named} - {""}
    names = {_bare(name): name for _, _, name in named if name}
    if wanted:
        own = [row for row, number, name in named if _bare(wanted) in (number, _bare(name))]
    else:  # a slip in one number must not cost a row, so nothing is picked unasked
        is_one_ship = numbers == {imo} or (not numbers and len(names) <= 1)
        own = [row for row, _, _ in named] if is_one_ship else []
    if named and not own:
        raise InputError(
            f"{table.faults.name}: {_question(sorted(numbers), [*names.values()], imo, wanted)}", "ship"
        )
    if len(own) < len(named):
        table.note(
            f"Only the {len(own):,} of {len(named):,} rows that are of the ship {quoted(wanted)} are read."
        )
    return own


def _imo_number(text: str) -> str:
    """Its digits, from "IMO 1234567", 1234567.0 or 1.234567E+06. Empty for a spreadsheet's error."""
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"\d+[.,](0|\d+[eE]\+?\d\d?)", text):
        return f"{float(text.replace(',', '.')):.0f}"
    return "" if text.startswith("#") else re.sub(r"\D", "", text)


def _bare(name: str) -> str:
    """M/V Example and EXAMPLE are one ship."""
    return plain(re.sub(r"(?i)^m[./]?[vts]\b", "", name.removesuffix(".0")))


def _question(numbers: list[str], names: list[str], imo: str, wanted: str | None) -> str:
    if not numbers and not names:
        return "has no column that names the ship. Leave out --ship."
    ways = listed(pasted("ship", printable(ship)) for ship in (numbers or names)[:_MOST_NAMED])
    if wanted:
        return f"has no ship {quoted(wanted)}. Give {ways}."
    if imo in numbers:
        return (
            f"has rows of other ships too, such as {next(n for n in numbers if n != imo)}. "
            f"For this ship's, give {pasted('ship', imo)}. If they are slips, leave the column out with --ignore."
        )
    if numbers:
        return f"is of another ship: this one is {imo}. Only if the rows are hers all the same, give {ways}."
    return f"names several ships. Say which is this one: {ways}."
