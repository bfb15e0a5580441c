"""Builds the command of a kind of entry from its declaration in `logbook.entries`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from edge_agent.cli.common import TIME, by_option, remember_config
from edge_agent.cli.entering import announce, entering, remark_option, tell_effect
from edge_agent.cli.figures import NUMBER, by_fuel, by_name_and_fuel, zone_minutes
from edge_agent.config.instruments import FUEL_ROLES
from edge_agent.errors import InputError
from edge_agent.logbook.entries import ENTRY_TYPES, Entry, make
from edge_agent.logbook.inputs import Command, Input
from edge_agent.times import year_of, year_start

_Decorator = Callable[[Any], Any]

# By the type of input. Any other type is plain text.
_CLICK_TYPES: dict[str, Any] = {
    "number": NUMBER,
    "large": NUMBER,
    "count": int,
    "time": TIME,
    "year": click.IntRange(2023, 2200),
    "consumer": click.Choice([role.value for role in FUEL_ROLES]),
}
_REPEATED = {
    "fuels": "FUEL=TONNES",
    "fuels-by-consumer": "ROLE:FUEL=TONNES",
    "fuels-by-use": "USE:FUEL=TONNES",
}
_PARSERS: dict[str, Callable[[Any], Any]] = {
    "fuels": by_fuel,
    "fuels-by-consumer": by_name_and_fuel,
    "fuels-by-use": by_name_and_fuel,
    "year": year_start,
    "zone": zone_minutes,
}


class EntryGroup(click.Group):
    """A group that also has the command of each kind of entry that names this group."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*self.commands, *self._declared()})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and (entry_type := self._declared().get(cmd_name)):
            return entry_command(entry_type)
        return super().get_command(ctx, cmd_name)

    def _declared(self) -> dict[str, type[Entry]]:
        return {
            entry_type.command.name: entry_type
            for entry_type in ENTRY_TYPES.values()
            if entry_type.command and entry_type.command.group == self.name
        }


def entry_command(entry_type: type[Entry]) -> click.Command:
    """The command of a kind that declares one."""
    declared = entry_type.command
    assert declared, f"{entry_type.__name__} declares no command"
    inputs = [item for item in entry_type.inputs if item.cli]
    command = click.Command(declared.name, help=declared.help, callback=partial(enter, entry_type))
    for add_parameter in (
        by_option,
        *(_parameter(item) for item in inputs if item.type == "time"),
        *_reason_option(entry_type, declared),
        remark_option,
        remember_config,
        *(_parameter(item) for item in inputs if item.type != "time"),
    ):
        add_parameter(command)
    return command


def enter(entry_type: type[Entry], /, author: str, **typed: Any) -> None:
    """Make an entry from a command's parameters, and print it. A `reason` is stored in the remark."""
    types = entry_type.input_types()
    fields = {
        name: _PARSERS[types[name]](value) if value is not None and types.get(name) in _PARSERS else value
        for name, value in typed.items()
    }
    if "reason" in fields:
        fields["remark"] = " ".join(text for text in (fields.pop("reason"), fields["remark"]) if text)
        if not fields["remark"].strip():
            why = "The verifier" if entry_type.needs_reason else "This entry fills a hole, so the verifier"
            raise InputError(f"{why} will ask why. Give --reason.")
    with entering(author) as writer:
        writer.check_author(entry_type, author)
        for name, year in typed.items():
            if types.get(name) == "year" and year is not None and year >= year_of(writer.now):
                raise InputError(f"{year} is not over, so it has no {entry_type.kind} yet. Check the year.")
        logged = writer.book.record(make(entry_type, **fields | {"time": writer.time(fields.get("time"))}))
    announce(logged)
    tell_effect(writer, [logged])


def _reason_option(entry_type: type[Entry], declared: Command) -> list[_Decorator]:
    text = declared.reason_help or ("The verifier will ask for it." if entry_type.needs_reason else "")
    return [click.option("--reason", metavar="TEXT", help=text)] if text else []


def _parameter(item: Input) -> _Decorator:
    click_type = _CLICK_TYPES.get(item.type)
    if item.type == "choice" and not callable(item.choices):
        click_type = click.Choice([value for value, _ in item.choices])
    is_repeated = item.type in _REPEATED
    if not item.cli.startswith("--"):
        return click.argument(
            item.name, type=click_type, nargs=-1 if is_repeated else 1, required=True, metavar=item.cli
        )
    if item.type == "switch":
        return click.option(item.cli, item.name, is_flag=True, help=item.help)
    return click.option(
        item.cli,
        item.name,
        type=click_type,
        multiple=is_repeated,
        required=item.required and item.cli != "--at",  # without --at, the time is now
        metavar=item.metavar or _REPEATED.get(item.type),
        help=item.help or f"{item.label}.",
    )
