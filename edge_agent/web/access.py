"""Who is asking, and whether they may."""

import logging
from collections.abc import Collection
from typing import cast

from flask import g, request

from edge_agent.config.fields import listed
from edge_agent.config.links import is_loopback
from edge_agent.errors import AgentError
from edge_agent.logbook import users
from edge_agent.logbook.users import User, UserRole
from edge_agent.store.database import StoreError
from edge_agent.web.context import bridge, now, reading

SESSION_COOKIE = "edge_session"
ROLE_WORDS = {UserRole.WATCH: "the watch", UserRole.ENGINEER: "an engineer", UserRole.MASTER: "the master"}
_logger = logging.getLogger(__name__)


class Denied(AgentError):
    """`field` is the part of the signature at fault: who or pin."""

    def __init__(self, message: str, field: str, status: int = 403) -> None:
        super().__init__(message)
        self.field, self.status = field, status


def signed_in() -> User | None:
    """A sign-in ends as soon as its account is disabled or gets another PIN."""
    if "user" not in g:
        g.user = held = bridge().sessions.holder(request.cookies.get(SESSION_COOKIE, ""))
        if held:
            try:
                with reading() as db:
                    user = users.find_user(db, held.name)
            except StoreError:
                user = held  # so that the pages can still say what is wrong
            g.user = user if user and user.active and user.secret == held.secret else None
    return cast(User | None, g.user)


def proven(name: str, pin: str) -> User:
    """The account whose PIN this is. A wrong attempt is slowed and recorded."""
    if not name.strip():
        raise Denied("Say who you are.", "who")
    if not pin.strip():
        raise Denied("Type your PIN.", "pin")
    with reading() as db:
        user = users.find_user(db, name)
    address = request.remote_addr or "an unknown address"
    # Guessing from the network must not keep the watch waiting at the ship's own PC.
    key = (user and user.name, is_loopback(address))
    if wait := bridge().brake.attempt(key):
        raise Denied(f"Too many wrong PINs. Wait {wait} s, then try again.", "pin", 429)
    if not users.is_secret_of(user, pin) or user is None:
        try:
            with bridge().store.writing(1.0) as db:
                users.note_wrong_attempt(db, user, address, now())
        except StoreError:
            _logger.warning("A wrong PIN came from %s, and could not be recorded in the store.", address)
        raise Denied("That is not the PIN for this name. Try again.", "pin")
    bridge().brake.forgive(key)
    return user


def signer(roles: Collection[UserRole]) -> User:
    """Who signs the form that was sent: the one signed in, or anyone who gives a PIN for this form alone."""
    name, pin, user = request.form.get("who", ""), request.form.get("pin", ""), signed_in()
    if user is None or pin or name not in ("", user.name):
        user = proven(name, pin)
    if user.role not in roles:
        raise Denied(f"This is for {who_may(roles)}. {user.name} has the role {user.role}.", "who")
    return user


def who_may(roles: Collection[UserRole]) -> str:
    return listed(ROLE_WORDS[role] for role in UserRole if role in roles)
