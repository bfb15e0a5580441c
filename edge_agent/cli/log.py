"""log: list, amend, void and verify entries; see what the logger itself has recorded."""

import json
from pathlib import Path
from typing import Any

import click

from edge_agent.cli import common
from edge_agent.cli.common import TIME, by_option, echo_json, json_option, remember_config
from edge_agent.cli.entering import announce, entering, read_limited, tell_effect
from edge_agent.cli.entry_commands import EntryGroup
from edge_agent.cli.figures import by_fuel, by_name_and_fuel, number
from edge_agent.cli.output import print_table
from edge_agent.config.fields import listed
from edge_agent.errors import InputError
from edge_agent.logbook.entries import ENTRY_TYPES, Attachment, Entry
from edge_agent.logbook.inputs import GROUPED_FUELS
from edge_agent.logbook.log import History, entry_of, histories, history_of
from edge_agent.logbook.wording import summary
from edge_agent.nav.position import parse_position
from edge_agent.store import identity
from edge_agent.store.database import Store
from edge_agent.store.tables import configs, meta
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import format_time, iso, parse_time, year_start

_EVENT_KINDS = ("service", "health", "clock", "account", "sign-in", "job", "store")
_TIMES = ("time", "year")  # the types of input that are stored as a time
_NOT_TYPED = ("position_typed", "plan_sha256")

_entry_id = click.argument("entry_id", type=int, metavar="ID")
_reason = click.option("--reason", required=True, metavar="TEXT", help="The verifier will ask for it.")
_year = click.option("--year", type=click.IntRange(2000, 2200), metavar="Y", help="Only that year.")


@click.group(cls=EntryGroup, invoke_without_command=True)
@remember_config
@click.pass_context
def log(context: click.Context) -> None:
    """List, amend, void and verify entries."""
    if context.invoked_subcommand is None:
        context.invoke(list_entries)


def _span(year: int | None) -> tuple[int, int]:
    return (0, MAX_TIME) if year is None else (year_start(year), year_start(year + 1))


def _state(history: History) -> str:
    if history.is_void:
        return "void"
    amended = "amended, " if history.version > 1 else ""
    return amended + (f"verified by {history.verified_by}" if history.verified_by else "not verified")


def _fields(entry: Entry) -> dict[str, Any]:
    fields, types = entry.model_dump(mode="json"), entry.input_types()
    times = {
        name: iso(value) for name, value in fields.items() if types.get(name) in _TIMES and value is not None
    }
    return fields | times


def _as_json(history: History) -> dict[str, Any]:
    return {
        "id": history.id,
        "kind": history.entry.kind,
        "version": history.version,
        "author": history.author,
        "verified_by": history.verified_by,
        "void": history.is_void,
        **_fields(history.entry),
    }


@log.command("list")
@_year
@click.option("--kind", type=click.Choice(list(ENTRY_TYPES)), help="Only that kind of entry.")
@click.option("--unverified", is_flag=True, help="Only what the master has not verified.")
@json_option
@remember_config
def list_entries(year: int | None, kind: str | None, unverified: bool, as_json: bool) -> None:
    """The entries, void ones too, in order of time."""
    with Store(common.settings().store.path).reading() as db:
        found = histories(db, *_span(year), kind)
    if unverified:
        found = [history for history in found if not history.verified_by and not history.is_void]
    if as_json:
        echo_json([_as_json(history) for history in found])
    elif not found:
        click.echo("No entries.")
    else:
        rows = [
            (h.id, format_time(h.entry.time), summary(h.entry), h.author, _state(h), h.entry.remark)
            for h in found
        ]
        print_table(("ID", "Time", "Entry", "By", "State", "Remark"), rows, right=(0,))


@log.command()
@_entry_id
@json_option
@remember_config
def show(entry_id: int, as_json: bool) -> None:
    """Every version of one entry, with its fields."""
    with Store(common.settings().store.path).reading() as db:
        history = history_of(db, entry_id)
    versions = [
        {
            "action": row.action,
            "recorded_at": iso(row.recorded_at),
            "author": row.author,
            "system_user": row.system_user,
            "reason": row.reason,
            "fields": _fields(entry_of(row)),
        }
        for row in history.rows
    ]
    if as_json:
        echo_json(_as_json(history) | {"history": versions})
        return
    click.echo(f"Entry {history.id}, {_state(history)}: {summary(history.entry)}")
    before: dict[str, Any] = {}
    for row in history.rows:
        reason = f": {row.reason}" if row.reason else ""
        click.echo(
            f"\n{format_time(row.recorded_at)}, {row.action} by {row.author} ({row.system_user}){reason}"
        )
        fields = _fields(entry_of(row))
        for name, value in fields.items():
            if value != before.get(name) and (before or value not in ("", {})):
                click.echo(f"  {name} = {json.dumps(value, ensure_ascii=False)}")
        before = fields


def _typed(entry: Entry, assignment: str) -> tuple[str, Any]:
    """The field and its value from FIELD=VALUE. An empty value clears the field."""
    name, equals, text = assignment.partition("=")
    types = entry.input_types()
    known = {
        field: info
        for field, info in type(entry).model_fields.items()
        if field not in _NOT_TYPED and types.get(field) != "hidden"
    }
    if not equals or name not in known:
        raise InputError(f'"{assignment}" is not FIELD=VALUE. The fields of this entry are {listed(known)}.')
    if not text:
        return name, None
    if types.get(name) in _TIMES:
        return name, parse_time(text)
    if types.get(name) == "fuels":
        return name, by_fuel(text.split(";"))
    if types.get(name) in GROUPED_FUELS:
        return name, by_name_and_fuel(text.split(";"))
    return name, number(text) if "float" in str(known[name].annotation) else text


