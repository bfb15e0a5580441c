"""record: every entry other than a mark. Each option bears the name of the entry's field."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from edge_agent.cli.common import TIME, by_option, remember_config
from edge_agent.cli.entering import announce, at_option, entering, read_limited, remark_option
from edge_agent.cli.figures import NUMBER, by_fuel, by_name_and_fuel
from edge_agent.config.instruments import FUEL_ROLES
from edge_agent.errors import InputError
from edge_agent.logbook import entries
from edge_agent.logbook.entries import Entry, make
from edge_agent.times import year_of, year_start

_Decorator = Callable[[Any], Any]

_density = click.option("--density", type=NUMBER, metavar="KG/M3", help="At 15 °C, from the delivery note.")
_fuel_t = click.argument("fuel_t", nargs=-1, required=True, metavar="FUEL=TONNES...")


@click.group()
@remember_config
def record() -> None:
    """Enter fuel, cargo, reefers, or figures for a gap."""


def _command(name: str, *when: _Decorator) -> _Decorator:
    """A subcommand with the options that all entries have. `when` are those that give its time."""

    def decorate(function: Callable[..., None]) -> click.Command:
        for option in (remember_config, remark_option, *reversed(when), by_option):
            function = option(function)
        return record.command(name)(function)

    return decorate


def _span_command(name: str) -> _Decorator:
    return _command(
        name,
        click.option("--from", "at", type=TIME, required=True, help="The span's start, in UTC."),
        click.option("--to", "end", type=TIME, required=True, help="Its end."),
        click.option(
            "--reason", metavar="TEXT", help="Why it was not measured, and where the figure is from."
        ),
    )


def _enter(entry_type: type[Entry], author: str, at: int | None, **fields: Any) -> None:
    if "reason" in fields:
        fields["remark"] = " ".join(text for text in (fields.pop("reason"), fields["remark"]) if text)
        if not fields["remark"].strip():
            raise InputError("This entry fills a hole, so the verifier will ask why. Give --reason.")
    with entering(author) as hand:
        logged = hand.book.record(make(entry_type, time=hand.time(at), **fields))
    announce(logged)


@_command("fuel", at_option)
@click.argument("meter")
@click.argument("fuel")
@_density
def changeover(**fields: Any) -> None:
    """A changeover: FUEL passes METER from then on."""
    _enter(entries.Changeover, **fields)


@_command("delivery", at_option)
@click.argument("fuel")
@click.argument("tonnes", type=NUMBER)
@click.option("--number", metavar="TEXT", help="The note's number.")
@_density
@click.option("--sulphur", "sulphur_percent", type=NUMBER, metavar="PERCENT", help="From the note.")
@click.option("--port", metavar="TEXT", help="Its UN/LOCODE or name.")
@click.option("--landed", is_flag=True, help="The fuel left the ship.")
def delivery(**fields: Any) -> None:
    """A bunker delivery note, or fuel landed."""
    _enter(entries.Delivery, **fields)


@_command("sounding", at_option)
@_fuel_t
def sounding(fuel_t: tuple[str, ...], **fields: Any) -> None:
    """The stock of every fuel on board, as in HFO=812.4 MGO=95."""
    _enter(entries.Sounding, stock_t=by_fuel(fuel_t), **fields)


_reason = click.option("--reason", metavar="TEXT", help="Why it is entered by hand.")


@_command("reading", at_option, _reason)
@click.argument("meter")
@click.argument("value", type=NUMBER)
def reading(**fields: Any) -> None:
    """A counter read by hand, in the meter's unit."""
    _enter(entries.HandReading, **fields)


@_command("replacement", at_option, _reason)
@click.argument("meter")
@click.option("--last", type=NUMBER, required=True, help="The old counter's last value.")
@click.option("--first", type=NUMBER, required=True, help="The new counter's first value.")
def replacement(**fields: Any) -> None:
    """A meter that was exchanged or reset."""
    _enter(entries.Replacement, **fields)


@_span_command("fuel-used")
@_fuel_t
@click.option("--meter", metavar="NAME", help="The meter whose fuel this is.")
@click.option("--consumer", type=click.Choice([role.value for role in FUEL_ROLES]), help="Or the consumer.")
def fuel_used(fuel_t: tuple[str, ...], **fields: Any) -> None:
    """The fuel burnt in a span, to fill a gap.

    Give all that the meter, the consumer or else the whole ship burnt in the span. Only what exceeds the
    measured part is added.
    """
    _enter(entries.FuelFill, fuel_t=by_fuel(fuel_t), **fields)


@_span_command("distance")
@click.argument("distance_nm", type=NUMBER, metavar="NM")
def distance(**fields: Any) -> None:
    """The distance over ground in a span, to fill a gap."""
    _enter(entries.DistanceFill, **fields)


