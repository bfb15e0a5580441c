"""The rows of the accounts."""

from typing import NamedTuple

from sqlite_utils import Database


class UserRow(NamedTuple):
    name: str
    role: str
    secret: str  # a salted hash
    active: bool


def all_users(db: Database) -> list[UserRow]:
    rows = db.execute("SELECT name, role, secret, active FROM users ORDER BY name")
    return [UserRow(name, role, secret, bool(active)) for name, role, secret, active in rows]


def save_user(db: Database, user: UserRow) -> None:
    db.execute("INSERT OR REPLACE INTO users VALUES (?, ?, ?, ?)", user)
