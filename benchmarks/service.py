"""The real service on real sockets: its CPU beside a bare loop, its memory, and its polling during a report."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from itertools import pairwise
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.processes import METERS, cpu_seconds, instruments, running, told, until_ready, write_ship
from benchmarks.stores import YEAR, build_year, scan_seconds
from edge_agent.store.database import Store

_SETTLING_SECONDS, _SECONDS = 15, 60
_PAGES = (
    "",
    f"year/{YEAR}",
    f"day/{YEAR}-06-01",
    "log",
    "instruments",
    "engine",
    "import",
    f"reports/{YEAR}",
    f"voyages/{YEAR}",
    f"voyages/{YEAR}/2",
    f"map?year={YEAR}",
    "noon",
    "plan",
    f"review/{YEAR}",
)


def measure(folder: Path) -> list[Figure]:
    year = build_year(folder / "year")
    scan = scan_seconds(year)
    with tempfile.TemporaryDirectory(dir=folder) as name, instruments() as ours, instruments() as theirs:
        scratch = Path(name)
        ship = write_ship(scratch / "ship", ours, each_second=True)
        with (
            running("edge_agent", "-c", ship, "run") as service,
            running("benchmarks.bare", *theirs, METERS, scratch / "bare.db") as bare,
        ):
            url = until_ready(service)
            time.sleep(_SETTLING_SECONDS)
            before = [cpu_seconds(process.pid) for process in (service, bare)]
            time.sleep(_SECONDS)
            cpu, bare_cpu = (cpu_seconds(p.pid) - was for p, was in zip((service, bare), before, strict=True))
            mib = _peak_mib(service.pid, url)
            began = time.time()
            report_cpu, report_mib = _report(year.path, scratch / "report.zip")
            report_mb = (scratch / "report.zip").stat().st_size / 1e6
            missed = missed_rounds(ship.with_name("ship.db"), began, time.time())
        ship = write_ship(scratch / "a-year-on", ours, each_second=True)
        shutil.copy(year.store.path, ship.with_name("ship.db"))
        with running("edge_agent", "-c", ship, "run") as service:
            url = until_ready(service)
            time.sleep(_SETTLING_SECONDS)
            year_mib = max(_peak_mib(service.pid, url + page) for page in _PAGES)
    return [
        Figure(
            "The service: 32 meters, a GPS and a commit, each second",
            f"{cpu / _SECONDS:.2%} of a core, {cpu / bare_cpu:.2f} × a bare loop ({bare_cpu / _SECONDS:.2%})",
            "at most 2 ×",
            cpu <= 2 * bare_cpu,
        ),
        Figure("Its peak memory, with the Watch page shown", f"{mib:.1f} MiB", "at most 64 MiB", mib <= 64),
        Figure(
            "The same with a full year stored, after every page was shown",
            f"{year_mib:.1f} MiB",
            "at most 90 MiB",
            year_mib <= 90,
        ),
        Figure(
            "The full report of a year of 32 meters",
            f"{report_cpu:.1f} s, {report_cpu / scan:.2f} × the scan; {report_mib:.0f} MiB; {missed} rounds missed",
            "at most 5 ×, 300 MiB, and no round",
            report_cpu <= 5 * scan and report_mib < 300 and not missed,
        ),
        Figure(
            "Its size as a zip, with no attachments", f"{report_mb:.1f} MB", "under 20 MB", report_mb < 20
        ),
    ]


def _peak_mib(pid: int, page: str) -> float:
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(page).close()
    return told(pid, "VmHWM") / 1024


def _report(ship: Path, out: Path) -> tuple[float, float]:
    """CPU seconds and peak MiB."""
    command = [
        sys.executable,
        "-m",
        "edge_agent",
        "-c",
        str(ship),
        "report",
        f"--year={YEAR}",
        f"--out={out}",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError("The report failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def missed_rounds(store: Path, start: float, end: float) -> int:
    time.sleep(3)
    with Store(store).reading() as db:
        sql = "SELECT time FROM readings WHERE channel = ? AND time >= ? AND value NOTNULL ORDER BY time"
        times = [row[0] for row in db.execute(sql, [METERS, start - 1])]
    return sum(later - earlier - 1 for earlier, later in pairwise([*times, max(times[-1] + 1, int(end))]))
