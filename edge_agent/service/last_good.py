"""The last settings on which the service ran, for when ship.toml is refused."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from edge_agent.config.settings import Settings, settings_from
from edge_agent.config.toml_file import line_of, read_text
from edge_agent.errors import AgentError, InputError
from edge_agent.store.database import Store, StoreError
from edge_agent.store.tables import configs
from edge_agent.store.tables.service_runs import newest_config_text


def _copies(path: Path) -> list[Path]:
    """Under systemd, only its state folder can be written."""
    name, state = f".{path.name}.good", os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    return [*([Path(state, name)] if state else []), path.with_name(name)]


def keep_as_good(settings: Settings) -> None:
    """The store has the text too. This copy is for finding the store when its own line is at fault."""
    for copy in _copies(settings.path):
        with suppress(OSError):
            if not copy.exists() or copy.read_text("utf-8", "replace") != settings.text:
                copy.write_text(settings.text, "utf-8")
            return


def has_run(path: Path) -> bool:
    """Whether the service has ever started on this file."""
    return any(copy.exists() for copy in _copies(path))


def check_against_store(settings: Settings) -> None:
    """Raises InputError where the file is valid in itself, and the service could still not start on it."""
    path = settings.store.path.absolute()
    nearest = next(folder for folder in path.parents if os.path.exists(folder))  # noqa: PTH110 - never raises
    if os.path.isdir(path) or not os.path.isdir(nearest):  # noqa: PTH112
        raise InputError(f"{settings.path}: store: path: {path} cannot be a file. Correct it.")
    with suppress(StoreError), Store(path).reading() as db:
        if (imo := configs.other_ship(db, settings)) is not None:
            raise InputError(
                f"{settings.path}: ship: imo: the store belongs to the ship with IMO number {imo}. "
                "Correct imo, or give this ship a store of its own."
            )


def last_good(path: Path) -> Settings | None:
    """None where the service has never run on this file."""
    for text in _known_texts(path):
        for store in _stores_named(text, path):
            with suppress(AgentError), Store(store).reading() as db:
                if newest := newest_config_text(db):
                    return settings_from(path, newest)
    for copy in _copies(path):
        with suppress(AgentError):
            return settings_from(path, read_text(copy)[0])
    return None


def _known_texts(path: Path) -> Iterator[str]:
    for file in (*_copies(path), path):
        with suppress(AgentError):
            yield read_text(file)[0]


def _stores_named(text: str, path: Path) -> Iterator[Path]:
    for name in re.findall(r"""(?m)^\s*(?:store\.)?path\s*=\s*["']([^"'\n\0]{1,500})["']""", text):
        if (store := path.absolute().parent / name).is_file():
            yield store


def refusal_text(path: Path, error: AgentError) -> str:
    """The error, with the line that it speaks of."""
    with suppress(AgentError):
        if (line := line_of(read_text(path)[0], str(error))) and f"line {line}" not in str(error):
            return f"{error} See line {line}."
    return str(error)
