"""Writing in the log: a new entry of any kind but a mark; amending, voiding and attaching."""

from typing import Any

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue
from sqlite_utils import Database

from edge_agent.logbook.attachments import ACCEPTED, MAX_BYTES, attach, checked_type
from edge_agent.logbook.entries import ENTRY_TYPES, Edge, Entry, Mark, make, writers_of
from edge_agent.logbook.log import History, history_of
from edge_agent.logbook.users import ANYONE, User
from edge_agent.store.tables import entries as rows
from edge_agent.web.context import bridge, foreseen, logbook, now, reading
from edge_agent.web.entry_forms import (
    REASON,
    entry_fields,
    fields_of,
    fields_to_amend,
    form_choices,
    texts_of,
)
from edge_agent.web.fields import Field
from edge_agent.web.forms import Form, Typed, serve, token
from edge_agent.web.pages.log import history_or_404
from edge_agent.web.typed import parse_count

_VERSION = Field("version", "Version", "hidden", True)

routes = Blueprint("entries", __name__)


@routes.route("/enter/<kind>", methods=["GET", "POST"])
def new(kind: str) -> ResponseReturnValue:
    """The form for a new entry. The query string fills in its fields, hidden ones too."""
    entry_type = ENTRY_TYPES.get(kind)
    if entry_type is None or not entry_type.lead:
        abort(404)
    with reading() as db:
        fields = fields_of(kind, form_choices(db, bridge().settings))
    if any(item.required and item.control == "choice" and not item.choices for item in fields):
        abort(404, f"{bridge().settings.path.name} has no meter for such an entry.")
    given = request.form if request.method == "POST" else request.args
    if any(item.required and item.control == "hidden" and not given.get(item.name) for item in fields):
        abort(404, "This address is incomplete. Open the form with its button.")
    back = url_for(f"{entry_type.back_page}.{entry_type.back_page}")
    form = Form(entry_type.label, fields, entry_type.roles, "Enter in the log", back, entry_type.lead)

    def entry_of(typed: Typed) -> Entry:
        return make(entry_type, **entry_fields(typed) | {"time": typed.get("time") or now()})

    if entry_type.moves_figures:
        form.foresee = lambda typed: foreseen(entry_of(typed | {"remark": "not given yet"}))

    def record(typed: Typed, user: User) -> str:
        entry = entry_of(typed)
        with logbook(user) as (_, book):
            return url_for("log.entry", entry_id=book.record(entry, token()).id, done="entered")

    return serve(form.fill(request.args), record)


@routes.route("/log/<int:entry_id>/amend", methods=["GET", "POST"])
def amend(entry_id: int) -> ResponseReturnValue:
    with reading() as db:
        history = history_or_404(db, entry_id)
        fields = fields_to_amend(history.entry, form_choices(db, bridge().settings, history.entry))
    texts = texts_of(history.entry, fields)
    lead = "The earlier version stays in the log, and the master verifies the new one."
    form = _form_on(history, "Amend", fields, lead)
    form.values |= texts

    def act(typed: Typed, user: User) -> str:
        # A field that was left alone keeps its stored value, which may be finer than the form shows.
        touched = {
            item.name.partition(".")[0]
            for item in fields
            if any(request.form.get(name, "").strip() != texts.get(name, "") for name in item.inputs)
        }
        changes: dict[str, Any] = entry_fields(
            {k: v for k, v in typed.items() if k.partition(".")[0] in touched}
        )
        changes = {name: value for name, value in changes.items() if name not in ("reason", "version")}
        with logbook(user) as (db, book):
            if not _was_just_done(db, entry_id, rows.AMEND, typed, user):
                book.amend(entry_id, changes, typed["reason"], parse_count(typed["version"]))
        return url_for("log.entry", entry_id=entry_id, done="amended")

    return serve(form, act, about=history)


@routes.route("/log/<int:entry_id>/void", methods=["GET", "POST"])
def void(entry_id: int) -> ResponseReturnValue:
    with reading() as db:
        history = history_or_404(db, entry_id)
    lead = "A void entry stays in the log, and no longer counts. This cannot be undone."
    if isinstance(entry := history.entry, Mark):
        lead += (
            " The period's end is voided with it." if entry.edge is Edge.START else " The period opens again."
        )

    def act(typed: Typed, user: User) -> str:
        with logbook(user) as (db, book):
            if not _was_just_done(db, entry_id, rows.VOID, typed, user):
                book.void(entry_id, typed["reason"], parse_count(typed["version"]))
        return url_for("log.entry", entry_id=entry_id, done="voided")

    return serve(_form_on(history, "Void", [], lead), act, about=history)


@routes.route("/log/<int:entry_id>/attach", methods=["GET", "POST"])
def attach_file(entry_id: int) -> ResponseReturnValue:
    with reading() as db:
        history = history_or_404(db, entry_id)
    field = Field("file", "File", "file", True, hint=f"{ACCEPTED}, up to {MAX_BYTES // 10**6} MB.")
    lead = "An ice chart, a delivery note, a statement. It is kept in the store, and goes into the report."
    back = url_for("log.entry", entry_id=entry_id)
    form = Form(f"Attach to entry {entry_id}", [field], ANYONE, "Attach", back, lead)

    def act(typed: Typed, user: User) -> str:
        content = typed["file"].path.read_bytes()
        media_type = checked_type(typed["file"].filename, content)
        with logbook(user) as (db, book):
            attach(db, book, entry_id, typed["file"].filename, content, now(), media_type)
        return url_for("log.entry", entry_id=entry_id, done="attached")

    return serve(form, act, about=history)


def _form_on(history: History, verb: str, fields: list[Field], lead: str) -> Form:
    return Form(
        f"{verb} entry {history.id}",
        [*fields, REASON, _VERSION],
        writers_of(history.entry),
        verb,
        url_for("log.entry", entry_id=history.id),
        lead,
        {"version": str(history.version)},
    )


def _was_just_done(db: Database, entry_id: int, action: str, typed: Typed, user: User) -> bool:
    """Whether this very form has been acted on already, as after a double tap."""
    last = history_of(db, entry_id).rows[-1]
    same = (last.action, last.author, last.reason.split()) == (action, user.name, typed["reason"].split())
    return same and last.version == parse_count(typed["version"]) + 1 and now() - last.recorded_at < 60
