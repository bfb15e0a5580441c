"""edge-agent seemp"""

from pathlib import Path

import click

from edge_agent.cli.common import present, remember_config, settings
from edge_agent.cli.export import new_file
from edge_agent.errors import InputError
from edge_agent.ledger.account import LAST_YEAR
from edge_agent.reports.seemp.draft import MARKDOWN, PLAIN, WORD, draft_bytes
from edge_agent.rules.rating import FIRST_CII_YEAR
from edge_agent.times import year_of


@click.command()
@remember_config
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A new file: .docx for Word, or .md or .txt for text. By default the text goes to standard output.",
)
@click.option(
    "--year",
    type=click.IntRange(FIRST_CII_YEAR, LAST_YEAR),
    metavar="Y",
    help="The first of the plan's three years. By default the present one.",
)
def seemp(out: Path | None, year: int | None) -> None:
    """Draft this ship's method for the SEEMP's parts II and III, from ship.toml."""
    suffix = out.suffix.lower() if out else MARKDOWN
    if suffix not in (WORD, MARKDOWN, PLAIN):
        raise InputError(
            f"{out}: the draft is a Word file or text. End its name in .docx, .md or .txt.", "out"
        )
    ship = settings()
    content = draft_bytes(ship, year or year_of(present(ship).now), suffix)
    if out is None:
        click.echo(content.decode(), nl=False)
        return
    with new_file(out) as file:
        file.write(content)
    click.echo(
        f'Wrote {out}. It is a draft, and not approved. Fill in each place that is marked "To complete".'
    )
