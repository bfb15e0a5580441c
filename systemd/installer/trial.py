"""Tries a release before it is put to use. It is run by that release's Python, and changes nothing.

Every module must import, and the ship's configuration and store must be ones that this version can use.
"""

import importlib
import os
import pkgutil
import sqlite3
import sys
from contextlib import closing, suppress
from pathlib import Path

BROKEN, BAD_SETTINGS, NEWER_STORE = 1, 3, 4
_WRITABLE = ("/var/lib/edge-agent", "/mnt", "/media")  # as in edge-agent.service


def _import_everything() -> None:
    package = importlib.import_module("edge_agent")
    for module in pkgutil.walk_packages(package.__path__, "edge_agent."):
        if not module.name.endswith(".__main__"):
            importlib.import_module(module.name)


def _format_version(store: Path) -> int:
    """SQLite's user_version. A store at rest is not opened, since that would make files beside it."""
    with suppress(OSError, sqlite3.Error):
        if Path(f"{store}-wal").stat().st_size:  # a migration may not have reached the header yet
            with closing(sqlite3.connect(f"{store.as_uri()}?mode=ro", uri=True)) as db:
                return int(db.execute("PRAGMA user_version").fetchone()[0])
    try:
        with store.open("rb") as file:
            header = file.read(64)
    except OSError:
        return 0
    return int.from_bytes(header[60:], "big") if header.startswith(b"SQLite format 3\0") else 0


def try_ship(root: Path) -> int:
    from edge_agent.config.settings import load_settings
    from edge_agent.errors import AgentError
    from edge_agent.store.schema import FORMAT_VERSION

    def on_board(path: Path) -> Path:
        path = Path(os.path.normpath(path))
        return "/" / path.relative_to(root) if path.is_relative_to(root) else path

    ship_toml = root / "etc/edge-agent/ship.toml"
    if not ship_toml.exists():
        return 0
    try:
        settings = load_settings(ship_toml)
    except AgentError as error:
        print(error)
        return BAD_SETTINGS
    store = root / on_board(settings.store.path).relative_to("/")
    if (found := _format_version(store)) > FORMAT_VERSION:
        print(f"{store}: has format version {found}, and this version reads up to {FORMAT_VERSION}.")
        return NEWER_STORE
    for name, table in (("store", settings.store), ("backup", settings.backup)):
        if table and not any(map(on_board(table.path).is_relative_to, _WRITABLE)):
            print(
                f"{ship_toml}: [{name}] path is {on_board(table.path)}, and the service may write only below "
                f"{', '.join(_WRITABLE)}. Change it, or allow its folder with ReadWritePaths: see docs/install.md."
            )
    return 0


if __name__ == "__main__":
    _import_everything()
    sys.exit(try_ship(Path(sys.argv[1])))
