"""The running systemd."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from installer.layout import UNIT


@dataclass(frozen=True)
class Systemd:
    systemctl: str = "systemctl"

    def is_started(self) -> bool:
        """Also while it fails and is restarted, since the upgrade may be the cure."""
        return self._run("is-active", UNIT).stdout.strip() in ("active", "activating", "reloading")

    def read_units(self) -> None:
        self._run("daemon-reload")

    def restart(self) -> bool:
        """Waits until the service says that it is ready, or fails."""
        return self._run("restart", UNIT).returncode == 0

    def _run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([self.systemctl, *arguments], capture_output=True, text=True, errors="replace")


def running_systemd() -> Systemd | None:
    return Systemd() if Path("/run/systemd/system").is_dir() else None
