"""Runs the ship's own command when an alarm comes, and when it clears."""

import json
import logging
import math
import os
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from edge_agent.service.journal import Journal
from edge_agent.store.live import Alert

_LONGEST_SECONDS = 20
_RETRY_SECONDS = 30
_SETTLING_SECONDS = 75  # after a start, a dead instrument takes a minute to be an alarm again


class AlarmCommand:
    """It gets three more arguments, with no shell: "raised" or "cleared", the alarm's name, and its text."""

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        journal: Journal,
        memory: Path,
        monotonic: Callable[[], float],
    ) -> None:
        """`memory` is the file that keeps what was raised, so that it is cleared also after a restart."""
        self.failure = ""
        self._command, self._folder, self._journal = command, folder, journal
        self._memory, self._monotonic = memory, monotonic
        self._raised: dict[str, str] = {}  # the text of each
        with suppress(OSError, ValueError, TypeError):
            self._raised = {name: str(text) for name, text in dict(json.loads(memory.read_bytes())).items()}
        self._due = {("cleared", name): monotonic() + _SETTLING_SECONDS for name in self._raised}

    def tell(self, alarms: Mapping[str, Alert]) -> None:
        """Run it for one change, so that a slow command delays nothing but itself. A failure is tried again later."""
        changes = [("raised", name, alarm.text) for name, alarm in alarms.items() if name not in self._raised]
        changes += [("cleared", name, text) for name, text in self._raised.items() if name not in alarms]
        for state, name, text in changes:
            if self._monotonic() >= self._due.get((state, name), -math.inf):
                self._run(state, name, text)
                if self.failure:
                    self._due[state, name] = self._monotonic() + _RETRY_SECONDS
                    return
                if state == "raised":
                    self._raised[name] = text
                else:
                    del self._raised[name]
                with suppress(OSError):
                    self._memory.write_text(json.dumps(self._raised))
                return

    def _run(self, *words: str) -> None:
        data = [text.replace("\0", " ") for text in words]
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
