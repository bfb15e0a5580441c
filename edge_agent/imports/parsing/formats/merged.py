"""Merged cells. A workbook keeps their value in the first cell of the range."""

import re
from collections.abc import Iterable, Iterator, Sequence

from edge_agent.imports.parsing.formats.cells import MergedRange, SavedRow
from edge_agent.imports.parsing.sheet import Cell

# 12,5 and 12.5 t and 24:00, but not 13.01.2026.
_QUANTITY = re.compile(r"(?!\d+\.\d\d?\.\d)\W*\d[\d\s.,:']*(?:\D*|m3)")


def unmerged(rows: Iterable[SavedRow]) -> Iterator[tuple[int, list[Cell]]]:
    """Each row's number and cells, as a person sees them. Empty rows are left out.

    What a range covers is empty. A date or a name that is merged down over rows of data belongs to each of them.
    A quantity does not, or it would count twice; nor does a heading.
    """
    active: list[tuple[MergedRange, Cell]] = []
    for number, cells, merged in rows:
        while cells and cells[-1] == "":
            cells.pop()
        for area in merged:
            first = cells[area.left] if area.left < len(cells) else ""
            is_shared = isinstance(first, str) and not _QUANTITY.fullmatch(first) and _is_data(cells)
            active.append((area, first if is_shared else ""))
            if first != "":  # a header is as wide as its last heading
                cells += [""] * (area.right + 1 - len(cells))
        if active := [(area, shared) for area, shared in active if area.bottom >= number]:
            for area, _ in active:
                for column in range(area.left + (area.top == number), min(area.right + 1, len(cells))):
                    cells[column] = ""
            for area, shared in active if _is_data(cells) else ():
                if shared:
                    cells += [""] * (area.left + 1 - len(cells))
                    cells[area.left] = shared
        if cells:
            yield number, cells


def _is_data(cells: Sequence[Cell]) -> bool:
    return any(isinstance(cell, float) or re.fullmatch(r"\d[\d\s.,:/TZ+-]*", cell) for cell in cells)
