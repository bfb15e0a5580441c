"""Reading XML from strangers: as a stream, and with no entity ever expanded."""

import zipfile
from collections.abc import Iterator
from typing import IO, Any, Protocol
from xml.parsers import expat

_CHUNK_BYTES = 1 << 16
_MAX_TAG_BYTES = 1 << 20
_MAX_NAMES = 10_000  # the parser keeps each


class UnsafeXml(ValueError):
    """XML that no spreadsheet or navigation program writes, and that could use up the memory."""


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes | str: ...


def new_parser() -> expat.XMLParserType:
    """It gives an element's name as it is written, with any prefix."""

    def check_doctype(_name: str, _system: str | None, _public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise UnsafeXml("declares XML entities or types of its own, which are never expanded")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = check_doctype
    return parser


def feed(parser: expat.XMLParserType, stream: _Readable) -> Iterator[None]:
    """Parse the stream, and pause after each piece so that the caller can take what the handlers found."""
    fed = 0
    while chunk := stream.read(_CHUNK_BYTES):
        parser.Parse(chunk, False)
        fed += len(chunk)
        if fed - parser.CurrentByteIndex > _MAX_TAG_BYTES:
            raise UnsafeXml("has an XML tag or comment of more than 1 MB")
        if len(parser.intern) > _MAX_NAMES:
            raise UnsafeXml(f"has more than {_MAX_NAMES:,} different XML names")
        yield
    parser.Parse(b"", True)
    yield


class CheckedArchive(zipfile.ZipFile):
    """A zip archive of XML parts, for a library that would expand entities. Opening such a part raises UnsafeXml.

    Parts that are never opened, such as pictures and a workbook's customXml, may hold anything.
    """

    def open(self, *arguments: Any, **options: Any) -> IO[bytes]:
        parser, elements = new_parser(), list[str]()
        parser.StartElementHandler = lambda name, _: elements.append(name)
        with super().open(*arguments, **options) as stream:
            for _ in feed(parser, stream):
                if elements:  # entities can be declared only before the first
                    break
        return super().open(*arguments, **options)
