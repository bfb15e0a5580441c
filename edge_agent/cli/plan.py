"""plan: the year's end at another speed, and the speed that reaches each rating."""

import click

from edge_agent.cli import common
from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.cli.figures import NUMBER
from edge_agent.cli.output import print_table
from edge_agent.cli.result import heading, print_sentences
from edge_agent.ledger.results.plan.answer import (
    Prospect,
    about_the_fit,
    check_question,
    make_plan,
    notes,
    plan_json,
    rounded_down,
)
from edge_agent.ledger.results.plan.horizon import Outcome
from edge_agent.ledger.results.plan.planner import read_planner
from edge_agent.store.database import Store


@click.command()
@click.option("--speed", type=NUMBER, metavar="KN", help="Her mean speed over ground on passage from now on.")
@click.option("--port-share", type=NUMBER, metavar="PERCENT", help="The share of days in port or at anchor.")
@click.option("--year", type=int, metavar="Y", help="By default the present one.")
@json_option
@remember_config
def plan(speed: float | None, port_share: float | None, year: int | None, as_json: bool) -> None:
    """Show the speed for each rating, and the year's end at another speed."""
    check_question(speed, port_share)
    settings = common.settings_in_use()
    with Store(settings.store.path).reading() as db:
        planner = read_planner(db, settings, common.present(settings).now, year)
    made = make_plan(planner, speed, port_share)
    if as_json:
        echo_json(plan_json(made))
        return
    ship = planner.ship
    click.secho(
        f"{ship.name} (IMO {ship.imo}), {planner.year}" + " - SIMULATED DATA" * ship.simulated, bold=True
    )
    if planner.reason:
        click.echo(f"\n{planner.reason}")
    print_sentences("Warnings", planner.warnings)
    for prospect in made.prospects:
        _print_prospect(prospect)
    print_sentences("Her fuel against her speed", about_the_fit(planner.curve) if planner.curve else ())
    print_sentences("Notes", notes(made))


def _print_prospect(prospect: Prospect) -> None:
    heading(prospect.title)
    click.echo(f"{prospect.basis}\n")
    outcomes = {"As now": prospect.as_now, "As asked": prospect.asked, "Lowest CII": prospect.best}
    print_table(
        ("", "kn", "Port days", "t/day at sea", "Year's fuel, t", "Year's nm", "CII", "Rating"),
        [(label, *_cells(outcome)) for label, outcome in outcomes.items() if outcome],
        right=(1, 2, 3, 4, 5, 6),
    )
    if prospect.refusal:
        click.echo(prospect.refusal)
    elif prospect.asked and prospect.asked.is_beyond_log:
        click.echo(
            f"Her log has few or no days at {prospect.asked.speed_kn:g} kn, so the curve is carried beyond it."
        )
    if prospect.targets:
        click.echo()
        print_table(
            ("For", "At most, kn", "t/day at sea", ""),
            [
                (
                    target.rating,
                    target.fastest and f"{rounded_down(target.fastest.speed_kn):.1f}",
                    target.fastest and _ranged(target.fastest.t_per_day, target.fastest.t_per_day_range, 1),
                    prospect.advice(target),
                )
                for target in prospect.targets
            ],
            right=(1, 2),
        )


def _cells(outcome: Outcome) -> tuple[str, ...]:
    best, worst = outcome.rating_range or ("", "")
    return (
        f"{outcome.speed_kn:.1f}",
        f"{100 * outcome.port_share:.0f} %",
        _ranged(outcome.t_per_day, outcome.t_per_day_range, 1),
        _ranged(outcome.fuel_t, outcome.fuel_range, 0),
        f"{outcome.distance_nm:,.0f}",
        _ranged(outcome.cii, outcome.cii_range, 3) if outcome.cii and outcome.cii_range else "none",
        (outcome.rating or "none") + f" ({best} to {worst})" * (best != worst),
    )


def _ranged(value: float, span: tuple[float, float], decimals: int) -> str:
    return f"{value:,.{decimals}f} ({span[0]:,.{decimals}f} to {span[1]:,.{decimals}f})"
