"""Copying a workbook's rows to a plain temporary file. This runs in a child process, under a cap on memory and time.

Limits on size are not enough: a small file that is damaged can send a library into a loop without end.
"""

import marshal
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import IO, TypeVar

from edge_agent.errors import AgentError, InputError
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.formats.cells import SavedSheet, UnreadableWorkbook
from edge_agent.imports.parsing.formats.merged import unmerged
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.safe_xml import UnsafeXml
from edge_agent.text import counted

MAX_ROWS = 1_048_576
MAX_CELLS = 50_000_000
MAX_CHARACTERS = 300_000_000
MAX_ROW_CHARACTERS = 1_000_000
MAX_SHEETS = 1000
SAVE_AGAIN = "Open it in a spreadsheet program, and save it again as xlsx or CSV."

_T = TypeVar("_T")
_BLOCK_SIZE = 20_000  # cells and characters


@dataclass(frozen=True)
class UnpackedSheet:
    title: str
    counts_from_1904: bool
    blocks: list[tuple[int, int]]  # the start and size in the file of each marshalled list of numbered rows


def unpack(form: str, source: Path, target: Path, name: str, wanted: str | None) -> list[UnpackedSheet]:
    """Copy the sheet called `wanted`, or else all that are visible. `form` is xlsx, xls or ods."""
    reader = import_module(f"{__package__}.{form}")
    try:
        with source.open("rb") as file, target.open("wb") as spool, warnings.catch_warnings(action="ignore"):
            return _copy(reader.saved_sheets(file), _Spool(spool), name, wanted)
    except AgentError:
        raise
    except UnreadableWorkbook as error:
        cause = str(error)
    except UnsafeXml as error:
        cause = f"{error}. {SAVE_AGAIN}"
    except MemoryError:
        cause = f"needs more memory than a workbook may have, or is damaged. {SAVE_AGAIN}"
    except (
        Exception
    ):  # the libraries let through whatever zipfile, struct, the XML parser and their classes raise
        cause = f"is a damaged or unusual workbook. {SAVE_AGAIN}"
    raise InputError(f"{name}: {cause}")


def capped(memory_bytes: int, cpu_seconds: int, work: Callable[[], _T]) -> _T:
    """Do `work` after capping this process for good. The system kills it once it has had `cpu_seconds`.

    Windows has no such caps. There, only the parent's timeout holds.
    """
    try:
        import resource
    except ImportError:
        return work()
    for kind, cap in ((resource.RLIMIT_DATA, memory_bytes), (resource.RLIMIT_CPU, cpu_seconds)):
        lowest = min(n for n in (cap, *resource.getrlimit(kind)) if n != resource.RLIM_INFINITY)
        resource.setrlimit(kind, (lowest, lowest))
    return work()


def _copy(
    sheets: Iterable[SavedSheet], spool: "_Spool", name: str, wanted: str | None
) -> list[UnpackedSheet]:
    titles, copied = [], []
    for sheet in sheets:
        titles.append(sheet.title)
        if len(titles) > MAX_SHEETS:
            raise UnreadableWorkbook(f"has more than {MAX_SHEETS:,} sheets. Save the table as CSV.")
        if sheet.title.strip().casefold() == wanted.strip().casefold() if wanted else sheet.is_visible:
            copied.append(UnpackedSheet(sheet.title, sheet.counts_from_1904, list(spool.add(sheet))))
    if not titles:
        raise ValueError("no sheets")
    if not copied:
        raise InputError(
            f"{name}: has no {f'sheet {quoted(wanted)}' if wanted else 'visible sheet'}. With --sheet, name one "
            f"of its {counted(len(titles), 'sheet')}: {', '.join(map(quoted, titles[:20]))}.",
            "sheet",
        )
    return copied


class _Spool:
    """The temporary file, and the count of what has gone into it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._cells, self._characters = file, 0, 0

    def add(self, sheet: SavedSheet) -> Iterator[tuple[int, int]]:
        """Gives the start and size of each block."""
        block: list[tuple[int, list[Cell]]] = []
        size = before = 0
        for number, cells in unmerged(sheet.rows()):
            if number <= before:
                raise ValueError("rows out of order")
            size += self._count(sheet.title, number, cells)
            block.append((before := number, cells))
            if size > _BLOCK_SIZE:
                yield self._write(block)
                block, size = [], 0
        yield self._write(block)

    def _count(self, title: str, number: int, cells: list[Cell]) -> int:
        characters = sum(len(cell) for cell in cells if isinstance(cell, str))
        self._cells += len(cells)
        self._characters += characters
        for count, most, what in (
            (number, MAX_ROWS, "rows"),
            (self._cells, MAX_CELLS, "cells, empty ones included"),
            (self._characters, MAX_CHARACTERS, "characters"),
            (characters, MAX_ROW_CHARACTERS, "characters in one row"),
        ):
            if count > most:
                raise UnreadableWorkbook(
                    f"sheet {quoted(title)}, row {number}: the workbook has more than {most:,} {what}. "
                    "Save the table as CSV."
                )
        return len(cells) + characters

    def _write(self, block: list[tuple[int, list[Cell]]]) -> tuple[int, int]:
        try:
            return self._file.tell(), self._file.write(marshal.dumps(block))
        except OSError as error:
            raise AgentError(
                f"The import's temporary file cannot be written: {error.strerror}. Nothing was imported. "
                "Free some space, or name another folder in TMPDIR."
            ) from None
