"""clock: give live data that were recorded under a wrong clock their true time."""

import click

from edge_agent.cli import common
from edge_agent.cli.common import TIME, by_option, remember_config
from edge_agent.errors import InputError
from edge_agent.logbook.redating import redate
from edge_agent.recovery.future import plan_mending
from edge_agent.service.clock import NOT_BEFORE
from edge_agent.service.daemon import sole_service
from edge_agent.service.maintenance import mirror_entries
from edge_agent.service.provisional import Provisional
from edge_agent.store.database import Store
from edge_agent.store.locks import beside
from edge_agent.times import format_time


@click.group()
@remember_config
def clock() -> None:
    """Mend a log that a wrong clock has put into the future."""


@clock.command()
@by_option
@click.option(
    "--from",
    "start",
    type=TIME,
    help="The first wrong time, as the log has it; by default after its last leap.",
)
@click.option("--began", type=TIME, help="When that truly was.")
@click.option("--ended", type=TIME, help="When the last record was truly written; by default just now.")
@click.option("--reason", default="The clock was wrong.", metavar="TEXT", help="The verifier will read it.")
@click.option("--dry-run", is_flag=True, help="Say what would be moved, and change nothing.")
@remember_config
def mend(
    author: str, start: int | None, began: int | None, ended: int | None, reason: str, dry_run: bool
) -> None:
    """Move misdated readings, track and marks to their true time. The raw rows stay.

    Set the PC's clock to UTC, and stop the service just before.
    """
    settings, now = common.settings(), int(common.wall_clock())
    if now < NOT_BEFORE:
        raise InputError(f"This PC's clock says {format_time(now)}. Set it to UTC first.")
    store, notes = Store(settings.store.path), list[str]()
    with store.reading() as db:
        plan = plan_mending(db, now, start, began, ended)
    if not dry_run:
        with sole_service(settings), store.writing() as db:
            plan = plan_mending(db, now, start, began, ended)
            _, notes = redate(db, settings, now, author, reason, plan.start, plan.knots)
            Provisional().save(db)
        beside(store.path, ".live").unlink(missing_ok=True)  # it holds the wrong time
        notes += filter(None, [mirror_entries(settings, store)])
    (first, true_first), (last, true_last) = plan.knots[0], plan.knots[-1]
    click.echo(
        f"What was logged from {format_time(first)} to {format_time(last)} "
        f"{'would count' if dry_run else 'now counts'} "
        f"from {format_time(true_first)} to {format_time(true_last)}."
    )
    for note in notes:
        click.echo(note, err=True)
