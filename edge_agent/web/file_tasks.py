"""Work on files, done in a child process: the modules and the memory that it takes never stay in the service."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import edge_agent
from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError, InputError
from edge_agent.store.database import Store

_LONGEST_SECONDS = 15 * 60
_NICENESS = 10
_P = ParamSpec("_P")
_T = TypeVar("_T")
_turns = threading.BoundedSemaphore(2)


@contextmanager
def turn() -> Iterator[None]:
    """Long work may hold only some of the server's threads. The rest are for the watch."""
    if not _turns.acquire(blocking=False):
        raise AgentError("Other files are being worked on. Try again in a minute.")
    try:
        yield
    finally:
        _turns.release()


def apart(errand: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
    """What one of the functions below gives or raises."""
    paths = [str(Path(edge_agent.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    cure = "See under Import whether anything was stored, and use the command line for this file."
    try:
        with turn():
            child = subprocess.run(
                [sys.executable, "-P", "-m", __name__],
                input=pickle.dumps((errand, args, kwargs)),
                capture_output=True,
                timeout=_LONGEST_SECONDS,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
            )
    except subprocess.TimeoutExpired:
        raise AgentError(f"That took too long, and was stopped. {cure}") from None
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise AgentError(f"That could not be done ({cause or f'status {child.returncode}'}). {cure}")
    outcome = pickle.loads(child.stdout)
    if isinstance(outcome, AgentError):
        raise outcome
    return cast(_T, outcome)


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


def _as_child() -> None:
    os.nice(_NICENESS)
    errand, args, kwargs = pickle.load(sys.stdin.buffer)
    try:
        outcome = errand(*args, **kwargs)
    except InputError as error:
        outcome = InputError(str(error), error.field)
    except AgentError as error:
        outcome = AgentError(str(error))
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__":
    _as_child()
