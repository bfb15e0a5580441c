"""The headings of a table whose header takes several rows.

One row names the columns. Rows above it hold groups, whose cell spreads to the right as a merged cell does.
Rows below it hold units or descriptions:

                      Consumption         ROB
    Date   Distance   HFO     MGO         HFO       gives "Consumption / MGO", in kg, and so on.
    UTC    nm         t       kg          t
"""

import re
from collections.abc import Sequence

from edge_agent.imports.parsing.dates import is_date, month_without_year
from edge_agent.imports.parsing.headings import Heading, split_unit
from edge_agent.imports.parsing.numbers import is_number
from edge_agent.imports.parsing.subjects import says_burnt, says_stock
from edge_agent.imports.parsing.units import unit_of

Row = Sequence[str]

_ERRORS = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|NO RESULT|#+|\d+|)")


def is_comment(first_cell: str) -> bool:
    """A spreadsheet's errors and a row's number begin with # too."""
    return first_cell.startswith(("#", "```")) and not _ERRORS.fullmatch(first_cell)


def is_data(row: Row) -> bool:
    """Whether a row holds a date or a figure, which no further row of a header does."""
    return any(
        is_number(cell) or is_date(cell) or month_without_year(cell) or re.match(r"\d+[-/.:]\d+[-/.: ]", cell)
        for cell in row
        if cell
    )


def has_stock_group(row: Row) -> bool:
    """Such a row belongs to the header even if it has a date, or stands apart. "ROB:, 1200" is a note."""
    rest = [cell for cell in row[1:] if cell]
    is_note = any(cell.endswith(":") or is_number(cell) for cell in rest)
    return not is_note and any(says_stock(cell) and len(cell.split()) <= 6 for cell in rest)


def is_title(row: Row, lower: Row) -> bool:
    """Whether a row above a header speaks of the whole table, and not of the columns below its cells."""
    filled = [place for place, cell in enumerate(row) if cell]
    first = next(place for place, cell in enumerate(lower) if cell)
    if len(filled) == 1:
        text = row[filled[0]]
        return filled[0] == first or (len(text.split()) > 2 and not says_burnt(text))
    return any(cell.endswith(":") for cell in row) or filled == [first, first + 1]


def _is_ovd(row: Row) -> bool:
    """The names of DNV's standard say all by themselves. Its workbook has groups and descriptions around them."""
    has_time = bool({"Date_UTC", "Bunker_Delivery_Date"} & set(row))
    return has_time and 2 * sum("_" in cell for cell in row) >= sum(map(bool, row))


def can_name(row: Row, above: Sequence[Row], below: Sequence[Row]) -> bool:
    """Whether a row may be the one that names the columns. A row of groups has gaps above their names."""
    if any(map(_is_ovd, (row, *above, *below))):
        return _is_ovd(row)
    return not any(
        cell and not (place < len(row) and row[place]) for lower in below for place, cell in enumerate(lower)
    )


def headings_of(above: Sequence[Row], row: Row, below: Sequence[Row], data: Sequence[Row]) -> list[Heading]:
    """`data` are the first rows of the table, as wide as its header is to be."""
    if _is_ovd(row):
        above, below = [], [[cell if unit_of(cell) else "" for cell in cells] for cells in (*above, *below)]
    width = max(map(len, (*above, row, *below, *data)))
    rows = [[*cells, *[""] * (width - len(cells))] for cells in (*above, row, *below)]
    _spread_groups(rows[: len(above) + 1])
    has_units = [3 * sum(bool(unit_of(c)) or c == "-" for c in r) >= sum(map(bool, r)) for r in below]
    headings = []
    for place, cells in enumerate(zip(*rows, strict=True)):
        tiers = list(dict.fromkeys(cell for cell in cells[: len(above) + 1] if cell.strip("-")))
        lower = cells[len(above) + 1 :]
        names = [cell for cell in tiers if not unit_of(cell)] or tiers[-1:] or [""]
        text = " / ".join(names)
        if (
            len(names) > 1 and not Heading.of(place, names[-1]).time_key
        ):  # only a zone or a format, such as UTC
            names, lower = names[:-1], (*lower, names[-1])
        name, own_unit = split_unit(names[-1])
        units = [
            own_unit,
            *(unit_of(cell) for cell in (*lower, *tiers) if cell not in names),
            *(cell for cell, is_units in zip(lower, has_units, strict=False) if is_units and cell.strip("-")),
            *(split_unit(group)[1] for group in reversed(names[:-1])),
        ]
        headings.append(
            Heading(
                place,
                text,
                name,
                next(filter(None, units), None),
                names[-1],
                tuple(names[:-1]),
                " ".join(cell for cell in lower if cell and not unit_of(cell)),
                samples=tuple(cells[place] for cells in data if place < len(cells) and cells[place]),
            )
        )
    return headings


def _spread_groups(rows: Sequence[list[str]]) -> None:
    """Give each empty cell of a group's row the group at its left, as far as the group above reaches."""
    starts: set[int] = set()
    for tier, row in enumerate(rows[:-1]):
        lower = rows[tier + 1 :]
        starts |= {place for place, cell in enumerate(row) if cell}
        for place in range(1, len(row)):
            names_both = all(any(cells[p] for cells in lower) for p in (place - 1, place))
            if place not in starts and names_both and not unit_of(row[place - 1]):
                row[place] = row[place - 1]
