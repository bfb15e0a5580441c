"""Receives a GPS feed over a serial port, TCP, UDP or IEC 61162-450, and reconnects for ever."""

import errno
import ipaddress
import os
import select
import socket
import termios
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import serial

from edge_agent.config.links import Connection, NetworkLink, SerialLink
from edge_agent.health import OK, Condition, InstrumentState
from edge_agent.nav.broadcast import broadcast_ports
from edge_agent.nav.fixes import source_tag

TCP_SILENCE_SECONDS = 30.0
CONNECT_SECONDS = 5.0
UDP_REOPEN_SECONDS = 20.0
RETRY_SECONDS = (0.25, 0.5, 1.0, 2.0, 5.0)

_WAKE_SECONDS = 0.4
_NEXT_FIX_SECONDS = 1.1  # waking costs more CPU than reading does, so a live feed is waited for in one piece
_LEAST_PAUSE_SECONDS = 0.02
_READ_BYTES = 65536
_SERIAL_GATHER_SECONDS = 0.05  # a port hands over a few bytes at a time; let a sentence collect
_MOST_BYTES_PER_SECOND = 500_000  # beyond this TCP waits, and the system drops datagrams
_LEAST_BYTES_A_READ = 250  # so that a flood of tiny packets is slowed too
_IEC450_HEADER = b"UdPbC\0"
_IP_MULTICAST_ALL = 49  # Linux; the socket module has no name for it


class _LinkDown(Exception):
    """Its arguments are the cause and the cure."""


class _Stopped(Exception):
    pass


@dataclass(frozen=True, slots=True)
class _Channel:
    descriptor: int
    read: Callable[[], bytes]
    silence_seconds: float = float("inf")
    gather_seconds: float = 0.0
    reopen_seconds: float = float("inf")  # of silence, after which it is opened again with no complaint


def listen(
    link: Connection,
    on_data: Callable[[bytes], None],
    on_link: Callable[[Condition], None],
    stop: threading.Event,
    beat: Callable[[], None],
) -> None:
    """Pass on what arrives until `stop` is set.

    `on_link` hears of each change between OK and NO_LINK. `beat` is called about every second.
    What the callbacks raise is not caught.
    """
    told: Condition | None = None

    def tell(condition: Condition) -> None:
        nonlocal told
        if condition != told:
            told = condition
            on_link(condition)

    def wait(seconds: float) -> None:
        end = time.monotonic() + seconds
        while True:
            beat()
            left = end - time.monotonic()
            if stop.wait(min(left, _WAKE_SECONDS)) if left > 0 else stop.is_set():
                raise _Stopped
            if left <= _WAKE_SECONDS:
                return

    failures = 0
    dropped = False  # a server that accepts and then fails has not recovered until it sends something
    try:
        while True:
            wait(RETRY_SECONDS[min(failures, len(RETRY_SECONDS)) - 1] if failures else 0)
            channel = None
            try:
                with ExitStack() as stack:
                    with _explained(link):
                        channel = _open(link, stack, wait)
                    if not dropped:
                        tell(OK)
                    for data in _receive(link, channel, wait):
                        failures = 0
                        tell(OK)
                        on_data(data)
            except _LinkDown as fault:
                failures += 1
                dropped = channel is not None and channel.silence_seconds < float("inf")
                tell(Condition(InstrumentState.NO_LINK, *fault.args))
    except _Stopped:
        return


def _receive(link: Connection, channel: _Channel, wait: Callable[[float], None]) -> Iterator[bytes]:
    poller = select.poll()
    poller.register(channel.descriptor, select.POLLIN)
    heard, owed, patience = time.monotonic(), 0.0, _WAKE_SECONDS
    while True:
        is_ready, patience = poller.poll(patience * 1000), _WAKE_SECONDS
        if is_ready:
            with _explained(link):
                data = channel.read()
            heard, patience = time.monotonic(), _NEXT_FIX_SECONDS
            if data:
                yield data
            owed += max(channel.gather_seconds, max(len(data), _LEAST_BYTES_A_READ) / _MOST_BYTES_PER_SECOND)
        elif time.monotonic() - heard > channel.silence_seconds:
            raise _LinkDown(
                f"{_place(link)} accepts the connection, but sent nothing for {channel.silence_seconds:g} s.",
                "Check the receiver, and its cable to the serial server.",
            )
        elif time.monotonic() - heard > channel.reopen_seconds:
            return
        pause = owed if owed >= _LEAST_PAUSE_SECONDS else 0.0
        wait(pause)
        owed -= pause


def _open(link: Connection, stack: ExitStack, wait: Callable[[float], None]) -> _Channel:
    if isinstance(link, SerialLink):
        port = stack.enter_context(
            serial.Serial(
                link.device, link.baud, link.bytesize, link.parity, link.stopbits, 0, exclusive=True
            )
        )
        return _Channel(port.fileno(), lambda: port.read(_READ_BYTES), gather_seconds=_SERIAL_GATHER_SECONDS)
    if link.scheme == "tcp":
        stream = stack.enter_context(_connect(link, wait))
        return _Channel(stream.fileno(), lambda: _read_stream(link, stream), TCP_SILENCE_SECONDS)
    family, address = _addresses(link, wait)[0]
    ports = [stack.enter_context(socket.socket(family, socket.SOCK_DGRAM))]
    _bind(link, ports[0], address)
    ports += broadcast_ports(str(address[0]), link.port, stack) if family == socket.AF_INET else []
    ready = stack.enter_context(select.epoll())
    for each in ports:
        each.setblocking(False)
        ready.register(each, select.EPOLLIN)
    # A card that comes up late, or is plugged in again, has not joined the group.
    return _Channel(
        ready.fileno(),
        lambda: b"".join(_read_datagram(link, each) for each in ports),
        reopen_seconds=UDP_REOPEN_SECONDS,
    )


