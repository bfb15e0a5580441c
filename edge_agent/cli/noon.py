"""noon: the day's run, fuel and power, from noon to noon in ship's time."""

from datetime import datetime

import click

from edge_agent.cli import common
from edge_agent.cli.common import TIME, echo_json, json_option, remember_config
from edge_agent.errors import InputError
from edge_agent.ledger.results.noon.days import ships_days
from edge_agent.ledger.results.noon.report import latest_time, noon_report
from edge_agent.ledger.results.noon.wording import noon_json, noon_text
from edge_agent.store.database import Store


@click.command()
@click.option("--at", type=TIME, help="The 24 hours to this time, instead of noon to noon.")
@click.option(
    "--date",
    "day",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="An earlier noon, by the ship's date.",
)
@json_option
@remember_config
def noon(at: int | None, day: datetime | None, as_json: bool) -> None:
    """Show the noon report, up to the last noon in ship's time."""
    if at is not None and day:
        raise InputError("Give either --at or --date.")
    settings = common.settings_in_use()
    present = common.present(settings)
    with Store(settings.store.path).reading() as db:
        end = ships_days(db).noon_of(day.date(), latest_time(db, present.now)) if day else at
        latest = present.live.latest if present.live else None
        report = noon_report(db, settings, present.now, end, is_24_hours=at is not None, latest=latest)
    if as_json:
        echo_json(noon_json(report))
    else:
        click.echo(noon_text(report))
