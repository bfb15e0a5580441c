"""mark: the start or the end of a period."""

import click

from edge_agent.cli.common import TIME, by_option, remember_config
from edge_agent.cli.entering import announce, at_option, entering, remark_option, tell_effect
from edge_agent.errors import InputError
from edge_agent.logbook.entries import Edge, Grounds, Mark, PeriodKind, make
from edge_agent.logbook.periods import usable_kinds
from edge_agent.nav.position import parse_position


@click.command()
@click.argument(
    "kind", type=click.Choice([kind.value for kind in PeriodKind], case_sensitive=False), metavar="KIND"
)
@click.argument(
    "edge", type=click.Choice([edge.value for edge in Edge], case_sensitive=False), metavar="start|end"
)
@by_option
@at_option
@click.option("--position", metavar="POS", help='As in "56 22.55 N 002 24.65 W"; by default from the track.')
@remark_option
@click.option("--grounds", type=click.Choice([item.value for item in Grounds]), help="For reg3.1.")
@click.option("--until", type=TIME, help="With start: the end too, for a period that is over.")
@remember_config
def mark(
    kind: str,
    edge: str,
    author: str,
    at: int | None,
    position: str | None,
    remark: str,
    grounds: str | None,
    until: int | None,
) -> None:
    """Mark the start or end of a period, now or back-dated.

    KIND is ice, reg3.1, sts, cargo-heating, discharge, shore-power, sea-passage or port.
    It prints the line to copy into the deck log.
    """
    if until is not None and (edge != Edge.START or at is None):
        raise InputError("--until enters a whole period. Use it with start and --at.")
    typed = parse_position(position) if position is not None else None
    place = {"lat": typed.lat, "lon": typed.lon, "position_typed": True} if typed else {}
    with entering(author) as writer:
        entry = make(
            Mark, time=writer.time(at), period=kind, edge=edge, remark=remark, grounds=grounds, **place
        )
        if until is None:
            marks = [writer.book.record(entry)]
        else:
            period = writer.book.record_period(entry, make(Mark, time=until, period=kind, edge=Edge.END))
            marks = [logged for logged in (period.start, period.end) if logged]
    for logged in marks:
        announce(logged)
        if logged.entry.lat is None:
            cure = f'edge-agent log amend {logged.id} --position "..." --by NAME --reason "..."'
            click.echo(f"The track has no position for that moment. Add the deck log's: {cure}", err=True)
    tell_effect(writer, marks)
    ship = writer.settings.ship.for_rules
    if PeriodKind(kind) not in usable_kinds(ship) or (kind == PeriodKind.ICE and ship.ice_class is None):
        click.echo(f"It is on record, but this ship can deduct nothing for {kind}.", err=True)
