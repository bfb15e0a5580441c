"""The rows of the accounts."""

from typing import NamedTuple

from sqlite_utils import Database


class UserRow(NamedTuple):
    name: str
    role: str
    secret: str  # a salted hash
    active: bool


def all_users(db: Database) -> list[UserRow]:
    rows = db.table("users").rows_where(order_by="name")
    return [UserRow(row["name"], row["role"], row["secret"], bool(row["active"])) for row in rows]


def save_user(db: Database, user: UserRow) -> None:
    db.table("users").insert(user._asdict(), replace=True)
