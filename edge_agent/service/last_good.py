"""The last settings on which the service ran, for when ship.toml is refused."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from edge_agent.config.settings import Settings, settings_from
from edge_agent.config.toml_file import line_of, read_text
from edge_agent.errors import AgentError
from edge_agent.store.database import Store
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
