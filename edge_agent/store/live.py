"""What the running service knows and the store does not: its clock, its newest fix, its instruments' health.

The service writes it to a small file beside the store every few seconds, for the command line to read.
The file is overwritten in place, so that it keeps working on a full disk. Losing it loses nothing.
"""

import os
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from edge_agent.health import Condition
from edge_agent.nav.track import TrackPoint
from edge_agent.store.locks import beside, give_to_folders_owner

STALE_SECONDS = 30
_BLOCK = 4096


@dataclass(frozen=True, slots=True)
class Instrument:
    name: str
    kind: Literal["meter", "gps"]
    condition: Condition
    since: int  # when it came into that state
    value: float | None = None  # a meter's last good value, as its display shows it
    value_at: int | None = None  # when that was read, or when the receiver's last fix came
    celsius: float | None = None
    rejected: dict[str, int] = field(default_factory=dict)  # a receiver's sentences, by reason
    last_ok: int | None = None  # when it last worked, or else when the service started
    valve: str | None = None  # the fuel that a meter's changeover valve stood on, with its last value

    @property
    def failing_since(self) -> int:
        """A fault that keeps changing its cause is still one fault."""
        return self.since if self.last_ok is None else self.last_ok


@dataclass(frozen=True, slots=True)
class Alert:
    """Something wrong with the logger itself: its disk, its clock, its backups, its store."""

    kind: str
    text: str
    cure: str
    is_alarm: bool = False  # data are being lost, or soon will be


@dataclass(frozen=True)
class Live:
    now: float  # the service's own UTC
    clock_source: str  # "gps" or "pc"
    storing: bool
    latest: TrackPoint | None  # the newest fix, with its time in UTC
    instruments: tuple[Instrument, ...]
    alerts: tuple[Alert, ...]


@dataclass(frozen=True)
class Beat:
    """`uptime` is the machine's at `live.now`. It means nothing after another `boot`."""

    boot: str
    uptime: float
    live: Live
    stopped: bool = False

    @property
    def age_seconds(self) -> float:
        return uptime() - self.uptime

    @property
    def is_running(self) -> bool:
        return not self.stopped and self.age_seconds < STALE_SECONDS


@cache
def _adapter() -> TypeAdapter[Beat]:
    return TypeAdapter(Beat)


@cache
def boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


def uptime() -> float:
    """Seconds since the machine started. All processes agree on it, whatever the clock is set to."""
    try:
        return float(Path("/proc/uptime").read_bytes().split()[0])
    except OSError:
        return time.monotonic()


def write_beat(store: Path, beat: Beat) -> None:
    """Raises OSError."""
    path = beside(store, ".live")
    is_new = not path.exists()
    data = _adapter().dump_json(beat, exclude_defaults=True)
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o644)
    try:
        size = max(os.fstat(descriptor).st_size, -(-len(data) // _BLOCK) * _BLOCK)
        os.pwrite(descriptor, data.ljust(size), 0)
    finally:
        os.close(descriptor)
    if is_new:
        give_to_folders_owner(path)


def read_beat(store: Path) -> Beat | None:
    """The service's last word since this machine started, if any."""
    for _ in range(3):  # a read may meet a write
        try:
            beat = _adapter().validate_json(beside(store, ".live").read_bytes())
        except OSError:
            return None
        except ValidationError:
            continue
        return beat if beat.boot == boot_id() and beat.age_seconds >= 0 else None
    return None
