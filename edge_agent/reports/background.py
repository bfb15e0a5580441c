"""Writes a report in a child process of low priority, so that the service stays small and keeps polling."""

from functools import partial
from pathlib import Path

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.store.database import Store
from edge_agent.subprocess_runner import ChildCrashed, ChildTimedOut, run_in_child

_TIMEOUT_SECONDS = 30 * 60
_NICENESS = 15


def write_zip(settings: Settings, now: int, year: int, target: Path) -> None:
    """Write the year's report as one zip. `target` must be new or empty. Raises AgentError."""
    _write_in_child(settings, now, year, target, as_zip=True)


def write_folder(settings: Settings, now: int, year: int, out: Path) -> None:
    """Write the year's report as a folder. `out` must be new or empty. Raises AgentError."""
    _write_in_child(settings, now, year, out, as_zip=False)


def _write_in_child(settings: Settings, now: int, year: int, out: Path, as_zip: bool) -> None:
    # The child gets the settings themselves, as ship.toml may have been edited since the service read it.
    work = partial(_write, settings, now, year, out.absolute(), as_zip)
    failed = f"The report for {year} was not written"
    try:
        run_in_child(work, timeout_seconds=_TIMEOUT_SECONDS, niceness=_NICENESS)
    except ChildTimedOut:
        raise AgentError(f"{failed}: it took over half an hour. Run edge-agent report instead.") from None
    except ChildCrashed as crash:
        cause = crash.last_line or f"its process ended with status {crash.status}"
        raise AgentError(f"{failed}: {cause}. Run edge-agent report to see more.") from None
    except OSError as error:
        raise AgentError(f"{failed}: {error.strerror}. Check the PC's free memory.") from None


def _write(settings: Settings, now: int, year: int, out: Path, as_zip: bool) -> None:
    """Runs in the child, which is the only process that imports the report's libraries."""
    from edge_agent.reports.folder import write_report

    write_report(Store(settings.store.path), settings, now, year, out, as_zip=as_zip)
