"""Files that become entries: tables and stowage plans. Each is looked at first, and stored only when signed."""

import io
import re
from dataclasses import dataclass

from flask import Blueprint, Response, abort, render_template, send_file, url_for
from flask.typing import ResponseReturnValue

from edge_agent.errors import InputError
from edge_agent.logbook.entries import Reefers, make
from edge_agent.logbook.users import ANYONE, DECK, ENGINE, MASTER_ONLY, User, UserRole
from edge_agent.store.tables.batches import batches
from edge_agent.web import file_tasks
from edge_agent.web.context import bridge, logbook, now, reading
from edge_agent.web.entry_forms import REASON, REMARK
from edge_agent.web.fields import Field
from edge_agent.web.filters import moment
from edge_agent.web.forms import Form, Typed, serve, token
from edge_agent.web.guard import refuse_other_sites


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
_FOLD, _UNSAID = "Where the file leaves something open", "As the file shows"
_ORDERS = (("dmy", "Day, month, year"), ("mdy", "Month, day, year"), ("ymd", "Year, month, day"))
_MARKS = (("point", "Point, as in 1.5"), ("comma", "Comma, as in 1,5"))
_GAPS = (("missing", "Are missing"), ("included", "Are included in the later row"))
_OPTIONS = (
    Field("dates", "Order of dates", "choice", choices=_ORDERS, blank=_UNSAID, fold=_FOLD),
    Field("decimal", "Decimal mark", "choice", choices=_MARKS, blank=_UNSAID, fold=_FOLD),
    Field("timezone", "Time zone", hint="+02:00, or Europe/Helsinki", blank="UTC", fold=_FOLD),
    Field("encoding", "Code page", hint="Such as cp1251", blank=_UNSAID, fold=_FOLD),
    Field("sheet", "Sheet", blank=_UNSAID, fold=_FOLD),
    Field("ignore", "Columns to leave out", hint="Their headings, with ; between them", fold=_FOLD),
    Field("ship", "Ship", hint="Her MMSI or name, if the file holds several ships", fold=_FOLD),
    Field("gaps", "Days between distant rows", "choice", choices=_GAPS, blank=_UNSAID, fold=_FOLD),
)
_ONLY_FOR = {"gaps": "noon", "ship": "track"}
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
    chosen, options = KINDS[kind], [item for item in _OPTIONS if _ONLY_FOR.get(item.name, kind) == kind]
    file = Field(
        "file", "File", "file", True, hint=f"{'GPX, ' * (kind == 'track')}CSV, xlsx, xlsm, xls or ods."
    )
    lead = f"{chosen.holds} The file is checked first, and then stored whole or not at all."
    back = url_for("tables.choose")
    form = Form(f"Import: {chosen.label.lower()}", [file, *options], chosen.roles, "Import", back, lead)

    def run(typed: Typed, author: str, dry_run: bool) -> tuple[int | None, list[str]]:
        from edge_agent.imports.options import Options

        said = {item.name: typed[item.name] for item in options}
        said["ignore"] = tuple(name.strip() for name in (said["ignore"] or "").split(";") if name.strip())
        upload, settings = typed["file"], bridge().settings
        try:
            job = (kind, upload.path, upload.filename, Options(**said), dry_run)
            return file_tasks.apart(file_tasks.import_file, settings, now(), author, *job)
        except InputError as error:
            raise InputError(_in_the_forms_words(str(error)), error.field or "file") from None

    def act(typed: Typed, user: User) -> str:
        number = run(typed, user.name, False)[0]
        return url_for("tables.choose", done="imported" if number else "unchanged")

    def check(typed: Typed) -> list[str]:
        return [_in_the_forms_words(line) for line in run(typed, "dry run", True)[1]]

    return serve(form, act, check=check)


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


def _in_the_forms_words(message: str) -> str:
    """The importer names the command line's options."""
    for item in _OPTIONS:
        for value, label in item.choices:
            message = message.replace(f"--{item.name} {value}", f"“{item.label}: {label.lower()}”")
        message = re.sub(rf"--{item.name}\b", f"“{item.label}”", message)
    return message
