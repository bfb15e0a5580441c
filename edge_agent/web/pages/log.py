"""Reading the log: the list with its filters, each entry's history, its files, and the master's verification."""

import hashlib
import io
from dataclasses import dataclass
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from sqlite_utils import Database

from edge_agent.errors import AgentError, InputError
from edge_agent.logbook.attachments import ENDINGS, attachments_of, safe_filename
from edge_agent.logbook.entries import ENTRY_TYPES, KIND_LABELS, Attachment, Entry, Mark
from edge_agent.logbook.log import History, entries_of, entry_of, histories, history_of
from edge_agent.logbook.periods import pair
from edge_agent.logbook.users import MASTER_ONLY, User
from edge_agent.logbook.wording import summary
from edge_agent.store.tables import attachments
from edge_agent.store.tables import entries as rows
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import DAY
from edge_agent.web import filters
from edge_agent.web.context import bridge, effect_of, now, reading
from edge_agent.web.entry_forms import FormChoices, fields_to_amend, form_choices, texts_of
from edge_agent.web.forms import Form, Typed, serve
from edge_agent.web.typed import parse_day
from edge_agent.web.verifying import LEAD, verify_ticked

PAGE_ROWS = 50
VERIFIED_AT_ONCE = 200
KINDS = {"mark": "All marks", **{kind.value: f"Marks: {label}" for kind, label in KIND_LABELS.items()}} | {
    kind: entry_type.label for kind, entry_type in ENTRY_TYPES.items() if kind != "mark"
}
STATES = {"unverified": "Not verified", "verified": "Verified", "amended": "Amended", "void": "Void"}

routes = Blueprint("log", __name__)


@dataclass(frozen=True)
class LogFilter:
    """The filters of the query. One that cannot be read is named in `errors`, and lets nothing through."""

    given: dict[str, Any]
    start: int
    end: int
    errors: dict[str, str]

    def found(self, db: Database) -> list[History]:
        """Newest first."""
        kind = self.given.get("kind")
        stored_kind = Mark.kind if kind in KIND_LABELS else kind
        every = [] if self.errors else histories(db, self.start, self.end, stored_kind)
        return [history for history in reversed(every) if self._passes(history)]

    def _passes(self, history: History) -> bool:
        kind, state, words = (self.given.get(name, "") for name in ("kind", "state", "text"))
        if kind in KIND_LABELS and history.rows[-1].subject != kind:
            return False
        if state and state not in states_of(history):
            return False
        if not words:
            return True
        said = [f"#{history.id}", summary(history.entry), history.entry.remark]
        text = " ".join([*said, *(f"{row.author} {row.reason}" for row in history.rows)]).casefold()
        return all(word in text for word in words.casefold().split())


def states_of(history: History) -> list[str]:
    if history.is_void:
        return ["void"]
    return [
        "verified" if history.verified_by else "unverified",
        *(["amended"] if history.version > 1 else []),
    ]


def history_or_404(db: Database, entry_id: int) -> History:
    try:
        return history_of(db, entry_id)
    except InputError as error:
        abort(404, str(error))


