"""Files that support an entry. Their type is told from their content, never from their name."""

import hashlib
import re
from pathlib import PurePosixPath

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Attachment, make
from edge_agent.logbook.log import Logged, entries_of, history_of
from edge_agent.store.tables import attachments
from edge_agent.text import marked_encoding

MAX_BYTES = 25_000_000
ACCEPTED = "PDF, JPEG, HEIC, AVIF, PNG, GIF, TIFF, WebP, plain text or an ice chart (SIGRID-3 or S-411)"
# GML gets a type that does not say XML, and is saved as .gml, because a browser may run XML as a page.
CHART_TYPES = _ZIPPED_CHART, _GML_CHART = "application/zip", "application/x-s411-gml"
# The endings under which each type is saved. The first is added to a name that has none of them.
ENDINGS = {
    "application/pdf": (".pdf",),
    "image/png": (".png",),
    "image/jpeg": (".jpg", ".jpeg"),
    "image/gif": (".gif",),
    "image/tiff": (".tif", ".tiff"),
    "image/webp": (".webp",),
    "image/heic": (".heic", ".heif", ".hif"),
    "image/avif": (".avif",),
    _ZIPPED_CHART: (".zip",),
    _GML_CHART: (".gml",),
    "text/plain": (".txt", ".edi", ".log", ".nmea"),
}
_SIGNATURES = {
    "application/pdf": rb"\s*%PDF-",
    "image/png": rb"\x89PNG\r\n\x1a\n",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/gif": rb"GIF8[79]a",
    "image/tiff": rb"II\*\x00|MM\x00\*",
    "image/webp": rb"(?s)RIFF....WEBP",
    "image/avif": rb"(?s)\0\0\0.ftyp(....)*?avif",
    "image/heic": rb"(?s)\0\0\0.ftyp(....)*?(hei[cxms]|hev[cx]|m[is]f1)",
}
_LONGEST_NAME = 120


def attach(
    db: Database, book: Logbook, entry_id: int, filename: str, content: bytes, now: int, media_type: str = ""
) -> Logged[Attachment]:
    """Attach a file to an entry. If it is attached already, return that attachment.

    A large chart takes seconds to read. So a caller may get `media_type` from `checked_type` before it locks the store.
    """
    media_type = media_type or checked_type(filename, content)
    if isinstance(history_of(db, entry_id).entry, Attachment):
        raise InputError(f"Entry {entry_id} is an attachment itself. Name the entry that it supports.", "id")
    digest = hashlib.sha256(content).hexdigest()
    for existing in attachments_of(db, entry_id):
        if existing.entry.sha256 == digest:
            return existing
    entry = make(
        Attachment,
        time=now,
        entry_id=entry_id,
        sha256=digest,
        filename=safe_filename(filename, media_type),
        media_type=media_type,
        size=len(content),
    )
    logged = book.record(entry)
    attachments.put(db, content)
    return logged


def attachments_of(db: Database, entry_id: int) -> list[Logged[Attachment]]:
    return entries_of(db, Attachment, str(entry_id))


def checked_type(filename: str, content: bytes) -> str:
    """The media type of a file that may be attached. Raises InputError."""
    name = _plain_name(filename)
    if not content:
        raise InputError(f"{name}: is empty. Choose the file again.", "file")
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{name}: is larger than {MAX_BYTES // 10**6} MB. Save a picture at a lower resolution; zip a chart.",
            "file",
        )
    for media_type, signature in _SIGNATURES.items():
        if re.match(signature, content[:64]):
            return media_type
    if _is_plain_text(content):
        return "text/plain"
    return _chart_type(name, content)


def _chart_type(name: str, content: bytes) -> str:
    """A chart is read whole now, so that a damaged one is refused while the right one is still at hand."""
    from edge_agent.geo.ice import files

    try:
        files.read_charts(name, content)
    except files.OtherFile:
        raise InputError(f"{name}: is not {ACCEPTED}. Print it to PDF, and attach that.", "file") from None
    return _ZIPPED_CHART if files.is_zip(content) else _GML_CHART


def safe_filename(filename: str, media_type: str) -> str:
    """A name with no folder, whose ending matches the content's type."""
    name, endings = _plain_name(filename), ENDINGS.get(media_type, (".bin",))
    ending = PurePosixPath(name).suffix
    if ending.lower() not in endings:
        return name[:_LONGEST_NAME] + endings[0]
    return name.removesuffix(ending)[:_LONGEST_NAME] + ending


def _plain_name(filename: str) -> str:
    last = re.split(r"[/\\]", filename)[-1]
    return "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in last).strip(" .") or "file"


def _is_plain_text(content: bytes) -> bool:
    """Whether the content is plain text. HTML and scripts are not, because a browser might run them."""
    text = content[:65536].decode(marked_encoding(content[:1024]) or "latin-1", errors="replace")
    return not re.search(r"[\x00\x05-\x08\x0e-\x19]", text) and not text.lstrip("\ufeff").lstrip().startswith(
        ("<", "#!")
    )
