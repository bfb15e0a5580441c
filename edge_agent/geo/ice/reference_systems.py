"""The plane that a .prj file (well-known text, WKT 1 or 2) or an EPSG code names. Others are refused by name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import degrees, isclose, isfinite, radians

from edge_agent.geo.ice.limits import ChartError
from edge_agent.geo.ice.projections import (
    DEGREES,
    Ellipsoid,
    Plane,
    lambert_conic,
    mercator,
    polar_stereographic,
)

_CURE = "Use a chart in latitude and longitude (WGS 84), polar stereographic, Lambert conformal conic or Mercator."
_WGS84, _HUGHES = Ellipsoid(), Ellipsoid(6378273, 298.279411123064)
_EPSG = {
    **dict.fromkeys((4326, 4258, 4269, 4267, 4617, 4979), DEGREES),
    3031: polar_stereographic(_WGS84, 0, -71),
    3395: mercator(_WGS84, 0),
    3411: polar_stereographic(_HUGHES, -45, 70),
    3412: polar_stereographic(_HUGHES, 0, -70),
    3413: polar_stereographic(_WGS84, -45, 70),
    3857: mercator(Ellipsoid(inverse_flattening=0), 0),
    3976: polar_stereographic(_WGS84, 0, -70),
    3978: lambert_conic(_WGS84, -95, (49, 77), 49),
    3995: polar_stereographic(_WGS84, 0, 71),
    3996: polar_stereographic(_WGS84, 0, 75),
}
# Our name for a parameter, and its names in the dialects of WKT, in small letters with nothing between the words.
_PARAMETERS = {
    "meridian": "centralmeridian|longitudeof(natural|false)?origin|longitudeofcenter|straightvertical.*",
    "origin": "latitudeof(natural|false)?origin|latitudeofcenter",
    "first": "standardparallel1|latitudeof(1st)?standardparallel",
    "second": "standardparallel2|latitudeof2ndstandardparallel",
    "scale": "scalefactor(atnaturalorigin)?",
    "east": "falseeasting|eastingatfalseorigin",
    "north": "falsenorthing|northingatfalseorigin",
    "sphere": "auxiliaryspheretype",
}
_UNITS = ("UNIT", "LENGTHUNIT", "ANGLEUNIT")


@dataclass
class _Node:
    """KEYWORD["name", 1.5, CHILD[...]]"""

    keyword: str
    name: str = ""
    numbers: list[float] = field(default_factory=list)
    children: list["_Node"] = field(default_factory=list)

    def all(self, *keywords: str) -> Iterator["_Node"]:
        for child in self.children:
            if child.keyword in keywords:
                yield child
            yield from child.all(*keywords)

    def unit(self, default: float) -> float:
        """In metres or radians."""
        holders = (self, *(child for child in self.children if child.keyword == "AXIS"))
        return next((c.numbers[0] for node in holders for c in node.children if c.keyword in _UNITS), default)


def plane_named(name: str) -> Plane:
    """For a name such as EPSG:4326, urn:ogc:def:crs:EPSG::3413 or CRS84."""
    if re.search(r"(?i)(CRS|WGS)[ :_-]?84$", name.strip()):
        return DEGREES
    code = re.search(r"(?i)(?:^|EPSG.*\D)(\d{4,6})/?$", name.strip())
    if code and int(code[1]) in _EPSG:
        return _EPSG[int(code[1])]
    raise ChartError(f'is drawn in "{name[:80]}", which cannot be read. {_CURE}')


def plane_of_prj(text: str) -> Plane:
    if re.fullmatch(r"(?i)\s*EPSG:\d+\s*", text):
        return plane_named(text)
    try:
        system = next(_parse(text).all("PROJCS", "PROJCRS", "GEOGCS", "GEOGCRS", "GEODCRS"))
        plane = _plane(system)
        if not all(map(isfinite, (*plane.xy(45, 0), *plane.miles_per_unit(45)))):
            raise ValueError(text)
    except ChartError:
        raise
    except (StopIteration, IndexError, KeyError, ValueError, ArithmeticError, RecursionError):
        raise ChartError(
            f'has a .prj file that cannot be understood ("{text.strip()[:40]}"). {_CURE}'
        ) from None
    return plane


def _parse(text: str) -> _Node:
    stack = [_Node("")]
    for keyword, name, number, close in re.findall(
        r'\b([A-Za-z]\w*)\s*[\[(]|"([^"]*)"|([-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)?)|([\])])', text
    ):
        if keyword:
            stack[-1].children.append(_Node(keyword.upper()))
            stack.append(stack[-1].children[-1])
        elif close:
            stack.pop()
        elif number:
            stack[-1].numbers.append(float(number))
        else:
            stack[-1].name = stack[-1].name or name
    (root,) = stack  # or the text is cut short
    return root


def _plane(system: _Node) -> Plane:
    method = next(system.all("PROJECTION", "METHOD"), None)
    refusal = ChartError(
        f'is drawn in "{system.name[:80]}"{f" ({method.name[:80]})" if method else ""}, which cannot be read. {_CURE}'
    )
    base = next(system.all("GEOGCS"), system if method is None else _Node(""))
    if any(node.numbers[0] for node in system.all("PRIMEM")) or not isclose(
        base.unit(radians(1)), radians(1), rel_tol=1e-4
    ):
        raise refusal
    if system.keyword.startswith("GEO") and method is None:
        return DEGREES
    given = _parameters(system)
    if method is None or given is None:
        raise refusal
    shape, kind = next(system.all("SPHEROID", "ELLIPSOID")), _squeezed(method.name)
    earth = Ellipsoid(shape.numbers[0] * shape.unit(1) / system.unit(1), shape.numbers[1])
    meridian, scale = given.get("meridian", 0), given.get("scale", 1)
    false, true_lat = (
        (given.get("east", 0), given.get("north", 0)),
        given.get("first", given.get("origin", 0)),
    )
    if re.search("pseudomercator|mercatorauxiliarysphere", kind + _squeezed(system.name)):
        earth, kind = Ellipsoid(earth.radius, 0), "mercator"
    if (
        re.fullmatch("mercator([12]sp|variant[ab])?", kind)
        and not given.get("origin")
        and not given.get("sphere")
    ):
        return mercator(earth, meridian, true_lat, scale, false)
    if re.fullmatch("lambert(conformalconic|conicconformal)([12]sp)?", kind):
        parallels = true_lat, given.get("second", true_lat)
        return lambert_conic(earth, meridian, parallels, given.get("origin", 0), scale, false)
    is_polar = re.fullmatch("polarstereographic(variant[ab])?|stereographic(north|south)pole", kind)
    if (is_polar and true_lat) or (kind == "stereographic" and isclose(abs(given.get("origin", 0)), 90)):
        return polar_stereographic(
            earth, meridian, -abs(true_lat) if "south" in kind else true_lat, scale, false
        )
    raise refusal


def _parameters(system: _Node) -> dict[str, float] | None:
    """In degrees and in the chart's unit of length. None if one of them is unknown to us, and might matter."""
    given, unit = {}, system.unit(1)
    for node in system.all("PARAMETER"):
        key = next(
            (key for key, names in _PARAMETERS.items() if re.fullmatch(names, _squeezed(node.name))), None
        )
        if key in ("east", "north"):
            given[key] = node.numbers[0] * node.unit(unit) / unit
        elif key in ("scale", "sphere"):
            given[key] = node.numbers[0]
        elif key:
            given[key] = round(degrees(node.numbers[0] * node.unit(radians(1))), 9)
        elif node.numbers[0]:
            return None
    return given


def _squeezed(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())
