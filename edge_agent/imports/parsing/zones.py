"""The zone of a table's times: from a heading, from --timezone, or from a column of offsets."""

import re
from datetime import UTC, datetime, tzinfo
from functools import lru_cache

from edge_agent.errors import InputError
from edge_agent.imports.parsing.dates import read_zone
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import TableColumn
from edge_agent.imports.parsing.sheet import Cell


def zone_of(column: TableColumn, option: str | None, by_row: bool, name: str, row: int) -> tzinfo | None:
    """`option` is --timezone. None where the zone is told `by_row`. `name` and `row` place a refusal."""
    headings = [heading for heading in (column.clock, column.heading) if heading]
    stated = next((h.offset or "UTC" for h in headings if h.is_utc or h.offset), None)
    given = read_zone(option) if option else None
    if stated and given and given != read_zone(stated):
        raise InputError(
            f"{name}: the heading {quoted(headings[0].text)} says {stated}, and --timezone says "
            f"{given}. Correct one of the two.",
            "timezone",
        )
    if stated or given:
        return given or read_zone(stated or "")
    if any(heading.is_local for heading in headings) and not by_row:
        raise InputError(
            f"{name}: row {row}, column {quoted(headings[0].text)}: is in local time. "
            "Give its zone with --timezone, or add a column utc_offset.",
            "timezone",
        )
    return None if by_row else UTC


def with_zone(cell: str, zone: Cell) -> str:
    if not cell or zone == "" or re.search(r"(?i):\d\d(\.\d+)? ?(z|utc|gmt|[+-]\d\d:?\d\d)$", cell):
        return cell
    return f"{re.sub('(?i) ?lt$', '', cell)} {_offset_text(zone)}"


@lru_cache(maxsize=64)
def _offset_text(zone: Cell) -> str:
    """+0200; or the cell as it is, which then shows in the fault."""
    text = f"{zone:g}" if isinstance(zone, float) else zone
    try:
        found = read_zone(text)
    except InputError:
        return f"({text}?)"
    return f"{datetime.now(found):%z}" if found.utcoffset(None) is not None else f"({text}?)"
