"""Putting a report in its place, whole or not at all.

It is built in a hidden folder beside its place, and renamed once it is on disk. The builder holds a lock on that
folder, which the kernel frees if it dies, so the next one can tell what was abandoned.
"""

import fcntl
import os
import secrets
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from edge_agent.errors import AgentError, InputError
from edge_agent.reports.attachments import FOLDER
from edge_agent.reports.contents import FILES, LITTER, SUMS
from edge_agent.store.database import sync

_PARTIAL = ".edge-agent-report-"
_NEW, _OLD = "new", "old"


@contextmanager
def publishing(out: Path, replace: bool, as_zip: bool) -> Iterator[Path]:
    """Gives an empty folder to fill, which becomes `out` when the block ends without an error."""
    try:
        place = Path(os.path.realpath(out))
        place.parent.mkdir(parents=True, exist_ok=True)
        is_fixed = not as_zip and _cannot_be_renamed(place)
        home = place if is_fixed else place.parent
        _clear_abandoned(home)
        _check_free(out, replace, as_zip, is_fixed)
        with _workshop(home) as workshop:
            built = workshop / _NEW
            built.mkdir()
            yield built
            built = _zipped(built, workshop / "report.zip") if as_zip else built
            _sync(built)
            with _locked(home):
                _check_free(out, replace, as_zip, is_fixed)
                if is_fixed:
                    _move_in(built, place)
                else:
                    _rename(built, place, workshop / _OLD)
            sync(home)
    except OSError as error:
        raise AgentError(
            f"{out}: the report cannot be written: {error.strerror or error}. "
            "Check the path, its permissions and the disk's free space."
        ) from None


def _cannot_be_renamed(place: Path) -> bool:
    """A memory stick's top folder, the folder that the user stands in, or one that was made for the user."""
    return place.is_dir() and (
        place.is_mount() or place.samefile(".") or not os.access(place.parent, os.W_OK)
    )


def _check_free(out: Path, replace: bool, as_zip: bool, is_fixed: bool) -> None:
    if not out.exists():
        return
    if not (out.is_file() if as_zip else out.is_dir()):
        raise InputError(f"{out}: exists, and is not a {'file' if as_zip else 'folder'}. Give another name.")
    if as_zip:
        if not out.stat().st_size:
            return
        names = {out.name}
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(out) as archive:
            names = {name.partition("/")[0] for name in archive.namelist()}
    else:
        names = {path.name for path in out.iterdir() if not path.name.startswith(_PARTIAL)} - LITTER
    if foreign := sorted(names - {*FILES, FOLDER}):
        raise InputError(
            f'{out}: "{foreign[0]}" is no part of a report, and is never replaced. Give a new name.'
        )
    if names and not replace:
        raise InputError(f"{out}: holds a report already. Give a new name, or add --replace.")
    if names and is_fixed:
        raise InputError(f"{out}: is in use as a folder, so it cannot be replaced whole. Give a new name.")


@contextmanager
def _locked(folder: Path, wait: bool = True) -> Iterator[None]:
    """Without `wait`, raises BlockingIOError. A file system that has no locks is used without."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError:
            if not wait:
                raise
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _workshop(home: Path) -> Iterator[Path]:
    workshop = home / f"{_PARTIAL}{secrets.token_hex(6)}"
    with ExitStack() as stack:
        with _locked(home):  # or another builder could find it not locked yet
            workshop.mkdir()
            stack.enter_context(_locked(workshop))
        stack.callback(_clear, workshop)
        yield workshop


def _clear_abandoned(home: Path) -> None:
    with _locked(home):
        for workshop in home.glob(f"{_PARTIAL}*"):
            with suppress(OSError), _locked(workshop, wait=False):
                _clear(workshop)


def _clear(workshop: Path) -> None:
    """A report that was moved aside for one that never came is put back."""
    for old in (workshop / _OLD).glob("*"):
        if not (workshop.parent / old.name).exists() and (workshop / _NEW).exists():
            old.rename(workshop.parent / old.name)
    shutil.rmtree(workshop, ignore_errors=True)


def _zipped(folder: Path, target: Path) -> Path:
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return target


def _sync(built: Path) -> None:
    for path in (*built.rglob("*"), built):
        sync(path)


def _rename(built: Path, place: Path, aside: Path) -> None:
    if place.is_dir() and any(place.iterdir()):
        aside.mkdir()
        place.rename(aside / place.name)
    built.rename(place)


def _move_in(built: Path, place: Path) -> None:
    """The checksums come last, so that a folder which has them is whole."""
    for path in sorted(built.iterdir(), key=lambda path: path.name == SUMS):
        path.rename(place / path.name)
