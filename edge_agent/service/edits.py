"""Noticing that ship.toml was edited while the service runs.

A saved file alone changes nothing, since it may be half edited. But once a command has written in the store
under the new settings, they are the ship's, and the service must follow, or each would undo the other.
"""

from collections.abc import Iterator
from contextlib import suppress

from edge_agent.config.settings import Settings
from edge_agent.config.toml_file import read_text
from edge_agent.errors import AgentError
from edge_agent.store.database import Store
from edge_agent.store.live import Alert
from edge_agent.store.tables.service_runs import newest_config_text


class ConfigWatcher:
    def __init__(self, settings: Settings, store: Store) -> None:
        self.is_adopted = False
        self._settings, self._store = settings, store
        self._seen: tuple[int, int] | None = None
        self._text = settings.text

    def look(self) -> None:
        with suppress(OSError, AgentError):
            status = self._settings.path.stat()
            if self._seen != (status.st_mtime_ns, status.st_size):
                self._seen = (status.st_mtime_ns, status.st_size)
                self._text = read_text(self._settings.path)[0]
            if self._text != self._settings.text:
                with self._store.reading() as db:
                    self.is_adopted = newest_config_text(db) == self._text

    def alerts(self) -> Iterator[Alert]:
        if self._text != self._settings.text:
            text = (
                f"{self._settings.path.name} has been edited, and the service still runs on the old settings."
            )
            yield Alert("settings", text, "Run edge-agent check, then reload or restart the service.")
