"""A sheet as plain data, which the workbook is written from and verified against."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from edge_agent.reports.tables.table import Cell

NONE = "none"  # what a formula gives for a figure that cannot be computed


@dataclass(frozen=True)
class Formula:
    """The only thing that becomes a formula in the workbook. Its text never holds a word of a user's."""

    text: str  # with its "="
    value: float | str  # saved beside it, for viewers that do not calculate


class Look(Enum):
    TITLE = auto()
    NOTE = auto()  # one line, which may run on over the cells to its right
    WARNING = auto()
    HEAD = auto()
    FIGURES_HEAD = auto()
    SECTION = auto()
    TEXT = auto()  # wrapped
    TABLE_TEXT = auto()
    SYMBOL = auto()
    FORMULA_TEXT = auto()
    INPUT = auto()
    FIGURE = auto()
    RESULT = auto()


@dataclass(frozen=True)
class SheetCell:
    content: Cell | Formula
    look: Look = Look.TEXT
    number_format: str = "General"


@dataclass(frozen=True)
class Sheet:
    name: str
    widths: Sequence[int]  # of its columns, in characters
    rows: Sequence[Sequence[SheetCell]]
    head_row: int = 1  # it stays in view, and is repeated on each printed page
    reads: frozenset[str] = frozenset()  # the columns of the slices that its formulas take
