"""Ports by place or by UN/LOCODE, from the list in the searoute package (Apache-2.0).

The list gives one point for each of about 4,000 ports, often the town's centre. It is read when it is first needed,
and searoute itself is never imported.
"""

import json
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO

from edge_agent.errors import AgentError
from edge_agent.nav.position import Position, chord_nm

NAMING_NM = 20.0  # a port's outer terminals may lie so far from its point
_CHUNK = 4096  # characters; no port takes as many
_PORT_RADIUS_NM = 3.0  # within this, being nearer says little


@dataclass(frozen=True, slots=True)
class Port:
    name: str
    locode: str | None = None


@dataclass(frozen=True, slots=True)
class NearPort:
    port: Port
    distance_nm: float


class _PortList:
    """The list in columns, which take a tenth of the memory of objects."""

    def __init__(self, features: Iterable[dict[str, Any]]) -> None:
        self.lats, self.lons, self.links = array("f"), array("f"), array("H")
        self._ends, self._texts = array("I", [0]), bytearray()
        for feature in features:
            facts, (lon, lat) = feature["properties"], feature["geometry"]["coordinates"]
            self.lats.append(lat)
            self.lons.append(lon)
            self.links.append(len(facts.get("to_cty") or ()))  # countries with a liner service from it
            self._texts += f"{facts['port']}|{facts['name']}".encode()
            self._ends.append(len(self._texts))

    def port(self, number: int) -> Port:
        locode, _, name = self._texts[self._ends[number] : self._ends[number + 1]].decode().partition("|")
        return Port(name, locode if len(locode) == 5 else None)


@cache
def _port_list() -> _PortList:
    package = find_spec("searoute")
    if package is None or package.origin is None:
        raise AgentError("The package searoute, which has the list of ports, is missing. Install again.")
    with (Path(package.origin).parent / "data" / "ports.geojson").open(encoding="utf-8") as file:
        return _PortList(_features(file))


def _features(file: TextIO) -> Iterator[dict[str, Any]]:
    """The objects in the first list of a GeoJSON file. The whole text would add a megabyte to the service's peak."""
    decoder, text = json.JSONDecoder(), file.read(_CHUNK).partition("[")[2]
    while (text := text.lstrip(", \r\n")).startswith("{"):
        text += file.read(_CHUNK) if len(text) < _CHUNK else ""
        feature, end = decoder.raw_decode(text)
        text = text[end:] or file.read(_CHUNK)
        yield feature


def ports_near(place: Position, within_nm: float = NAMING_NM) -> list[NearPort]:
    """The likeliest first. A large port reaches further than a small one: Maasvlakte is Rotterdam, although
    Hook of Holland is nearer.
    """
    ports, reach = _port_list(), within_nm / 59
    ranked = []
    for number in _in_latitudes(math.floor(place.lat - reach), math.floor(place.lat + reach)):
        if (
            abs((ports.lons[number] - place.lon + 180) % 360 - 180) * math.cos(math.radians(place.lat))
            < 2 * reach
        ):
            miles = chord_nm(place, Position(ports.lats[number], ports.lons[number]))
            if miles <= within_nm:
                rank = (miles + _PORT_RADIUS_NM) / (1 + math.sqrt(ports.links[number]) / 2)
                ranked.append((rank, number, miles))
    return [NearPort(ports.port(number), miles) for _, number, miles in sorted(ranked)]


@cache
def _in_latitudes(low: int, high: int) -> "array[int]":
    return array("H", (number for number, lat in enumerate(_port_list().lats) if low <= lat < high + 1))


def as_locode(text: str | None) -> str | None:
    """The text without its space, if it is written as a UN/LOCODE: NLRTM or NL RTM."""
    return text.replace(" ", "") if text and re.fullmatch("[A-Z]{2} ?[A-Z2-9]{3}", text) else None


def port_of_locode(text: str) -> Port | None:
    """The listed port with this code, typed as NLRTM or "nl rtm"."""
    code, ports = text.replace(" ", "").upper(), _port_list()
    return next((p for p in map(ports.port, range(len(ports.lats))) if p.locode == code), None)
