"""The running CII over a full year, beside one SQL scan of its readings, and with ten years in the store."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.stores import NOW, build_year, build_years, scan_seconds
from edge_agent.config.settings import Settings
from edge_agent.ledger.account import year_account
from edge_agent.ledger.status import status_json
from edge_agent.service.logger import Logger
from edge_agent.store.database import Store
from edge_agent.store.live import Live
from edge_agent.web.app import create_app

_FEW_METERS = 4
_TRIES = 9


def _cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def status_seconds(*ships: Settings) -> list[float]:
    """For each store, the least CPU time from opening it to the status as JSON fields. They take turns."""

    def status(settings: Settings) -> float:
        def work() -> None:
            with Store(settings.store.path).reading() as db:
                status_json(year_account(db, settings, NOW))

        return _cpu_seconds(work)

    tries = [[status(settings) for settings in ships] for _ in range(_TRIES)]
    return [min(seconds) for seconds in zip(*tries, strict=True)]


def refresh_seconds(settings: Settings) -> float:
    """The Watch page, while the year's figures are kept."""
    live = Live(NOW, "gps", True, None, (), ())
    browser = create_app(settings, Store(settings.store.path), lambda: NOW, lambda: live).test_client()
    return min(_cpu_seconds(lambda: browser.get("/")) for _ in range(_TRIES))


def start_seconds(*ships: Settings) -> list[float]:
    """For each store, the least CPU time of the service's work on it before the first poll."""
    tries = [[_cpu_seconds(partial(_start, settings)) for settings in ships] for _ in range(5 * _TRIES)]
    return [min(seconds) for seconds in zip(*tries, strict=True)]


def _start(settings: Settings) -> None:
    Logger(settings, time.monotonic, lambda: NOW).store.close()


def measure(folder: Path) -> list[Figure]:
    year = build_year(folder / "year")
    (status,), scan = status_seconds(year), scan_seconds(year)
    ships = [build_years(folder / f"years-{n}", n, _FEW_METERS) for n in (1, 10)]
    (one, ten), (start_one, start_ten) = status_seconds(*ships), start_seconds(*ships)
    refresh = refresh_seconds(year)
    return [
        Figure(
            "The running CII over a year of 32 meters",
            f"{status:.3f} s, {scan / status:.0f} × faster than a scan of its readings ({scan:.1f} s)",
            "at least 20 × faster",
            scan >= 20 * status,
        ),
        Figure(
            f"The same with ten years in the store, {_FEW_METERS} meters",
            f"{ten:.3f} s, {ten / one:.2f} × the time with one year ({one:.3f} s)",
            "at most 1.2 ×",
            ten <= 1.2 * one,
        ),
        Figure(
            "Opening that store at the service's start",
            f"{1000 * start_ten:.0f} ms, {start_ten / start_one:.2f} × the time with one year",
            "at most 1.2 ×",
            start_ten <= 1.2 * start_one,
        ),
        Figure(
            "A refresh of the Watch page, over the year of 32 meters",
            f"{1000 * refresh:.0f} ms, {status / refresh:.0f} × faster than the running CII",
            "at least 5 × faster",
            status >= 5 * refresh,
        ),
    ]
