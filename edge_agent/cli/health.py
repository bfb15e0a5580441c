"""health: whether all is being logged, for a monitor."""

from contextlib import nullcontext, suppress

import click

from edge_agent.cli import common
from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.monitoring import health_json
from edge_agent.service.maintenance import standing_alerts
from edge_agent.store.database import Store, StoreError
from edge_agent.store.live import Alert
from edge_agent.store.locks import beside, locked


@click.command()
@json_option
@remember_config
def health(as_json: bool) -> int:
    """Say whether all is being logged.

    The exit status is 1 if the service is down, an instrument has been dead for a minute, or the store is lost
    or full. Findings about the figures do not count.
    """
    settings = common.settings_in_use()
    present, standing = common.present(settings), list[Alert]()
    live = present.live
    with suppress(OSError), locked(beside(settings.store.path, ".service"), 0) if live else nullcontext():
        live = None  # it was killed within the last seconds: a running service holds this lock
    if live is None:
        try:
            with Store(settings.store.path).reading() as db:
                standing = standing_alerts(settings, db, present.now)
        except StoreError as error:
            standing = [Alert("store-damaged", str(error), "", True)]
    found = health_json(live, standing)
    if as_json:
        echo_json(found)
    else:
        click.echo("All is being logged." if found["ok"] else "Not all is being logged.")
        for alarm in (*found["causes"], *found["other_alarms"]):
            click.echo(f"- {alarm['text']} {alarm['cure']}".strip())
    return 0 if found["ok"] else 1