@log.command()
@_entry_id
@click.argument("assignments", nargs=-1, metavar="[FIELD=VALUE]...")
@by_option
@_reason
@click.option("--at", type=TIME, help="The new time, in UTC.")
@click.option("--position", metavar="POS", help="A mark's new position.")
@click.option("--remark", metavar="TEXT", help="The new remark.")
@remember_config
def amend(
    entry_id: int,
    assignments: tuple[str, ...],
    author: str,
    reason: str,
    at: int | None,
    position: str | None,
    remark: str | None,
) -> None:
    """Make a new version of an entry. The old one stays visible.

    `log show` names the fields. Examples: tonnes=498.2, grounds=damage, "stock_t=HFO=812;MGO=95".
    """
    with entering(author) as writer:
        entry = history_of(writer.db, entry_id).entry
        if isinstance(entry, Attachment):
            raise InputError(f"Entry {entry_id} is an attachment. Void it, and attach the right file.")
        writer.check_author(type(entry), author)
        changes = dict(_typed(entry, assignment) for assignment in assignments)
        changes |= {name: value for name, value in (("time", at), ("remark", remark)) if value is not None}
        if position is not None:
            place = parse_position(position)
            changes |= {"lat": place.lat, "lon": place.lon}
        logged = writer.book.amend(entry_id, changes, reason)
    announce(logged)
    tell_effect(writer, [logged], is_new=False)


@log.command()
@_entry_id
@by_option
@_reason
@remember_config
def void(entry_id: int, author: str, reason: str) -> None:
    """Take an entry out of force. A period's end goes with its start."""
    with entering(author) as writer:
        writer.check_author(type(history_of(writer.db, entry_id).entry), author)
        voided = writer.book.void(entry_id, reason)
    for number_ in voided:
        click.echo(f"Entry {number_} is void.")


@log.command()
@click.argument("entry_ids", type=int, nargs=-1, required=True, metavar="ID...")
@by_option
@remember_config
def verify(entry_ids: tuple[int, ...], author: str) -> None:
    """Give the master's word on entries as they stand.

    Once a master has an account, NAME must be a master's.
    """
    with entering(author) as writer:
        writer.require_master(author, "verifies entries")
        for entry_id in entry_ids:
            writer.book.verify(entry_id)
    click.echo(f"Verified: {', '.join(map(str, entry_ids))}.")


@log.command()
@click.argument("finding", metavar="FINDING")
@by_option
@_reason
@remember_config
def explain(finding: str, author: str, reason: str) -> None:
    """The master's answer to a finding, by the id that status shows.

    It covers the finding as it stands, not a larger one later. The report prints both.
    """
    from edge_agent.ledger.answers import explanations_for

    with entering(author) as writer:
        writer.require_master(author, "explains a finding")
        answers = explanations_for(writer.db, writer.settings, writer.now, finding, reason)
        stored = [writer.book.record(answer) for answer in answers]
    for logged in stored:
        announce(logged)


@log.command()
@_entry_id
@click.argument("file", type=click.Path(path_type=Path))
@by_option
@remember_config
def attach(entry_id: int, file: Path, author: str) -> None:
    """Keep an ice chart or other evidence with an entry."""
    from edge_agent.logbook import attachments

    content = read_limited(file)
    media_type = attachments.checked_type(file.name, content)
    with entering(author) as writer:
        logged = attachments.attach(
            writer.db, writer.book, entry_id, file.name, content, writer.now, media_type
        )
    announce(logged)


@log.command("accept-store")
@by_option
@_reason
@remember_config
def accept_store(author: str, reason: str) -> None:
    """The master's word that a store which was deleted or replaced is to be used as it is. It ends that alarm."""
    with entering(author) as writer:
        writer.require_master(author, "accepts a store")
        if not (loss := meta.get(writer.db, identity.LOST)):
            raise InputError("The store is not known to lack anything.")
        text = f"The store {loss}. {author} accepts it as it is: {reason}"
        meta.add_event(writer.db, meta.Event(writer.now, "store", "accepted", text))
        meta.put(writer.db, identity.LOST, "")
    click.echo(text)


@log.command("settings")
@json_option
@remember_config
def settings_changes(as_json: bool) -> None:
    """Every change of ship.toml."""
    settings = common.settings()
    with Store(settings.store.path).reading() as db:
        changes = configs.read_setup(db, settings, common.present(settings).now).changes
    if as_json:
        echo_json([{"time": iso(c.time), "system_user": c.system_user, "change": c.text} for c in changes])
    elif changes:
        rows = [(format_time(c.time), c.system_user or "not recorded yet", c.text) for c in changes]
        print_table(("Time", "By", "Change"), rows)
    else:
        click.echo("ship.toml has not changed since the store was begun.")


@log.command()
@_year
@click.option("--kind", type=click.Choice(_EVENT_KINDS), help="Only that kind of event.")
@click.option(
    "--last", type=click.IntRange(1, 10**9), default=100, show_default=True, metavar="N", help="How many."
)
@json_option
@remember_config
def events(year: int | None, kind: str | None, last: int, as_json: bool) -> None:
    """What befell the logger: starts, instruments, clock, sign-ins."""
    with Store(common.settings().store.path).reading() as db:
        kinds = [kind] if kind else _EVENT_KINDS
        found = [event for name in kinds for event in meta.events(db, name, *_span(year), last)[::-1]]
    found = sorted(found, key=lambda event: event.time)[-last:]
    if as_json:
        echo_json([{"time": iso(e.time), "kind": e.kind, "source": e.source, "text": e.text} for e in found])
    else:
        print_table(
            ("Time", "Kind", "Source", "Event"), [(iso(e.time), e.kind, e.source, e.text) for e in found]
        )
