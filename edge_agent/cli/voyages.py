"""voyages: the year's legs, from the track."""

import click

from edge_agent.cli import common
from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.cli.output import print_table
from edge_agent.ledger.account import year_account
from edge_agent.ledger.results.voyages import ACTIVITY_LABELS, Voyage, split_by_activity, voyages_of
from edge_agent.ledger.results.voyages_json import voyage_json
from edge_agent.logbook.wording import tonnes_by_fuel
from edge_agent.store.database import Store
from edge_agent.times import format_time

_HEADERS = ("Departure, UTC", "From", "To", "nm", "Hours", "kn", "Fuel", "Corrections", "CII", "Note")


@click.command()
@click.option("--year", type=int, metavar="Y", help="By default the present one.")
@json_option
@remember_config
def voyages(year: int | None, as_json: bool) -> None:
    """List the voyages, each with its ports, miles, fuel and CII."""
    settings = common.settings_in_use()
    with Store(settings.store.path).reading() as db:
        account = year_account(db, settings, common.present(settings).now, year)
        found = voyages_of(account)
    if as_json:
        echo_json([voyage_json(voyage) for voyage in found])
        return
    if not found:
        click.echo(f"No voyage is on record for {account.year}.")
        return
    print_table(_HEADERS, map(_row, found), right=(3, 4, 5, 8))
    click.echo("\nA voyage's CII leaves out the time in port. It is no rating.\n")
    shares = split_by_activity(account)
    whole = sum(share.co2_t for share in shares)
    rows = [
        (ACTIVITY_LABELS[s.activity], f"{s.hours:,.0f}", f"{s.co2_t:,.1f}", f"{s.co2_t / (whole or 1):.1%}")
        for s in shares
    ]
    print_table((str(account.year), "Hours", "CO2, t", "Share"), rows, right=(1, 2, 3))
    if not account.complete:
        click.echo("\nFuel or distance is missing in this year. edge-agent status lists the gaps.")


def _row(voyage: Voyage) -> list[str]:
    return [
        format_time(voyage.departure.time).removesuffix(" UTC"),
        voyage.departure.label,
        voyage.arrival.label if voyage.arrival else "(at sea now)",
        f"{voyage.distance_nm:,.1f}",
        f"{voyage.hours:,.1f}",
        "-" if voyage.speed_kn is None else f"{voyage.speed_kn:.1f}",
        tonnes_by_fuel(voyage.fuel_t, 1),
        ", ".join(voyage.corrections),
        "-" if voyage.attained_cii is None else f"{voyage.attained_cii:.3f}",
        ", ".join(voyage.warnings),
    ]
