"""init: a commented ship.toml to start from."""

import sys
from pathlib import Path
from typing import Any

import click

from edge_agent.cli.common import config_path, remember_config
from edge_agent.config.settings import DEFAULT_PATH, Settings
from edge_agent.config.starter import Starter
from edge_agent.config.toml_file import parse_toml, validated
from edge_agent.errors import InputError
from edge_agent.rules.ship import ShipType

_TYPES = click.Choice([kind.value for kind in ShipType], case_sensitive=False)
_QUESTIONS: dict[str, tuple[str, Any]] = {
    "type": ("Type", _TYPES),
    "name": ("Name of the ship", str),
    "imo": ("IMO number", str),
    "dwt": ("Summer deadweight, in tonnes", int),
    "gt": ("Gross tonnage", int),
}


@click.command()
@click.option("--type", type=_TYPES, help="The ship's type.")
@click.option("--name", help="The ship's name.")
@click.option("--imo", help="Its IMO number.")
@click.option("--dwt", type=int, help="Its summer deadweight, in tonnes.")
@click.option("--gt", type=int, help="Its gross tonnage.")
@remember_config
def init(**particulars: Any) -> None:
    """Write a commented ship.toml for a type of ship.

    It goes where -c says, and never replaces a file. On a terminal it asks for what the options leave out;
    elsewhere it writes placeholders.
    """
    path = config_path()
    if path.exists() and (path.is_dir() or path.stat().st_size):
        raise InputError(
            f"{path}: exists already, and is left as it is. Edit it, or name a new file with -c."
        )
    for key, (question, kind) in _QUESTIONS.items():
        if particulars[key] is None and sys.stdin.isatty() and sys.stdout.isatty():
            particulars[key] = click.prompt(question, type=kind)
    given = {key: value for key, value in particulars.items() if value is not None}
    given["type"] = ShipType(given.get("type", ShipType.CONTAINER_SHIP))
    if path.absolute().parent == DEFAULT_PATH.parent:
        given["store"] = str(Path("/var/lib/edge-agent") / f"{path.stem}.db")
    text = Starter(**given).text
    validated(Settings, parse_toml(text, path), path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    click.echo(f"Wrote {path}.")
    if lacking := [key for key, value in particulars.items() if value is None]:
        click.echo(f"These are placeholders, to be corrected first: {', '.join(lacking)}.")
    click.echo("Enter the instruments in it, then run edge-agent check.")
