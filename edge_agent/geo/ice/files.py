"""The charts in a file: a zip of shapefiles or GML, or GML alone. The content tells which, not the name."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from edge_agent.errors import InputError
from edge_agent.geo.ice.chart import IceChart, chart_of
from edge_agent.geo.ice.dates import ChartDate, date_in_metadata, date_in_name
from edge_agent.geo.ice.limits import (
    FETCH_AGAIN,
    MAX_FILE_BYTES,
    MAX_MEMBERS,
    SMALLER,
    Budget,
    ChartError,
    NotAChart,
)
from edge_agent.geo.ice.s411 import read_s411
from edge_agent.geo.ice.sigrid import SHP_SIGNATURE, read_sigrid
from edge_agent.text import marked_encoding
from edge_agent.times import DAY

_WANTED = "Use a zipped shapefile (SIGRID-3) or a GML file (S-411), as the ice service gives it."
_MAX_METADATA_BYTES = 1_000_000
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError)


class OtherFile(InputError):
    """The file shows no sign of being meant as an ice chart."""


class _Member(NamedTuple):
    """A file in a zip or a folder."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]

    def read(self, budget: Budget) -> bytes:
        budget.unpack(self.size)
        with self.open() as stream:
            return stream.read(self.size)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_xml(content: bytes) -> bool:
    head = content[:1024]
    return head.decode(marked_encoding(head) or "latin-1", "replace").lstrip("\ufeff \t\r\n").startswith("<")


def read_charts(filename: str, content: bytes) -> list[IceChart]:
    """The charts in a file, oldest first. Layers of one date make one chart. Raises InputError."""
    return _checked(filename, partial(_of_content, content))


