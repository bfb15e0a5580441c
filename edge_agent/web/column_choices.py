"""The choice above each column of an uploaded table: its inputs, its labels, and the options that it stands for."""

import re
from collections.abc import Mapping

LEAVE_OUT = "-"
AS_GUESSED = "?"  # before a name that the user has left as it was

_COLUMN, _UNIT = "column:", "unit:"
_LABELS = {
    LEAVE_OUT: "Leave out",
    "time": "Date or time",
    "distance_nm": "Distance",
    "hours_since": "Hours since last report",
    "utc_offset": "Hours ahead of UTC",
    "lat": "Latitude",
    "lon": "Longitude",
    "lat_minutes": "Latitude, minutes",
    "lon_minutes": "Longitude, minutes",
    "lat_hemisphere": "North or south",
    "lon_hemisphere": "East or west",
    "celsius": "Temperature",
    "fuel": "Name of the fuel",
    "tonnes": "Quantity of that fuel",
    "number": "Number of the note",
    "sulphur_percent": "Sulphur",
    "imo": "IMO number",
}


def label(name: str) -> str:
    """main_engine:HFO is "HFO, main engine". The fuel comes first, since a narrow box cuts the end off."""
    role, colon, fuel = name.partition(":")
    if name in _LABELS or not re.fullmatch(r"[a-z_ ]+", role):
        return _LABELS.get(name, name)
    words = role.replace("_", " ")
    return f"{fuel}, {words}" if colon else words.capitalize()


def chosen_in(sent: Mapping[str, str]) -> dict[str, str]:
    """The inputs of the choices among all that a form sent."""
    return {key: value for key, value in sent.items() if key.startswith((_COLUMN, _UNIT))}


def as_options(chosen: Mapping[str, str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The values of --column and of --ignore. A guess that was left as it is needs neither."""
    columns, ignored = [], []
    for key, name in chosen.items():
        if key.startswith(_COLUMN):
            selector = key.removeprefix(_COLUMN)
            unit = chosen.get(_UNIT + selector)
            if name == LEAVE_OUT:
                ignored.append(selector)
            elif name.removeprefix(AS_GUESSED) and (unit or not name.startswith(AS_GUESSED)):
                columns.append(f"{selector}={name.removeprefix(AS_GUESSED)}" + f" ({unit})" * bool(unit))
    return tuple(columns), tuple(ignored)


def in_the_pages_words(message: str) -> str:
    """Put the choices in place of the options --column and --ignore that a message offers."""

    def column(found: re.Match[str]) -> str:
        return f"“{label(found[2])}{found[3] or ''}” above “{found[1]}”"

    message = re.sub(
        r"([Gg])ive (?=--(column|ignore) ')",
        lambda found: "Choose " if found[1] == "G" else "choose ",
        message,
    )
    message = re.sub(r"' (?=--column ')", "' and ", message)
    message = re.sub(r"--column '([^']*)=([^'=]*?)( \([^()]*\))?'", column, message)
    message = re.sub(r"--ignore '([^']*)'", r"“Leave out” above “\1”", message)
    message = re.sub(r" The names are those of: edge-agent import template \w+\.", "", message)
    return re.sub(r"--(column|ignore)(?![\w-])", "the choice above the column", message)
