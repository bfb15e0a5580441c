"""edge-agent report"""

from collections.abc import Sequence
from pathlib import Path

import click

from edge_agent.cli.common import TIME, echo_json, json_option, present, remember_config, settings
from edge_agent.ledger.account import LAST_YEAR
from edge_agent.reports.folder import Written, write_report
from edge_agent.reports.ovd import notes
from edge_agent.store.database import Store
from edge_agent.times import year_start

_LACKING_SHOWN = 10


@click.command()
@remember_config
@click.option(
    "--year", required=True, type=click.IntRange(2000, LAST_YEAR), metavar="Y", help="The calendar year."
)
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="A new or empty folder."
)
@click.option("--from", "start", type=TIME, help="For a part year: its start. A date alone is 00:00 UTC.")
@click.option("--to", "end", type=TIME, help="For a part year: its end, which is not included.")
@click.option("--replace", is_flag=True, help="Replace the report that is there.")
@click.option("--zip", "as_zip", is_flag=True, help="Write one zip file. So does a name that ends in .zip.")
@json_option
def report(
    year: int, out: Path, start: int | None, end: int | None, replace: bool, as_zip: bool, as_json: bool
) -> None:
    """Write the year-end files."""
    ship = settings()
    span = (year_start(year) if start is None else start, year_start(year + 1) if end is None else end)
    as_zip = as_zip or out.suffix.lower() == ".zip"
    written = write_report(Store(ship.store.path), ship, present(ship).now, year, out, span, replace, as_zip)
    is_annual = span == (year_start(year), year_start(year + 1))
    if as_json:
        echo_json(
            {
                "path": str(out),
                "files": written.files,
                "attained_cii": written.result.attained_cii,
                "rating": written.result.rating if is_annual else None,
                "draft": written.is_draft,
                "lacking": written.lacking,
                "fingerprint": written.fingerprint,
                "ovd_notes": written.ovd_notes,
            }
        )
    else:
        _print(written, is_annual, ship.ship.simulated)


def _print(written: Written, is_annual: bool, is_simulated: bool) -> None:
    result = written.result
    click.echo(f"Wrote {len(written.files)} files to {written.path}.")
    if is_simulated:
        click.echo("These data are simulated.")
    if result.attained_cii is None:
        click.echo("There is no attained CII.")
    elif is_annual:
        click.echo(f"Attained CII {result.attained_cii:.4f}, rating {result.rating or 'not known'}.")
    else:
        click.echo(f"Attained CII {result.attained_cii:.4f} for this part of the year, which has no rating.")
    click.echo(f"Fingerprint: {written.fingerprint}")
    _print_list("This is a DRAFT:", written.lacking, "cii.json")
    _print_list("Before you upload the OVD files:", written.ovd_notes, notes.NAME)


def _print_list(heading: str, sentences: Sequence[str], file: str) -> None:
    if sentences:
        click.echo(heading)
    for sentence in sentences[:_LACKING_SHOWN]:
        click.echo(f"- {sentence}")
    if len(sentences) > _LACKING_SHOWN:
        click.echo(f"- and {len(sentences) - _LACKING_SHOWN} more, which {file} lists.")