@routes.get("/log")
def log() -> str:
    log_filter = _read_filter()
    with reading() as db:
        found, head = log_filter.found(db), rows.head(db)
        with_files = set(rows.subjects(db, Attachment.kind))
    pages = max(1, -(-len(found) // PAGE_ROWS))
    page = min(pages, max(1, request.args.get("page", 1, type=int)))
    return render_template(
        "log.html",
        sieve=log_filter,
        histories=found[(page - 1) * PAGE_ROWS : page * PAGE_ROWS],
        count=len(found),
        unverified=sum("unverified" in states_of(history) for history in found),
        with_files=with_files,
        page=page,
        pages=pages,
        head=head,
        kinds=KINDS,
        states=STATES,
    )


@routes.get("/log/<int:entry_id>")
def entry(entry_id: int) -> str:
    with reading() as db:
        history = history_or_404(db, entry_id)
        stores = form_choices(db, bridge().settings, history.entry)
        files = attachments_of(db, entry_id)
        marks = entries_of(db, Mark, history.entry.subject) if isinstance(history.entry, Mark) else []
        is_new = request.args.get("done") in ("entered", "amended") and not history.is_void
        effect = effect_of(db, entry_id) if is_new else None
    ends = [(p.start.id, p.end.id) for p in pair(marks) if p.end and entry_id in (p.start.id, p.end.id)]
    versions = [details_of(entry_of(row), stores) for row in history.rows]
    changes = [{}, *map(_changes, versions, versions[1:])]
    return render_template(
        "entry.html",
        history=history,
        entry=history.entry,
        details=versions[-1],
        steps=list(zip(history.rows, changes, strict=True)),
        files=files,
        effect=effect,
        partner=sum(ends[0]) - entry_id if ends else None,
    )


@routes.get("/log/<int:entry_id>/file")
def file(entry_id: int) -> Response:
    with reading() as db:
        attached = history_or_404(db, entry_id).entry
        if not isinstance(attached, Attachment):
            abort(404, f"Entry {entry_id} is no attachment.")
        content = attachments.get(db, attached.sha256)
    if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != attached.sha256:
        raise AgentError(
            f"{attached.filename} is missing from the store, or was changed. Run edge-agent verify."
        )
    response = send_file(
        io.BytesIO(content),
        attached.media_type if attached.media_type in ENDINGS else "application/octet-stream",
        as_attachment=True,
        download_name=safe_filename(attached.filename, attached.media_type),
    )
    response.headers["Content-Security-Policy"] = "sandbox; default-src 'none'"
    response.headers["Cache-Control"] = "no-store"
    return response


@routes.route("/log/verify", methods=["GET", "POST"])
def verify() -> ResponseReturnValue:
    log_filter, only = _read_filter(), request.args.get("entry", type=int)
    with reading() as db:
        found = log_filter.found(db) if only is None else [history_or_404(db, only)]
    waiting = [history for history in reversed(found) if "unverified" in states_of(history)]
    back = url_for("log.log", **log_filter.given) if only is None else url_for("log.entry", entry_id=only)
    form = Form("Verify entries", [], MASTER_ONLY, "Verify", back, LEAD)
    ticked = request.form.getlist("seen")

    def act(_: Typed, user: User) -> str:
        verify_ticked(user)
        return f"{back}{'&' if '?' in back else '?'}done=verified"

    shown = waiting[:VERIFIED_AT_ONCE]
    ticks = ticked if only is None else [f"{history.id}:{history.version}" for history in shown]
    return serve(form, act, "verify.html", waiting=shown, count=len(waiting), ticked=ticks)


def details_of(entry: Entry, stores: FormChoices) -> dict[str, str]:
    """What an entry says, under the labels of its form."""
    fields = fields_to_amend(entry, stores)
    texts, details = texts_of(entry, fields), {}
    for item in fields:
        text = texts.get(item.name, "")
        if item.control == "fuels":
            text = ", ".join(f"{texts[n]} t {n.partition(':')[2]}" for n in item.inputs if n in texts)
        elif item.control == "position" and isinstance(entry, Mark):
            origin = "typed" if entry.position_typed else "from the track"
            text = "Not known" if entry.lat is None else f"{filters.position(entry)}, {origin}"
        elif item.control == "switch":
            text = text and "Yes"
        elif text and not (item.fold and text == "0"):
            unit = "UTC" if item.control == "time" else item.unit
            text = f"{dict(item.choices).get(text, text)} {unit}".strip()
        else:
            text = ""
        if text:
            details[item.label] = text
    return details


def _changes(before: dict[str, str], after: dict[str, str]) -> dict[str, tuple[str, str]]:
    pairs = {label: (before.get(label, ""), after.get(label, "")) for label in before | after}
    return {label: both for label, both in pairs.items() if both[0] != both[1]}


def _read_filter() -> LogFilter:
    given = {
        name: request.args.get(name, "").strip()[:200] for name in ("from", "to", "kind", "state", "text")
    }
    days, errors = {}, {}
    for name in ("from", "to"):
        try:
            days[name] = parse_day(given[name], now()) if given[name] else None
        except InputError as error:
            errors[name] = str(error)
    for name, known in (("kind", KINDS), ("state", STATES)):
        if given[name] and given[name] not in known:
            errors[name] = "Choose one of those offered."
    last = days.get("to")
    start = days.get("from") or (last or now() - now() % DAY) - 365 * DAY
    return LogFilter({k: v for k, v in given.items() if v}, start, last + DAY if last else MAX_TIME, errors)
