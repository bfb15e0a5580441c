"""The HTTP server: cheroot with a few threads, and TLS where it is configured."""

import errno
import gc
import logging
import re
import socket
import ssl
import threading
import time
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cheroot import wsgi
from cheroot.server import HTTPConnection
from cheroot.ssl.builtin import BuiltinSSLAdapter
from flask import Flask

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.heap import trim_heap
from edge_agent.logbook.attachments import MAX_BYTES

THREADS = 4  # that the pages need when no client is slow
MAX_REQUEST_BYTES = MAX_BYTES + 500_000  # the largest attachment, and the form around it
_LARGE_BYTES = 1_000_000  # after so much has come or gone, freed memory is given back
_MOST_AT_ONCE = 64  # requests; a further one ends the oldest of the address that has the most
_VALIDITY = re.compile(rb"[\x17\x18][\x0d\x0f]\d{12,14}Z[\x17\x18][\x0d\x0f](\d{12,14})Z")  # two times in DER
_USE_HTTPS = (
    b"HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\n"
    b"These pages are encrypted. Begin the address with https:// instead of http://\n"
)
_logger = logging.getLogger(__name__)


class _Tls(BuiltinSSLAdapter):
    """cheroot shakes hands in its one accepting thread, where a tablet out of range would stall everyone."""

    def wrap(self, sock: socket.socket) -> tuple[ssl.SSLSocket, dict[str, str]]:
        wrapped = self.context.wrap_socket(sock, server_side=True, do_handshake_on_connect=False)
        return wrapped, {"wsgi.url_scheme": "https", "HTTPS": "on"}


class _Connection(HTTPConnection):
    has_waited = False

    def communicate(self) -> bool:
        """Gives whether to keep the connection."""
        if not isinstance(self.socket, ssl.SSLSocket) or self.socket.version():
            return bool(super().communicate())  # type: ignore[no-untyped-call]
        try:
            if socket.socket.recv(self.socket, 1, socket.MSG_PEEK).isalpha():  # "GET", and no handshake
                socket.socket.recv(self.socket, 32_768)
                socket.socket.send(self.socket, _USE_HTTPS)
                return False
            self.socket.do_handshake()
        except OSError:
            return False
        return True


class _Server(wsgi.Server):
    ConnectionClass = _Connection
    max_request_header_size = 32_768
    # The pages refuse more than MAX_REQUEST_BYTES with an explanation. This is for what is far beyond.
    max_request_body_size = 2 * MAX_REQUEST_BYTES
    keep_alive_conn_limit = 32
    expiration_interval = 3.0  # how often it wakes while nobody asks; `stop` wakes it at once

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._busy: list[Any] = []  # the connections that hold a thread, oldest first
        self._busy_lock = threading.Lock()

    def process_conn(self, conn: Any) -> None:
        """Each request has a thread of its own, so that a slow client keeps nobody else waiting."""
        # Browsers open connections ahead of need. Until one speaks, it must not hold a thread.
        if not conn.has_waited:
            conn.has_waited = True
            self.put_conn(conn)
            return
        with self._busy_lock:
            if len(self._busy) >= _MOST_AT_ONCE:
                address = Counter(other.remote_addr for other in self._busy).most_common(1)[0][0]
                self._cut_off(next(other for other in self._busy if other.remote_addr == address))
            self._busy.append(conn)
        threading.Thread(target=self._answer, args=[conn], name="a request", daemon=True).start()

    def _answer(self, conn: Any) -> None:
        keep, before = False, _bytes_carried(conn)
        try:
            keep = conn.communicate()
        except Exception:
            self.error_log("A connection failed.", logging.DEBUG)
        if _bytes_carried(conn) - before > _LARGE_BYTES:
            gc.collect()
            trim_heap()
        with self._busy_lock:
            keep = keep and conn in self._busy
            self._busy = [other for other in self._busy if other is not conn]
        with suppress(OSError, ValueError, KeyError):  # the server may be stopping
            self.put_conn(conn) if keep else conn.close()

    def _cut_off(self, conn: Any) -> None:
        self._busy.remove(conn)
        with suppress(OSError):
            socket.socket.shutdown(conn.socket, socket.SHUT_RDWR)

    def stop(self) -> None:
        if self.ready:
            # cheroot waits for its loop to notice, which that does at its next connection.
            threading.Timer(0.02, _knock, [self.bind_addr[:2]]).start()
        super().stop()
        deadline = time.monotonic() + self.shutdown_timeout
        while self._busy and time.monotonic() < deadline:
            time.sleep(0.02)
        with self._busy_lock:
            for conn in list(self._busy):
                self._cut_off(conn)

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        _logger.log(level if traceback else logging.DEBUG, "%s", msg, exc_info=traceback)


