"""A GPS receiver on TCP, UDP, IEC 61162-450 or a pty, which misbehaves on request."""

import tempfile
import threading
import time
from contextlib import ExitStack
from math import inf
from pathlib import Path
from random import Random
from typing import Literal, Self

from simulators.gps_faults import SENTENCE_FAULTS, Spoiler
from simulators.gps_links import PtyLink, TcpLink, UdpLink, tagged
from simulators.gps_sources import ReplaySource, SailingSource, Source, Stamped

__all__ = ["FAULTS", "GpsSimulator", "ReplaySource", "SailingSource"]

FAULTS = {
    "outage": "The receiver is off: its port refuses connections, or its adapter is gone",
    "silent": "The connection stays open, and nothing comes",
    "disconnect": "Every client is dropped, once",
    **SENTENCE_FAULTS,
    "garbage": "Noise instead of sentences, as at a wrong baud rate",
    "endless-line": "64 kB a round with no line end, instead of sentences",
    "flood": "Every sentence comes 500 times",
    "second-receiver": "A second receiver, 60 m away and with the same talker, shares the feed",
}

_SECOND_ANTENNA_NM = 60 / 1852
_ATTEND_EVERY_S = 0.05


class GpsSimulator:
    """Sends what is due from `source`, `hz` times a second. On TCP a recording waits for its first client.

    For a pty, `link` stands for a name in /dev/serial/by-id; without one, a temporary link is made.
    """

    def __init__(
        self,
        source: Source,
        transport: Literal["tcp", "udp", "iec450", "pty"],
        port: int = 0,
        link: Path | None = None,
        hz: float = 1.0,
    ) -> None:
        if transport not in ("tcp", "udp", "iec450", "pty"):
            raise ValueError(f'The transport "{transport}" is not known. Use tcp, udp, iec450 or pty.')
        if not hz > 0:
            raise ValueError(f"A receiver cannot send {hz} times a second. Give a number above 0.")
        self.source, self.transport = source, transport
        self._port, self._path, self._period_s = port, link, 1 / hz
        self._link: TcpLink | UdpLink | PtyLink | None = None
        self._plugged = True
        self._faults: dict[str, float] = {}  # each with its end, by the monotonic clock
        self._noise, self._spoiler = Random(355), Spoiler()
        self._lock = threading.Lock()  # over the link and the faults
        self._stopping = threading.Event()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def url(self) -> str:
        """What a [[gps]] in ship.toml takes."""
        if self._link is None:
            raise RuntimeError("The simulator has no address yet. Start it first.")
        return self._link.url

    @property
    def finished(self) -> threading.Event:
        """Set when a recording has been sent to its end."""
        return self.source.finished

    def start(self) -> None:
        """Raises OSError where the port is taken."""
        if self._link:
            return
        link: TcpLink | UdpLink | PtyLink
        with ExitStack() as cleanup:
            if self.transport == "pty":
                path = self._path or Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / "gps"
                link = PtyLink(path)
            elif self.transport == "tcp":
                link = TcpLink(self._port)
            else:
                link = UdpLink(self._port, self.transport == "iec450")
            cleanup.callback(link.close)
            self._link, self._plugged = link, True
            self._stopping.clear()
            thread = threading.Thread(target=self._serve, args=(link,), name="gps-simulator", daemon=True)
            thread.start()
            cleanup.callback(thread.join)
            self._cleanup = cleanup.pop_all()

    def stop(self) -> None:
        self._stopping.set()
        self._cleanup.close()
        self._link = None

    def fault(self, kind: str, seconds: float | None = None) -> None:
        """Misbehave for that many real seconds, or until `clear`. A jump and a disconnect happen once."""
        if kind not in FAULTS:
            raise ValueError(f'The fault "{kind}" is not known. Use one of: {", ".join(FAULTS)}.')
        with self._lock:
            if kind != "disconnect":
                self._faults[kind] = inf if seconds is None or kind == "jump" else time.monotonic() + seconds
            elif self._link and self._plugged:
                self._link.hang_up()
            self._follow_faults()

    def clear(self) -> None:
        with self._lock:
            self._faults.clear()
            self._follow_faults()

    def _follow_faults(self) -> None:
        now = time.monotonic()
        self._faults = {kind: end for kind, end in self._faults.items() if end > now}
        if self._link and self._plugged == ("outage" in self._faults):
            (self._link.unplug if self._plugged else self._link.plug)()
            self._plugged = not self._plugged

    def _serve(self, link: TcpLink | UdpLink | PtyLink) -> None:
        next_round, begun = time.monotonic(), False
        while not self._stopping.wait(min(max(next_round - time.monotonic(), 0), _ATTEND_EVERY_S)):
            with self._lock:
                self._follow_faults()
                link.attend()
                if time.monotonic() < next_round:
                    continue
                next_round = max(next_round + self._period_s, time.monotonic())
                begun = begun or link.heard
                sentences = self.source.due() if begun else []
                if sentences and link.heard and not self._faults.keys() & {"outage", "silent"}:
                    link.send(self._lines(sentences))

    def _lines(self, stamped: list[Stamped]) -> list[bytes]:
        faults = self._faults
        if "garbage" in faults:
            return [self._noise.randbytes(len(sentence)) for _, sentence in stamped]
        if "endless-line" in faults:
            return [b"1234567," * 8192]
        lines = []
        for receiver in (1, 2) if "second-receiver" in faults else (1,):
            for t, sentence in stamped:
                for spoilt in self._spoiler.spoil(t, sentence, faults, (receiver - 1) * _SECOND_ANTENNA_NM):
                    line = tagged(spoilt, receiver) if self.transport == "iec450" else spoilt
                    lines.append(f"{line}\r\n".encode("latin-1"))
        faults.pop("jump", None)
        return lines * 500 if "flood" in faults else lines
