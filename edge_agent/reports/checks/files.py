"""The files of a report, in a folder or a zip, and their checksums."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from edge_agent.errors import InputError
from edge_agent.reports import cii_json
from edge_agent.reports.checksums import read_sums
from edge_agent.reports.contents import FILES, IN_EVERY_FORMAT, LITTER, SUMS
from edge_agent.reports.tables.table import Malformed

LARGEST_BYTES = 200_000_000
_UNREADABLE = (OSError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


@dataclass(frozen=True)
class Files:
    """A name that comes from a report is looked up here, and never used as a path."""

    openers: Mapping[str, Callable[[], IO[bytes]]]
    strangers: list[str]  # links, devices, and names that a zip holds twice

    def read(self, name: str) -> bytes:
        """Raises Malformed."""
        if name not in self.openers:
            raise Malformed(f"{name}: is missing.")
        try:
            with self.openers[name]() as file:
                content = file.read(LARGEST_BYTES + 1)
        except _UNREADABLE as error:
            raise Malformed(
                f"{name}: cannot be read ({getattr(error, 'strerror', None) or error})."
            ) from None
        if len(content) > LARGEST_BYTES:
            raise Malformed(
                f"{name}: is larger than {LARGEST_BYTES // 10**6} MB, which no file of a report is."
            )
        return content

    def digest(self, name: str) -> str:
        return hashlib.sha256(self.read(name)).hexdigest()


@contextmanager
def opened(path: Path) -> Iterator[Files]:
    """Raises InputError for what is no report at all."""
    if not path.exists():
        raise InputError(f"{path}: does not exist. Name the folder that edge-agent report wrote.")
    if path.is_dir():
        if not any(os.path.lexists(path / name) for name in FILES):
            raise InputError(
                f"{path}: holds no report. Name the folder with {cii_json.NAME} and {SUMS} in it."
            )
        yield _in_folder(path)
        return
    if not (path.is_file() and zipfile.is_zipfile(path)):
        raise InputError(f"{path}: is neither a folder nor a whole zip file. Name the report's folder.")
    try:
        archive = zipfile.ZipFile(path)
    except _UNREADABLE as error:
        raise InputError(f"{path}: is a damaged zip file ({error}). Copy it again.") from None
    with archive:
        files = _in_zip(archive)
        if not files.openers.keys() & set(FILES):
            raise InputError(f"{path}: holds no report. Name the zip that edge-agent report wrote.")
        yield files


def _is_litter(name: str) -> bool:
    return name.rpartition("/")[2] in LITTER or name.startswith("__MACOSX/")


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _in_folder(folder: Path) -> Files:
    openers: dict[str, Callable[[], IO[bytes]]] = {}
    strangers = []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.is_symlink() or not (path.is_file() or path.is_dir()):
            strangers.append(name)
        elif path.is_file() and not _is_litter(name):
            openers[name] = partial(_open, path)
    return Files(openers, strangers)


def _in_zip(archive: zipfile.ZipFile) -> Files:
    """Whoever zips the folder again puts its name before every file."""
    named = [
        (member.filename.replace("\\", "/"), member) for member in archive.infolist()
    ]  # as Windows may zip
    members = [(name, member) for name, member in named if not name.endswith("/") and not _is_litter(name)]
    tops = {name.partition("/")[0] for name, _ in members}
    prefix = f"{tops.pop()}/" if len(tops) == 1 else ""
    openers: dict[str, Callable[[], IO[bytes]]] = {}
    strangers = []
    for path, member in members:
        if (name := path.removeprefix(prefix)) in openers:
            strangers.append(name)
        openers[name] = partial(archive.open, member)
    return Files(openers, strangers)


def checksum_faults(files: Files) -> Iterator[str]:
    yield from (
        f"{name}: is a link, a device or a second copy, and no plain file." for name in files.strangers
    )
    yield from (f"{name}: is missing." for name in IN_EVERY_FORMAT if name not in files.openers)
    listed = read_sums(files.read(SUMS))
    for name in sorted({*listed, *files.openers} - {SUMS}):
        if name not in listed:
            yield f"{name}: is not listed in {SUMS}."
        elif name not in files.openers:
            yield f"{name}: is missing."
        elif files.digest(name) != listed[name]:
            yield f"{name}: was changed. Its checksum is not the one in {SUMS}.{_crlf_hint(files, name, listed[name])}"


def _crlf_hint(files: Files, name: str, digest: str) -> str:
    is_only_that = hashlib.sha256(files.read(name).replace(b"\r\n", b"\n")).hexdigest() == digest
    return " Only its line ends were changed, to those of Windows. Copy the report as a zip." * is_only_that
