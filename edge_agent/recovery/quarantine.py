"""Exchanging the store's file for another. The old one is kept, under a name that is never used again."""

import errno
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from edge_agent.store import footprint
from edge_agent.store.database import size_of, sync
from edge_agent.store.locks import beside, give_to_folders_owner
from edge_agent.times import as_datetime

DAMAGED, REPLACED = "damaged", "replaced"


def stamp(time: float) -> str:
    return as_datetime(time).strftime("%Y%m%dT%H%M%SZ")


def kept_aside(store: Path) -> list[Path]:
    """The stores that were set aside or replaced, oldest first."""
    pattern = re.compile(rf"{re.escape(store.name)}\.(?:{DAMAGED}|{REPLACED})-(\d{{8}}T\d{{6}}Z)(?:-(\d+))?")
    names = [pattern.fullmatch(path.name) for path in store.parent.iterdir()] if store.parent.is_dir() else []
    in_order = sorted(filter(None, names), key=lambda name: (name[1], int(name[2] or 1)))
    return [path for name in in_order if not _is_same(path := store.with_name(name[0]), store)]


def free_name(store: Path, why: str, now: float) -> Path:
    names = (beside(store, f".{why}-{stamp(now)}{f'-{n}' if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists() and not beside(name, "-wal").exists())


@contextmanager
def scratch_beside(store: Path) -> Iterator[Path]:
    """A folder on the store's own disk, for whoever holds the store's lock. It takes over what a kill left."""
    folder = beside(store.absolute(), ".scratch")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    give_to_folders_owner(folder)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def exchange(store: Path, successor: Path, aside: Path) -> None:
    """Inside `Store.released()`. Whenever this is killed, the old store or the new one is in place."""
    wal = beside(store, "-wal")
    if size_of(beside(successor, "-wal")):  # closing it failed to fold that in, and said nothing
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(store))
    if store.exists():
        for name in store.parent.iterdir():
            if name.name.startswith((f"{store.name}.{DAMAGED}-", f"{store.name}.{REPLACED}-")):
                _drop_second_name(name, store)
        if size_of(wal):
            _keep(wal, beside(aside, "-wal"), by_link=False)
        _keep(store, aside, by_link=True)
        shutil.copymode(store, successor)
        sync(store.parent)
    sync(successor)
    for leftover in (wal, beside(store, "-shm"), beside(store, "-journal")):
        leftover.unlink(missing_ok=True)
    sync(store.parent)  # the old WAL must never meet the new file
    footprint.forget(store)
    successor.replace(store)
    give_to_folders_owner(store)
    sync(store.parent)


def _drop_second_name(name: Path, store: Path) -> None:
    """An exchange that was killed half-way leaves the store under two names."""
    if _is_same(name, store):
        if size_of(beside(name, "-wal")) and not size_of(beside(store, "-wal")):
            return  # that WAL is the only one left, and belongs with this name
        name.unlink()
        beside(name, "-wal").unlink(missing_ok=True)


def _keep(path: Path, name: Path, by_link: bool) -> None:
    if by_link:
        with suppress(OSError):  # a file system without hard links
            os.link(path, name)
            return
    partial = beside(name, ".partial")
    try:
        shutil.copyfile(path, partial)
        sync(partial)
        give_to_folders_owner(partial)
        partial.replace(name)
    finally:
        partial.unlink(missing_ok=True)


def _is_same(path: Path, other: Path) -> bool:
    return other.exists() and path.samefile(other)
