"""A position in a table: in one column, or as latitude and longitude."""

from collections.abc import Callable

from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import ColumnType, Header
from edge_agent.imports.parsing.table import InputRow
from edge_agent.nav.position import Position, parse_latitude, parse_longitude, parse_position

_AXES: dict[str, tuple[str, Callable[[str], float], int]] = {
    "lat": ("lat latitude", parse_latitude, 90),
    "lon": ("lon long lng longitude", parse_longitude, 180),
}


def take_position(header: Header, prefix: str, stems: str) -> bool:
    """Its keys are `prefix` and lat, lon or position. `stems` are words such as start; - stands for none."""

    def names(words: str) -> str:
        pairs = [(stem.strip("-"), word) for stem in stems.split() for word in words.split()]
        return " ".join(f"{stem}{word} {word}{stem}" for stem, word in pairs)

    axes = [
        header.take(prefix + axis, ColumnType.TEXT, names(words)) for axis, (words, _, _) in _AXES.items()
    ]
    return (
        all(axes) if any(axes) else header.take(f"{prefix}position", ColumnType.TEXT, names("position pos"))
    )


def position_in(row: InputRow, prefix: str, needed: bool = False) -> Position | None:
    """None where the cells are empty or at fault."""
    faults, whole = row.table.faults, f"{prefix}position"
    if text := row.get(whole):
        with faults.at(row.number, row.table.heading(whole)):
            return parse_position(text)
        return None
    texts = {axis: row.get(prefix + axis) for axis in _AXES}
    if not needed and not any(texts.values()):
        return None
    angles = []
    for axis, text in texts.items():
        key = whole if whole in row.table.columns else prefix + axis
        with faults.at(row.number, row.table.heading(key)):
            angles.append(_angle(text, axis))
    return Position(*angles) if len(angles) == 2 else None


def _angle(text: str | None, axis: str) -> float:
    _, parse, limit = _AXES[axis]
    if not text:
        raise ValueError("is empty. A position needs both latitude and longitude.")
    try:
        degrees = float(text.replace(",", "."))
    except ValueError:
        return parse(text)
    if not abs(degrees) <= limit:
        raise ValueError(f"{quoted(text)} is not within {limit}°. Give decimal degrees, or add N, S, E or W.")
    return degrees
