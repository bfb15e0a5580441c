"""Text: decoding it as editors and spreadsheets save it, and counting in words."""

import codecs
import re

WESTERN = "cp1252"
STRAY_BYTES = "edge_agent.stray_bytes"  # an error handler for decoding
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Western text looks like in its own code page, and other scripts misread in it do not.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|(?<![A-Za-z])[À-ÿ]{3}(?![A-Za-z])|[\ufffd¤¥¦¨ª¬¯¶¸¹ƒ†‡ˆ‰˜‹›]"
    r"|[A-Za-zÀ-ÿ][¡-¿](?=[A-Za-zÀ-ÿ])(?<![´°·])|[À-ÿ][¡-¿‚„]|£[a-zÀ-ÿ]|(?<![Mm])³|¿(?![A-Z])"
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A UTF-8 file that was edited in an older program has single bytes of its code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def reads_as_western(text: str) -> bool:
    """Whether text that was decoded in the Western code page makes sense there."""
    return not _NOT_WESTERN.search(text)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes prove: by a byte-order mark, or by the NULs of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    pairs = len(head) // 2
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if odd > 0.6 * pairs and even < 0.1 * pairs:
        return "utf-16-le"
    if even > 0.6 * pairs and odd < 0.1 * pairs:
        return "utf-16-be"
    return None


def counted(count: int, noun: str) -> str:
    """1 row, 1,200 rows, 2 deliveries"""
    plural = f"{noun[:-1]}ies" if noun.endswith("ry") else f"{noun}es" if noun.endswith("x") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"
