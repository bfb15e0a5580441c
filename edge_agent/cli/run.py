"""run: the service."""

import logging
import sys

import click

from edge_agent.cli import common
from edge_agent.cli.common import remember_config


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
    settings = common.settings()
    from edge_agent.service.process import serve

    log_to_stderr()
    serve(settings, lambda url: click.echo(f"Logging {settings.ship.name}. The pages are at {url}"))
