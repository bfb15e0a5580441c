"""The service as a process: signals, and reloading ship.toml."""

import logging
import os
import signal
import threading
from collections.abc import Callable

from edge_agent.config.settings import Settings, load_settings
from edge_agent.errors import AgentError
from edge_agent.service.daemon import Daemon
from edge_agent.service.notify import Systemd

_ENDING = (signal.SIGTERM, signal.SIGINT)

_log = logging.getLogger("edge_agent")


def serve(settings: Settings, on_ready: Callable[[str], None]) -> None:
    """Run until SIGTERM or SIGINT. SIGHUP reloads ship.toml; a file that is refused leaves all as it was."""
    systemd, interrupt, ending = Systemd(os.environ), threading.Event(), threading.Event()

    def note(number: int) -> None:
        if number in _ENDING:
            systemd.tell("STOPPING=1")
            ending.set()
        interrupt.set()

    # A handler may interrupt this thread inside the very lock that setting an event takes, so another sets it.
    for number in (*_ENDING, signal.SIGHUP):
        signal.signal(number, lambda caught, _: threading.Thread(target=note, args=[caught]).start())
    daemon = Daemon(settings, systemd)
    while True:
        is_stored = daemon.run(interrupt, on_ready)
        interrupt.clear()
        if ending.is_set():
            break
        try:
            edited = load_settings(settings.path)
            daemon, settings = Daemon(edited, systemd), edited
        except AgentError as error:
            _log.error("%s The service goes on with the settings that it had.", error)
            daemon = Daemon(settings, systemd)
    if not is_stored:
        raise AgentError(
            f"The last readings were not stored. {daemon.logger.writer.failure or ''} "
            "The counters keep the fuel and energy; the track has a gap."
        )
