"""The world's land, for maps. It is too coarse to navigate by, or to tell whether a ship is aground.

`coastline.bin` holds Natural Earth's land at 1:50m, which is in the public domain. `coastline_build` makes it,
and `coastline-credit.txt` gives the source. The file is read for each map, and nothing of it is kept.

It is one zlib stream of rings. Each has a HEADER, then its steps east, its steps north (both int16, in
STEP_DEGREES, the first from the header's point), and a level for each point. A ring's longitudes run on past
180°. A point of level n is needed where detail of `detail_nm(n)` can be seen.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from edge_agent.geo.clipping import Box, Point

FILE = Path(__file__).with_name("coastline.bin")
STEP_DEGREES = 0.002
HEADER = struct.Struct("<H6i")  # the number of points; west, south, east and north; the first point
LEVELS = 16


def detail_nm(level: int) -> float:
    return float(0.1 * 2 ** (level * 0.6))


def land_rings(bounds: Box, finest_nm: float) -> Iterator[list[Point]]:
    """The coasts that may lie within west, south, east and north, as rings of longitude and latitude.

    They have no detail finer than `finest_nm`, and very little far outside `bounds`. A ring inside another is a sea.
    """
    data, at = zlib.decompress(FILE.read_bytes()), 0
    wide, high = bounds.right - bounds.left, bounds.bottom - bounds.top
    near = Box(
        bounds.left - wide / 2, bounds.top - high / 2, bounds.right + wide / 2, bounds.bottom + high / 2
    )
    fine, coarse = _level_for(finest_nm), _level_for(60 * high / 20)
    while at < len(data):
        count, *corners, first_lon, first_lat = HEADER.unpack_from(data, at)
        start, at = at + HEADER.size, at + HEADER.size + 5 * count
        box = Box(*(STEP_DEGREES * corner for corner in corners))
        if 60 * box.longer_side < 2 * finest_nm or not _meets(box, near):
            continue
        columns = (data[start + n * count : start + (n + 2) * count] for n in (0, 2))
        easts, norths = (
            accumulate(step for (step,) in struct.iter_unpack("<h", column)) for column in columns
        )
        ring = []
        for east, north, level in zip(easts, norths, data[start + 4 * count : at], strict=True):
            if level >= fine:
                lon, lat = STEP_DEGREES * (first_lon + east), STEP_DEGREES * (first_lat + north)
                if level >= coarse or (
                    near.top <= lat <= near.bottom and (lon - near.left) % 360 <= 2 * wide
                ):
                    ring.append((lon, lat))
        yield ring


def _level_for(nm: float) -> int:
    return next((level for level in range(LEVELS) if detail_nm(level) >= nm), LEVELS - 1)


def _meets(ring: Box, view: Box) -> bool:
    """Give or take whole turns. The one ring that goes round the world is Antarctica's, which holds the pole."""
    meets_east_west = math.ceil((view.left - ring.right) / 360) <= math.floor((view.right - ring.left) / 360)
    south = -90 if ring.right - ring.left > 359 else ring.top
    return meets_east_west and south <= view.bottom and view.top <= ring.bottom
