"""Options that commands share, and the settings and present time that they work with."""

import json
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from edge_agent.config.settings import DEFAULT_PATH, Settings, load_settings
from edge_agent.errors import InputError
from edge_agent.times import parse_time

if TYPE_CHECKING:
    from edge_agent.store.live import Live

_F = TypeVar("_F", bound=Callable[..., Any])

wall_clock = time.time


def _remember(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path:
        context.meta["config"] = path


def remember_config(command: _F) -> _F:
    """-c FILE, which may stand before or after the command's name."""
    return click.option(
        "-c",
        "--config",
        type=click.Path(path_type=Path),
        metavar="FILE",
        expose_value=False,
        callback=_remember,
        help=f"ship.toml. By default $EDGE_AGENT_CONFIG, else {DEFAULT_PATH}.",
    )(command)


def config_path() -> Path:
    given = click.get_current_context().meta.get("config") or os.environ.get("EDGE_AGENT_CONFIG")
    return Path(given or DEFAULT_PATH)


def settings() -> Settings:
    path = config_path()
    if not path.exists():
        raise InputError(
            f"{path}: does not exist. Name ship.toml with -c, or write one with edge-agent init."
        )
    return load_settings(path)


def settings_in_use() -> Settings:
    """Those of ship.toml; or, while that is refused and the service runs, the service's last good ones."""
    from edge_agent.service.last_good import check_against_store, last_good

    found = None
    try:
        found = settings()
        check_against_store(found)
        return found
    except InputError as error:
        good = last_good(config_path())
        if good is None or present(good).live is None:
            if found:
                return found  # the store will say what it has against them
            raise
        click.echo(f"{error} The running service's last good settings are used.", err=True)
        return good


class _Time(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return value if isinstance(value, int) else parse_time(value)
        except InputError as error:
            self.fail(str(error), param, ctx)


TIME = _Time()
by_option = click.option("--by", "author", required=True, metavar="NAME", help="Who makes the entry.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")


def echo_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False))


@dataclass(frozen=True)
class Present:
    now: int  # UTC
    live: "Live | None"  # while the service runs


def present(ship: Settings) -> Present:
    """The time by the service's own UTC where it has one, since the PC's clock may be anything."""
    from edge_agent.store.live import read_beat

    beat = read_beat(ship.store.path)
    if beat and (beat.is_running or beat.live.clock_source == "gps"):
        return Present(int(beat.live.now + beat.age_seconds), beat.live if beat.is_running else None)
    return Present(int(wall_clock()), None)
