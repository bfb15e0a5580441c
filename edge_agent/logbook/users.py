"""Personal accounts: their roles, their PINs, and the delay after wrong attempts."""

import hashlib
import hmac
import math
import secrets
import threading
import unicodedata
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import StrEnum

from pydantic import TypeAdapter, ValidationError
from sqlite_utils import Database

from edge_agent.config.fields import Name, chooser, squeezed, suggestion
from edge_agent.errors import InputError
from edge_agent.store.tables import meta
from edge_agent.store.tables import users as rows

SHORTEST_SECRET, LONGEST_SECRET = 4, 200
LONGEST_NAME = 60
FREE_ATTEMPTS = 3
LONGEST_WAIT_SECONDS = 30
_FORGOTTEN_SECONDS = 900
# scrypt's N, r and p. One hash takes 4 MiB, which the service can spare; a high p makes it slow.
SCRYPT_COST = (2**12, 8, 12)
_hashing = threading.Lock()  # so that attempts in parallel do not multiply that memory


class UserRole(StrEnum):
    WATCH = "watch"
    ENGINEER = "engineer"
    MASTER = "master"


DECK = frozenset({UserRole.WATCH, UserRole.MASTER})
ENGINE = frozenset({UserRole.ENGINEER, UserRole.MASTER})
ANYONE = frozenset(UserRole)
MASTER_ONLY = frozenset({UserRole.MASTER})


@dataclass(frozen=True, slots=True)
class User:
    name: str
    role: UserRole
    active: bool
    secret: str = field(repr=False)  # a salted hash


def all_users(db: Database) -> list[User]:
    return [User(row.name, UserRole(row.role), row.active, row.secret) for row in rows.all_users(db)]


def find_user(db: Database, name: str) -> User | None:
    """The account with that name, ignoring case and spacing."""
    return next((user for user in all_users(db) if _key(user.name) == _key(name)), None)


def user_named(db: Database, name: str) -> User:
    if user := find_user(db, name):
        return user
    cure = suggestion(name, (user.name for user in all_users(db)))
    raise InputError(f'There is no account "{name}". {cure}', "name")


def add_user(db: Database, name: str, role: UserRole | str, secret: str, now: int, by: str) -> User:
    if existing := find_user(db, name):
        cure = (
            "Give each person a name of their own." if existing.active else "Enable it, or use another name."
        )
        raise InputError(f'The account "{existing.name}" exists already. {cure}', "name")
    user = User(_checked_name(name), _role(role), True, hash_secret(secret))
    return _saved(db, user, now, f"Added as {user.role} by {by}.")


def set_secret(db: Database, name: str, secret: str, now: int, by: str) -> User:
    user = user_named(db, name)
    return _saved(
        db, User(user.name, user.role, user.active, hash_secret(secret)), now, f"PIN changed by {by}."
    )


def set_role(db: Database, name: str, role: UserRole | str, now: int, by: str) -> User:
    user = user_named(db, name)
    changed = User(user.name, _role(role), user.active, user.secret)
    text = f"Role changed from {user.role} to {changed.role} by {by}."
    return user if changed == user else _saved(db, changed, now, text)


def set_active(db: Database, name: str, active: bool, now: int, by: str) -> User:
    """Enable or disable an account. It is never removed: its name stays on its entries."""
    user = user_named(db, name)
    changed = User(user.name, user.role, active, user.secret)
    text = f"{'Enabled' if active else 'Disabled'} by {by}."
    return user if changed == user else _saved(db, changed, now, text)


def note_wrong_attempt(db: Database, user: User | None, address: str, now: int) -> None:
    """Record a failed sign-in. An unknown name is left out, since it may be a PIN in the wrong field."""
    what = "No such account" if user is None else "Wrong PIN" if user.active else "Disabled account"
    meta.add_event(db, meta.Event(now, "sign-in", user.name if user else "", f"{what}, from {address}."))


def hash_secret(secret: str) -> str:
    """A salted hash of a PIN, in the form scrypt$N$r$p$salt$hash."""
    if not SHORTEST_SECRET <= len(secret.strip()) <= LONGEST_SECRET:
        raise InputError(
            f"A PIN needs {SHORTEST_SECRET} to {LONGEST_SECRET} digits or other characters. Choose another.",
            "secret",
        )
    salt = secrets.token_bytes(16)
    return "$".join(["scrypt", *map(str, SCRYPT_COST), salt.hex(), _scrypt(secret, salt, *SCRYPT_COST)])


def is_secret_of(user: User | None, secret: str) -> bool:
    """Whether `secret` is the PIN of an active account. It takes equally long for an unknown account."""
    try:
        _, n, r, p, salt, digest = (user.secret if user else "").split("$")
        is_right = hmac.compare_digest(_scrypt(secret, bytes.fromhex(salt), int(n), int(r), int(p)), digest)
    except (ValueError, TypeError):
        _scrypt(secret, bytes(16), *SCRYPT_COST)
        return False
    return is_right and user is not None and user.active


class LoginThrottle:
    """After three wrong attempts, each further one waits twice as long, but never over half a minute."""

    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self._attempts: dict[Hashable, tuple[int, float]] = {}
        self._lock = threading.Lock()

    def attempt(self, key: Hashable) -> int:
        """The seconds still to wait. At 0 the attempt may go ahead, and counts as wrong until `forgive`."""
        with self._lock:
            now = self._monotonic()
            self._attempts = {k: v for k, v in self._attempts.items() if now - v[1] < _FORGOTTEN_SECONDS}
            count, last = self._attempts.get(key, (0, now))
            if count >= FREE_ATTEMPTS:
                wait = min(LONGEST_WAIT_SECONDS, 2 << (count - FREE_ATTEMPTS))
                if now < last + wait:
                    return math.ceil(last + wait - now)
            self._attempts[key] = (count + 1, now)
            return 0

    def forgive(self, key: Hashable) -> None:
        with self._lock:
            self._attempts.pop(key, None)


def _scrypt(secret: str, salt: bytes, n: int, r: int, p: int) -> str:
    typed = unicodedata.normalize("NFKC", secret.strip()).encode(errors="replace")
    with _hashing:
        return hashlib.scrypt(typed, salt=salt, n=n, r=r, p=p, dklen=32).hex()


def _key(name: str) -> str:
    return squeezed(unicodedata.normalize("NFKC", name))


def _checked_name(name: str) -> str:
    try:
        checked: str = TypeAdapter(Name).validate_python(" ".join(name.split()))
    except ValidationError:
        checked = ""
    if not _key(checked) or len(checked) > LONGEST_NAME or not checked.isprintable():
        raise InputError(
            f"The name is empty or unfit. Give one line of at most {LONGEST_NAME} characters.", "name"
        )
    return checked


def _role(role: UserRole | str) -> UserRole:
    try:
        return UserRole(chooser(UserRole)(role))
    except ValueError as error:
        raise InputError(f"The role {error}", "role") from None


def _saved(db: Database, user: User, now: int, text: str) -> User:
    rows.save_user(db, rows.UserRow(user.name, user.role.value, user.secret, user.active))
    meta.add_event(db, meta.Event(int(now), "account", user.name, text))
    return user
