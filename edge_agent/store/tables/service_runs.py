"""What the service needs to know of its own earlier runs."""

from sqlite_utils import Database

from edge_agent.store.tables import meta

LAST_RUN = "last run"


def last_run(db: Database) -> int:
    """When the service last wrote, to within an hour; 0 if it never has."""
    return int(meta.get(db, LAST_RUN) or 0)


def newest_config(db: Database) -> tuple[int, int] | None:
    """The number and time of the version of ship.toml that the store is written under."""
    row = db.execute("SELECT id, time FROM configs ORDER BY id DESC LIMIT 1").fetchone()
    return (row[0], row[1]) if row else None


def newest_config_text(db: Database) -> str | None:
    row = db.execute("SELECT text FROM configs ORDER BY id DESC LIMIT 1").fetchone()
    return row[0] if row else None
