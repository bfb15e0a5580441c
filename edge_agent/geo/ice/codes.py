"""What the codes of a chart's polygon mean for a ship."""

import re
from enum import StrEnum


class IceState(StrEnum):
    """Where polygons overlap, the state that is listed first holds."""

    LAND = "land"  # or an ice shelf
    ICE = "ice"  # a tenth or more
    OPEN_WATER = "open-water"  # under a tenth, or icebergs only
    ICE_FREE = "ice-free"
    UNKNOWN = "unknown"


# Total concentration: 10 to 90 are tenths, 46 is four to six tenths, 81 is eight to ten, 91 and 92 are the top.
_TENTHS = {*range(10, 100, 10), *(10 * a + b for a in range(1, 9) for b in range(a + 1, 10)), 81, 91, 92}
_SIGRID = {
    **dict.fromkeys(_TENTHS, IceState.ICE),
    **dict.fromkeys((0, 55, 98), IceState.ICE_FREE),  # each edition of SIGRID-3 has its own
    **dict.fromkeys((1, 2), IceState.OPEN_WATER),
}
_S411 = _SIGRID | {1: IceState.ICE_FREE, 3: IceState.OPEN_WATER}
_STAGES_OF_ICE = range(70, 99)


def sigrid_state(poly_type: str, total: str) -> IceState:
    """From the fields POLY_TYPE and CT, either of which may be empty."""
    kind, state = poly_type.strip().upper()[:1], _SIGRID.get(_code(total), IceState.UNKNOWN)
    if kind in ("L", "S"):
        return IceState.LAND
    if kind == "W":
        return state if state is IceState.OPEN_WATER else IceState.ICE_FREE
    return IceState.UNKNOWN if kind == "N" else state


def s411_state(total: str, stages: str) -> IceState:
    """From the attributes iceact and icesod.

    The schema's 1 is "ice-free". BSH writes it for "under a tenth", as in SIGRID-3, and then gives a stage of ice.
    """
    code = _code(total)
    if code == 1 and any(int(stage) in _STAGES_OF_ICE for stage in re.findall(r"\b[0-9]{2}\b", stages)):
        return IceState.OPEN_WATER
    return _S411.get(code, IceState.UNKNOWN)


def _code(text: str) -> int:
    """1 for "01", "1" and "1.0". What is no code gives -9, which means "not set"."""
    if text.strip() == "9+":  # as the egg code prints it
        return 91
    match = re.fullmatch(r"([0-9]{1,2})(\.0*)?", text.strip())
    return int(match[1]) if match else -9