def _bytes_carried(conn: Any) -> int:
    return int(conn.rfile.bytes_read + conn.wfile.bytes_written)


def _knock(address: tuple[str, int]) -> None:
    with suppress(OSError):
        socket.create_connection(address, timeout=1).close()


class WebServer:
    """Listens from construction, answers during `serve`, and lets go of the port at `stop`."""

    def __init__(self, settings: Settings, app: Flask) -> None:
        host, port = settings.web.address
        self._server = _Server(
            (host, port), app, server_name="edge-agent", request_queue_size=128, shutdown_timeout=1
        )
        self._server.ssl_adapter = _tls(settings)
        if self._server.ssl_adapter is None:
            self._server.wsgi_app = lambda environ, start: app(environ | {"edge_agent.plain": True}, start)
        self._server.requests.min = 0  # cheroot's own pool is not used
        self._starting = threading.Lock()
        try:
            self._server.prepare()
        except OSError as error:
            raise AgentError(f"{settings.path}: web: {_why_not_bound(settings, error)}") from None
        shown = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.url = (
            f"{'https' if settings.web.tls_certificate else 'http'}://{shown}:{self._server.bind_addr[1]}/"
        )

    def serve(self) -> None:
        with self._starting:
            if not self._server.ready:
                return
        self._server.serve()

    def stop(self) -> None:
        with self._starting:
            self._server.stop()


def web_fault(settings: Settings) -> str | None:
    """Why the pages could not open with these settings. It takes their port for a moment."""
    try:
        WebServer(settings, Flask(__name__)).stop()
    except AgentError as error:
        return str(error)
    return None


def certificate_ends(path: Path) -> int | None:
    """When the first certificate in a PEM file runs out. None if that cannot be read."""
    with suppress(OSError, ValueError, TypeError):
        pem = re.search(
            r"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", path.read_text("latin-1"), re.S
        )
        if pem and (validity := _VALIDITY.search(ssl.PEM_cert_to_DER_cert(pem[0]))):
            text = ("20" + validity[1].decode())[-14:]  # before 2050, the year has two digits
            return int(datetime.strptime(text, "%Y%m%d%H%M%S").replace(tzinfo=UTC).timestamp())
    return None


def _tls(settings: Settings) -> _Tls | None:
    certificate, key = settings.web.tls_certificate, settings.web.tls_key
    if certificate is None or key is None:
        return None
    cure = "Make a pair with edge-agent certificate, or correct tls_certificate and tls_key."
    for path in (certificate, key):
        try:
            is_locked = b"ENCRYPTED" in path.read_bytes()
        except OSError as error:
            raise AgentError(f"{path}: cannot be read: {error.strerror}. {cure}") from None
        if is_locked:
            raise AgentError(f"{path}: needs a passphrase, which the service cannot be given. {cure}")
    try:
        adapter = _Tls(str(certificate), str(key))
    except (OSError, ValueError):
        raise AgentError(
            f"{certificate}: is no PEM certificate, or {key.name} is not its key. {cure}"
        ) from None
    adapter.context.minimum_version = ssl.TLSVersion.TLSv1_2
    return adapter


def _why_not_bound(settings: Settings, error: OSError) -> str:
    # cheroot keeps only the text of the error that it met.
    listen, text = settings.web.listen, str(error)
    if f"[Errno {errno.EADDRINUSE}]" in text:
        return f"{listen} is in use by another program. Stop that one, or set another port in listen."
    if f"[Errno {errno.EACCES}]" in text:
        return f"this user may not listen on {listen}. Set a port above 1023 in listen."
    return f"{listen} is no address of this machine. Correct listen, or bring up that network interface."
