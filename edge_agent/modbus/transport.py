"""The bytes of one bus: a TCP connection or a serial port, timed by the monotonic clock alone.

What only POSIX has is imported where it is used, since a report is verified on other systems too.
"""

import errno
import os
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from edge_agent.config.links import Connection, NetworkLink, SerialLink
from edge_agent.modbus import failures

if TYPE_CHECKING:
    import serial

_SLICE_SECONDS = 0.25


class Transport:
    """`waiting` is called four times a second during a long wait, and may raise to end it.

    Once open, `send` and `receive` raise OSError when the link is gone.
    """

    def __init__(self, link: Connection) -> None:
        self.waiting: Callable[[], None] = lambda: None
        self._link = link
        self._handle: socket.socket | serial.Serial | None = None
        self._descriptor = -1
        self._events = select.poll()

    @property
    def is_open(self) -> bool:
        return self._handle is not None

    @property
    def has_delivered(self) -> bool:
        """Whether this is a TCP connection whose other end has acknowledged all that was sent."""
        import fcntl
        import termios

        if isinstance(self._handle, socket.socket):
            with suppress(OSError):
                return not any(fcntl.ioctl(self._descriptor, termios.TIOCOUTQ, bytes(4)))
        return False

    def open(self, timeout_seconds: float) -> None:
        """Raises CannotOpen."""
        import termios

        link = self._link
        try:
            if isinstance(link, SerialLink):
                self._hold(_open_serial(link))
            else:
                self._connect(link, timeout_seconds)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError | ValueError | termios.error):
                raise failures.cannot_open(link, error) from None
            raise

    def close(self) -> None:
        if self._handle is not None:
            with suppress(OSError):
                self._handle.close()
        self._handle, self._descriptor = None, -1

    def distrust(self) -> None:
        """After a failure, close what may have died unnoticed.

        A serial port stays open, and so locked, for as long as its name leads to the same adapter.
        """
        if isinstance(self._link, SerialLink):
            with suppress(OSError):
                if os.path.samestat(Path(self._link.device).stat(), os.fstat(self._descriptor)):
                    return
        self.close()

    def send(self, data: bytes) -> None:
        if os.write(self._descriptor, data) < len(data):
            raise OSError(errno.ENOBUFS, "the link takes no more data")

    def receive(self, deadline: float) -> bytes:
        """The next bytes, or none once the monotonic `deadline` has passed."""
        while self._ready(deadline):
            try:
                data = os.read(self._descriptor, 1024)
            except BlockingIOError:
                if time.monotonic() < deadline:
                    continue
                break
            if not data:
                raise OSError(errno.ECONNRESET, "the link was closed at its other end")
            return data
        return b""

    def rest(self, until: float) -> None:
        while (left := until - time.monotonic()) > 0:
            time.sleep(min(left, _SLICE_SECONDS))
            if left > _SLICE_SECONDS:
                self.waiting()

    def _ready(self, deadline: float) -> bool:
        while True:
            left = max(0.0, deadline - time.monotonic())
            if self._events.poll(1000 * min(left, _SLICE_SECONDS)):
                return True
            if left <= _SLICE_SECONDS:
                return False
            self.waiting()

    def _hold(self, handle: "socket.socket | serial.Serial") -> None:
        self._handle, self._descriptor = handle, handle.fileno()
        self._events = select.poll()
        self._events.register(self._descriptor, select.POLLIN)

    def _connect(self, link: NetworkLink, timeout_seconds: float) -> None:
        number = errno.EHOSTUNREACH
        for family, kind, _, _, address in socket.getaddrinfo(link.host, link.port, type=socket.SOCK_STREAM):
            try:
                connection = socket.socket(family, kind | socket.SOCK_NONBLOCK)
            except OSError:  # a name may lead to IPv6 on a PC without it
                continue
            self._hold(connection)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            number = connection.connect_ex(address)
            if number == errno.EINPROGRESS:
                self._events.modify(self._descriptor, select.POLLOUT)
                done = self._ready(time.monotonic() + timeout_seconds)
                self._events.modify(self._descriptor, select.POLLIN)
                number = (
                    connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) if done else errno.ETIMEDOUT
                )
            # Connecting to a closed port of this PC now and then meets itself, and would block that port.
            if number == 0 and connection.getsockname() == address:
                number = errno.ECONNREFUSED
            if number == 0:
                return
            self.close()
        raise OSError(number, os.strerror(number))


def _open_serial(link: SerialLink) -> "serial.Serial":
    import serial

    return serial.Serial(
        link.device, link.baud, link.bytesize, link.parity, link.stopbits, timeout=0, exclusive=True
    )
