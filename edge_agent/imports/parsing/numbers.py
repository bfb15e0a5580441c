"""Numbers as people write them. What a point or a comma means is decided from the whole column."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from edge_agent.imports.parsing.faults import Faults, quoted
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.imports.parsing.units import unit_of

MARK_NAMES = {".": "point", ",": "comma"}

_OTHER = {".": ",", ",": "."}
_NOTHING = ("", "-", "--", "---", "–", "—", "n/a", "na", "n.a.", "nan", "null", "none")
_QUANTITIES = re.compile(r"(?i)[\d.,]+ ?(\+|/ ?[\d.,]+$|m?t\b|[a-z]*[fgd]o\b)|[a-z]*[fgd]o:? [\d.,]+")
_PARTS = re.compile(r"([+-]?) ?([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][+-]?[0-9]{1,3})? ?([^0-9]*3?)")
_VALID = {
    mark: re.compile(
        rf"(?=.*\d)(?:\d*|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:{re.escape(other)}\d\d)+"
        rf"{re.escape(other)}\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, other in _OTHER.items()
}
# Whole columns of these, a cell a line, need no closer look.
_PLAIN = {mark: re.compile(rf"(?:(?:-?[0-9]{{1,20}}+(?:[{mark}][0-9]++)?+)?+\n)*+") for mark in _OTHER}
_WHOLE = re.compile(r"[0-9\n]*")
_LOOKALIKES = str.maketrans("−–’", "--'")


class NumberWithUnit(NamedTuple):
    """A number with its unit typed beside it."""

    value: float
    unit: str


@dataclass
class Notation:
    """What the cells of one column show of its decimal mark. `most` is the largest figure that it can hold."""

    heading: str
    most: float | None = None
    proofs: dict[str, tuple[int, str]] = field(default_factory=dict)  # by mark: the first row and cell
    doubts: dict[str, tuple[int, str]] = field(default_factory=dict)  # such as 1,234
    too_large: set[str] = field(default_factory=set)  # marks that as thousands would give more than `most`
    mark: str = "."

    def survey(self, rows: Sequence[int], cells: Sequence[Cell]) -> None:
        lines = _as_lines(cells)
        if lines and (_WHOLE.fullmatch(lines) or any(_PLAIN[mark].fullmatch(lines) for mark in self.proofs)):
            return
        for row, cell in zip(rows, cells, strict=True):
            if isinstance(cell, float) or not (parts := _split(cell)):
                continue
            digits, exponent = parts[2], parts[3]
            marks = [mark for mark in _OTHER if _VALID[mark].fullmatch(digits)]
            written = next((mark for mark in _OTHER if mark in digits), None)
            if len(marks) == 1 or (marks and written and exponent):
                self.proofs.setdefault(marks[0] if len(marks) == 1 else written or "", (row, cell))
            elif marks and written:
                self.doubts.setdefault(written, (row, cell))
                if self.most is not None and int(digits.replace(written, "")) > self.most:
                    self.too_large.add(written)

    def read_all(self, cells: Sequence[Cell]) -> list[float | None] | None:
        """The quick way. None where a cell needs `read`."""
        lines = _as_lines(cells)
        if lines and _PLAIN[self.mark].fullmatch(lines):
            texts = lines.replace(",", ".").split("\n")[:-1]
            if len(texts) == len(cells):
                return [float(text) if text else None for text in texts]
        return None

    def read(self, cell: Cell) -> float | NumberWithUnit | None:
        """Raises ValueError."""
        if isinstance(cell, float):
            return _finite(cell, cell)
        if cell.casefold() in _NOTHING:
            return None
        if cell.casefold() == "nil" and self.most is not None:
            return 0.0
        if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", cell):
            return NumberWithUnit(int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, "h")
        parts = _split(cell)
        if not parts or not any(valid.fullmatch(parts[2]) for valid in _VALID.values()):
            raise ValueError(
                f"{quoted(cell)} is not a number. {cure_for(cell, 'Correct it, or leave the cell empty.')}"
            )
        sign, digits, exponent, unit = parts.groups("")
        if not _VALID[self.mark].fullmatch(digits):
            raise ValueError(
                f"{quoted(cell)} is not written with a decimal {MARK_NAMES[self.mark]}, as the column is. Correct it."
            )
        if re.fullmatch(r"\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)", digits + exponent):
            raise ValueError(
                f"{quoted(cell)} has lost its last digits in a spreadsheet. Import the workbook itself, or show "
                "all digits before you save it."
            )
        plain = re.sub(rf"[^0-9{self.mark}]", "", digits).replace(",", ".")
        value = _finite(float(sign + plain + exponent) + 0.0, cell)
        return NumberWithUnit(value, unit_of(unit) or "") if unit else value


def cure_for(cell: Cell, usual: str) -> str:
    if cell == "#NO RESULT":
        return "It is a formula that was never worked out: open the workbook in a spreadsheet program, and save it."
    return "Mend the formula, or widen the column." if str(cell).startswith("#") else usual


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool((parts := _split(cell)) and re.search(r"\d", parts[2]))


def is_figure(cell: Cell) -> bool:
    """Whether a cell holds a quantity other than zero, even in a form that cannot be read, such as "12 + 3"."""
    if isinstance(cell, float):
        return cell != 0
    return bool(re.search("[1-9]", cell) and (is_number(cell) or _QUANTITIES.match(cell)))


def _finite(value: float, cell: Cell) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{quoted(cell)} is too large. Correct it.")
    return value


def _as_lines(cells: Sequence[Cell]) -> str | None:
    try:
        return "\n".join(cells) + "\n"  # type: ignore[arg-type]
    except TypeError:
        return None


def _split(cell: str) -> re.Match[str] | None:
    """Sign, digits, exponent and unit."""
    if len(cell) > 60:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
    cell = re.sub(r"^\(([^()]+)\)$|^([0-9.,' ]+)-$", r"-\1\2", cell) if cell.endswith((")", "-")) else cell
    parts = _PARTS.fullmatch(cell.removeprefix("'"))
    return parts if parts and (not parts[4] or unit_of(parts[4])) else None


def decide_marks(columns: Sequence[Notation], given: str | None, separator: str, faults: Faults) -> list[str]:
    """Set each column's `mark`. Gives sentences on what was decided for cells that could be read two ways."""
    proven = {mark for column in columns for mark in column.proofs or column.too_large}
    notes = []
    for column in columns:
        own = set(column.proofs or column.too_large)
        if given:
            column.mark = next(mark for mark, name in MARK_NAMES.items() if name == given)
        elif len(column.proofs) == 2:
            (_, first), (row, second) = sorted(column.proofs.values())
            faults.add(
                row,
                column.heading,
                f"{quoted(second)} and {quoted(first)} (row {min(column.proofs.values())[0]}) use different decimal "
                "marks. Write them alike. --decimal point or --decimal comma names the cells that differ.",
            )
        elif len(own or proven) == 1:
            column.mark = min(own or proven)
        elif set(column.doubts) == {"."} and separator == ",":
            continue  # a program that divides cells by commas has points for decimals
        elif column.doubts:
            row, cell = min(column.doubts.values())
            mark = next(mark for mark in _OTHER if mark in cell or mark in column.doubts)
            faults.add(
                row,
                column.heading,
                f"{quoted(cell)} is ambiguous: the {MARK_NAMES[mark]} may mark decimals or thousands, and no "
                "other figure shows which. Give --decimal point or --decimal comma.",
            )
        doubts = [doubt for mark, doubt in column.doubts.items() if (mark, column.mark) != (".", ".")]
        if doubts and not given and not faults:
            cell = doubts[0][1]
            value = column.read(cell)
            shown = value.value if isinstance(value, NumberWithUnit) else value
            notes.append(f"In the column {quoted(column.heading)}, {quoted(cell)} is read as {shown:.15g}.")
    return notes
