"""Files kept as evidence. They lie in the store itself, by their hash, so that every backup holds them."""

import hashlib

from sqlite_utils import Database


def put(db: Database, content: bytes) -> str:
    digest = hashlib.sha256(content).hexdigest()
    # Written in place: a bound value is copied twice, and the connection keeps one copy until the next file.
    sql = "INSERT OR IGNORE INTO attachments (sha256, content) VALUES (?, zeroblob(?))"
    cursor = db.conn.execute(sql, [digest, len(content)])
    if cursor.rowcount and cursor.lastrowid:
        with db.conn.blobopen("attachments", "content", cursor.lastrowid) as blob:
            blob.write(content)
    return digest


def get(db: Database, sha256: str) -> bytes | None:
    row = db.execute("SELECT content FROM attachments WHERE sha256 = ?", [sha256]).fetchone()
    return row[0] if row else None


def altered(db: Database) -> list[str]:
    """The hashes of files that no longer match them."""
    rows = db.execute("SELECT sha256, CAST(content AS BLOB) FROM attachments")
    return [digest for digest, content in rows if hashlib.sha256(content).hexdigest() != digest]
