"""simulate: a simulated ship's instruments alone."""

import shlex
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click

from edge_agent.cli.common import remember_config
from edge_agent.errors import AgentError, InputError
from edge_agent.times import year_of, year_start
from simulators.rig import Rig
from simulators.ships import SHIPS
from simulators.voyage import Voyage

ship_option = click.option(
    "--ship", type=click.Choice(list(SHIPS)), default="container", show_default=True, help="Which ship."
)


def voyage_of(ship: str, now: float) -> Voyage:
    """Its counters begin with last year, so every start within a year finds them where they were."""
    return Voyage(SHIPS[ship], year_start(year_of(now) - 1), int(now))


@contextmanager
def started(rig: Rig) -> Iterator[Rig]:
    with ExitStack() as stack:
        try:
            stack.enter_context(rig)
        except OSError as error:
            raise AgentError(
                f"The simulators cannot start: {error.strerror or error}. "
                "Stop the other simulators, or use --write, which takes free ports."
            ) from None
        yield rig


@click.command()
@ship_option
@click.option(
    "--write",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Take free ports, and write a new ship.toml for them. Else the ports are those of config/SHIP.toml.",
)
@click.option(
    "--replay",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The GPS plays this recording once, restamped to now.",
)
@click.option(
    "--speed", type=click.FloatRange(0.01, 100_000), default=1.0, help="How many times as fast it is played."
)
@click.option("--fault", "faults", multiple=True, metavar="'KIND [TARGET]'", help="A fault from the start.")
@remember_config
def simulate(
    ship: str, write: Path | None, replay: Path | None, speed: float, faults: tuple[str, ...]
) -> None:
    """Run a simulated ship's meters and GPS, on loopback and ptys.

    While it runs, type "KIND [TARGET]" for a lasting fault, as in "silent boiler" or "spoof gps1", and
    "clear" to end them all. "help" lists the kinds.
    """
    if write and write.exists() and "simulated = true" not in write.read_text(errors="replace"):
        raise InputError(f"{write}: exists, and is not a simulated ship's. Name another file.")
    stop = threading.Event()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="edge-agent-simulators-") as folder:
        rig = Rig(
            voyage_of(ship, time.time()),
            Path(folder),
            fixed_ports=not write,
            replay=replay,
            replay_speed=speed,
        )
        with started(rig):
            for fault in faults:
                _obey(rig, fault)
            if write:
                write.parent.mkdir(parents=True, exist_ok=True)
                write.write_text(rig.ship_toml(), encoding="utf-8")
            for name, url in rig.urls.items():
                click.echo(f"{name:<16}{url}")
            click.echo(
                f"SIMULATED {rig.voyage.model.name}, for {write or f'config/{ship}.toml'}. Ctrl-C stops it."
            )
            try:
                signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # in the background, there is nothing to read
                _take_orders(rig)
                stop.wait()
            except KeyboardInterrupt:
                pass


def _take_orders(rig: Rig) -> None:
    try:
        for line in sys.stdin or ():
            try:
                _obey(rig, line)
            except InputError as error:
                click.echo(str(error), err=True)
    except OSError:
        return


def _obey(rig: Rig, order: str) -> None:
    try:
        match shlex.split(order):
            case []:
                return
            case ["clear"]:
                rig.clear()
            case [kind]:
                rig.fault(kind, times=None)
            case [kind, target]:
                rig.fault(kind, target, times=None)
            case _:
                raise ValueError('Give a kind of fault and at most one target, as in "silent boiler".')
    except ValueError as error:
        raise InputError(str(error)) from None
    click.echo(f"Done: {order.strip()}")
