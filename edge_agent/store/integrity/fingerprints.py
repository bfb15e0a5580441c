"""A digest of each row of the small tables that no chain covers: accounts, settings, channels and imports.

Triggers that exist only on edge-agent's own writing connection keep the digests, so a row that any other
program changes, inserts or removes no longer agrees with them.
"""

import hashlib
import json
from collections.abc import Iterator

from sqlite_utils import Database

# Each table's key is its first column.
NOUNS = {
    "users": 'The account "{}"',
    "configs": "Version {} of ship.toml",
    "channels": "The record of channel {}",
    "batches": "The record of import {}",
}


def digest(*row: object) -> str:
    return hashlib.sha256(json.dumps(row, separators=(",", ":"), default=repr).encode()).hexdigest()


def keep_up(db: Database) -> None:
    """From now on, whatever this connection writes in those tables is fingerprinted."""
    db.conn.create_function("fingerprint", -1, digest, deterministic=True)
    for table in NOUNS:
        columns = [f"new.{row[1]}" for row in db.conn.execute(f"PRAGMA table_info({table})")]
        for action in ("INSERT", "UPDATE") if columns else ():
            db.conn.execute(
                f"CREATE TEMP TRIGGER {table}_after_{action} AFTER {action} ON main.{table} BEGIN "
                f"REPLACE INTO fingerprints VALUES ('{table}', {columns[0]}, fingerprint({', '.join(columns)})); END"
            )


def faults(db: Database) -> Iterator[str]:
    for table, noun in NOUNS.items():
        kept = dict(db.execute("SELECT key, digest FROM fingerprints WHERE name = ?", [table]).fetchall())
        for row in db.execute(f"SELECT * FROM {table} ORDER BY 1"):
            if (known := kept.pop(str(row[0]), None)) != digest(*row):
                yield f"{noun.format(row[0])} was {'changed in' if known else 'inserted into'} the table {table}."
        for key in kept:
            yield f"{noun.format(key)} was removed from the table {table}."