def _tonnes(flag: str, field: str, text: str, metavar: str = "FUEL=TONNES") -> _Decorator:
    return click.option(flag, field, multiple=True, metavar=metavar, help=text)


@_span_command("figures")
@_tonnes("--fuel", "fuel_t", "Fuel that is not told by consumer. Repeat it for each fuel.")
@_tonnes("--consumer", "consumers_t", "Fuel by consumer, in addition.", "ROLE:FUEL=TONNES")
@click.option("--distance", "distance_nm", type=NUMBER, metavar="NM", help="Over ground.")
@click.option("--hours", "hours_under_way", type=NUMBER, help="Hours under way.")
@click.option("--voyage-distance", "voyage_nm", type=NUMBER, metavar="NM", help="Of that, in ice or reg3.1.")
@_tonnes("--voyage-fuel", "voyage_t", "Of that, in ice or reg3.1.")
@_tonnes("--sts", "sts_t", "Of that, in STS voyages.")
@_tonnes(
    "--electrical", "electrical_t", "Of that, for reefer, cargo_cooling or discharge_pump.", "USE:FUEL=TONNES"
)
@_tonnes("--boiler", "boiler_t", "Of that, for cargo heating and steam pumps.")
@_tonnes("--others", "others_t", "Of that, for engine-driven cargo pumps.")
def figures(**fields: Any) -> None:
    """The ship's totals from before the logger or the owner."""
    for name, value in fields.items():
        if isinstance(value, tuple):
            fields[name] = (by_name_and_fuel if name in ("consumers_t", "electrical_t") else by_fuel)(value)
    _enter(entries.Figures, **fields)


@_command("reefers", at_option)
@click.argument("count", type=int, required=False)
@click.option("--baplie", type=click.Path(path_type=Path), metavar="FILE", help="Count them in this plan.")
@click.option("--port", metavar="TEXT", help="Its UN/LOCODE or name.")
def reefers(count: int | None, baplie: Path | None, author: str, at: int | None, **fields: Any) -> None:
    """The reefers in use from then on: COUNT, or from a plan."""
    if (count is None) == (baplie is None):
        raise InputError("Give either COUNT or --baplie FILE.")
    if baplie is None:
        _enter(entries.Reefers, author, at, count=count, **fields)
        return
    from edge_agent.imports.kinds.baplie import read_plan
    from edge_agent.logbook.attachments import attach

    content = read_limited(baplie)
    plan = read_plan(content, baplie.name)
    with entering(author) as hand:
        fields |= {"count": plan.live_reefers, "plan_sha256": plan.sha256}
        logged = hand.book.record(make(entries.Reefers, time=hand.time(at), **fields))
        attach(hand.db, hand.book, logged.id, baplie.name, content, hand.now)
    announce(logged)
    for warning in plan.warnings:
        click.echo(warning, err=True)


@_command("cargo", at_option)
@click.argument("tonnes", type=NUMBER)
@click.option("--teu", type=NUMBER, help="On a container ship.")
@click.option("--passengers", type=int, help="On a passenger ship.")
@click.option("--voyage", metavar="TEXT", help="The voyage's number.")
@click.option("--from-port", "port_from", metavar="TEXT", help="Its UN/LOCODE.")
@click.option("--to-port", "port_to", metavar="TEXT", help="Its UN/LOCODE.")
def cargo(**fields: Any) -> None:
    """The cargo on board from then on; 0 in ballast."""
    _enter(entries.Cargo, **fields)


@_command("rating")
@click.argument("year", type=click.IntRange(2023, 2200))
@click.argument("rating")
def rating(year: int, author: str, **fields: Any) -> None:
    """An earlier year's rating, from its Statement of Compliance."""
    with entering(author) as hand:
        if year >= year_of(hand.now):
            raise InputError(f"{year} is not over, so it has no rating yet. Check the year.")
        logged = hand.book.record(make(entries.Rating, time=year_start(year), **fields))
    announce(logged)


@_command("ships-time", at_option)
@click.argument("zone")
def ships_time(zone: str, **fields: Any) -> None:
    """The zone that the pages show beside UTC, as in UTC+2."""
    found = re.fullmatch(r"(?i)(?:UTC)?\s*(?:([+-]?)(\d{1,2})(?::([0-5]\d))?)?", zone.strip())
    if not found:
        raise InputError(f'"{zone}" is not a zone. Write it as UTC+2 or UTC-3:30.')
    minutes = 60 * int(found[2] or 0) + int(found[3] or 0)
    _enter(entries.ShipsTime, offset_minutes=-minutes if found[1] == "-" else minutes, **fields)
