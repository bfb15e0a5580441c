"""A GPX file as a table, with a row for each point of its tracks.

Routes and waypoints are left out. They are plans and marks, and any time that they have is when they were made.
"""

import io
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from edge_agent.errors import InputError
from edge_agent.imports.parsing.sheet import Sheet
from edge_agent.imports.parsing.text import MAX_BYTES
from edge_agent.safe_xml import UnsafeXml, feed, new_parser

HEADINGS = ("time", "lat", "lon", "fix", "track")

_MAX_DEPTH, _MAX_TEXT = 100, 200


def gpx_sheet(file: IO[bytes], name: str) -> Sheet:
    size = file.seek(0, io.SEEK_END)
    if size > MAX_BYTES:
        raise InputError(f"{name}: is larger than {MAX_BYTES // 10**9} GB. Divide it, such as by month.")

    def rows() -> Iterator[list[str]]:
        yield list(HEADINGS)
        yield from _points(file, name)

    return Sheet(rows, lambda: file.tell() / (size or 1))


def _points(file: IO[bytes], name: str) -> Iterator[list[str]]:
    file.seek(0)
    head = file.read(1024)
    file.seek(len(head) - len(head.lstrip()))  # some programs write an empty line first, which XML forbids
    parser, tracks = new_parser(), _Tracks()
    parser.StartElementHandler, parser.EndElementHandler = tracks.begin, tracks.end
    parser.CharacterDataHandler = tracks.add_text
    try:
        for _ in feed(parser, file):
            yield from tracks.points
            tracks.points.clear()
    except UnsafeXml as error:
        raise InputError(f"{name}: {error}. Export the track again.") from None
    except (
        expat.ExpatError,
        ValueError,
        LookupError,
    ) as error:  # the last two for an encoding that expat lacks
        raise InputError(
            f"{name}: is damaged or cut short ({error}). Export the track again, as GPX in UTF-8."
        ) from None
    if not tracks.has_times:
        raise InputError(
            f"{name}: has no track points with a time. Routes and waypoints do not show where the ship has been. "
            "Export the recorded track, with its times."
        )


class _Tracks:
    """Takes the parser's events, and gathers rows in `points`."""

    def __init__(self) -> None:
        self.points: list[list[str]] = []
        self.has_times = False
        self._path: list[str] = [""]
        self._point: dict[str, str] = {}
        self._text = self._track = ""
        self._tracks = 0

    def begin(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag := tag.rpartition(":")[2])
        self._text = ""
        if len(self._path) > _MAX_DEPTH:
            raise UnsafeXml(f"has XML elements nested more than {_MAX_DEPTH} deep")
        if tag == "trkpt":
            self._point = {axis: attributes.get(axis, "")[:_MAX_TEXT] for axis in ("lat", "lon")}
        elif tag == "trk":
            self._tracks += 1
            self._track = str(self._tracks)

    def add_text(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:_MAX_TEXT]

    def end(self, _: str) -> None:
        tag, parent = self._path.pop(), self._path[-1]
        if tag == "trkpt":
            self._point["track"] = self._track
            self.points.append([self._point.get(heading, "") for heading in HEADINGS])
            self.has_times = self.has_times or bool(self._point.get("time"))
        elif parent == "trkpt" and tag in ("time", "fix"):
            self._point[tag] = self._text.strip()
        elif parent == "trk" and tag == "name":
            self._track = self._text.strip() or self._track
