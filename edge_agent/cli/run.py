"""run: the service."""

import logging
import signal
import sys

import click

from edge_agent.cli import common
from edge_agent.cli.common import remember_config
from edge_agent.errors import InputError


def log_to_stderr(level: int = logging.INFO) -> None:
    """With no time of its own: the system's log adds one, and `log events` has the true UTC."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("%(levelname)s %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("edge_agent").setLevel(level)


@click.command()
@remember_config
def run() -> None:
    """Run the service: poll, store, and serve the pages.

    SIGTERM stops it with everything stored. SIGHUP reloads ship.toml.
    """
    signal.signal(
        signal.SIGHUP, signal.SIG_IGN
    )  # until the service listens for it: the file is yet to be read
    from edge_agent.service.last_good import last_good, refusal_text
    from edge_agent.service.process import serve

    log_to_stderr()
    try:
        settings, refusal = common.settings(), ""
    except InputError as error:
        if (good := last_good(common.config_path())) is None:
            raise
        settings, refusal = good, refusal_text(good.path, error)
        click.echo(f"{refusal} The service runs on its last good settings.", err=True)
    serve(settings, lambda url: click.echo(f"Logging {settings.ship.name}. The pages are at {url}"), refusal)
