"""32 simulated meters and a GPS, processes that poll them, and what the kernel says of a process."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simulators.gps import GpsSimulator, SailingSource
from simulators.modbus import ModbusSimulator, Point
from simulators.steady import Steady

METERS = 32
_SHIP = """[ship]
name = "Example Trader"
imo = "1234567"
type = "container_ship"
dwt = 50000
gt = 41000

[store]
path = "ship.db"
{store}

[web]
listen = "127.0.0.1:0"

[[gps]]
name = "gps1"
url = "tcp://127.0.0.1:{gps}"

[[bus]]
name = "bus"
url = "tcp://127.0.0.1:{modbus}"
{bus}
"""
_METER = """
[[meter]]
name = "meter-{0}"
role = "auxiliary_engine"
unit = "kg"
fuel = "MGO"
max_per_hour = 900
bus = "bus"
device_id = {0}
register = {{ address = 0, type = "uint32", scale = 0.01 }}
"""


def write_ship(folder: Path, ports: tuple[int, int], each_second: bool, meters: int = METERS) -> Path:
    folder.mkdir(parents=True)
    store, bus = ("interval_seconds = 1", "poll_seconds = 1") if each_second else ("", "")
    text = _SHIP.format(modbus=ports[0], gps=ports[1], store=store, bus=bus)
    (path := folder / "ship.toml").write_text(text + "".join(map(_METER.format, range(1, meters + 1))))
    return path


@contextmanager
def instruments() -> Iterator[tuple[int, int]]:
    """Gives the ports of the meters and of the GPS."""
    start = time.time()
    points = [
        Point(f"meter-{n}", n, 3, 0, "uint32", "ABCD", 0.01, lambda: 50_000 + (time.time() - start) / 10)
        for n in range(1, METERS + 1)
    ]
    with ModbusSimulator(points, "tcp") as meters, GpsSimulator(SailingSource(Steady(start)), "tcp") as gps:
        yield meters.port, int(gps.url.rpartition(":")[2])


@contextmanager
def running(module: str, *arguments: object) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def until_ready(service: subprocess.Popen[str]) -> str:
    """Gives the address of its pages."""
    for line in service.stdout or ():
        if found := re.search(r"http://\S+/", line):
            return found[0]
    raise RuntimeError("The service did not start.")


def cpu_seconds(pid: int) -> float:
    """Of all its threads, from the scheduler's own count in nanoseconds."""
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


def told(pid: int, key: str, file: str = "status") -> int:
    """A figure from /proc, such as VmHWM in KiB."""
    return int(re.findall(rf"(?m)^{key}:\s*(\d+)", Path(f"/proc/{pid}/{file}").read_text())[0])


def open_files(pid: int) -> int:
    return len(list(Path(f"/proc/{pid}/fd").iterdir()))
