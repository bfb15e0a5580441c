"""How long a mark waits for the store while a large file is imported beside the running service."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.processes import METERS, instruments, running, until_ready, write_ship
from benchmarks.service import missed_rounds
from edge_agent.config.settings import load_settings
from edge_agent.imports.entries import MAX_ROWS
from edge_agent.imports.kinds.readings import MAX_READINGS
from edge_agent.imports.kinds.track import MAX_POINTS
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Mark, make
from edge_agent.store.database import Store
from edge_agent.times import DAY, HOUR, MINUTE, iso


def _readings(end: int) -> Iterator[str]:
    yield ",".join(["time", *(f"meter-{n}" for n in range(1, METERS + 1))])
    for n in range(rows := MAX_READINGS // METERS):
        yield iso(end - (rows - n) * MINUTE) + f",{n * 0.07:.2f}" * METERS


def _track(end: int) -> Iterator[str]:
    yield "time,lat,lon"
    for n in range(MAX_POINTS):
        yield f"{iso(end - (MAX_POINTS - n) * 30)},0,{n * 0.002 % 360 - 180:.3f}"


def _periods(end: int) -> Iterator[str]:
    yield "kind,start,end"
    for start in range(end - MAX_ROWS * 2 * HOUR, end, 2 * HOUR):
        yield f"ice,{iso(start)},{iso(start + HOUR)}"


def _longest_wait(ship: Path, kind: str, lines: Iterable[str]) -> float:
    """Marks a period's start or end about once a second, for as long as the import runs."""
    with (table := ship.with_name("table.csv")).open("w") as file:
        file.writelines(f"{line}\n" for line in lines)
    settings, waits = load_settings(ship), list[float]()
    command = [sys.executable, "-m", "edge_agent", "-c", str(ship), "import", kind, str(table)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as importing:
        while importing.poll() is None or len(waits) % 2:
            began = time.time()
            mark = make(Mark, time=int(began), period="ice", edge=("start", "end")[len(waits) % 2])
            with Store(settings.store.path).writing() as db:
                Logbook(db, settings, int(began), "Second Officer").record(mark)
            waits.append(time.time() - began)
            time.sleep(1)
    if importing.returncode:
        raise RuntimeError("The import failed.")
    return max(waits)


def measure(folder: Path) -> list[Figure]:
    end = int(time.time()) - DAY
    with tempfile.TemporaryDirectory(dir=folder) as scratch, instruments() as ports:
        ship = write_ship(Path(scratch) / "ship", ports, each_second=True)
        ship.write_text(ship.read_text().replace("gt = 41000", 'gt = 41000\nice_class = "IA"'))
        with running("edge_agent", "-c", ship, "run") as service:
            until_ready(service)
            began = time.time()
            files = {"periods": _periods(end), "readings": _readings(end), "track": _track(end)}
            waits = {kind: _longest_wait(ship, kind, lines) for kind, lines in files.items()}
            missed = missed_rounds(ship.with_name("ship.db"), began, time.time())
    return [
        Figure(
            "The longest wait of a mark, during the largest import of periods, of readings and of track",
            f"{', '.join(f'{wait:.2f} s' for wait in waits.values())}; {missed} rounds missed",
            "at most 2 s, and no round",
            max(waits.values()) <= 2 and not missed,
        )
    ]
