"""Single values by key, and the service's record of what happened to it."""

import getpass
import os
from dataclasses import asdict, dataclass

from sqlite_utils import Database

REMEMBERED = "remembered "


@dataclass(frozen=True, slots=True)
class Event:
    time: int
    kind: str  # service, health, clock, account, sign-in, job, store
    source: str
    text: str


def get(db: Database, key: str) -> str | None:
    row = db.execute("SELECT value FROM meta WHERE key = ?", [key]).fetchone()
    return row[0] if row else None


def put(db: Database, key: str, value: str) -> None:
    db.execute("INSERT OR REPLACE INTO meta (key, value) VALUES (?, ?)", [key, value])


def note_answer(db: Database, receiver: str) -> None:
    """A standby receiver leaves no track, so that it has ever worked is noted here."""
    db.execute("INSERT OR IGNORE INTO meta (key, value) VALUES (?, '')", [f"answered {receiver}"])


def has_answered(db: Database, receiver: str) -> bool:
    return get(db, f"answered {receiver}") is not None


def remember(db: Database, subject: str, name: str, value: str) -> None:
    """Keep an answer that the user gave to an import, such as the fuel behind a trade name."""
    put(db, f"{REMEMBERED}{subject}: {name}", value)


def remembered(db: Database, subject: str) -> dict[str, str]:
    """The answers on one subject, by name."""
    prefix = f"{REMEMBERED}{subject}: "
    rows = db.execute("SELECT key, value FROM meta WHERE instr(key, ?) = 1 ORDER BY key", [prefix])
    return {key.removeprefix(prefix): value for key, value in rows}


def add_event(db: Database, event: Event) -> None:
    db.table("events").insert(asdict(event))


def events(db: Database, kind: str, start: int = 0, end: int = 2**62, limit: int = -1) -> list[Event]:
    """Newest first."""
    rows = db.table("events").rows_where(
        "kind = ? AND time >= ? AND time < ?",
        [kind, start, end],
        order_by="time DESC, id DESC",
        select="time, kind, source, text",
        limit=limit,
    )
    return [Event(**row) for row in rows]


def system_user() -> str:
    """Who runs this process, and who became that user with sudo."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = f"uid {os.getuid()}"
    behind = os.environ.get("SUDO_USER")
    return f"{behind} as {user}" if behind and behind != user else user
