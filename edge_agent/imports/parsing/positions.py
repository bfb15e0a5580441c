"""A position in a table's row: in one column, or as latitude and longitude, each perhaps in several columns."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from edge_agent.errors import InputError
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.numbers import cure_for
from edge_agent.imports.parsing.position_columns import (
    AXES,
    LATITUDE,
    LETTERS,
    PARTS,
    Axis,
    split_words,
    take_position,
)
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.nav.position import Position, parse_latitude, parse_longitude, parse_position

__all__ = ["PositionReader", "position_in", "take_position"]

_SAMPLE_ROWS = 1000
_ONE_NUMBER = re.compile(r"([NSEW]?) ?([+-]?)((\d+)(?:[.,]\d*)?(?:E[+-]\d+)?) ?°? ?([NSEW]?)", re.ASCII)
_SEVERAL_NUMBERS = re.compile(r"[NSEW+-]? ?\d[^A-Z#]*[NSEW]?")
_THOUSANDS = re.compile(r"^(-?\d\d?)([., ])(\d{3}(?!\2)[.,])")
_NOTHING = re.compile(r"(?i)-*|[+-]?nan|#?n/?a|null|none|nil|[+-]?9{3,}(?:[.,][09]*)?|-?[\d.]+e\+?[1-9]\d")
_NOT_AVAILABLE = {"lat": (91, 99), "lon": (181,)}  # what AIS and data loggers send for no position


class _Angle(NamedTuple):
    size: float  # in degrees, unless `may_be_ddmm`
    is_negative: bool
    text: str
    has_letter: bool = False  # N, S, E or W
    may_be_ddmm: bool = False  # one number, which may be degrees and minutes run together as NMEA has them
    shows_ddmm: bool = False  # it has too many digits for degrees


class PositionReader:
    """Reads the positions of one table. A fault goes to the table, and its row has no position.

    Where `is_logged`, a machine wrote the table: it may mark a missing position, as with NaN or -999, and count
    longitude up to 360°.
    """

    def __init__(self, table: InputTable, prefix: str = "", is_logged: bool = False) -> None:
        self.missing = 0  # rows with no position
        self.is_ddmm = False
        self._table, self._prefix, self._is_logged = table, prefix, is_logged
        self._said = {axis: _said(table, prefix + axis.key) for axis in AXES}
        self._in_heading = {axis: _hemisphere_in(self._said[axis], axis) for axis in AXES}
        self._parts = {
            axis: [key for part in PARTS if (key := f"{prefix}{axis.key}_{part}") in table.columns]
            for axis in AXES
        }

    def read(self, rows: Iterable[InputRow]) -> Iterator[tuple[InputRow, Position]]:
        """The rows that have a position.

        130.5 may be 130.5° or 1°30.5′, so the first thousand positions decide for the whole table.
        """
        found = ((row, angles) for row in rows if (angles := self._angles(row)))
        sample = list(islice(found, _SAMPLE_ROWS))
        shown = sum(lat.shows_ddmm or lon.shows_ddmm for _, (lat, lon) in sample)
        self.is_ddmm = 2 * shown > len(sample) or ("ddmm" in self._said[LATITUDE] and shown > 0)
        for row, angles in chain(sample, found):
            try:
                lat = self._degrees(angles[0], axis := AXES[0])
                lon = self._degrees(angles[1], axis := AXES[1])
            except ValueError as error:
                row.fault(self._prefix + axis.key, str(error))
            else:
                yield row, Position(lat, lon)

    def _angles(self, row: InputRow) -> tuple[_Angle, _Angle] | None:
        whole = f"{self._prefix}position"
        keys = [whole] if whole in self._table.columns else [self._prefix + axis.key for axis in AXES]
        texts = [row.get(key) or "" for key in keys]
        if not any(texts) or (self._is_logged and any(map(_NOTHING.fullmatch, texts))):
            self.missing += 1
            return None
        if len(keys) == 1:
            with self._table.faults.at(row.number, self._table.heading(whole)):
                position = parse_position(texts[0])
                return _exact(position.lat, texts[0]), _exact(position.lon, texts[0])
            return None
        beside = [(row.get(f"{key}_{LETTERS}") or "").upper() for key in keys]
        are_sides = beside[0] in ("N", "S", "NORTH", "SOUTH") and beside[1] in ("E", "W", "EAST", "WEST")
        angles = []
        for axis, key, text, letter in zip(AXES, keys, texts, beside, strict=True):
            try:
                angles.append(self._angle(row, axis, text, letter[0] if are_sides else ""))
            except (InputError, ValueError) as error:
                row.fault(key, str(error))
        if len(angles) < len(AXES):
            return None
        lat, lon = angles
        is_unset = (
            lat.size == lon.size == 0
            or lat.size in _NOT_AVAILABLE["lat"]
            or lon.size in _NOT_AVAILABLE["lon"]
        )
        if self._is_logged and is_unset:
            self.missing += 1
            return None
        for key, angle, other in ((keys[0], lat, lon), (keys[1], lon, lat)):
            if other.has_letter and angle.size and not (angle.has_letter or angle.is_negative):
                row.fault(
                    key,
                    f"{quoted(angle.text)} has no hemisphere, while {quoted(other.text)} has one. Add it.",
                )
                return None
        return lat, lon

    def _angle(self, row: InputRow, axis: Axis, text: str, letter: str) -> _Angle:
        """Raises ValueError or InputError."""
        if not text:
            raise ValueError("is empty. A position needs both latitude and longitude.")
        numbers = []
        for key in self._parts[axis]:
            cell = row.get(key) or ""
            if re.search(r"\d", cell) and not key.endswith("hemisphere"):
                numbers.append(cell)
            elif cell:
                letter = _letter(cell, axis)
        if not numbers and (found := _ONE_NUMBER.fullmatch(_plain_number(text))):
            return self._one_number(row, found, axis, letter)
        # Degrees and minutes, with a sign or a hemisphere. -0 30 is south too.
        whole = " ".join([text, *numbers]).upper().replace("−", "-")
        if not _SEVERAL_NUMBERS.fullmatch(whole):
            cure = cure_for(text, f"Write it as -2.41, or as 2 24.65 {axis.letters[1]}.")
            raise ValueError(f"{quoted(' '.join([text, *numbers]))} is no position. {cure}")
        letters = letter + "".join(re.findall("[NSEW]", whole))
        is_negative = self._is_negative(row, axis, whole, letters, "-" * whole.startswith("-"))
        if not (letters or numbers or whole[0] in "+-" or self._is_logged):
            raise ValueError(f"{quoted(whole)} needs {axis.letters[0]} or {axis.letters[1]}. Add it.")
        parse = parse_latitude if axis is LATITUDE else parse_longitude
        size = abs(parse(re.sub("^[+-]|[NSEW]", "", whole).strip() + f" {axis.letters[is_negative]}"))
        return _Angle(size, is_negative, whole, bool(letters))

    def _one_number(self, row: InputRow, found: re.Match[str], axis: Axis, letter: str) -> _Angle:
        before, sign, number, whole, after = found.group(1, 2, 3, 4, 5)
        size = float(number.replace(",", "."))
        is_negative = size > 0 and self._is_negative(row, axis, found[0], letter + before + after, sign)
        is_long = len(whole) > 3 or size > 360
        return _Angle(
            size, is_negative, found[0], bool(letter + before + after), True, is_long and size % 100 < 60
        )

    def _is_negative(self, row: InputRow, axis: Axis, text: str, letters: str, sign: str) -> bool:
        """The hemisphere is in the row, else in the heading, else in the sign. Raises ValueError."""
        positive, negative = axis.letters[0], axis.letters[1]
        if not letters:
            column = self._table.columns.get(f"{self._prefix}{axis.key}_hemisphere")
            if column and column.heading.text and not sign:
                raise ValueError(
                    f"{quoted(text)} has no hemisphere in {quoted(column.heading.text)}. Fill it in."
                )
            if sign == "-" and self._in_heading[axis] == negative:
                raise ValueError(
                    f"{quoted(text)} has a minus under a heading that says {negative}, so it may be {positive} or "
                    f"{negative}. Take the hemisphere out of the heading, or the sign out of the cells."
                )
            return sign == "-" or self._in_heading[axis] == negative
        if set(letters) not in ({positive}, {negative}):
            raise ValueError(f"{quoted(text)} needs either {positive} or {negative}. Correct it.")
        if sign == "-" and letters[0] == positive:
            raise ValueError(
                f"{quoted(text)} has a minus, but its hemisphere is {positive}. Correct one of them."
            )
        return letters[0] == negative

    def _degrees(self, angle: _Angle, axis: Axis) -> float:
        """Raises ValueError."""
        size = angle.size
        if self.is_ddmm and angle.may_be_ddmm:
            degrees, minutes = divmod(size, 100)
            if minutes >= 60:
                raise ValueError(
                    f"{quoted(angle.text)} has 60 or more minutes, in a table that runs degrees and minutes "
                    "together (2410.5 for 24°10.5′). Correct it."
                )
            size = degrees + minutes / 60
        elif angle.shows_ddmm:
            raise ValueError(
                f"{quoted(angle.text)} is not in degrees, as the other positions are. Write them alike."
            )
        elif self._is_logged and axis is not LATITUDE and 180 < size <= 360 and not angle.is_negative:
            size -= 360
        if size > axis.limit:
            raise ValueError(
                f"{quoted(angle.text)} is not within {axis.limit}°. Give decimal degrees, or degrees and minutes "
                "with N, S, E or W."
            )
        return -size if angle.is_negative else size


def position_in(row: InputRow, prefix: str, needed: bool = False) -> Position | None:
    """None where the cells are empty or at fault."""
    reader = PositionReader(row.table, prefix)
    position = next((position for _, position in reader.read([row])), None)
    if needed and reader.missing:
        key = f"{prefix}lat" if f"{prefix}lat" in row.table.columns else f"{prefix}position"
        row.fault(key, "is empty. A position needs both latitude and longitude.")
    return position


def _plain_number(text: str) -> str:
    """Without what a spreadsheet's format adds: 7,950.1 gives 7950.1, and (79.8) gives -79.8."""
    text = text.upper() if text.isascii() else unicodedata.normalize("NFKC", text).upper().replace("−", "-")
    text = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", text) if text.endswith((")", "-")) else text
    return _THOUSANDS.sub(r"\1\3", text)


def _said(table: InputTable, key: str) -> list[str]:
    """All the words about a column, in the header and in --column."""
    heading = table.columns[key].heading if key in table.columns else None
    return split_words(f"{heading.text} {heading.below} {heading.told}") if heading else []


def _exact(degrees: float, text: str) -> _Angle:
    return _Angle(abs(degrees), degrees < 0, text)


def _letter(cell: str, axis: Axis) -> str:
    """The hemisphere that a cell of its own gives. Raises ValueError."""
    for letter, name, sign in zip(axis.letters, axis.hemispheres, "+-", strict=True):
        if cell.casefold().strip(".'") in (letter.lower(), name, sign, f"{sign}1".lstrip("+")):
            return letter
    raise ValueError(
        f"is followed by {quoted(cell)}, which is neither {axis.letters[0]} nor {axis.letters[1]}. Correct it."
    )


def _hemisphere_in(words: list[str], axis: Axis) -> str:
    """As in "Longitude (°W)" and degrees_west. Empty where a heading names both, or neither."""
    named = [
        letter
        for letter, name in zip(axis.letters, axis.hemispheres, strict=True)
        if {letter.lower(), name} & {*words}
    ]
    return named[0] if len(named) == 1 else ""
