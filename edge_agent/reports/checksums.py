"""SHA256SUMS, as `sha256sum -c` reads it."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from edge_agent.reports.contents import SUMS
from edge_agent.reports.tables.table import Malformed


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sums_bytes(digests: Mapping[str, str]) -> bytes:
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(digests.items())).encode()


def read_sums(content: bytes) -> dict[str, str]:
    """Also as Windows' tools write it: with a byte-order mark, CRLF and backslashes. Raises Malformed."""
    digests: dict[str, str] = {}
    for number, line in enumerate(content.decode("utf-8-sig", "replace").splitlines(), 1):
        found = re.fullmatch(r"([0-9a-fA-F]{64}) [ *](?:\./)?(.+)", line.replace("\\", "/"))
        if not found or found[2] in digests:
            raise Malformed(f"{SUMS}: line {number} is not a checksum and the name of a further file.")
        digests[found[2]] = found[1].lower()
    return digests
