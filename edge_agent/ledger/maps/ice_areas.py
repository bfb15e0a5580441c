"""An ice chart's areas, to be drawn under the track."""

from collections.abc import Iterator

from edge_agent.geo import map_styles as styles
from edge_agent.geo.ice.chart import IceChart
from edge_agent.geo.ice.codes import IceState
from edge_agent.geo.map_layout import Feature
from edge_agent.geo.projection import Sheet

_STYLES = {
    IceState.ICE: styles.ICE_AREA,
    IceState.OPEN_WATER: styles.OPEN_WATER,
    IceState.ICE_FREE: styles.ICE_FREE,
}


def ice_areas(chart: IceChart, sheet: Sheet) -> Iterator[Feature]:
    """Those that may be on the sheet. Where the chart has no data, nothing is drawn."""
    grid = [sheet.place((sheet.width * i / 8, sheet.height * j / 8)) for i in range(9) for j in range(9)]
    unit_nm = sheet.nm_per_unit(grid[len(grid) // 2][1])
    near = chart.near([(lat, lon) for lon, lat in grid], unit_nm * sheet.width / 8)
    for state, rings in near.outlines(unit_nm):
        if state in _STYLES:
            yield Feature(_STYLES[state], [[(lon, lat) for lat, lon in ring] for ring in rings])
