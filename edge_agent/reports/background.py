"""Writing a report in a child process of low priority, so that the service stays small and keeps polling."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import edge_agent
from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError, InputError

_LONGEST_SECONDS = 30 * 60
_NICENESS = 15


def write_zip(settings: Settings, now: int, year: int, target: Path) -> None:
    """The year's files as one zip. `target` must be new or empty. Raises AgentError."""
    _in_child(settings, now, year, target, True)


def write_folder(settings: Settings, now: int, year: int, out: Path) -> None:
    """The year's files as a folder. `out` must be new or empty. Raises AgentError."""
    _in_child(settings, now, year, out, False)


def _in_child(settings: Settings, now: int, year: int, out: Path, as_zip: bool) -> None:
    # The settings travel whole: ship.toml may have been edited since the service read it.
    order = pickle.dumps((settings, now, year, out.absolute(), as_zip))
    paths = [str(Path(edge_agent.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    failed = f"The report for {year} was not written"
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", "edge_agent.reports.background"],
            input=order,
            capture_output=True,
            timeout=_LONGEST_SECONDS,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
        )
    except subprocess.TimeoutExpired:
        raise AgentError(f"{failed}: it took over half an hour. Run edge-agent report instead.") from None
    except OSError as error:
        raise AgentError(f"{failed}: {error.strerror}. Check the PC's free memory.") from None
    if not child.returncode:
        return
    if message := child.stdout.decode(errors="replace"):
        raise (InputError if child.returncode == InputError.exit_status else AgentError)(message)
    last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    cause = last_words or f"its process ended with status {child.returncode}"
    raise AgentError(f"{failed}: {cause}. Run edge-agent report to see more.")


def _as_child() -> int:
    os.nice(_NICENESS)
    from edge_agent.reports.folder import write_report
    from edge_agent.store.database import Store

    settings, now, year, out, as_zip = pickle.load(sys.stdin.buffer)
    try:
        write_report(Store(settings.store.path), settings, now, year, out, as_zip=as_zip)
    except AgentError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        return error.exit_status
    return 0


if __name__ == "__main__":
    sys.exit(_as_child())
