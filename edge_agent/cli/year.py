"""year: close a year that is reported, or reopen it."""

import click

from edge_agent.cli.common import by_option, remember_config
from edge_agent.cli.entering import entering
from edge_agent.reports.closing import close_year, reopen_year

_year = click.argument("number", type=click.IntRange(2000, 2200), metavar="YEAR")


@click.group()
@remember_config
def year() -> None:
    """Close a year that is reported, or reopen it."""


@year.command()
@_year
@by_option
@remember_config
def close(number: int, author: str) -> None:
    """Keep the year as it is reported. It then refuses entries and imports.

    Only a year that would give a final report can be closed.
    """
    with entering(author) as writer:
        writer.require_master(author, "closes a year")
        closing = close_year(writer.db, writer.book, writer.settings, writer.now, number)
    click.echo(f"Entry {closing.id}: {closing.entry.summary()}")


@year.command()
@_year
@by_option
@click.option("--reason", required=True, metavar="TEXT", help="The verifier will ask for it.")
@remember_config
def reopen(number: int, author: str, reason: str) -> None:
    """Let a closed year take entries again. The figures that were reported stay in the log."""
    with entering(author) as writer:
        writer.require_master(author, "reopens a year")
        closing = reopen_year(writer.db, writer.book, number, reason)
    click.echo(
        f"{number} is open again, and takes its particulars from ship.toml. Entry {closing.id} is void."
    )
