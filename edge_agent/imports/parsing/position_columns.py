"""Which columns of a table hold a position.

An angle may have up to four: degrees, minutes, seconds and hemisphere. Their keys are `lat`, `lat_minutes`,
`lat_seconds` and `lat_hemisphere`, and the same for `lon`.
"""

import re
from dataclasses import dataclass
from itertools import takewhile

from edge_agent.imports.parsing.headers import ColumnType, Header, Heading, TableColumn


@dataclass(frozen=True)
class Axis:
    key: str
    names: frozenset[str]
    letters: str  # the positive hemisphere, then the negative
    hemispheres: tuple[str, str]
    limit: int


LATITUDE = Axis("lat", frozenset({"lat", "latitude", "lattitude"}), "NS", ("north", "south"), 90)
LONGITUDE = Axis("lon", frozenset({"lon", "long", "lng", "longitude"}), "EW", ("east", "west"), 180)
AXES = (LATITUDE, LONGITUDE)
# A column that may hold the hemisphere, though its heading does not say so. It counts in a row where both angles'
# columns have a fitting letter.
LETTERS = "letters"
PARTS = ("minutes", "seconds", "hemisphere")


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_PART_WORDS = {
    "minutes": _set("min mins minute minutes"),
    "seconds": _set("sec secs second seconds"),
    "hemisphere": _set("ns ew hem hemi hemisphere dir direction ref side sign ind indicator cardinal card"),
}
_DEGREE_WORDS = _set("d dd ddd deg degs degree degrees dec decimal ddmm dddmm dm ddm dms")
_PLAIN_WORDS = _DEGREE_WORDS | _set(
    "n s e w north south east west ship ships vessel own of in value pos position wgs"
)
# Another place than the ship's, or a figure about the position.
_OTHER_WORDS = _set(
    "qc flag flags quality err error std sd sigma accuracy delta diff offset max rad radians dest destination "
    "target wp wpt waypoint start end next prev previous from to port departure arrival"
)
_KNOWN = sorted(
    {word for words in (_PLAIN_WORDS, *_PART_WORDS.values()) for word in words if len(word) > 1} | {"gps"},
    key=lambda word: (-len(word), word),
)
_JOINED = re.compile(f"({'|'.join(_KNOWN)})?(latitude|longitude|lat|long|lon|lng)({'|'.join(_KNOWN)})?")


