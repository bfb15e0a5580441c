"""The author and the remark of a changeover that the service enters for a valve."""

import re

from edge_agent.store.tables.misdated import Redating
from edge_agent.store.tables.valves import true_time
from edge_agent.times import format_time, parse_time

VALVE_AUTHOR = "changeover valve"
SEEN_REMARK = "Read from the valve."

_UNSEEN = "The valve was not seen to move, so the moment is not known."
_WINDOW = re.compile(re.escape(_UNSEEN) + r" It was (?:between (.+) and|before) .+\.")


def unseen_remark(earliest: int | None, time: int) -> str:
    """For a valve that was found in a new position at `time`, and may have moved at any time since `earliest`."""
    window = "before" if earliest is None else f"between {format_time(earliest)} and"
    return f"{_UNSEEN} It was {window} {format_time(time)}."


def unseen_since(remark: str, time: int) -> int | None:
    """Since when the valve of an entry may have moved. None if it was seen to, or a person has amended the time."""
    found = _WINDOW.fullmatch(remark)
    is_as_entered = remark.endswith(f" {format_time(time)}.")
    return parse_time(found[1]) if found and found[1] and is_as_entered else None


def redated_remark(remark: str, time: int, redating: Redating) -> str:
    """The remark of an entry that is moved to `time`, with its own times corrected as well."""
    if not (found := _WINDOW.fullmatch(remark)):
        return remark
    return unseen_remark(true_time(parse_time(found[1]), redating) if found[1] else None, time)
