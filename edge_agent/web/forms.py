"""The one way that every form is shown, checked, signed and refused."""

import hashlib
import json
import re
import secrets
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import redirect, render_template, request
from flask.typing import ResponseReturnValue

from edge_agent.errors import AgentError, InputError
from edge_agent.ledger.effect import Effect
from edge_agent.logbook.users import User, UserRole, all_users
from edge_agent.store.database import StoreError
from edge_agent.web.access import Denied, signer, who_may
from edge_agent.web.context import bridge, now, reading, ships_clock
from edge_agent.web.fields import Field
from edge_agent.web.uploads import Upload

Typed = dict[str, Any]
# What a form does once it is read and signed. It gives the page to go to, or None to show the form again.
Action = Callable[[Typed, User], str | None]


@dataclass
class Form:
    title: str
    fields: Sequence[Field]
    roles: Collection[UserRole]
    button: str
    back: str
    lead: str = ""
    values: dict[str, str] = field(default_factory=dict)  # by input
    errors: dict[str, str] = field(default_factory=dict)  # by field; "" for the form as a whole
    is_unstored: bool = False  # the store failed; nothing was wrong with what was typed
    uploads: dict[str, Upload] = field(default_factory=dict)  # by field
    on_read: Callable[[Typed], None] = lambda typed: None  # before any refusal
    preview: list[str] = field(default_factory=list)  # what a check of the file found
    foresee: Callable[[Typed], Effect] | None = None  # what it would come to; this stores nothing
    effect: Effect | None = None

    def __getitem__(self, name: str) -> Field:
        return {item.name: item for item in self.fields}[name]

    def fill(self, given: Mapping[str, str]) -> "Form":
        """Take over those of `given` that are inputs of this form."""
        inputs = [name for item in self.fields if item.control != "secret" for name in item.inputs]
        self.values |= {name: given[name] for name in inputs if name in given}
        return self

    def put(self, name: str, value: Any) -> None:
        """Show `value` in a field, in place of all that was typed there."""
        self.values |= dict.fromkeys(self[name].inputs, "") | self[name].texts(value)

    def wants_opening(self, fields: Sequence[Field]) -> bool:
        """Whether a fold hides something that was typed or refused."""
        return any(item.name in self.errors or self.holds(item.inputs) for item in fields)

    def holds(self, inputs: Sequence[str]) -> bool:
        return any(map(self.values.get, inputs))

    def refuse(self, message: str, name: str | None) -> None:
        known = {item.name: item for item in self.fields if item.control != "hidden"}
        if name in known:
            # The log speaks of a field by its stored name, which the label beside the message replaces.
            message = re.sub(rf"^{re.escape(name)} (?=is |must )", "This ", message)
        self.errors[name if name and (name in known or name in ("who", "pin")) else ""] = message


def serve(
    form: Form,
    action: Action,
    template: str = "form.html",
    check: Callable[[Typed], list[str]] | None = None,
    **context: Any,
) -> ResponseReturnValue:
    """Show the form; or, where it was sent, act on it. A refusal shows it again with all that was typed.

    `check` is a first step that stores nothing, and so needs no signature.
    """
    status = 200
    is_checking = check is not None and (request.method != "POST" or "check" in request.form)
    if request.method == "POST":
        form.values = {key: request.form[key] for key in ("who", "token") if key in request.form}
        form.fill(request.form)
        try:
            typed = read(form)
            form.on_read(typed)
            if is_foreseeing := form.foresee is not None and "foresee" in request.form:
                form.errors.pop("remark", None)  # the reason is typed last, and moves no figure
            if form.errors:
                status = 422
            elif form.foresee and is_foreseeing:
                form.effect = form.foresee(typed)
            elif check and is_checking:
                form.preview, is_checking = check(typed), False
            elif target := action(typed, signer(form.roles)):
                return redirect(target, 303)
        except Denied as refusal:
            form.refuse(str(refusal), refusal.field)
            status = refusal.status
        except InputError as error:
            form.refuse(str(error), error.field)
            status = 422
        except AgentError as error:
            form.refuse(str(error), None)
            form.is_unstored, status = True, 503
    context |= {"is_checking": is_checking, "can_check": check is not None}
    form.values.setdefault("token", secrets.token_hex(16))
    try:
        with reading() as db:
            signers = [user.name for user in all_users(db) if user.active and user.role in form.roles]
    except StoreError as error:
        signers = [form.values["who"]] if form.values.get("who") else []
        form.errors.setdefault("", str(error))
        form.is_unstored, status = True, 503
    page = render_template(template, form=form, signers=signers, who_may=who_may(form.roles), **context)
    return page, status


def read(form: Form) -> Typed:
    """Read all fields of the request. Each fault goes into `form.errors`, not only the first."""
    typed: Typed = {}
    for item in form.fields:
        try:
            typed[item.name] = (
                _upload(form, item)
                if item.control == "file"
                else item.read(request.form, now(), ships_clock())
            )
        except InputError as error:
            form.refuse(str(error), item.name)
    return typed


def token() -> str | None:
    """A hash of the form as it was sent. It lets the log store a form only once if it is sent twice."""
    if not request.form.get("token"):
        return None
    said = sorted(item for item in request.form.items() if item[0] not in ("pin", "csrf"))
    return hashlib.sha256(json.dumps([request.path, said]).encode()).hexdigest()[:32]


def _upload(form: Form, item: Field) -> Upload:
    held, sent = bridge().held, request.files.get(item.name)
    upload = held.keep(sent.filename or "", sent.stream) if sent else held.find(request.form.get("held", ""))
    if upload is None:
        raise InputError("Choose a file.")
    form.uploads[item.name] = upload
    return upload
