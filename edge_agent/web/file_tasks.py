"""The pages' work on files: imports, empty tables and stowage plans.

Each task runs in a child process, through `apart`. It imports its modules inside the function, so that the
service itself never loads them.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.store.database import Store
from edge_agent.subprocess_runner import ChildCrashed, ChildTimedOut, run_in_child

_TIMEOUT_SECONDS = 15 * 60
_NICENESS = 10
_P = ParamSpec("_P")
_T = TypeVar("_T")
_long_task_slots = threading.BoundedSemaphore(2)


@contextmanager
def turn() -> Iterator[None]:
    """Take one of the two slots for long work, or raise AgentError if both are in use.

    The server's other threads thus stay free for the officer of the watch.
    """
    if not _long_task_slots.acquire(blocking=False):
        raise AgentError("Other files are being worked on. Try again in a minute.")
    try:
        yield
    finally:
        _long_task_slots.release()


def apart(errand: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
    """Run `errand`, a function of this module, in a child process. Return its result, or raise its error."""
    work = partial(errand, *args, **kwargs)
    cure = "See under Import whether anything was stored, and use the command line for this file."
    try:
        with turn():
            return run_in_child(work, timeout_seconds=_TIMEOUT_SECONDS, niceness=_NICENESS)
    except ChildTimedOut:
        raise AgentError(f"That took too long, and was stopped. {cure}") from None
    except ChildCrashed as crash:
        cause = crash.last_line or f"status {crash.status}"
        raise AgentError(f"That could not be done ({cause}). {cure}") from None


def import_file(
    settings: Settings,
    now: int,
    author: str,
    kind: str,
    path: Path,
    filename: str,
    options: Any,
    dry_run: bool,
) -> tuple[int | None, list[str]]:
    """The number of the import, if anything was stored, and what there is to say."""
    from edge_agent.imports.importer import import_table

    store = Store(settings.store.path)
    summary = import_table(store, settings, now, author, kind, path, filename, options, dry_run)
    return summary.batch, summary.lines()


def first_rows_of(settings: Settings, now: int, kind: str, path: Path, filename: str, options: Any) -> Any:
    """A `FirstRows`."""
    from edge_agent.imports.preview import first_rows

    return first_rows(Store(settings.store.path), settings, now, kind, path, filename, options)


def void_file(settings: Settings, now: int, author: str, number: int, reason: str) -> None:
    from edge_agent.imports.voiding import void_import

    void_import(Store(settings.store.path), settings, now, author, number, reason)


def blank_table(kind: str, settings: Settings, form: str) -> bytes:
    from edge_agent.imports.templates import template

    return template(kind, settings, form)


def count_plan(path: Path, filename: str) -> Any:
    """A `baplie.Plan`."""
    from edge_agent.imports.kinds.baplie import read_plan

    return read_plan(path.read_bytes(), filename)
