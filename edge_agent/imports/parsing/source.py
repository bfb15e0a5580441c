"""Opening a file of any form as sheets of cells."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from edge_agent.errors import InputError
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.faults import unreadable
from edge_agent.imports.parsing.sheet import Sheet
from edge_agent.imports.parsing.text import text_sheets

_HEAD_BYTES = 1 << 16
_GPX = re.compile(rb"(?s)[\xef\xbb\xbf\xff\xfe]*\s*(?=<).*?<(?:\w+:)?gpx[\s>]")
_WORKBOOKS = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
)  # a zip archive (xlsx, xlsm, ods), and the container of an xls
_FOREIGN = {
    b"%PDF": "a PDF. Ask for the table as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"<": "a web page or XML, whatever its name says. Open it in a spreadsheet program, and save it as xlsx or CSV",
}


@contextmanager
def opened(path: Path, name: str) -> Iterator[IO[bytes]]:
    """A file that can be read more than once, even where `path` is a pipe."""
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise unreadable(name, error) from None
        if not file.seekable():
            pipe, file = file, stack.enter_context(tempfile.NamedTemporaryFile())
            shutil.copyfileobj(pipe, file)
            file.seek(0)
        yield file


def sha256_of(file: IO[bytes]) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


def is_text(head: bytes) -> bool:
    """Whether the first bytes of a file are neither those of a workbook nor of GPX."""
    return not head.startswith(_WORKBOOKS) and not _is_gpx(head)


def _is_gpx(head: bytes) -> bool:
    """Whether the first bytes of a file are those of GPX, in UTF-8 or UTF-16."""
    return bool(_GPX.match(head.replace(b"\0", b"")))


@contextmanager
def sheets_of(file: IO[bytes], name: str, options: Options, names: Iterable[str]) -> Iterator[list[Sheet]]:
    """What a file is shows in its first bytes, not in its name."""
    head = file.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
    if _is_gpx(head):
        from edge_agent.imports.parsing.formats.gpx import gpx_sheet

        yield [gpx_sheet(file, name)]
        return
    for mark, what in _FOREIGN.items():
        if head.startswith(mark):
            raise InputError(f"{name}: is {what}.")
    if head.startswith(_WORKBOOKS):
        from edge_agent.imports.parsing.workbooks import workbook_sheets

        with workbook_sheets(file, name, options.sheet) as sheets:
            yield sheets
    else:
        yield text_sheets(file, name, options.encoding, names)
