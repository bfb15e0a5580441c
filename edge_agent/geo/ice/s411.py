"""S-411: GML whose features seaice, lacice and brgare hold polygons. It is read as a stream."""

import codecs
import re
from array import array
from dataclasses import dataclass, field, replace
from typing import IO, NamedTuple
from xml.parsers.expat import ExpatError

from edge_agent.geo.ice.axis_order import is_latitude_first
from edge_agent.geo.ice.chart import IceChart, RawRing, area_of, chart_of
from edge_agent.geo.ice.codes import IceState, s411_state
from edge_agent.geo.ice.dates import DATE_NAMES, date_among
from edge_agent.geo.ice.limits import FETCH_AGAIN, MAX_RINGS, Budget, ChartError, NotAChart
from edge_agent.geo.ice.projections import DEGREES
from edge_agent.geo.ice.reference_systems import plane_named
from edge_agent.safe_xml import UnsafeXml, feed, new_parser
from edge_agent.text import marked_encoding

# Names are in small letters, without a prefix. The longer ones are those of the later editions.
_ICE = ("seaice", "lacice", "lakeice")
_BERGS = ("brgare", "icebergarea")
_TOTAL = ("iceact", "totalconcentration")
_STAGES = ("icesod", "icelso", "stageofdevelopment")
_POLYGONS = ("polygon", "polygonpatch")
_RINGS = ("exterior", "interior", "outerboundaryis", "innerboundaryis")
_COORDINATES = ("poslist", "pos", "coordinates")
_CURVED = ("arc", "arcstring", "circle", "arcbycenterpoint", "circlebycenterpoint")
_LINKS = ("surfaceproperty", "surfacemember", "curvemember", "geometry", *_RINGS)
_LONGITUDE_FIRST = r"(?i)CRS:?84|epsg\.xml#"  # names whose custom is x before y
_MAX_DEPTH = 100
_MAX_TEXT = 200  # of a code, a date or one number
_OTHER_FORM = "Ask the ice service for the chart in SIGRID-3."


class _Polygon(NamedTuple):
    state: IceState
    rings: list[RawRing]  # in the file's order of axes


@dataclass
class _Feature:
    name: str
    depth: int
    total: str = ""
    stages: str = ""
    polygons: list[list[RawRing]] = field(default_factory=list)


