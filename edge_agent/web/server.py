"""The HTTP server: cheroot with a few threads, and TLS where it is configured."""

import errno
import logging
import socket
import ssl
import threading
from typing import Any

from cheroot import wsgi
from cheroot.server import HTTPConnection
from cheroot.ssl.builtin import BuiltinSSLAdapter
from flask import Flask

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError

THREADS = 4
MAX_REQUEST_BYTES = 12_000_000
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

    def process_conn(self, conn: Any) -> None:
        # Browsers open connections ahead of need. Until one speaks, it must not hold a thread.
        if conn.has_waited:
            super().process_conn(conn)
        else:
            conn.has_waited = True
            self.put_conn(conn)

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        _logger.log(level if traceback else logging.DEBUG, "%s", msg, exc_info=traceback)


class WebServer:
    """Listens from construction, answers during `serve`, and lets go of the port at `stop`."""

    def __init__(self, settings: Settings, app: Flask) -> None:
        host, port = settings.web.address
        self._server = _Server(
            (host, port), app, server_name="edge-agent", request_queue_size=32, shutdown_timeout=1
        )
        self._server.ssl_adapter = _tls(settings)
        self._server.requests.min = 0  # the threads start in `serve`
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
            self._server.requests.grow(THREADS)
        self._server.serve()

    def stop(self) -> None:
        with self._starting:
            self._server.stop()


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
