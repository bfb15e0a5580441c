"""Runs a function in a child process of low priority.

The service uses this for heavy work, such as an import or a report. The modules and the memory that the work
needs are freed when the child ends, so the service stays small and keeps polling.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TypeVar, cast

from edge_agent.errors import AgentError, InputError

_T = TypeVar("_T")


class ChildTimedOut(Exception):
    """The child process used up its time, and was killed."""


class ChildCrashed(Exception):
    """The child process ended without a result, after an unexpected exception or a signal.

    `last_line` is the last line of its standard error, which may be empty. `status` is its exit status.
    """

    def __init__(self, last_line: str, status: int) -> None:
        super().__init__(last_line, status)
        self.last_line, self.status = last_line, status


def run_in_child(function: Callable[[], _T], *, timeout_seconds: float, niceness: int) -> _T:
    """Run `function` in a child process. Return its result, or raise its AgentError or InputError.

    The function and its result are pickled, so pass a top-level function, or a `functools.partial` of one.
    `niceness` lowers the child's priority, as in nice(1).

    Raises ChildTimedOut, ChildCrashed, or OSError if no process can be started. The caller turns these into
    a message, since only it knows what the user should do next.
    """
    # The child must import this same copy of the package. -P keeps the working directory off its path.
    paths = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, str(niceness)],
            input=pickle.dumps(function),
            capture_output=True,
            timeout=timeout_seconds,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
        )
    except subprocess.TimeoutExpired:
        raise ChildTimedOut from None
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ChildCrashed(last_line, child.returncode)
    outcome = pickle.loads(child.stdout)
    if isinstance(outcome, AgentError):
        raise outcome
    return cast(_T, outcome)


def _child_main(niceness: int) -> None:
    """Read a function from standard input, call it, and write its result or error to standard output."""
    if niceness:  # Windows has no os.nice
        os.nice(niceness)  # before unpickling, which imports the function's modules
    try:
        with redirect_stdout(sys.stderr):  # a stray print must not spoil the pickled result
            outcome = pickle.load(sys.stdin.buffer)()
    # Errors go back as their base class, because a subclass with other arguments cannot be unpickled.
    except InputError as error:
        outcome = InputError(str(error), error.field)
    except AgentError as error:
        outcome = AgentError(str(error))
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__":
    _child_main(int(sys.argv[1]))