_Address = tuple[str, int] | tuple[str, int, int, int] | tuple[int, bytes]


def _addresses(link: NetworkLink, wait: Callable[[float], None]) -> list[tuple[int, _Address]]:
    """Look the host up in a thread, because a dead name server would block this one."""
    found: Future[list[tuple[int, _Address]]] = Future()

    def look_up() -> None:
        try:
            entries = socket.getaddrinfo(link.host, link.port, type=socket.SOCK_STREAM)
            found.set_result([(entry[0], entry[4]) for entry in sorted(entries, key=lambda entry: entry[0])])
        except (OSError, ValueError) as error:
            found.set_exception(socket.gaierror(str(error)))

    thread = threading.Thread(target=look_up, name="gps-look-up", daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(_WAKE_SECONDS)
        wait(0)
    return found.result()


def _connect(link: NetworkLink, wait: Callable[[float], None]) -> socket.socket:
    code = errno.EHOSTUNREACH
    for family, address in _addresses(link, wait):
        with ExitStack() as stack:
            stream = stack.enter_context(socket.socket(family, socket.SOCK_STREAM))
            stream.setblocking(False)
            code = stream.connect_ex(address)
            poller = select.poll()
            poller.register(stream, select.POLLOUT)
            deadline = time.monotonic() + CONNECT_SECONDS
            while code == errno.EINPROGRESS:
                if poller.poll(_WAKE_SECONDS * 1000):
                    code = stream.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
                elif time.monotonic() > deadline:
                    code = errno.ETIMEDOUT
                wait(0)
            if not code:
                stack.pop_all()
                return stream
    raise OSError(code, os.strerror(code))


def _bind(link: NetworkLink, port: socket.socket, address: _Address) -> None:
    host = ipaddress.ip_address(str(address[0]))
    multicast = host.version == 4 and host.is_multicast
    if multicast or (host.version == 4 and host.packed[-1] == 255):
        # Every listener gets its own copy of these. On a unicast port, a second one would steal the feed.
        port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    port.bind(address)
    if multicast:
        interface = socket.inet_aton(link.interface) if link.interface else bytes(4)
        port.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
        port.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, host.packed + interface)


def _read_stream(link: NetworkLink, stream: socket.socket) -> bytes:
    if data := stream.recv(_READ_BYTES):
        return data
    raise _LinkDown(
        f"{_place(link)} closed the connection.",
        "Check that it allows one more client, and that it is not restarting.",
    )


def _read_datagram(link: NetworkLink, port: socket.socket) -> bytes:
    try:
        datagram = port.recv(_READ_BYTES)
    except BlockingIOError:  # it came to another port, or had a bad checksum
        return b""
    if link.scheme != "iec450" and not datagram.startswith(_IEC450_HEADER):
        return datagram
    # The tag blocks stay: the navigator tells receivers apart by them.
    lines = datagram.removeprefix(_IEC450_HEADER).splitlines()
    return b"".join(line + b"\r\n" for line in lines if link.source in (None, source_tag(line)))


def _place(link: Connection) -> str:
    return link.device if isinstance(link, SerialLink) else f"{link.host}:{link.port}"


_SERIAL_CURES = {
    errno.ENOENT: "Check that the adapter is plugged in. Name it by its path under /dev/serial/by-id.",
    errno.EACCES: "Add the service's user to the group that owns the port, usually dialout.",
    errno.EBUSY: "Stop the other program that uses the port, such as gpsd.",
    errno.EAGAIN: "Stop the other program that uses the port, such as a running edge-agent.",
}
_NETWORK_CURES = {
    errno.ECONNREFUSED: "Check the port number, and that the device is set up as a TCP server.",
    errno.EADDRINUSE: "Stop the other program that listens there, or have the feed sent to another port.",
    errno.EADDRNOTAVAIL: "Give an address of this PC, not the receiver's.",
    errno.ENODEV: "Add ?interface= with this PC's address on the bridge network.",
    errno.EACCES: "Use a port above 1023.",
}


@contextmanager
def _explained(link: Connection) -> Iterator[None]:
    """Turn the system's errors into a cause and a cure."""
    try:
        yield
    except socket.gaierror:
        raise _LinkDown(
            f"The host in {_place(link)} is not known.", "Check the name, or give its IP address."
        ) from None
    except (OSError, ValueError, termios.error) as error:
        code = error.errno if isinstance(error, OSError) else None
        if isinstance(link, SerialLink):
            cure = _SERIAL_CURES.get(code or 0, "Check the adapter, the path and the port's settings.")
        else:
            cure = _NETWORK_CURES.get(code or 0, "Check the address, the cable and the device's power.")
        words = "it is in use" if code == errno.EAGAIN else os.strerror(code) if code else str(error)
        raise _LinkDown(f"No link to {_place(link)}: {words.rstrip('.')}.", cure) from None