def read_chart_file(path: Path) -> list[IceChart]:
    """As `read_charts`. It also takes a .shp file that has its other files beside it."""
    try:
        if path.suffix.lower() == ".shp" and path.stat():
            beside = (p for p in path.parent.iterdir() if p.name.lower().startswith(f"{path.stem.lower()}."))
            members = [
                _Member(p.name, p.stat().st_size, partial(io.FileIO, p))
                for p in beside
                if p.suffix.lower() not in (".zip", ".gml")
            ]
            return _checked(str(path), partial(_of_members, members, Budget()))
        with path.open("rb") as stream:
            content = stream.read(min(path.stat().st_size or MAX_FILE_BYTES, MAX_FILE_BYTES) + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. {_WANTED}", "file") from None
    return read_charts(str(path), content)


def _checked(filename: str, read: Callable[[], list[IceChart]]) -> list[IceChart]:
    try:
        charts = read()
    except ChartError as error:
        text = "".join(c if c.isprintable() else "?" for c in str(error))
        raise (OtherFile if isinstance(error, NotAChart) else InputError)(
            f"{filename}: {text}", "file"
        ) from None
    named = date_in_name(re.split(r"[/\\]", filename)[-1])
    charts = list(_merged([replace(chart, date=chart.date or named) for chart in charts]))
    if len(charts) == 1 and (date := charts[0].date) and named and abs(named.time - date.time) > 2 * DAY:
        source = "The name inside the zip" if date.source == "name" else f"Its {date.source}"
        note = f"{source} gives the date {date}, which is used, but the file's own name gives {named}."
        charts = [replace(charts[0], notes=(*charts[0].notes, note))]
    return sorted(charts, key=lambda chart: chart.date.time if chart.date else 0)


def _of_content(content: bytes) -> list[IceChart]:
    if len(content) > MAX_FILE_BYTES:
        raise ChartError(f"is larger than {MAX_FILE_BYTES // 10**6} MB. {SMALLER}")
    if is_xml(content):
        return [read_s411("", io.BytesIO(content), Budget())]
    if content.startswith(SHP_SIGNATURE):
        raise ChartError("is only one part of a shapefile. Zip it together with its .dbf and .prj files.")
    if not is_zip(content):
        raise NotAChart(f"is {'not an ice chart that can be read' if content else 'empty'}. {_WANTED}")
    budget = Budget()
    try:
        return _of_members(list(_unzipped(content, budget)), budget)
    except ChartError:
        raise
    except RuntimeError:  # also NotImplementedError
        raise ChartError(
            "is a zip with a password or a rare compression. Unpack it, and zip it again."
        ) from None
    except _ZIP_FAULTS:
        raise ChartError(f"is a zip that is damaged or cut short. {FETCH_AGAIN}") from None


def _unzipped(content: bytes, budget: Budget, folder: str = "") -> Iterator[_Member]:
    """Nothing is written to disk. A zip inside the zip is opened too, but none inside that."""
    too_many = ChartError(f"holds more than {MAX_MEMBERS:,} files. {SMALLER}")
    if content.count(b"PK\x01\x02") > 2 * MAX_MEMBERS:  # before an object is made for each
        raise too_many
    archive = zipfile.ZipFile(io.BytesIO(content))
    for info in archive.infolist():
        budget.members += 1
        if budget.members > MAX_MEMBERS:
            raise too_many
        name = folder + info.filename.replace("\\", "/")
        if name.endswith("/") or name.rpartition("/")[2].startswith("._"):  # a folder, or what a Mac adds
            continue
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise NotImplementedError  # zipfile unpacks the other kinds without a limit
        member = _Member(name, info.file_size, partial(archive.open, info))
        if name.lower().endswith(".zip") and not folder:
            yield from _unzipped(member.read(budget), budget, f"{name}/")
        else:
            yield member


def _of_members(members: list[_Member], budget: Budget) -> list[IceChart]:
    by_name = {member.name.lower(): member for member in members}
    charts, others = [], []
    for name, member in sorted(by_name.items(), key=lambda item: (item[0].endswith(".xml"), item[0])):
        try:
            if name.endswith(".shp"):
                dbf, prj = (by_name.get(name[:-3] + ending) for ending in ("dbf", "prj"))
                table, system = (part.read(budget) if part else None for part in (dbf, prj))
                charts.append(read_sigrid(member.name, member.read(budget), table, system, budget))
            elif name.endswith(".gml") or (name.endswith(".xml") and _holds_features(member)):
                budget.unpack(member.size)
                with member.open() as stream:
                    charts.append(read_s411(member.name, stream, budget))
        except NotAChart as error:
            others.append(f"{member.name} {error}")
        except ChartError as error:
            raise ChartError(f"{member.name} {error}") from None
    if not charts:
        raise ChartError(others[0]) if others else NotAChart(f"holds no .shp or .gml file. {_WANTED}")
    return [_dated(chart, by_name, len(charts) == 1, budget) for chart in charts]


def _holds_features(member: _Member) -> bool:
    with member.open() as stream:
        return bool(re.search(rb"(?i)[<:](icedataset|seaice)[\s>]", stream.read(65536).replace(b"\0", b"")))


def _dated(chart: IceChart, members: Mapping[str, _Member], is_alone: bool, budget: Budget) -> IceChart:
    """The date of the content, else of the name, else of the metadata, which may be copied from an older chart."""
    stem = chart.name.lower().rpartition("/")[2].rpartition(".")[0]
    described = (
        date_in_metadata(member.read(budget))
        for name, member in members.items()
        if name.endswith(".xml") and member.size <= _MAX_METADATA_BYTES and name != chart.name.lower()
        if is_alone or f"{stem}." in name
    )
    own, in_folder = date_in_name(stem.upper()), date_in_name(chart.name)
    dates: list[ChartDate] = list(filter(None, (chart.date, own, next(filter(None, described), None))))
    notes = [
        f"Its {dates[0].source} gives the date {dates[0]}, which is used, but its {other.source} gives {other}."
        for other in dates[1:]
        if abs(other.time - dates[0].time) > 2 * DAY
    ]
    return replace(chart, date=dates[0] if dates else in_folder, notes=(*chart.notes, *notes))


def _merged(charts: list[IceChart]) -> Iterator[IceChart]:
    """Layers that have one date and one plane, and that overlap, are one chart: its ice and its land, say."""
    groups: list[list[IceChart]] = []
    for chart in charts:
        group = next((group for group in groups if _are_layers(group[0], chart)), None)
        group.append(chart) if group else groups.append([chart])
    for first, *rest in groups:
        areas = [area for chart in (first, *rest) for area in chart.areas]
        notes = dict.fromkeys(note for chart in (first, *rest) for note in chart.notes)
        yield (
            chart_of(first.name, first.format, first.date, first.extent.plane, areas, notes)
            if rest
            else first
        )


def _are_layers(one: IceChart, other: IceChart) -> bool:
    plane = one.extent.plane
    is_alike = (one.date, plane) == (other.date, other.extent.plane)
    return is_alike and bool(one.extent.box.shifts(other.extent.box, plane.turn))
