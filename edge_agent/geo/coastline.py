"""The world's land, for maps. It is too coarse to navigate by, or to tell whether a ship is aground.

`coastline.bin` holds Natural Earth's land at 1:50m, which is in the public domain. `coastline_build` makes it,
and `coastline-credit.txt` gives the source. The file is read for each map, and nothing of it is kept.

It is one zlib stream of rings. Each has a HEADER, then its steps east, its steps north (both int16, in
STEP_DEGREES, the first from the header's point), and a level for each point. A ring's longitudes run on past
180°. A point of level n is needed where detail of `detail_nm(n)` can be seen.
"""

import struct
import zlib
from collections.abc import Callable, Iterator
from itertools import accumulate, compress
from pathlib import Path

from edge_agent.geo.clipping import Box, Point

FILE = Path(__file__).with_name("coastline.bin")
STEP_DEGREES = 0.002
HEADER = struct.Struct("<H6i")  # the number of points; west, south, east and north; the first point
LEVELS = 16


def detail_nm(level: int) -> float:
    return float(0.1 * 2 ** (level * 0.6))


def land_rings(is_wanted: Callable[[Box], bool], finest_nm: float) -> Iterator[list[Point]]:
    """The coasts as rings of longitude and latitude, without detail finer than `finest_nm`.

    `is_wanted` is asked about each ring's west, south, east and north. A ring inside another is a sea.
    """
    data, at = zlib.decompress(FILE.read_bytes()), 0
    is_needed = bytes(detail_nm(level) >= finest_nm or level == LEVELS - 1 for level in range(256))
    while at < len(data):
        count, *bounds, lon, lat = HEADER.unpack_from(data, at)
        start, at = at + HEADER.size, at + HEADER.size + 5 * count
        box = Box(*(STEP_DEGREES * bound for bound in bounds))
        if 60 * box.longer_side >= 2 * finest_nm and is_wanted(box):
            steps = struct.unpack_from(f"<{2 * count}h", data, start)
            points = zip(accumulate(steps[:count]), accumulate(steps[count:]), strict=True)
            needed = compress(points, data[start + 4 * count : at].translate(is_needed))
            yield [(STEP_DEGREES * (lon + east), STEP_DEGREES * (lat + north)) for east, north in needed]
