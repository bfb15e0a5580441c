"""demo: a simulated ship with a history, and the real service on it."""

import logging
import secrets
import signal
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from edge_agent.cli.common import remember_config
from edge_agent.cli.demo_history import MASTER, attach_ice_charts, found_kinds, load_history
from edge_agent.cli.run import log_to_stderr
from edge_agent.cli.simulate import ship_option, started, voyage_of
from edge_agent.config.settings import Settings, load_settings
from edge_agent.errors import InputError
from edge_agent.logbook.users import add_user
from edge_agent.service.process import serve
from edge_agent.store.database import Store
from edge_agent.times import year_of, year_start
from simulators.rig import Rig

_USUAL_PORT = 8355
_CREW = {"Second Officer": "watch", "Chief Engineer": "engineer", MASTER: "master"}


@click.command()
@ship_option
@click.option(
    "--port", type=click.IntRange(0, 65535), help=f"For the pages; by default {_USUAL_PORT}, if free."
)
@click.option(
    "--folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="A new folder to keep the ship in. By default a scratch one, removed at the end.",
)
@remember_config
def demo(ship: str, port: int | None, folder: Path | None) -> None:
    """Run the real service on a simulated ship with history.

    It reads no ship.toml of yours, and touches no store of yours.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    log_to_stderr(logging.WARNING)
    voyage = voyage_of(ship, time.time())
    with _home(folder) as home, started(Rig(voyage, home)) as rig:
        click.echo(f"SIMULATED DATA. Sailing {voyage.model.name} through last year and this one...")
        path = home / "ship.toml"
        listen = f"127.0.0.1:{_usual_port() if port is None else port}"
        path.write_text(rig.ship_toml(listen, poll_seconds=2, interval_seconds=5), encoding="utf-8")
        settings, now = load_settings(path), int(time.time())
        start = year_start(year_of(now) - 1)
        load_history(settings, voyage, start, now, found_kinds(settings), goes_live=True)
        attach_ice_charts(settings, voyage, start, now)
        pin = _sign_on_crew(settings, now)

        def welcome(url: str) -> None:
            click.echo(
                f"\nThe pages are at {url}\n\n"
                f"Mark and sign in as {', '.join(_CREW)}. Their PIN for this run is {pin}.\n"
                f"From another terminal: edge-agent -c {path} status\n"
                "Ctrl-C stops it."
            )

        serve(settings, welcome)


@contextmanager
def _home(folder: Path | None) -> Iterator[Path]:
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="edge-agent-demo-", ignore_cleanup_errors=True) as scratch:
            yield Path(scratch)
    elif folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder}: is not empty. Name a new folder.")
    else:
        yield folder.absolute()


def _usual_port() -> int:
    try:
        with socket.create_server(("127.0.0.1", _USUAL_PORT)):
            return _USUAL_PORT
    except OSError:
        return 0


def _sign_on_crew(settings: Settings, now: int) -> str:
    """The PIN is new each time: not even the demo has a default credential."""
    pin = "".join(secrets.SystemRandom().sample("0123456789", 6))
    with Store(settings.store.path).writing() as db:
        for name, role in _CREW.items():
            add_user(db, name, role, pin, now, "demo")
    return pin
