"""Keeping the pages up. Whatever is wrong with them is an alert, is tried again, and never stops the logger."""

import logging
import threading
from collections.abc import Callable, Iterator

from flask import Flask

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.service.journal import Journal
from edge_agent.store.live import Alert
from edge_agent.times import DAY, format_time
from edge_agent.web.server import WebServer, certificate_ends

_RETRY_SECONDS = 5.0
_EXPIRY_WARNING_SECONDS = 60 * DAY
_EVERYWHERE = ("0.0.0.0", "::")


class _Listener:
    def __init__(self, settings: Settings, app: Flask) -> None:
        self.server = WebServer(settings, app)
        self.has_tls = settings.web.tls_certificate is not None
        self.thread = threading.Thread(target=self.server.serve, name="the pages", daemon=True)
        self.thread.start()


class Pages:
    """The pages at their own address, and on loopback wherever that does not cover it."""

    def __init__(
        self, settings: Settings, app: Flask, monotonic: Callable[[], float], journal: Journal
    ) -> None:
        self._settings, self._app, self._monotonic, self._journal = settings, app, monotonic, journal
        self._own: _Listener | None = None
        self._loopback: _Listener | None = None
        self._fault, self._due = "", -float("inf")
        self._ends: int | None = None

    @property
    def url(self) -> str:
        web, listener = self._settings.web, self._own or self._loopback
        return (
            listener.server.url
            if listener
            else f"{'https' if web.tls_certificate else 'http'}://{web.listen}/"
        )

    def tend(self) -> None:
        if self._monotonic() < self._due:
            return
        self._due, web = self._monotonic() + _RETRY_SECONDS, self._settings.web
        if any(listener and not listener.thread.is_alive() for listener in (self._own, self._loopback)):
            self.stop()
        covers_loopback = web.on_loopback or web.address[0] in _EVERYWHERE
        if self._own is None:
            has_certificate = web.tls_certificate is None or certificate_ends(web.tls_certificate) is not None
            if self._loopback and has_certificate and (covers_loopback or not self._loopback.has_tls):
                self.stop()  # it holds the port that is wanted, or lacks the TLS that is now possible
            self._open_own()
        if self._loopback is None and not (self._own and covers_loopback):
            self._open_loopback()

    def _open_own(self) -> None:
        try:
            self._own, fault = _Listener(self._settings, self._app), ""
        except AgentError as error:
            fault = str(error)
        if fault != self._fault:
            text = f"They cannot open. {fault}" if fault else "They are open."
            self._journal.note("service", "the pages", text, logging.ERROR if fault else logging.INFO)
        certificate = self._settings.web.tls_certificate
        self._fault, self._ends = fault, certificate_ends(certificate) if certificate and self._own else None

    def _open_loopback(self) -> None:
        web = self._settings.web
        local = web.model_copy(update={"listen": f"127.0.0.1:{web.address[1]}"})
        for table in (local, local.model_copy(update={"tls_certificate": None, "tls_key": None})):
            try:
                self._loopback = _Listener(self._settings.model_copy(update={"web": table}), self._app)
                return
            except AgentError:
                continue

    def alerts(self, now: float) -> Iterator[Alert]:
        if self._fault:
            local = f" On this PC they are at {self._loopback.server.url}" if self._loopback else ""
            text = f"The pages cannot open. {self._fault}{local}"
            yield Alert("pages", text, "Logging goes on, and they are tried again every few seconds.", True)
        if self._ends and self._ends - now < _EXPIRY_WARNING_SECONDS:
            text = f"The pages' certificate {'ran' if self._ends < now else 'runs'} out on {format_time(self._ends)}."
            cure = "Run edge-agent certificate --replace with the same names, and reload the service."
            yield Alert("certificate", text, cure, self._ends < now)

    def stop(self) -> None:
        listeners, self._own, self._loopback = (self._own, self._loopback), None, None
        for listener in filter(None, listeners):
            listener.server.stop()
            listener.thread.join(1.0)
