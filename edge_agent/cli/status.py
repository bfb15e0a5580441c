"""status: the running result from the store."""

from collections.abc import Iterator, Sequence

import click

from edge_agent.cli import common
from edge_agent.cli.common import TIME, echo_json, json_option, remember_config
from edge_agent.cli.output import print_table
from edge_agent.cli.result import heading, print_formula, print_pairs, print_result, print_sentences
from edge_agent.errors import InputError
from edge_agent.ledger.account import Account, span_account, year_account
from edge_agent.ledger.checks.finding import Finding, Severity
from edge_agent.ledger.checks.findings import findings_of
from edge_agent.ledger.results.forecast import outlook_of
from edge_agent.ledger.status import status_json
from edge_agent.logbook.entries import KIND_LABELS, PeriodKind
from edge_agent.logbook.wording import tonnes_by_fuel
from edge_agent.service.maintenance import standing_alerts
from edge_agent.store.database import Store
from edge_agent.store.live import Instrument
from edge_agent.times import format_time, year_of, year_start

_SHOWN = 8


@click.command()
@click.option("--year", type=int, metavar="Y", help="By default the present one.")
@click.option("--from", "start", type=TIME, help="The start of a voyage or a month, instead of a year.")
@click.option("--to", "end", type=TIME, help="Its end; by default now. A date alone means 00:00 UTC.")
@click.option(
    "--target",
    type=click.Choice(list("ABCD"), case_sensitive=False),
    help="The rating to aim for; by default target_rating in ship.toml.",
)
@click.option("--all", "in_full", is_flag=True, help="Every period and finding, and the formula.")
@json_option
@remember_config
def status(
    year: int | None, start: int | None, end: int | None, target: str | None, in_full: bool, as_json: bool
) -> None:
    """Show the running CII, with or without the service."""
    settings = common.settings_in_use()
    present = common.present(settings)
    if year is not None and (start, end) != (None, None):
        raise InputError("Give either --year, or --from and --to.")
    with Store(settings.store.path).reading() as db:
        if start is None and end is None:
            account = year_account(db, settings, present.now, year)
        else:
            end = present.now if end is None else end
            start = year_start(year_of(end - 1)) if start is None else start
            account = span_account(db, settings, present.now, start, end)
        alerts = present.live.alerts if present.live else standing_alerts(settings, db, present.now)
    if as_json:
        echo_json(status_json(account, target, alerts))
        return
    _print_account(account, target, in_full)
    if present.live:
        _print_instruments(present.live.instruments)
    elif settings.buses or settings.receivers:
        click.echo("\nThe service is not running, so nothing is being logged.")
    print_sentences("Alerts", (f"{alert.text} {alert.cure}" for alert in alerts))


def _print_account(account: Account, target: str | None, in_full: bool) -> None:
    ship = account.settings.ship
    span = f"{format_time(account.start)} to {format_time(account.end)}"
    if account.is_annual:
        span = f"{account.year}" + (f", to {format_time(account.end)}" if account.is_running else "")
    click.secho(f"{ship.name} (IMO {ship.imo}), {span}" + " - SIMULATED DATA" * ship.simulated, bold=True)
    click.echo()
    caveats = {
        "not the annual rating": not account.is_annual,
        "data are incomplete": not account.complete,
        "in doubt: see the findings": account.is_in_doubt,
    }
    print_result(account.result, "; ".join(caveat for caveat, applies in caveats.items() if applies))
    click.echo()
    print_pairs([*_account_pairs(account), *_outlook_pairs(account, target)])
    if in_full:
        print_formula(account.result)
    _print_periods(account, in_full)
    findings = list(map(_finding_text, findings_of(account)))
    if len(findings) > _SHOWN and not in_full:
        findings[_SHOWN:] = [f"{len(findings) - _SHOWN} more: see status --all."]
    print_sentences("Findings", findings)
    print_sentences("Notes", account.result.notes)


