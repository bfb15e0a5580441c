"""Made-up ice charts of the Gulf of Finland, in S-411, which agree with where the simulated ship met ice."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from simulators.deck_log import Note

_SOUTH, _NORTH, _WEST, _EAST = 59.0, 60.8, 20.0, 30.5
_ICE, _ICE_FREE = 92, 1


def charts_for(notes: Sequence[Note]) -> Iterator[tuple[Note, str, bytes]]:
    """For each ice period that is over: the mark of its start, and its chart's name and content."""
    marks = [note for note in notes if note.fields.get("period") == "ice"]
    for start, end in zip(marks[::2], marks[1::2], strict=False):
        edge = min(float(str(mark.fields["lon"])) for mark in (start, end))
        moment = datetime.fromtimestamp((start.time + end.time) // 2, UTC)
        areas = _area(_ICE_FREE, _WEST, edge) + _area(_ICE, edge, _EAST)
        content = (
            '<?xml version="1.0"?>\n<!-- SIMULATED. It shows no real ice. -->\n'
            '<ice:IceDataSet xmlns:ice="http://www.jcomm.info/ice" xmlns:gml="http://www.opengis.net/gml/3.2">\n'
            f"{areas}</ice:IceDataSet>\n"
        )
        yield start, f"Simulated ice chart {moment:%Y%m%dT%H%MZ}.gml", content.encode()


def _area(concentration: int, west: float, east: float) -> str:
    corners = ((_SOUTH, west), (_SOUTH, east), (_NORTH, east), (_NORTH, west), (_SOUTH, west))
    outline = " ".join(f"{lat} {lon}" for lat, lon in corners)
    return (
        f"<ice:IceFeatureMember><ice:seaice><ice:iceact>{concentration}</ice:iceact>"
        '<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326"><gml:exterior><gml:LinearRing>'
        f"<gml:posList>{outline}</gml:posList>"
        "</gml:LinearRing></gml:exterior></gml:Polygon></ice:seaice></ice:IceFeatureMember>\n"
    )
