"""Binding a PDF to its report, and reading back what its first page says.

The PDF prints the hash of cii.json, so cii.json cannot hold that of the PDF. The PDF holds its own instead.
"""

import hashlib
import re
import zlib

_LABEL = b"edge-agent-seal:"
_BLANK = _LABEL + b"0" * 64
KEYWORD = _BLANK.decode()  # for the document's properties, where `sealed` fills it in
_LONGEST_PAGE = 1 << 22


def sealed(pdf: bytes, fingerprint: str) -> bytes:
    return pdf.replace(_BLANK, _LABEL + hashlib.sha256(fingerprint.encode() + pdf).hexdigest().encode())


def is_sealed(pdf: bytes, fingerprint: str) -> bool:
    blank, count = re.subn(_LABEL + rb"[0-9a-f]{64}", _BLANK, pdf)
    return bool(count) and sealed(blank, fingerprint) == pdf


def first_page_texts(pdf: bytes) -> list[str]:
    """The strings of page one in the order of drawing, where they are ASCII. Only for PDFs of our own."""
    kids = re.search(rb"/Kids \[ (\d+) 0 R", pdf)
    page = kids and re.search(rb"\n%s 0 obj\n<<\n/Contents (\d+) 0 R" % kids[1], pdf)
    stream = page and re.search(rb"(?s)\n%s 0 obj\n.{0,200}?stream\r?\n" % page[1], pdf)
    if not stream:
        return []
    try:
        content = zlib.decompressobj().decompress(pdf[stream.end() :], _LONGEST_PAGE)
    except zlib.error:
        return []
    return [text.decode("latin-1") for text in re.findall(rb"\(((?:\\.|[^\\()])*)\) Tj", content)]
