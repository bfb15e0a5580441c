"""Word to systemd, as sd_notify(3) describes it. Without NOTIFY_SOCKET it does nothing."""

import socket
from collections.abc import Mapping
from contextlib import suppress

from edge_agent.times import DAY

PATIENCE_SECONDS = DAY


class Systemd:
    def __init__(self, environment: Mapping[str, str]) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        watchdog = environment.get("WATCHDOG_USEC", "")
        self._usual_usec = int(watchdog) if watchdog.isdecimal() else 0
        self._is_patient = False

    def tell(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(message.encode(), self._address)

    def feed(self) -> None:
        """Data are being stored."""
        if self._is_patient:
            self._is_patient = False
            self.tell(f"WATCHDOG_USEC={self._usual_usec}")
        self.tell("WATCHDOG=1")

    def ask_for_patience(self) -> None:
        """Nothing is stored, for a cause that a restart would not mend: it would only lose what waits in memory.

        The watchdog stays unfed, and is given one longer wait.
        """
        if self._usual_usec and not self._is_patient:
            self._is_patient = True
            self.tell(f"WATCHDOG_USEC={PATIENCE_SECONDS * 1_000_000}")
