"""The service as a process: signals, and reloading ship.toml."""

import ctypes
import gc
import logging
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from edge_agent.config.settings import Settings, load_settings
from edge_agent.errors import AgentError
from edge_agent.heap import trim_heap
from edge_agent.service.daemon import Daemon
from edge_agent.service.last_good import check_against_store, has_run, keep_as_good, last_good, refusal_text
from edge_agent.service.notify import Systemd
from edge_agent.store import footprint

_ENDING = (signal.SIGTERM, signal.SIGINT)
_M_ARENA_MAX = -8

_log = logging.getLogger("edge_agent")


def serve(settings: Settings, on_ready: Callable[[str], None], refusal: str = "") -> None:
    """Run until SIGTERM or SIGINT. SIGHUP reloads ship.toml; a file that is refused leaves all as it was.

    `refusal` says why ship.toml was refused, where `settings` are the last good ones.
    """
    _use_one_heap()
    systemd, ending, reloading = Systemd(os.environ), threading.Event(), threading.Event()

    def note(number: int) -> None:
        if number in _ENDING:
            systemd.tell("STOPPING=1")
        (ending if number in _ENDING else reloading).set()

    # A handler may interrupt this thread inside the very lock that setting an event takes, so another sets it.
    for number in (*_ENDING, signal.SIGHUP):
        signal.signal(number, lambda caught, _: threading.Thread(target=note, args=[caught]).start())
    daemon = _started(settings.path, systemd, lambda: settings, lambda: last_good(settings.path), refusal)
    while True:
        is_stored = daemon.run(ending, partial(_when_ready, on_ready), reloading)
        if ending.is_set():
            break
        former = daemon
        daemon = _started(
            settings.path, systemd, lambda: load_settings(settings.path), partial(_settings_of, former)
        )
        daemon.take_over(former)
    if not is_stored:
        raise AgentError(
            f"The last readings were not stored. {daemon.logger.writer.failure or ''} "
            "The counters keep the fuel and energy; the track has a gap."
        )


def _use_one_heap() -> None:
    """glibc gives each thread a heap of its own, which costs memory and gains nothing under Python's lock."""
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _when_ready(on_ready: Callable[[str], None], url: str) -> None:
    """Give back the memory that only the start needed."""
    gc.collect()
    trim_heap()
    on_ready(url)


def _settings_of(daemon: Daemon) -> Settings:
    return daemon.logger.settings


def _started(
    path: Path,
    systemd: Systemd,
    wanted: Callable[[], Settings],
    former: Callable[[], Settings | None],
    refusal: str = "",
) -> Daemon:
    """On the `wanted` settings, or on the `former` ones if the file or the store refuses those."""
    settings = None
    try:
        settings = wanted()
        if has_run(path):
            check_against_store(settings)
            footprint.expect(settings.store.path)
        daemon = Daemon(settings, systemd, refusal=refusal)
    except AgentError as error:
        good = former()
        if good is None or (settings and good.text == settings.text):
            raise
        _log.error("%s The service goes on with the settings that it had.", error)
        return Daemon(good, systemd, refusal=refusal_text(path, error))
    keep_as_good(settings)
    return daemon
