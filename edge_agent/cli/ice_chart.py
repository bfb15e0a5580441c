"""ice-chart: what an ice chart says of one position. It also runs on an office PC with Windows."""

from pathlib import Path
from typing import Any

import click

from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.geo.ice.chart import IceChart
from edge_agent.geo.ice.codes import IceState
from edge_agent.geo.ice.files import read_chart_file
from edge_agent.nav.position import Position, format_position, parse_position
from edge_agent.times import iso

_REACH_NM = 100
_MEANINGS = {
    IceState.ICE: "a tenth of ice or more",
    IceState.OPEN_WATER: "less than a tenth of ice, or icebergs only",
    IceState.ICE_FREE: "water with no ice",
    IceState.LAND: "land, or an ice shelf",
    IceState.UNKNOWN: "the chart has no data here",
}


@click.command("ice-chart")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--position", required=True, metavar="POS", help='Such as "65 12.8 N 025 01.0 E" or 65.213,25.017.'
)
@json_option
@remember_config
def ice_chart(file: Path, position: str, as_json: bool) -> None:
    """Say whether a position is in ice, by a SIGRID-3 or S-411 chart. Stores nothing.

    FILE is a zipped shapefile, or GML, zipped or not. If it holds several charts, the newest one that knows the
    position answers.
    """
    place = parse_position(position)
    charts = read_chart_file(file)
    chart = max(reversed(charts), key=lambda chart: _knows(chart, place))
    if as_json:
        echo_json(
            _answer(chart, place)
            | {"lat": place.lat, "lon": place.lon, "charts": [_answer(each, place) for each in charts]}
        )
        return
    answer = _answer(chart, place)
    click.echo(f"Position: {format_position(place)}\nState:    {answer['state']} ({answer['meaning']})")
    if answer["nearest_ice_nm"]:
        click.echo(f"Ice:      {answer['nearest_ice_nm']:.1f} nm away")
    click.echo(f"Chart:    {_title(chart)}")
    for other in (other for other in charts if other is not chart):
        click.echo(f"Also:     {_title(other)}: {other.state_at(place.lat, place.lon)}")
    for note in chart.notes:
        click.echo(f"Note:     {note}")


def _knows(chart: IceChart, place: Position) -> tuple[bool, bool]:
    """Whether it has a state for the place, and whether it covers it at all."""
    return chart.state_at(place.lat, place.lon) is not IceState.UNKNOWN, chart.extent.covers(
        place.lat, place.lon
    )


def _title(chart: IceChart) -> str:
    dated = f"of {chart.date} (from its {chart.date.source})" if chart.date else "with no date"
    name = "".join(c if c.isprintable() else "?" for c in chart.name)
    return f"{chart.format} {dated}{f', {name}' if name else ''}"


def _answer(chart: IceChart, place: Position) -> dict[str, Any]:
    state, is_covered = chart.state_at(place.lat, place.lon), chart.extent.covers(place.lat, place.lon)
    meaning = _MEANINGS[state]
    if not is_covered:
        meaning = "outside the area of this chart"
    elif chart.blank_sea is IceState.ICE_FREE and not chart.drawn_at(place.lat, place.lon):
        meaning = "no ice is drawn here; this chart leaves both land and ice-free water blank"
    miles = 0.0 if state is IceState.ICE else chart.miles_to([IceState.ICE], place.lat, place.lon, _REACH_NM)
    return {
        "state": state.value,
        "meaning": meaning,
        "on_chart": is_covered,
        "nearest_ice_nm": miles if miles <= _REACH_NM else None,
        "format": chart.format,
        "name": chart.name or None,
        "date": chart.date and iso(chart.date.time),
        "date_from": chart.date and chart.date.source,
        "notes": list(chart.notes),
    }
