"""Rows of cells, before anything is known of their meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

# Only a workbook has cells that are numbers already. Its dates come as ISO 8601 text, and an empty cell as "".
Cell = str | float

NO_RESULT = "#NO RESULT"  # the cell of a formula that was never worked out


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as one separator divides it."""

    rows: Callable[[], Iterator[Sequence[Cell]]]  # from the first, empty ones too
    share_read: Callable[[], float]
    title: str = ""
    separator: str = ""
    code_page_assumed: bool = False
    counts_from_1904: bool = False  # as old Mac workbooks count their days
