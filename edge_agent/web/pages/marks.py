"""Marking a period: the button, when, who and the PIN; then the line for the deck log."""

from dataclasses import replace
from typing import cast

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.logbook.entries import KIND_LABELS, Edge, Mark, PeriodKind, make, writers
from edge_agent.logbook.log import Logged, as_logged, entries_of
from edge_agent.logbook.periods import Marked, pair
from edge_agent.logbook.users import User
from edge_agent.nav.position import Position
from edge_agent.store.database import StoreError
from edge_agent.store.tables import entries as rows
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import MINUTE
from edge_agent.web.context import effect_of, foreseen, logbook, now, reading
from edge_agent.web.entry_forms import GROUNDS, POSITION, REMARK, TIME, TIME_OR_NOW
from edge_agent.web.fields import Field
from edge_agent.web.forms import Form, Typed, serve, token
from edge_agent.web.pages.log import history_or_404

AT_ONCE_SECONDS = 2 * MINUTE  # two marks this close, made this recently, tell of one event
_AGO = (
    ("5", "5 min ago"),
    ("10", "10 min ago"),
    ("15", "15 min ago"),
    ("30", "30 min ago"),
    ("60", "1 h ago"),
)
_WHEN = Field("ago", "Or it happened", "buttons", choices=_AGO)  # each of these sends the form
_SETTLED = Field("settled", "", "hidden")  # the time that the form itself has put in, which nobody typed
_MORE = "Positions and remark"
_CHECK = dict.fromkeys(
    (PeriodKind.DISCHARGE, PeriodKind.CARGO_HEATING),
    "Sign only if the cargo record agrees. Tank cleaning and ballasting do not count.",
)
_KINDS = f"<any({', '.join(repr(kind.value) for kind in PeriodKind)}):kind>"

routes = Blueprint("marks", __name__)


def open_period(db: Database, kind: PeriodKind) -> Marked | None:
    newest = [as_logged(standing) for standing in rows.nearest(db, Mark.kind, kind.value, MAX_TIME, False, 4)]
    periods = pair(cast(list[Logged[Mark]], newest))
    return periods[-1] if periods and periods[-1].is_open else None


@routes.route(f"/mark/{_KINDS}/<any(start, end):edge>", methods=["GET", "POST"])
def mark(kind: str, edge: str) -> ResponseReturnValue:
    period = PeriodKind(kind)
    grounds = [GROUNDS] if period is PeriodKind.REG_3_1 and edge == Edge.START else []
    form = Form(
        f"{KIND_LABELS[period]}: {edge}",
        [_WHEN, TIME_OR_NOW, _SETTLED, *grounds, POSITION, REMARK],
        writers(Mark.kind, period),
        f"Mark the {edge}",
        url_for("watch.watch"),
    ).fill(request.args)

    def settle(typed: Typed) -> None:
        """Turn "10 min ago" into a time at once, so that a refused form keeps the time that was meant."""
        if not typed.get("ago"):
            return
        written = form.values.get("time", "").strip()
        if written and written != typed["settled"]:
            tapped = dict(_AGO)[typed["ago"]]
            form.refuse(
                f'You typed {written} and also tapped "{tapped}". To use {written}, tap "{form.button}". '
                f'To use "{tapped}", first empty this box.',
                "time",
            )
        else:
            typed["time"] = now() - int(typed["ago"]) * MINUTE
            keep(typed["time"])

    def keep(time: int) -> None:
        form.put("time", time)
        form.values["settled"] = form.values["time"]

    form.on_read = settle
    form.foresee = lambda typed: foreseen(
        _mark(period, Edge(edge), typed["time"] or now(), typed["position"], typed)
    )

    def record(typed: Typed, user: User) -> str:
        time = typed["time"] or now()
        entry = _mark(period, Edge(edge), time, typed["position"], typed)
        try:
            with logbook(user) as (db, book):
                try:
                    return url_for("marks.marked", entry_id=book.record(entry, token()).id)
                except InputError:
                    if other := _just_made(db, entry):
                        return url_for("marks.marked", entry_id=other.id, already=1)
                    raise
        except StoreError:
            # When the form is sent again, "now" would be later than the event.
            keep(time)
            raise

    return serve(form, record, "mark.html", kind=period, edge=edge)


@routes.route(f"/mark/{_KINDS}/period", methods=["GET", "POST"])
def period(kind: str) -> ResponseReturnValue:
    period = PeriodKind(kind)
    fields = [
        replace(TIME, label="Start"),
        replace(TIME, name="end", label="End"),
        *([GROUNDS] if period is PeriodKind.REG_3_1 else []),
        replace(POSITION, label="Position at the start", fold=_MORE),
        replace(POSITION, name="end_position", label="Position at the end", fold=_MORE),
        replace(REMARK, fold=_MORE),
    ]
    title, roles = f"{KIND_LABELS[period]}: start and end", writers(Mark.kind, period)
    form = Form(title, fields, roles, "Mark the period", url_for("watch.watch")).fill(request.args)
    is_filled_in = "time" in request.args and "end" in request.args
    if is_filled_in:
        form.lead = _CHECK.get(period, "Check the times against the deck log, then sign.")

    def marks_of(typed: Typed) -> tuple[Mark, Mark]:
        if typed["end"] > now():
            raise InputError(
                "The end is in the future. Check the date, and whether the time is UTC or ship's time.", "end"
            )
        start = _mark(period, Edge.START, typed["time"], typed["position"], typed)
        return start, _mark(period, Edge.END, typed["end"], typed["end_position"], {})

    form.foresee = lambda typed: foreseen(*marks_of(typed))

    def record(typed: Typed, user: User) -> str:
        start, end = marks_of(typed)
        with logbook(user) as (_, book):
            made = book.record_period(start, end, token())
        return url_for("marks.marked", entry_id=made.start.id, whole=1)

    return serve(form, record, is_filled_in=is_filled_in)


@routes.get("/marked/<int:entry_id>")
def marked(entry_id: int) -> str:
    with reading() as db:
        history = history_or_404(db, entry_id)
        entry = history.entry
        if not isinstance(entry, Mark) or history.is_void:
            abort(404, f"Entry {entry_id} is no mark in force.")
        periods = pair(entries_of(db, Mark, entry.subject))
        whole = next((p for p in periods if entry_id in (p.start.id, p.end and p.end.id)), None)
        ids = (whole.start.id, whole.end.id) if whole and whole.end else (entry_id,)
        effect = effect_of(db, *ids)
    lines = [entry, whole.end.entry] if "whole" in request.args and whole and whole.end else [entry]
    return render_template(
        "marked.html", history=history, mark=entry, lines=lines, whole=whole, effect=effect
    )


def _mark(period: PeriodKind, edge: Edge, time: int, place: Position | None, typed: Typed) -> Mark:
    where = {"lat": place.lat, "lon": place.lon, "position_typed": True} if place else {}
    details = {name: typed.get(name) for name in ("grounds", "remark")}
    return make(Mark, time=time, period=period, edge=edge, **where, **details)


def _just_made(db: Database, entry: Mark) -> Logged[Mark] | None:
    near = entries_of(db, Mark, entry.subject, entry.time - AT_ONCE_SECONDS, entry.time + AT_ONCE_SECONDS)
    same = [m for m in near if m.entry.edge is entry.edge and now() - m.recorded_at <= AT_ONCE_SECONDS]
    return same[-1] if same and entry.time <= now() else None
