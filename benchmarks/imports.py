"""Imports: NMEA beside a bare pynmea2 loop, files of ten times the size, and the largest stowage plan.

All times are CPU times. For its peak memory, each import runs in a process of its own.
"""

import multiprocessing
import os
import re
import resource
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pynmea2

from benchmarks.figure import Figure
from benchmarks.track_files import write_track
from edge_agent.config.settings import load_settings
from edge_agent.imports.importer import import_nmea, import_table
from edge_agent.imports.kinds.baplie import read_plan
from edge_agent.store.database import Store
from edge_agent.times import DAY, HOUR, MINUTE, iso, year_start
from simulators.nmea import epoch
from simulators.ships import SHIPS
from simulators.voyage import Voyage

_START = year_start(2025)
_NOW = year_start(2026)
_METERS = 32
_TRIES = 5
_SHIP = """[ship]
name = "Example Trader"
imo = "1234567"
type = "container_ship"
dwt = 50000
gt = 41000

[store]
path = "ship.db"
"""
_METER = (
    '[[meter]]\nname = "meter-{}"\nrole = "auxiliary_engine"\nunit = "kg"\nmax_per_hour = 900\nfuel = "MGO"\n'
)


def _written(path: Path, lines: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.writelines(f"{line}\r\n" for line in lines)
    return path


def _sentences(hours: int, each_second: int) -> Iterator[str]:
    """A ship at sea: the first so many of RMC, GGA, VTG and ZDA."""
    voyage = Voyage(SHIPS["container"], _START, _START + 30 * DAY)
    start = next(t for t in range(_START, _NOW, HOUR) if voyage.position(t)[2] > 10)
    for t in range(start, start + hours * HOUR):
        lat, lon, knots, course = voyage.position(t)
        yield from epoch(t, (lat, lon), knots, course)[:each_second]


def _readings(days: int) -> Iterator[str]:
    yield "time,meter,value"
    for minute in range(days * DAY // MINUTE):
        when = iso(_START + minute * MINUTE)
        yield from (f"{when},meter-{n},{100_000 + minute * (1 + n / 4):.2f}" for n in range(_METERS))


def _plan(containers: int) -> bytes:
    """Every tenth container is a live reefer."""
    segments = ["UNH+1+BAPLIE:D:95B:UN:SMDG22", "BGM++1+9", "LOC+5+FIHEL:139:6"]
    for n in range(1, containers + 1):
        segments += [f"LOC+147+{n:07}::5", "MEA+WT++KGM:21000", *["TMP+2+-18.0:CEL"] * (n % 10 == 0)]
        segments += ["LOC+9+FIHEL", "LOC+11+DEHAM", "RFF+BM:1", f"EQD+CN+EXAU{n:07}+45R1+++5", "NAD+CA+EXA"]
    return "'\r\n".join([*segments, f"UNT+{len(segments) + 1}+1", ""]).encode()


def _cpu_seconds(work: Callable[[], object]) -> float:
    """With that of child processes, such as the one that reads a workbook."""
    began = time.process_time() + os.times().children_user + os.times().children_system
    work()
    return time.process_time() + os.times().children_user + os.times().children_system - began


def bare_seconds(path: Path) -> float:
    """pynmea2 on each line, with the latitude and longitude of every sentence that has them."""

    def loop() -> None:
        with path.open() as file:
            for line in file:
                sentence = pynmea2.parse(line)
                if isinstance(sentence, pynmea2.nmea_utils.LatLonFix):
                    _ = sentence.latitude, sentence.longitude

    return _cpu_seconds(loop)


def import_seconds(path: Path) -> float:
    """The whole import into a new store, up to its commit."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        ship = Path(folder) / "ship.toml"
        ship.write_text(_SHIP + "".join(map(_METER.format, range(_METERS))))
        settings = load_settings(ship)
        store = Store(settings.store.path)
        if path.suffix == ".csv":
            return _cpu_seconds(lambda: import_table(store, settings, _NOW, "Master", "readings", path))
        if path.suffix != ".log":
            return _cpu_seconds(lambda: import_table(store, settings, _NOW, "Master", "track", path))
        return _cpu_seconds(lambda: import_nmea(store, settings, _NOW, "Master", path))


def _seconds_and_peak_mib(path: Path, tries: int) -> tuple[float, float]:
    seconds = sum(import_seconds(path) for _ in range(tries)) / tries
    # Unlike ru_maxrss, this does not carry over from the parent process.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    # A child's figure does carry over, so it is at least what this process had when the child began.
    return seconds, max(int(peak[0]), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024


def _rate(work: str, path: Path, sentences: int) -> Figure:
    tries = [(bare_seconds(path), import_seconds(path)) for _ in range(_TRIES)]
    bare, ours = (min(seconds) for seconds in zip(*tries, strict=True))
    return Figure(
        work,
        f"{sentences / ours:,.0f} sentences a second, {bare / ours:.2f} × a bare pynmea2 loop "
        f"({sentences / bare:,.0f})",
        "at least 0.5 ×",
        bare / ours >= 0.5,
    )


def _growth(work: str, small: Path, large: Path) -> Figure:
    """Both sides do the same amount of work at the same time, so that they meet the same machine."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        (one, one_mib), (ten, ten_mib) = pool.map(_seconds_and_peak_mib, (small, large), (10, 1))
    return Figure(
        work,
        f"{one:.1f} s and {ten:.1f} s ({ten / one:.1f} ×); at most {one_mib:.0f} MiB and {ten_mib:.0f} MiB",
        "at most 12 × the time, and 1.2 × the memory",
        ten <= 12 * one and ten_mib <= 1.2 * one_mib,
    )


def _formats(folder: Path) -> Iterator[Figure]:
    """An xls holds 65,536 rows at most."""
    for form, rows in (("txt", 20_000), ("gpx", 20_000), ("xlsx", 20_000), ("ods", 20_000), ("xls", 6500)):
        small, large = (
            write_track(folder / f"{count}-positions.{form}", count) for count in (rows, 10 * rows)
        )
        work = f"Importing {rows:,} and {10 * rows:,} positions as {'CSV' if form == 'txt' else form}"
        yield _growth(work, small, large)


def _baplie() -> Figure:
    content = _plan(24_000)
    seconds = min(_cpu_seconds(lambda: read_plan(content, "plan.edi")) for _ in range(_TRIES))
    plan = read_plan(content, "plan.edi")
    is_right = (plan.containers, plan.live_reefers) == (24_000, 2400)
    return Figure(
        "A BAPLIE plan of 24,000 containers", f"{seconds:.2f} s", "at most 1 s", is_right and seconds <= 1
    )


def measure(folder: Path) -> list[Figure]:
    folder.mkdir(parents=True, exist_ok=True)
    usual, large = (_written(folder / f"{hours}-hours.log", _sentences(hours, 4)) for hours in (6, 60))
    fixes_only = _written(folder / "rmc.log", _sentences(6, 1))
    tables = [_written(folder / f"{days}-days.csv", _readings(days)) for days in (3, 30)]
    return [
        _rate("Importing NMEA: RMC, GGA, VTG and ZDA each second", usual, 6 * HOUR * 4),
        _rate("The same with RMC alone, so that every sentence is a new fix", fixes_only, 6 * HOUR),
        _growth("Importing 6 and 60 hours of NMEA", usual, large),
        _growth("Importing 138,240 and 1,382,400 readings", *tables),
        *_formats(folder),
        _baplie(),
    ]
