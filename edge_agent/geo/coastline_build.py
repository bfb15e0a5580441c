"""Makes coastline.bin: python -m edge_agent.geo.coastline_build land-50m.json

The argument is the TopoJSON file of that name in the npm package world-atlas 2.0.2.
"""

import argparse
import json
import math
import struct
import zlib
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from edge_agent.geo.clipping import Point, box_around, weights
from edge_agent.geo.coastline import FILE, HEADER, LEVELS, STEP_DEGREES, detail_nm
from edge_agent.geo.projection import unwrapped


def rings_of(topology: dict[str, Any]) -> Iterator[list[Point]]:
    """Each ring of the object "land", as longitude and latitude."""
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [
        [
            (x * scale[0] + shift[0], y * scale[1] + shift[1])
            for x, y in zip(*map(accumulate, zip(*arc, strict=True)), strict=True)
        ]
        for arc in topology["arcs"]
    ]
    for geometry in topology["objects"]["land"]["geometries"]:
        for ring in (ring for polygon in geometry["arcs"] for ring in polygon):
            points = [point for n in ring for point in (arcs[n] if n >= 0 else arcs[~n][::-1])]
            if max(lat for _, lat in points) > -89.9:  # the source gives Antarctica a pinhole at the pole
                yield unwrapped(points)


def packed(ring: list[Point]) -> bytes:
    """One ring as `coastline` reads it."""
    whole = [(round(lon / STEP_DEGREES), round(lat / STEP_DEGREES)) for lon, lat in ring]
    steps = [[0, *(b - a for a, b in pairwise(column))] for column in zip(*whole, strict=True)]
    middle = (ring[0][0] + ring[len(ring) // 2][0]) / 2
    miles = [(60 * (lon - middle) * math.cos(math.radians(lat)), 60 * lat) for lon, lat in ring]
    levels = bytes(
        max((level for level in range(LEVELS) if detail_nm(level) <= weight), default=0)
        for weight in weights(miles, detail_nm(0))
    )
    header = HEADER.pack(len(ring), *box_around(whole), *whole[0])
    return header + struct.pack(f"<{2 * len(ring)}h", *steps[0], *steps[1]) + levels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    source = parser.parse_args().source
    try:
        rings = list(rings_of(json.loads(source.read_bytes())))
    except (OSError, ValueError, LookupError, TypeError) as error:
        parser.error(f"{source}: cannot be read as TopoJSON with an object named land ({error!r}).")
    size = FILE.write_bytes(zlib.compress(b"".join(map(packed, rings)), 9))
    print(f"{FILE}: {len(rings):,} rings, {sum(map(len, rings)):,} points, {size:,} bytes")


if __name__ == "__main__":
    main()