class _Reader:
    """The handlers of the XML parser, and what they have found."""

    def __init__(self, budget: Budget) -> None:
        self.polygons: list[_Polygon] = []
        self.dates: list[tuple[str, str]] = []
        self.systems: set[str] = set()
        self.is_chart = self.has_sea_ice = False
        self._budget = budget
        self._path: list[
            tuple[str, str, str]
        ] = []  # each open element, with the srsName and srsDimension in force
        self._envelope = ("", "")  # those of the whole file
        self._feature: _Feature | None = None
        self._ring: array[float] | None = None
        self._text = ""
        self._first_value = 0  # of the present list of coordinates, in the ring
        self._dimension = ""  # the srsDimension of those lists
        self._lists: list[int] = []  # how many numbers each list of the ring has

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, feature = tag.rpartition(":")[2].lower(), self._feature
        given = {key.rpartition(":")[2].lower(): value for key, value in attributes.items()}
        _, system, dimension = self._path[-1] if self._path else ("", "", "")
        system, dimension = given.get("srsname", system), given.get("srsdimension", dimension)
        self._path.append((name, system, dimension))
        self._text = given["code"] + " " if "code" in given else ""
        self.is_chart = self.is_chart or name in ("icedataset", *_ICE, *_BERGS)
        self._budget.open_element()
        if len(self._path) > _MAX_DEPTH:
            raise UnsafeXml(f"has elements nested more than {_MAX_DEPTH} deep")
        if feature is None:
            if name in (*_ICE, *_BERGS):
                self._feature = _Feature(name, len(self._path))
                self.has_sea_ice |= name in _ICE
            elif name == "envelope" and not self._envelope[0]:
                self._envelope = system, dimension
        elif name in _CURVED or (name in _LINKS and "href" in given):
            how = "as arcs" if name in _CURVED else "by links to other parts of the file"
            raise ChartError(f"gives its outlines {how}, which cannot be read. {_OTHER_FORM}")
        elif name in _POLYGONS:
            feature.polygons.append([])
        elif name in _RINGS and feature.polygons:
            self._ring, self._lists = array("d"), []
        elif name in _COORDINATES and self._ring is not None:
            self.systems.add(system or self._envelope[0])
            self._first_value = len(self._ring)

    def text(self, data: str) -> None:
        if self._ring is None or self._path[-1][0] not in _COORDINATES:
            self._text = (self._text + data).lstrip()[:_MAX_TEXT]
            return
        if self._path[-1][0] == "coordinates":
            data = data.replace(",", " ")
        words = (self._text + data).split()
        self._text = words.pop() if words and not data[-1].isspace() else ""  # it may go on in the next piece
        if len(self._text) > _MAX_TEXT:
            raise ValueError(self._text)
        before = len(self._ring) // 2
        self._ring.extend(map(float, words))
        self._budget.draw(len(self._ring) // 2 - before, 0)

    def end(self, _tag: str) -> None:
        (name, _, dimension), feature, ring = self._path[-1], self._feature, self._ring
        if name in DATE_NAMES and len(self.dates) < MAX_RINGS:
            self.dates.append((name, self._text))
        elif ring is not None and name in _COORDINATES:
            self.text(" ")
            self._lists.append(len(ring) - self._first_value)
            self._dimension = dimension or self._envelope[1]
        elif feature and ring is not None and name in _RINGS:
            self._budget.draw(0, 1)
            step = self._numbers_a_point(ring)
            feature.polygons[-1].append((ring[0::step], ring[1::step]))
            self._ring = None
        elif feature and name in _TOTAL:
            feature.total = self._text.strip().partition(" ")[0]
        elif feature and name in _STAGES:
            feature.stages = f"{self._text} {feature.stages}"[:_MAX_TEXT]
        elif feature and len(self._path) == feature.depth:
            state = (
                IceState.OPEN_WATER if feature.name in _BERGS else s411_state(feature.total, feature.stages)
            )
            self.polygons += [_Polygon(state, rings) for rings in feature.polygons if rings]
            self._feature = None
        self._path.pop()
        self._text = ""

    def _numbers_a_point(self, ring: "array[float]") -> int:
        """2, or 3 with heights. The label may be lacking or wrong, but a ring ends on its first point."""
        labelled = int(self._dimension or 2)
        if labelled not in (2, 3):
            raise ValueError(labelled)
        fitting = [n for n in (labelled, 5 - labelled) if not any(count % n for count in self._lists)]
        closed = [n for n in fitting if ring[:n] == ring[-n:]]
        if closed:
            return closed[0]
        if 3 in fitting and len(ring) >= 9 and len(set(ring[2::3])) == 1:  # left open, all at one height
            return 3
        if labelled not in fitting:
            raise ValueError(labelled)
        return labelled


class _AsciiText:
    """The stream as text, whatever encoding it declares. An editor changes the one and leaves the other.

    All that we read is ASCII, so any other character becomes an x.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._decoder: codecs.IncrementalDecoder | None = None

    def read(self, size: int) -> str:
        data, is_first = self._stream.read(size), self._decoder is None
        if self._decoder is None:
            self._decoder = codecs.getincrementaldecoder(marked_encoding(data[:1024]) or "latin-1")("replace")
        text = re.sub(r"[^\x00-\x7f]", "x", self._decoder.decode(data))
        return text.lstrip() if is_first else text


def read_s411(name: str, stream: IO[bytes], budget: Budget) -> IceChart:
    reader, parser = _Reader(budget), new_parser()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    other = NotAChart(
        "is not an S-411 ice chart: it has no seaice features. Use the chart in SIGRID-3 or S-411."
    )
    try:
        for _ in feed(parser, _AsciiText(stream)):
            pass
    except ChartError:
        raise
    except UnsafeXml as error:
        raise ChartError(f"{error}. {FETCH_AGAIN}") from None
    except (ExpatError, ValueError, LookupError) as error:
        if not reader.is_chart and not name.lower().endswith(".gml"):
            raise other from None
        what = (
            "its XML is broken or cut short"
            if isinstance(error, ExpatError)
            else "its coordinates cannot be read"
        )
        raise ChartError(f"is damaged at line {parser.CurrentLineNumber:,}: {what}. {FETCH_AGAIN}") from None
    if not reader.is_chart:
        raise other
    systems = sorted(reader.systems - {""}) or [""]
    planes = {plane_named(system) if system else DEGREES for system in systems}
    if len(planes) > 1:
        raise ChartError(
            f"mixes the reference systems {systems[0][:80]} and {systems[-1][:80]}. {_OTHER_FORM}"
        )
    plane, notes, step = planes.pop(), list[str](), 1
    if plane is DEGREES:
        drawn = [(state, ring) for state, rings in reader.polygons for ring in rings if ring[0]]
        is_swapped = is_latitude_first([r for _, r in drawn], [r for s, r in drawn if s is IceState.ICE])
        if is_swapped is None:
            is_swapped = not re.search(_LONGITUDE_FIRST, systems[0])
            first = "latitude" if is_swapped else "longitude"
            notes.append(f"Its coordinates could be in either order. They are taken as {first} first.")
        step = -1 if is_swapped else 1
    areas = [
        area_of(state, [(r[::step][0], r[::step][1]) for r in rings], plane)
        for state, rings in reader.polygons
    ]
    chart = chart_of(name, "S-411", date_among(reader.dates, "content"), plane, areas, notes)
    # A chart of icebergs alone says nothing of the sea ice between them.
    return chart if reader.has_sea_ice else replace(chart, blank_sea=IceState.UNKNOWN)
