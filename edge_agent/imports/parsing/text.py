"""A table saved as text: its encoding, its separator and its rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import IO

from edge_agent.errors import InputError
from edge_agent.imports.parsing.sheet import Sheet
from edge_agent.text import STRAY_BYTES, WESTERN, marked_encoding

MAX_BYTES = 2_000_000_000

_SEPARATORS = ",;\t|"
_CHUNK_BYTES = 1 << 20
_SAMPLE_LINES = 200
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "gbk", "cp932", "cp949", "cp950")
_ESCAPED = re.compile("[\udc80-\udcff]")
# A date with its time of day is one cell, and so are their two headings.
_SPACED_CELL = re.compile(r"(?i)\d+[-/.]\w+[-/.]\d+ +\d\d?:\d\d\S*|\S*date\S* +\S*time\S*|\S+")
_DATE = re.compile(r"\d[-/. ]\w+[-/. ]\d|\d:\d\d")


def text_sheets(file: IO[bytes], name: str, encoding: str | None, names: Iterable[str]) -> list[Sheet]:
    """The file under each separator that it may have. The ship's own `names` give away a code page."""
    size = file.seek(0, io.SEEK_END)
    if size > MAX_BYTES:
        raise InputError(f"{name}: is larger than {MAX_BYTES // 10**9} GB. Divide it, such as by month.")
    file.seek(0)
    encoding, assumed = marked_encoding(file.read(1024)) or encoding, False
    valid, stray, sample = _survey(file, name)
    if not encoding and stray > valid:
        encoding = _page_of(sample, names)
        encoding, assumed = encoding or WESTERN, not encoding
    lines = partial(_lines, file, encoding or "utf-8")
    first = next(lines(), "")
    if "\0" in first.strip("\0\r\n") and first.count("\0") > 1:
        raise InputError(f"{name}: is neither text nor a workbook. Save the table as CSV or xlsx.")
    declared = re.match(r'(?i)"?sep=([^\w"\r\n])', first)
    dated = "".join(
        line for line in islice(lines(), _SAMPLE_LINES) if _DATE.search(line) and line[0] not in "#/"
    )
    if first.startswith("//"):
        lines = partial(_with_plain_comments, lines, "\t" in dated)
    ways = {
        mark: partial(_rows, lines, mark, name) for mark in (declared[1] if declared else "") + _SEPARATORS
    }
    if dated and not any(mark in dated for mark in ways):
        ways[" "] = partial(_spaced_rows, lines, name)
    return [Sheet(rows, lambda: file.tell() / (size or 1), "", mark, assumed) for mark, rows in ways.items()]


def _survey(file: IO[bytes], name: str) -> tuple[int, int, bytes]:
    """How many characters beyond ASCII are good UTF-8, how many bytes are not, and a sample with those."""
    file.seek(0)
    valid, stray, sample = 0, 0, b""
    while chunk := file.read(_CHUNK_BYTES):
        if len(chunk) == _CHUNK_BYTES and b"\n" not in chunk and b"\r" not in chunk:
            raise InputError(f"{name}: has a line of more than 1 MB, so it is no table. Check the path.")
        if not chunk.isascii():
            text = (chunk + file.readline(4096)).decode("utf-8", "surrogateescape")
            bad = len(text) - len(_ESCAPED.sub("", text))
            stray += bad
            valid += len(text) - len(text.encode("ascii", "ignore")) - bad
            sample = sample or (chunk if bad else b"")
    return valid, stray, sample


def _page_of(sample: bytes, names: Iterable[str]) -> str | None:
    foreign = [name.casefold() for name in names if not name.isascii()]
    if not foreign:
        return None
    texts = {page: sample.decode(page, "replace").casefold() for page in (WESTERN, *_CODE_PAGES)}
    found = {page: sum(name in text for name in foreign) for page, text in texts.items()}
    best = max(found, key=lambda page: found[page])
    return best if found[best] else None


def _lines(file: IO[bytes], encoding: str) -> Iterator[str]:
    file.seek(0)
    errors = STRAY_BYTES if encoding.startswith("utf-8") else "replace"
    text = io.TextIOWrapper(_Lent(file), encoding, errors, newline="")
    try:
        yield from text
    except UnicodeError:  # UTF-16 by --encoding, without its mark
        return


class _Lent(io.BufferedIOBase):
    """A file that stays open when its reader is closed."""

    name = ""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def read1(self, size: int = -1, /) -> bytes:
        return self._file.read(size)


def _rows(lines: "partial[Iterator[str]]", separator: str, name: str) -> Iterator[list[str]]:
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and _has_swallowed_rows(row, separator):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(
            f'{name}: line {line + 1}: a quotation mark (") is never closed, so the lines after it would be '
            "lost. Close it, or remove it."
        ) from None


def _with_plain_comments(lines: "partial[Iterator[str]]", has_tabs: bool) -> Iterator[str]:
    """R2R's navigation files begin comments with //. The first names the columns, with commas in place of tabs."""
    for line in lines():
        yield f"#{line[2:]}".replace(", ", "\t" if has_tabs else ",") if line.startswith("//") else line


def _spaced_rows(lines: "partial[Iterator[str]]", name: str) -> Iterator[list[str]]:
    """Spaces cannot show an empty cell, so each row of data must have as many cells as the row above."""
    width = 0
    for number, line in enumerate(lines(), 1):
        is_comment = line.startswith("#")
        cells = _SPACED_CELL.findall(line.lstrip("#"))
        if width and len(cells) != width and _DATE.search(line) and not is_comment:
            raise InputError(
                f"{name}: line {number}: spaces divide it into {len(cells)} cells, and the line above into {width}. "
                "Save the table with commas or tabs."
            )
        if cells and not is_comment:
            width = len(cells)
        yield [f"# {cells[0]}", *cells[1:]] if is_comment and cells else cells


def _has_swallowed_rows(row: list[str], separator: str) -> bool:
    later = (line for cell in row for line in cell.splitlines()[1:])
    return any(line.count(separator) >= max(1, len(row) - 2) and _DATE.search(line) for line in later)
