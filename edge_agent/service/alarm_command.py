"""Runs the ship's own command when an alarm comes, and when it clears."""

import logging
import os
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from edge_agent.service.journal import Journal
from edge_agent.store.live import Alert

_LONGEST_SECONDS = 20


class AlarmCommand:
    """It gets three more arguments, with no shell: "raised" or "cleared", the alarm's name, and its text."""

    def __init__(self, command: Sequence[str], folder: Path, journal: Journal) -> None:
        self.raised: dict[str, Alert] = {}
        self.failure = ""
        self._command, self._folder, self._journal = command, folder, journal

    def tell(self, alarms: Mapping[str, Alert]) -> None:
        """Run it for one change, so that a slow command delays nothing but itself."""
        for name in [
            *(name for name in alarms if name not in self.raised),
            *(n for n in self.raised if n not in alarms),
        ][:1]:
            if name in alarms:
                self.raised[name] = alarms[name]
                self._run("raised", name, alarms[name])
            else:
                self._run("cleared", name, self.raised.pop(name))

    def _run(self, state: str, name: str, alarm: Alert) -> None:
        data = [text.replace("\0", " ") for text in (state, name, alarm.text)]
        environment = {key: value for key, value in os.environ.items() if key != "NOTIFY_SOCKET"}
        quiet = subprocess.DEVNULL
        try:
            done = subprocess.run(
                [*self._command, *data],
                cwd=self._folder,
                env=environment,
                timeout=_LONGEST_SECONDS,
                stdin=quiet,
                stdout=quiet,
                stderr=quiet,
            )
            self.failure = f"It ended with status {done.returncode}." if done.returncode else ""
        except subprocess.TimeoutExpired:
            self.failure = f"It was ended after {_LONGEST_SECONDS} s."
        except (OSError, ValueError) as error:
            self.failure = f"It cannot be run: {getattr(error, 'strerror', error)}."
        if self.failure:
            self._journal.note("service", "the alarm command", self.failure, logging.ERROR)
