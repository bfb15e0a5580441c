"""The CPU time of a night's checks, with one year in the store and with ten."""

import time
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.stores import NOW, build_years
from edge_agent.config.settings import Settings
from edge_agent.store.database import Store
from edge_agent.store.integrity import nightly, seals
from edge_agent.times import DAY

_METERS, _NIGHTS = 4, 10


def _night_seconds(settings: Settings, now: int) -> float:
    """The pages are read once in the store and once in its copy, and the hashes in the copy."""
    began = time.process_time()
    with Store(settings.store.path).reading() as db:
        faults = [*nightly.page_faults(db, now), *nightly.page_faults(db, now), *nightly.hash_faults(db, now)]
    if faults:
        raise RuntimeError(faults[0])
    return time.process_time() - began


def measure(folder: Path) -> list[Figure]:
    ships = [build_years(folder / f"years-{n}", n, _METERS) for n in (1, 10)]
    for settings in ships:
        seals.seal_live(Store(settings.store.path, keep_open=True), NOW + 1, NOW)
    nights = [[_night_seconds(settings, NOW + night * DAY) for settings in ships] for night in range(_NIGHTS)]
    one, ten = (max(seconds) for seconds in zip(*nights, strict=True))
    return [
        Figure(
            f"The worst of {_NIGHTS} nights' checks, apart from the copy, with ten years of {_METERS} meters",
            f"{ten:.1f} s, {ten / one:.2f} × the time with one year",
            "at most 1.5 ×",
            ten <= 1.5 * one,
        )
    ]
