"""Where and when a ship can meet ice. The boxes are generous: they only tell the plainly impossible."""

from edge_agent.times import as_datetime

_ALL_YEAR = range(1, 13)
_WINTER = (11, 12, 1, 2, 3, 4, 5)
_LONG_WINTER = (10, *_WINTER, 6, 7)

# South, north, west, east, and the months.
_SEAS = {
    "Arctic": (66.5, 90, -180, 180, _ALL_YEAR),
    "Antarctic": (-90, -50, -180, 180, _ALL_YEAR),
    "Hudson Bay, Labrador, Greenland and Iceland": (51, 67, -100, -12, _ALL_YEAR),
    "Newfoundland and the St Lawrence": (42, 52, -76, -42, _LONG_WINTER),
    "Great Lakes and the coast from Chesapeake Bay": (36, 50, -93, -66, _WINTER),
    "Baltic, Kattegat and the German Bight": (52, 67, 4, 31, _WINTER),
    "White Sea": (63, 67, 31, 45, _LONG_WINTER),
    "Black Sea, Sea of Azov and Caspian": (42, 50, 27, 55, _WINTER),
    "Bohai, Korea Bay and the Sea of Japan": (36, 50, 117, 143, _WINTER),
    "Okhotsk and the western Bering Sea": (42, 67, 134, 180, _LONG_WINTER),
    "Eastern Bering Sea and Alaska": (53, 67, -180, -130, _LONG_WINTER),
}


def may_have_ice(lat: float, lon: float, time: int | None = None) -> bool:
    """Without a time: in any season."""
    month = None if time is None else as_datetime(time).month
    return any(
        south <= lat <= north and west <= lon <= east and (month is None or month in months)
        for south, north, west, east, months in _SEAS.values()
    )
