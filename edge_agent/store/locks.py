"""Locks between processes and threads, as files beside the store. The kernel frees them when a holder dies."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

POLL_SECONDS = 0.01  # between the tries of one who waits for a lock


@lru_cache(64)  # each commit asks for the same few
def beside(store: Path, suffix: str) -> Path:
    return store.with_name(store.name + suffix)


def give_to_folders_owner(path: Path) -> None:
    """A file that root makes with `sudo edge-agent ...` must stay usable by the service's own user."""
    if os.geteuid() == 0:
        with suppress(OSError):
            folder = path.parent.stat()
            os.chown(path, folder.st_uid, folder.st_gid)


@contextmanager
def locked(path: Path, wait_seconds: float) -> Iterator[None]:
    """Hold the lock `path`. Raises TimeoutError."""
    import fcntl  # here, since a report is verified on systems that lack it

    is_new = not path.exists()
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o664)
    try:
        if is_new:
            give_to_folders_owner(path)
        deadline = time.monotonic() + wait_seconds
        while True:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    raise TimeoutError(path) from None
                time.sleep(POLL_SECONDS)
        yield
    finally:
        os.close(descriptor)
