"""Files that become entries: tables and stowage plans. Each is looked at first, and stored only when signed."""

import hashlib
import io
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from edge_agent.errors import AgentError, InputError
from edge_agent.logbook.entries import Reefers, make
from edge_agent.logbook.users import ANYONE, DECK, ENGINE, MASTER_ONLY, User, UserRole
from edge_agent.store.tables import meta
from edge_agent.store.tables.batches import batches
from edge_agent.web import column_choices, file_tasks
from edge_agent.web.context import bridge, logbook, now, reading
from edge_agent.web.entry_forms import REASON, REMARK
from edge_agent.web.fields import Field
from edge_agent.web.filters import moment
from edge_agent.web.forms import Form, Typed, serve, token
from edge_agent.web.guard import refuse_other_sites
from edge_agent.web.table_options import fields_named_in, in_the_forms_words, option_fields, options_of


@dataclass(frozen=True)
class TableKind:
    label: str
    holds: str
    roles: frozenset[UserRole]


KINDS = {
    "noon": TableKind("Noon reports", "Distance and fuel day by day, or an OVD log abstract.", ANYONE),
    "periods": TableKind("Periods", "Ice, regulation 3.1 and other periods that are over.", DECK),
    "deliveries": TableKind("Delivery notes", "Fuel bunkered or landed, or an OVD bunker report.", ENGINE),
    "soundings": TableKind("Soundings", "The fuel on board, by fuel.", ENGINE),
    "readings": TableKind("Counter readings", "Meters' counters as their displays showed them.", ENGINE),
    "track": TableKind("Positions", "Time, latitude and longitude, where the track has none.", DECK),
}
_KIND = f"<any({', '.join(KINDS)}):kind>"

routes = Blueprint("tables", __name__)


@routes.get("/import")
def choose() -> str:
    with reading() as db:
        return render_template("imports.html", kinds=KINDS, batches=batches(db)[::-1])


@routes.get(f"/import/{_KIND}.<any(csv, xlsx):form>")
def blank(kind: str, form: str) -> Response:
    refuse_other_sites()
    content = file_tasks.apart(file_tasks.blank_table, kind, bridge().settings, form)
    return send_file(io.BytesIO(content), as_attachment=True, download_name=f"{kind}.{form}", max_age=0)


@routes.route(f"/import/{_KIND}", methods=["GET", "POST"])
def table(kind: str) -> ResponseReturnValue:
    with reading() as db:
        chosen, options = KINDS[kind], option_fields(kind, list(meta.remembered(db, f"mapping {kind}")))
    file = Field(
        "file", "File", "file", True, hint=f"{'GPX, ' * (kind == 'track')}CSV, xlsx, xlsm, xls or ods."
    )
    lead = f"{chosen.holds} The file is checked first, and then stored whole or not at all."
    back = url_for("tables.choose")
    form = Form(f"Import: {chosen.label.lower()}", [file, *options], chosen.roles, "Import", back, lead)

    # The choices above the columns of an earlier file say nothing about a new one.
    choices = {} if request.files.get("file") else column_choices.chosen_in(request.form)
    read: Typed = {}
    form.on_read = read.update

    def run(typed: Typed, author: str, dry_run: bool) -> tuple[int | None, list[str]]:
        upload, settings = typed["file"], bridge().settings
        try:
            job = (kind, upload.path, upload.filename, options_of(typed, choices), dry_run)
            return file_tasks.apart(file_tasks.import_file, settings, now(), author, *job)
        except InputError as error:
            asked = fields_named_in(str(error))
            form.fields = [replace(item, fold="") if item.name in asked else item for item in form.fields]
            raise InputError(in_the_forms_words(str(error)), error.field or "file") from None

    def checked() -> str:
        """Stands for the file and all that was said about it."""
        said = [value.key if name == "file" else value for name, value in read.items()]
        return hashlib.sha256(repr([said, column_choices.as_options(choices)]).encode()).hexdigest()

    def act(typed: Typed, user: User) -> str | None:
        if request.form.get("checked", checked()) != checked():
            form.preview = [
                "Nothing is stored yet, because the choices have changed. Look at the new totals.",
                *check(typed),
            ]
            return None
        number = run(typed, user.name, False)[0]
        return url_for("tables.choose", done="imported" if number else "unchanged")

    def check(typed: Typed) -> list[str]:
        return [in_the_forms_words(line) for line in run(typed, "dry run", True)[1]]

    return serve(
        form,
        act,
        "import_table.html",
        check,
        kind=kind,
        choices=choices,
        checked=checked,
        label=column_choices.label,
        first_rows=lambda: _first_rows(kind, read, form.errors),
    )


def _first_rows(kind: str, typed: Typed, faulty: Collection[str]) -> Any:
    """A `FirstRows` with the importer's own guesses. None where the file cannot be read, which the form says."""
    if not (upload := typed.get("file")):
        return None
    try:
        said = {name: value for name, value in typed.items() if name not in (*faulty, "density", "cell")}
        job = (kind, upload.path, upload.filename, options_of(said, {}))
        found = file_tasks.apart(file_tasks.first_rows_of, bridge().settings, now(), *job)
    except AgentError:
        return None
    return found if found.columns else None


@routes.route("/import/<int:number>/void", methods=["GET", "POST"])
def void(number: int) -> ResponseReturnValue:
    with reading() as db:
        batch = next((b for b in batches(db) if b.id == number), None) or abort(404)
    lead = f"{batch.filename}: all its {batch.rows:,} rows stay on record, and no longer count."
    form = Form(f"Void import {number}", [REASON], MASTER_ONLY, "Void", url_for("tables.choose"), lead)

    def act(typed: Typed, user: User) -> str:
        file_tasks.apart(file_tasks.void_file, bridge().settings, now(), user.name, number, typed["reason"])
        return url_for("tables.choose", done="voided")

    return serve(form, act)


@routes.route("/enter/baplie", methods=["GET", "POST"])
def baplie() -> ResponseReturnValue:
    fields = [
        Field("file", "Stowage plan", "file", True, hint="The departure plan, BAPLIE 1.5 to 3.1."),
        Field("time", "Counts from", "time", blank="Now", hint="The departure."),
        REMARK,
    ]
    lead = "The live reefers are counted first. You then enter that count in the log."
    back = url_for("engine.engine")
    form = Form("Reefers from a BAPLIE file", fields, Reefers.roles, "Enter in the log", back, lead)

    def counted(typed: Typed) -> tuple[Reefers, list[str]]:
        try:
            plan = file_tasks.apart(file_tasks.count_plan, typed["file"].path, typed["file"].filename)
        except InputError as error:
            raise InputError(str(error), "file") from None
        lines = [f"{plan.live_reefers:,} live reefers among {plan.containers:,} containers."]
        lines += [f"From {plan.port}."] if plan.port else []
        lines += [f"The plan is dated {moment(plan.time)}, which may be local time."] if plan.time else []
        said = {"count": plan.live_reefers, "port": plan.port, "plan_sha256": plan.sha256}
        return make(
            Reefers, time=typed["time"] or now(), remark=typed["remark"], **said
        ), lines + plan.warnings

    def act(typed: Typed, user: User) -> str:
        entry = counted(typed)[0]
        with logbook(user) as (_, book):
            return url_for("log.entry", entry_id=book.record(entry, token()).id, done="entered")

    return serve(form, act, check=lambda typed: counted(typed)[1])
