"""Noticing that ship.toml was edited while the service runs.

A saved file alone changes nothing, since it may be half edited. But once a command has written in the store
under the new settings, they are the ship's, and the service must follow, or each would undo the other.
"""

from collections.abc import Iterator
from contextlib import suppress

from edge_agent.config.settings import Settings, load_settings
from edge_agent.errors import AgentError
from edge_agent.service.last_good import check_against_store, refusal_text
from edge_agent.store.database import Store
from edge_agent.store.live import Alert
from edge_agent.store.tables.service_runs import newest_config_text


class ConfigWatcher:
    def __init__(self, settings: Settings, store: Store, refusal: str = "") -> None:
        """`refusal` says why the service could not start on the file as it is."""
        self.is_adopted = False
        self.refusal = refusal
        self._settings, self._store = settings, store
        self._is_fallback = bool(refusal)
        self._seen = self._stamp() if refusal else (0, 0)
        self._text = settings.text

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = self._settings.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def look(self, afresh: bool = False) -> None:
        """`afresh` reads the file even if it seems unchanged: a profile that it names may have been mended."""
        if self._seen != (stamp := self._stamp()) or afresh:
            self._seen = stamp
            try:
                if (edited := load_settings(self._settings.path)).text != self._settings.text:
                    check_against_store(edited)
                self._text, self.refusal = edited.text, ""
            except AgentError as error:
                self._text, self.refusal = self._settings.text, refusal_text(self._settings.path, error)
            # A service that started on its last good settings takes the corrected file at once.
            self.is_adopted = self._is_fallback and not self.refusal and self._text != self._settings.text
        if self._text != self._settings.text and not self.is_adopted:
            with suppress(AgentError), self._store.reading() as db:
                self.is_adopted = newest_config_text(db) == self._text

    def alerts(self) -> Iterator[Alert]:
        name = self._settings.path.name
        if self.refusal:
            text = f"{name} is refused, and the service runs on its last good settings. {self.refusal}"
            yield Alert(
                "settings-refused",
                text,
                "Correct the file, run edge-agent check, and reload the service.",
                True,
            )
        elif self._text != self._settings.text:
            text = f"{name} has been edited, and the service still runs on the old settings."
            yield Alert("settings", text, "Run edge-agent check, then reload or restart the service.")
