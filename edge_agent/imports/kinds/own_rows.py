"""The rows of this ship, in a table of entries that may be a whole fleet's."""

import re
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
            number, name = re.sub(r"\D", "", (row.get("imo") or "").removesuffix(".0")), row.get("ship") or ""
        named.append((row, number, name))
    numbers = {number for _, number, _ in named} - {""}
    names = {_bare(name): name for _, _, name in named if name}
    if wanted:
        own = [row for row, number, name in named if _bare(wanted) in (number, _bare(name))]
    elif imo in numbers:
        own = [row for row, number, _ in named if number in (imo, "")]
    else:
        own = [] if numbers or len(names) > 1 else [row for row, _, _ in named]
    if named and not own:
        raise InputError(
            f"{table.faults.name}: {_question(sorted(numbers), [*names.values()], imo, wanted)}", "ship"
        )
    if len(own) < len(named):
        table.note(
            f"Only the {len(own):,} of {len(named):,} rows that are of the ship {quoted(wanted or imo)} are read."
        )
    return own


def _bare(name: str) -> str:
    """M/V Example and EXAMPLE are one ship."""
    return plain(re.sub(r"(?i)^m[./]?[vts]\b", "", name.removesuffix(".0")))


def _question(numbers: list[str], names: list[str], imo: str, wanted: str | None) -> str:
    if not numbers and not names:
        return "has no column that names the ship. Leave out --ship."
    ways = listed(pasted("ship", printable(ship)) for ship in (numbers or names)[:_MOST_NAMED])
    if wanted:
        return f"has no ship {quoted(wanted)}. Give {ways}."
    if numbers:
        return f"is of another ship: this one is {imo}. Only if the rows are hers all the same, give {ways}."
    return f"names several ships. Say which is this one: {ways}."
