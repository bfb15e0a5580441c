"""record: every entry other than a mark. Its subcommands are built from the kinds in `logbook.entries`."""

from pathlib import Path
from typing import Any

import click

from edge_agent.cli.common import by_option, remember_config
from edge_agent.cli.entering import announce, at_option, entering, read_limited, remark_option, tell_effect
from edge_agent.cli.entry_commands import EntryGroup, enter
from edge_agent.errors import InputError
from edge_agent.logbook.entries import Reefers, make
from edge_agent.logbook.inputs import PORT


@click.group(cls=EntryGroup)
@remember_config
def record() -> None:
    """Enter fuel, cargo, reefers, or figures for a gap."""


@record.command()
@by_option
@at_option
@remark_option
@remember_config
@click.argument("count", type=int, required=False)
@click.option("--baplie", type=click.Path(path_type=Path), metavar="FILE", help="Count them in this plan.")
@click.option(PORT.cli, help=PORT.help)
def reefers(count: int | None, baplie: Path | None, author: str, at: int | None, **fields: Any) -> None:
    """The reefers in use from then on: COUNT, or from a plan."""
    if (count is None) == (baplie is None):
        raise InputError("Give either COUNT or --baplie FILE.")
    if baplie is None:
        enter(Reefers, author, time=at, count=count, **fields)
        return
    from edge_agent.imports.kinds.baplie import read_plan
    from edge_agent.logbook.attachments import attach

    content = read_limited(baplie)
    plan = read_plan(content, baplie.name)
    with entering(author) as writer:
        fields |= {"count": plan.live_reefers, "plan_sha256": plan.sha256}
        logged = writer.book.record(make(Reefers, time=writer.time(at), **fields))
        attach(writer.db, writer.book, logged.id, baplie.name, content, writer.now)
    announce(logged)
    tell_effect(writer, [logged])
    for warning in plan.warnings:
        click.echo(warning, err=True)
