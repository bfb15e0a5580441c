"""A table saved as a workbook: xlsx, xlsm, xls or ods. This module is imported only when one is met.

A child process, whose memory and time are capped, copies the rows to a temporary file. They are read from there.
"""

import io
import marshal
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import IO

from edge_agent.errors import AgentError, InputError
from edge_agent.imports.parsing.formats.unpacking import SAVE_AGAIN, UnpackedSheet, capped, unpack
from edge_agent.imports.parsing.sheet import NO_RESULT, Cell, Sheet
from edge_agent.subprocess_runner import ChildCrashed, ChildTimedOut, run_in_child

__all__ = ["MAX_HELD_BYTES", "MAX_UNPACKED_BYTES", "NO_RESULT", "workbook_sheets"]

MAX_UNPACKED_BYTES = 300_000_000
MAX_HELD_BYTES = 50_000_000  # of an xlsx's texts and styles, which openpyxl holds in memory
MAX_XLS_BYTES = 50_000_000
MAX_MEMORY_BYTES = 500_000_000

_KILLED = -9  # the status after SIGKILL, a name that Windows lacks
_MAX_PARTS = 5000
_CPU_SECONDS, _CPU_SECONDS_PER_MB = 30, 3  # about ten times what a sound workbook needs


@contextmanager
def workbook_sheets(file: IO[bytes], name: str, wanted: str | None) -> Iterator[list[Sheet]]:
    """The sheet called `wanted`, or else all that are visible."""
    form, size = _form_and_size(file, name)
    cpu_seconds = _CPU_SECONDS + _CPU_SECONDS_PER_MB * size // 10**6
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "workbook"), Path(folder, "rows")
        with source.open("wb") as copy:
            file.seek(0)
            shutil.copyfileobj(file, copy)
        work = partial(
            capped, MAX_MEMORY_BYTES, cpu_seconds, partial(unpack, form, source, target, name, wanted)
        )
        try:
            unpacked = run_in_child(work, timeout_seconds=10 * cpu_seconds, niceness=0)
        except (ChildTimedOut, ChildCrashed) as error:
            if isinstance(error, ChildCrashed) and error.status != _KILLED:
                raise AgentError(f"{name}: reading it failed ({error.last_line}). {SAVE_AGAIN}") from None
            raise InputError(
                f"{name}: was not read within {cpu_seconds} s, so it is probably damaged. {SAVE_AGAIN}"
            ) from None
        with target.open("rb") as spool:
            yield [_sheet(sheet, spool) for sheet in unpacked]


def _form_and_size(file: IO[bytes], name: str) -> tuple[str, int]:
    """xlsx, xls or ods, by the content; and the bytes that it unpacks to. Raises InputError beyond the limits."""
    file.seek(0)
    is_zip, size = file.read(2) == b"PK", file.seek(0, io.SEEK_END)
    if size > (most := MAX_UNPACKED_BYTES if is_zip else MAX_XLS_BYTES):
        raise InputError(
            f"{name}: is a workbook of more than {most / 10**6:g} MB when unpacked. Save the table as CSV."
        )
    if not is_zip:
        return "xls", size
    try:
        with zipfile.ZipFile(file) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise InputError(f"{name}: is a damaged workbook. Check that it was saved or copied whole.") from None
    names = {part.filename for part in parts}
    form = "ods" if "mimetype" in names else "xlsx"
    if "xl/workbook.bin" in names:
        raise InputError(f"{name}: is a binary workbook (xlsb). {SAVE_AGAIN}")
    if form == "xlsx" and "[Content_Types].xml" not in names:
        raise InputError(f"{name}: is a zip archive, but no workbook. Unpack it, and import the table in it.")
    size = sum(part.file_size for part in parts)
    streamed = "worksheets/|media/|calcChain|^content.xml$|^Pictures/"
    held = sum(part.file_size for part in parts if not re.search(streamed, part.filename))
    if size > MAX_UNPACKED_BYTES or held > MAX_HELD_BYTES or len(parts) > _MAX_PARTS:
        raise InputError(
            f"{name}: unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, or has more than "
            f"{MAX_HELD_BYTES // 10**6} MB of texts and styles. Save the table as CSV."
        )
    return form, size


def _sheet(unpacked: UnpackedSheet, spool: IO[bytes]) -> Sheet:
    blocks_read = 0

    def rows() -> Iterator[Sequence[Cell]]:
        nonlocal blocks_read
        before = 0
        for blocks_read, (start, size) in enumerate(unpacked.blocks):  # noqa: B007
            spool.seek(start)
            for number, cells in marshal.loads(spool.read(size)):
                yield from repeat(("",), number - before - 1)
                yield cells
                before = number

    return Sheet(
        rows,
        lambda: blocks_read / len(unpacked.blocks),
        unpacked.title,
        counts_from_1904=unpacked.counts_from_1904,
    )
