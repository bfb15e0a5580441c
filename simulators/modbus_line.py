"""The port or pty on which simulated Modbus devices listen.

pymodbus frames the messages. Its servers are not used, because they cannot hold back a reply,
hand it to the next connection or reset one, as gateways do.
"""

import os
import selectors
import socket
import struct
import threading
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pymodbus.framer import FramerBase


@dataclass(frozen=True, slots=True)
class Answer:
    """What goes back for one request: pieces of bytes, each with its delay in seconds."""

    pieces: tuple[tuple[float, bytes], ...] = ()
    reset: bool = False


@dataclass(frozen=True, slots=True)
class _Due:
    at: float
    device_id: int
    peer: int
    data: bytes


class Line:
    """One thread that serves either `listen` or `open_pty` until `close`. It is used once."""

    def __init__(self, framer: FramerBase, rtu: bool, answer: Callable[[int, int, bytes], Answer]) -> None:
        self._framer, self._rtu, self._answer = framer, rtu, answer
        self._selector = selectors.DefaultSelector()
        self._wake_up, self._waker = os.pipe()
        self._selector.register(self._wake_up, selectors.EVENT_READ)
        self._held = [self._wake_up, self._waker]
        self._listener: socket.socket | None = None
        self._link: Path | None = None
        self._heard: dict[int, bytes] = {}  # by each peer's descriptor, the newest peer last
        self._due: list[_Due] = []
        self._thread = threading.Thread(target=self._serve, name="modbus-simulator", daemon=True)

    def listen(self, port: int) -> int:
        """Serve on loopback, and return the port."""
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            message = f"The Modbus simulator cannot listen on 127.0.0.1:{port}: {cause}. Choose another port."
            raise OSError(error.errno, message) from None
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._thread.start()
        return int(self._listener.getsockname()[1])

    def open_pty(self, link: Path, unlike: str) -> str:
        """Serve on a new pty that is not named `unlike`, point `link` at it, and return its name."""
        ours, theirs = os.openpty()
        if os.ttyname(theirs) == unlike:
            spare, (ours, theirs) = (ours, theirs), os.openpty()
            for descriptor in spare:
                os.close(descriptor)
        self._held.append(theirs)  # or our end would fail whenever the master closes the port
        self._add(ours)
        tty.setraw(theirs)
        if link.is_symlink():
            link.unlink()
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(os.ttyname(theirs))
        self._link = link
        self._thread.start()
        return os.ttyname(theirs)

    def close(self) -> None:
        if self._thread.is_alive():
            os.write(self._waker, b".")
            self._thread.join()
        if self._link:
            self._link.unlink(missing_ok=True)
        if self._listener:
            self._listener.close()
        self._selector.close()
        for descriptor in (*self._heard, *self._held):
            os.close(descriptor)

    def _serve(self) -> None:
        while True:
            wait = min((due.at for due in self._due), default=None)
            for key, _ in self._selector.select(None if wait is None else wait - time.monotonic()):
                if key.fd == self._wake_up:
                    return
                if self._listener and key.fileobj is self._listener:
                    with suppress(OSError):
                        peer = self._listener.accept()[0]
                        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        self._add(peer.detach())
                elif key.fd in self._heard:
                    self._hear(key.fd)
            self._send_due()

    def _add(self, peer: int) -> None:
        os.set_blocking(peer, False)
        self._heard[peer] = b""
        self._selector.register(peer, selectors.EVENT_READ)

    def _drop(self, peer: int, reset: bool = False) -> None:
        del self._heard[peer]
        self._selector.unregister(peer)
        if not self._rtu:
            self._due = [due for due in self._due if due.peer != peer]
        with socket.socket(fileno=peer) as connection:
            if reset:
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    def _hear(self, peer: int) -> None:
        try:
            data = os.read(peer, 1024)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data and self._listener:
            self._drop(peer)
            return
        data = self._heard[peer] + data
        while True:
            used, device_id, transaction, request = self._framer.decode(data)
            if not used:
                break
            data = data[used:]
            answer = self._answer(device_id, transaction, request) if request else Answer()
            if answer.reset and self._listener:
                self._drop(peer, reset=True)
                return
            # A device answers in the order in which it was asked, so one late reply holds up its next.
            now = time.monotonic()
            busy_until = max((due.at for due in self._due if due.device_id == device_id), default=now)
            for delay, piece in answer.pieces:
                self._due.append(_Due(max(now + delay, busy_until), device_id, peer, piece))
        self._heard[peer] = data[-self._framer.MAX_SIZE :]

    def _send_due(self) -> None:
        now = time.monotonic()
        for due in self._due:
            if due.at <= now and self._heard:
                # A serial server hands what it hears on the line to whoever is connected by then.
                peer = due.peer if due.peer in self._heard else next(reversed(self._heard))
                with suppress(OSError):
                    os.write(peer, due.data)
        self._due = [due for due in self._due if due.at > now]
