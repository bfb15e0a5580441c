"""Sign-ins. They live in memory and on the monotonic clock, so a restart ends them and a clock step does not."""

import secrets
import threading
from collections.abc import Callable

from edge_agent.logbook.users import User

_MOST = 200


class Sessions:
    def __init__(self, seconds: float, monotonic: Callable[[], float]) -> None:
        self._seconds, self._monotonic = seconds, monotonic
        self._open: dict[str, tuple[User, float]] = {}
        self._lock = threading.Lock()

    def begin(self, user: User) -> str:
        token = secrets.token_urlsafe(32)
        with self._lock:
            if len(self._open) >= _MOST:
                del self._open[next(iter(self._open))]
            self._open[token] = (user, self._monotonic() + self._seconds)
        return token

    def holder(self, token: str) -> User | None:
        """The account as it was at the sign-in."""
        user, expires = self._open.get(token, (None, 0.0))
        return user if self._monotonic() < expires else None

    def end(self, token: str) -> None:
        with self._lock:
            self._open.pop(token, None)
