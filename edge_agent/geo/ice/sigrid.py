"""SIGRID-3: a shapefile of polygons, whose table has the fields POLY_TYPE and CT.

pyshp reads the table. The points are read here, straight into arrays, because it makes an object of each.
"""

import io
import re
import struct
import sys
import warnings
from array import array
from collections.abc import Iterator
from itertools import pairwise

from edge_agent.geo.ice.chart import IceChart, RawRing, area_of, chart_of
from edge_agent.geo.ice.codes import IceState, s411_state, sigrid_state
from edge_agent.geo.ice.dates import DATE_NAMES, date_among
from edge_agent.geo.ice.limits import FETCH_AGAIN, MAX_RINGS, Budget, ChartError, NotAChart
from edge_agent.geo.ice.projections import DEGREES
from edge_agent.geo.ice.reference_systems import plane_of_prj
from edge_agent.text import marked_encoding

SHP_SIGNATURE = b"\x00\x00\x27\x0a"
_POLYGON_TYPES = (5, 15, 25)  # plain, with heights, and with measures
_HEADER_BYTES = 100
_MAX_PRJ_BYTES = 20_000
# Fields, in small letters. ICECODE is the whole egg code, such as CT92CA929108. ICEACT has the codes of S-411.
_KIND_FIELDS, _TOTAL_FIELDS = ("poly_type", "polytype"), ("ct", "icecode", "iceact")
_FIELDS = (*_KIND_FIELDS, *_TOTAL_FIELDS, "icesod", *DATE_NAMES)


def read_sigrid(name: str, shp: bytes, dbf: bytes | None, prj: bytes | None, budget: Budget) -> IceChart:
    if len(shp) < _HEADER_BYTES or not shp.startswith(SHP_SIGNATURE):
        raise ChartError(f"is damaged: it does not begin as a shapefile does. {FETCH_AGAIN}")
    if int.from_bytes(shp[32:36], "little") not in _POLYGON_TYPES:
        raise NotAChart("holds lines or points, and no polygons. Use the chart's file of polygons.")
    if dbf is None:
        raise ChartError(
            "lacks its .dbf file, which says where the ice is. Zip all the files of the chart together."
        )
    rows = _rows(dbf)
    prj = (prj or b"")[:_MAX_PRJ_BYTES]
    system = prj.decode(marked_encoding(prj) or "latin-1", errors="replace").strip("\ufeff\0 \r\n")
    plane = plane_of_prj(system) if system else DEGREES
    areas, count = [], 0
    for count, rings in enumerate(_shapes(shp, budget), 1):
        if count <= len(rows) and (row := rows[count - 1]) is not None:
            areas.append(area_of(_state(row), rings, plane))
    if count != len(rows):
        raise ChartError(f"has {count:,} shapes, but its .dbf file describes {len(rows):,}. {FETCH_AGAIN}")
    dates = (pair for row in rows if row for pair in row.items() if pair[0] in DATE_NAMES)
    notes = [] if system else ["It has no .prj file. Its coordinates are taken as degrees."]
    if {area.state for area in areas} - {IceState.LAND} == {IceState.UNKNOWN}:
        notes.append("No polygon has a known concentration of ice in the field CT.")
    return chart_of(name, "SIGRID-3", date_among(dates, "content"), plane, areas, notes)


def _state(row: dict[str, str]) -> IceState:
    kind = next(filter(None, map(row.get, _KIND_FIELDS)), "")
    egg = re.match(r"(?i)CT ?(\d\d)", row.get("icecode", ""))
    state = sigrid_state(kind, row.get("ct") or (egg[1] if egg else ""))
    if state is IceState.UNKNOWN and not kind.upper().startswith("N"):
        return s411_state(row.get("iceact", ""), row.get("icesod", ""))
    return state


def _rows(dbf: bytes) -> list[dict[str, str] | None]:
    """The fields that we use, by their names in small letters. A deleted row is None."""
    import shapefile  # only now, since it loads much that the service does not need otherwise

    try:
        with warnings.catch_warnings(action="ignore"), io.BytesIO(dbf) as stream:
            table = shapefile.DbfReader(stream, encoding="latin-1")
            names = [f.name for f in table.data_fields if f.name.lower() in _FIELDS]
            if not {*_KIND_FIELDS, *_TOTAL_FIELDS} & {name.lower() for name in names}:
                raise NotAChart("has neither the field CT nor POLY_TYPE. Use the chart in SIGRID-3 or S-411.")
            if len(table) > MAX_RINGS:
                Budget().draw(0, len(table))
            records = [table.record(i, names) for i in range(len(table))]
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, OSError) as error:
        if isinstance(error, ChartError):
            raise
        raise ChartError(f"has a damaged .dbf file. {FETCH_AGAIN}") from None
    return [
        None if record is None else {key.lower(): str(value) for key, value in record.as_dict().items()}
        for record in records
    ]


def _shapes(shp: bytes, budget: Budget) -> Iterator[list[RawRing]]:
    """The rings of each record, in order."""
    place, end, number = _HEADER_BYTES, 2 * int.from_bytes(shp[24:28], "big"), 0
    if end > len(shp):
        raise ChartError(f"is cut short: it has {len(shp):,} of {end:,} bytes. {FETCH_AGAIN}")
    while place < end:
        number += 1
        length = 2 * int.from_bytes(shp[place + 4 : place + 8], "big")
        try:
            yield _rings(memoryview(shp)[place + 8 : place + 8 + length], budget)
        except (struct.error, IndexError):
            raise ChartError(f"is damaged at shape {number:,}. {FETCH_AGAIN}") from None
        place += 8 + length


def _rings(record: memoryview, budget: Budget) -> list[RawRing]:
    (kind,) = struct.unpack_from("<i", record)
    if kind == 0:  # a record without a shape
        budget.draw(0, 1)
        return []
    parts, points = struct.unpack_from("<II", record, 36)
    first = 44 + 4 * parts
    if kind not in _POLYGON_TYPES or first + 16 * points > len(record):
        raise IndexError
    budget.draw(points, parts or 1)
    starts = [*struct.unpack_from(f"<{parts}I", record, 44), points]
    if starts != sorted(starts) or starts[0]:
        raise IndexError
    values = array("d")
    values.frombytes(record[first : first + 16 * points])
    if sys.byteorder == "big":
        values.byteswap()
    return [(values[2 * a : 2 * b : 2], values[2 * a + 1 : 2 * b : 2]) for a, b in pairwise(starts)]