def _finding_text(finding: Finding) -> str:
    if finding.explanation:
        return f"{finding.text} Explained by {finding.explanation.author}: {finding.explanation.entry.remark}"
    answer = f" If it is right, the master explains it: log explain {finding.id}" * finding.can_be_explained
    return f"{'Blocks the report: ' * (finding.severity is Severity.BLOCKING)}{finding.text} {finding.cure}{answer}"


def _account_pairs(account: Account) -> Iterator[tuple[str, str]]:
    if account.closing:
        yield "As reported", account.closing.entry.summary()
    known = account.certainty
    if account.energy_kwh:
        yield "Energy", ", ".join(f"{kwh:,.1f} kWh {role}" for role, kwh in account.energy_kwh.items())
    yield "Hours under way", f"{account.dcs.hours_under_way:,.1f}"
    shares = {"fuel": known.fuel_share, "distance": known.distance_share}
    # Rounded down, so that 100 % means all of it.
    told = [f"{int(1000 * x + 1e-6) / 10:g} % of the {what}" for what, x in shares.items() if x is not None]
    if told:
        yield "Measured", " and ".join(told) + " on record"
    if known.cii_range and known.cii_range[1] - known.cii_range[0] >= 0.0005:
        yield "Estimates allow", "a CII from {:.3f} to {:.3f}".format(*known.cii_range)


def _outlook_pairs(account: Account, target: str | None) -> Iterator[tuple[str, str]]:
    outlook = outlook_of(account, target)
    margins = [
        f"{m.rating}: {abs(m.fuel_t):,.1f} t {'to spare' if m.fuel_t >= 0 else 'over'}"
        for m in outlook.margins
    ]
    if margins:
        yield "Margin in fuel", "; ".join(margins)
    if forecast := outlook.forecast:
        rating = f", rating {forecast.rating}" if forecast.rating else ""
        yield "Year-end forecast", f"{forecast.cii:.3f}{rating}"
        yield "", forecast.method
    if (needed := outlook.needed_cii) is not None:
        way = f"the rest of the year must average {needed:.3f} or less" if needed > 0 else "out of reach"
        yield f"For {outlook.target_rating}", way
    if outlook.later_years:
        yield "The same CII rates", ", ".join(f"{y.rating} in {y.year}" for y in outlook.later_years)
    if outlook.action_plan:
        yield "Warning", outlook.action_plan


def _print_periods(account: Account, in_full: bool) -> None:
    periods = list(account.periods)
    if not in_full:
        earning = [p.id for p in periods if p.kind not in (PeriodKind.PORT, PeriodKind.SEA_PASSAGE)][-_SHOWN:]
        periods = [period for period in periods if period.end is None or period.id in earning]
    if not periods:
        return
    hidden = len(account.periods) - len(periods)
    heading("Periods" + (f" ({hidden} more with --all)" if hidden else ""))
    print_table(
        ("Entry", "Kind", "Start", "End", "nm", "Fuel"),
        [
            (
                period.id,
                KIND_LABELS[period.kind],
                format_time(period.start.time),
                format_time(period.end.time) if period.end else "open",
                f"{period.distance_nm:,.1f}",
                tonnes_by_fuel(period.own_fuel_t, 2)
                + (f" in {period.consumers_text}" if period.consumers else ""),
            )
            for period in periods
        ],
        right=(0, 4),
    )
    print_sentences("Ice charts", [f"Entry {p.id}: {p.ice.text}" for p in periods if p.ice])


def _print_instruments(instruments: Sequence[Instrument]) -> None:
    if instruments:
        heading("Instruments")
        print_table(
            ("Name", "State", "Since", "Cause and cure"),
            [
                (
                    item.name,
                    item.condition.state,
                    format_time(item.since),
                    f"{item.condition.cause} {item.condition.cure}",
                )
                for item in instruments
            ],
        )