def split_words(text: str) -> list[str]:
    """ShipLatitude, ship_latitude and SHIPLATITUDE all give ship and latitude. N/S gives ns."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text[:300]).casefold()
    spaced = re.sub(
        r"\b(?:(n)(?:orth)?[\W_]*(s)(?:outh)?|(e)(?:ast)?[\W_]*(w)(?:est)?)\b",
        r"\1\2\3\4",
        spaced.replace("_", " "),
    )
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+", spaced):
        words += filter(None, joined.groups()) if (joined := _JOINED.fullmatch(word)) else [word]
    return words


def heading_words(heading: Heading) -> list[str]:
    """The name that the user gave it; or else its own words, with its unit or a short note below it."""
    if heading.told:
        return split_words(heading.told)
    below = split_words(heading.below)
    return split_words(f"{heading.text} {heading.unit or ''}") + (below if len(below) <= 2 else [])


def take_position(header: Header, prefix: str, stems: str) -> bool:
    """Its keys are `prefix` and lat, lon or position. `stems` are words such as start; - stands for none."""
    beginnings = [stem.strip("-") for stem in stems.split()]
    header.names += [prefix + axis.key + end for axis in AXES for end in ("", "_minutes", "_hemisphere")]
    taken = [_take_degrees(header, prefix, axis, beginnings) for axis in AXES]
    if all(taken):
        for heading in [heading for heading in header.left if heading.told]:
            if (key := "_".join(split_words(heading.told))) in [
                f"{prefix}{a.key}_{p}" for a in AXES for p in PARTS
            ]:
                _take_part(header, key, heading)
        _take_following(header, prefix)
        for axis in AXES:
            _take_named_parts(header, prefix, axis, beginnings)
        _find_letters(header, prefix)
    if any(taken):
        return all(taken)
    wholes = ("position", "pos", "latlon", "latlong", "latitudelongitude", "gpsposition")
    names = " ".join(f"{stem}{word} {word}{stem}" for stem in beginnings for word in wholes)
    return header.take(f"{prefix}position", ColumnType.TEXT, names)


def _besides(heading: Heading, axis: Axis, stems: list[str]) -> set[str] | None:
    """The words of a heading besides the axis and the stem. None unless it names both."""
    text = " ".join(heading_words(heading))
    for stem in stems:
        words = set(split_words(re.sub(f"(?i){stem}", " ", text) if stem else text))
        named = [other for other in AXES if words & other.names]
        if named == [axis] and stem in text.casefold():
            return words - axis.names
    return None


def _part_named(words: set[str]) -> str | None:
    """None for a heading such as "Lat (deg min)", which holds the whole angle."""
    part = next((part for part, names in _PART_WORDS.items() if words & names), None)
    return None if words & (_DEGREE_WORDS - {"dec", "decimal"}) else part


def _take_degrees(header: Header, prefix: str, axis: Axis, stems: list[str]) -> bool:
    """The plainest heading wins: `lat` before `ship_lat`, and that before `gps2_lat` or `LATITUDE N/S`."""
    ranked: dict[int, list[Heading]] = {}
    for heading in header.left:
        words = _besides(heading, axis, stems)
        if words is None or words & _OTHER_WORDS:
            continue
        if _part_named(words) is None:
            rank = -1 if heading.told else 0 if not words else 1 if words <= _PLAIN_WORDS else 2
            ranked.setdefault(rank, []).append(heading)
        elif words == {axis.letters.lower()}:
            ranked.setdefault(3, []).append(heading)
    for heading in ranked[min(ranked)] if ranked else ():
        header.add(TableColumn(prefix + axis.key, heading, ColumnType.TEXT))
    return prefix + axis.key in header.columns


def _take_following(header: Header, prefix: str) -> None:
    """The columns that follow the degrees, as in "Lat, Min, N/S", or under one merged heading.

    Both angles must have some. After "Lat, Lon", a column "Dir" or "Min" holds something else.
    """
    degrees = {axis: header.columns[prefix + axis.key].heading for axis in AXES}
    following = {axis: _free_after(header, degrees[axis]) for axis in AXES}
    are_whole = all(re.fullmatch(r"[+-]?\d{1,3}°?", text) for h in degrees.values() for text in h.samples)
    for axis, headings in following.items() if all(following.values()) else ():
        key, other = prefix + axis.key, LONGITUDE if axis is LATITUDE else LATITUDE
        for heading in headings:
            words, lacking = set(heading_words(heading)), _lacking(header, key)
            if heading.told or words & {*_OTHER_WORDS, *other.names, other.letters.lower()}:
                break
            part = _part_named(words)
            if _holds_letters(heading, axis):
                part = None if words and not part else "hemisphere"
            elif not words - axis.names and are_whole and heading.samples:
                part = next(iter(lacking), None)
            if not part or part not in lacking:
                if "hemisphere" in lacking:
                    _guess_letters(header, key, heading)
                break
            _take_part(header, f"{key}_{part}", heading)
            if part == "hemisphere":
                break


def _find_letters(header: Header, prefix: str) -> None:
    """A column of N and S and one of E and W, whatever their headings and wherever they stand."""
    read = {column.heading.place for column in header.columns.values()}
    for axis in AXES:
        key = prefix + axis.key
        found = [h for h in header.headings if h.place not in read and _holds_letters(h, axis)]
        if found and "hemisphere" in _lacking(header, key):
            place = header.columns[key].heading.place
            _guess_letters(header, key, min(found, key=lambda h: (h.place < place, abs(h.place - place))))


def _holds_letters(heading: Heading, axis: Axis) -> bool:
    known = (*axis.letters.lower(), *axis.hemispheres)
    return bool(heading.samples) and all(text.casefold() in known for text in heading.samples)


def _guess_letters(header: Header, key: str, heading: Heading) -> None:
    header.columns[f"{key}_{LETTERS}"] = TableColumn(f"{key}_{LETTERS}", heading, ColumnType.TEXT)


def _free_after(header: Header, heading: Heading) -> list[Heading]:
    after = header.headings[heading.place + 1 : heading.place + 1 + len(PARTS)]
    return list(takewhile(lambda other: other in header.left or not (other.text or other.told), after))


def _take_named_parts(header: Header, prefix: str, axis: Axis, stems: list[str]) -> None:
    """Wherever they stand: `lat_min`, `LatDir`, `N/S`."""
    key = prefix + axis.key
    own = (_besides(header.columns[key].heading, axis, stems) or set()) | _PLAIN_WORDS
    for heading in list(header.left):
        words = _besides(heading, axis, stems) or set()
        if not words and "" in stems and axis.letters.lower() in heading_words(heading):
            words = set(heading_words(heading))
        part = _part_named(words)
        if part and part in _lacking(header, key) and words <= own | _PART_WORDS[part]:
            _take_part(header, f"{key}_{part}", heading)


def _lacking(header: Header, key: str) -> list[str]:
    return [part for part in PARTS if f"{key}_{part}" not in header.columns]


def _take_part(header: Header, key: str, heading: Heading) -> None:
    if heading in header.left:
        header.left.remove(heading)
    header.columns[key] = TableColumn(key, heading, ColumnType.TEXT)
