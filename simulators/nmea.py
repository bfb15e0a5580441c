"""NMEA 0183 sentences: writing a receiver's, and altering anyone's."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from simulators.earth import Place

# Where each sentence keeps its time of day, and its latitude (followed by N/S, longitude and E/W).
_TIME_AT = {"RMC": 1, "GGA": 1, "GNS": 1, "ZDA": 1, "GST": 1, "GBS": 1, "GLL": 5}
_PLACE_AT = {"RMC": 3, "GGA": 2, "GNS": 2, "GLL": 1}
# What a receiver with no fix writes, besides an empty position.
_NO_FIX = {
    "RMC": {2: "V", 7: "", 8: "", 12: "N"},
    "GGA": {6: "0", 7: "00"},
    "GNS": {6: "NN"},
    "GLL": {6: "V", 7: "N"},
    "VTG": {1: "", 5: "", 7: "", 9: "N"},
}


def checksum(body: str) -> str:
    return f"{reduce(xor, body.encode('latin-1'), 0):02X}"


def epoch(t: float, place: Place, knots: float, course: float) -> list[str]:
    """What a receiver sends for one fix: RMC, GGA, VTG and ZDA."""
    moment = _moment(t)
    time, where = _time_of_day(moment, 2), ",".join(_place_fields(place))
    course = round(course, 1) % 360
    bodies = (
        f"GPRMC,{time},A,{where},{knots:.1f},{course:.1f},{moment:%d%m%y},,,A",
        f"GPGGA,{time},{where},1,11,0.8,31.4,M,21.0,M,,",
        f"GPVTG,{course:.1f},T,,M,{knots:.1f},N,{knots * 1.852:.1f},K,A",
        f"GPZDA,{time},{moment:%d,%m,%Y},00,00",
    )
    return [f"${body}*{checksum(body)}" for body in bodies]


def seconds_of_day(sentence: str) -> float | None:
    """None where the sentence carries no readable time, or fails its checksum."""
    fields = _fields(sentence)
    if not fields or (at := _TIME_AT.get(_kind(fields), len(fields))) >= len(fields):
        return None
    text = fields[at]
    if len(text) < 6 or not text.isascii() or not text.replace(".", "", 1).isdigit() or "." in text[:6]:
        return None
    hours, minutes, seconds = int(text[:2]), int(text[2:4]), float(text[4:])
    return hours * 3600 + minutes * 60 + seconds if hours < 24 and minutes < 60 and seconds < 61 else None


def restamped(sentence: str, t: float) -> str:
    """The sentence with the time and date of `t`, in the fields that it had filled."""

    def stamp(fields: list[str]) -> None:
        at, kind = _TIME_AT[_kind(fields)], _kind(fields)
        decimals = min(len(fields[at].partition(".")[2]), 6)
        moment = _moment(t, decimals)
        fields[at] = _time_of_day(moment, decimals)
        dates = {"RMC": {9: "%d%m%y"}, "ZDA": {2: "%d", 3: "%m", 4: "%Y"}}.get(kind, {})
        for at, form in dates.items():
            if at < len(fields) and fields[at]:
                fields[at] = moment.strftime(form)

    return sentence if seconds_of_day(sentence) is None else _altered(sentence, stamp)


def displaced(sentence: str, miles: float) -> str:
    """The sentence with its position moved about that far along the meridian, towards the equator."""

    def move(fields: list[str]) -> None:
        at = _PLACE_AT.get(_kind(fields), len(fields))
        try:
            degrees, minutes = divmod(float(fields[at]), 100)
            lat = (degrees + (minutes - miles) / 60) * {"N": 1, "S": -1}[fields[at + 1]]
            fields[at : at + 2] = _place_fields((lat, 0))[:2]
        except (ValueError, LookupError, OverflowError):
            return  # it has no position to move

    return _altered(sentence, move)


def place_of(sentence: str) -> Place | None:
    fields = _fields(sentence) or [""]
    at = _PLACE_AT.get(_kind(fields), len(fields))
    try:
        lat, lon = (float(text) // 100 + float(text) % 100 / 60 for text in (fields[at], fields[at + 2]))
        return -lat if fields[at + 1] == "S" else lat, -lon if fields[at + 3] == "W" else lon
    except (ValueError, LookupError):
        return None


def placed(sentence: str, place: Place) -> str:
    """The sentence with another position, if it has one."""

    def move(fields: list[str]) -> None:
        at = _PLACE_AT[_kind(fields)]
        fields[at : at + 4] = _place_fields(place)

    return _altered(sentence, move) if place_of(sentence) else sentence


def unsafe(sentence: str) -> str:
    """An RMC with the navigational status U. Other sentences lose their fix."""

    def flag(fields: list[str]) -> None:
        fields[13:] = [*[""] * (13 - len(fields)), "U"]

    return _altered(sentence, flag) if sentence[3:6] == "RMC" else without_fix(sentence)


def log_and_gyro(sentence: str) -> list[str]:
    """What a speed log and a gyro send beside an RMC, in still water."""
    fields = _fields(sentence) or [""]
    if _kind(fields) != "RMC" or len(fields) < 9:
        return []
    bodies = (f"VDVBW,{fields[7]},0.0,A,{fields[7]},0.0,A", f"HEHDT,{fields[8]},T")
    return [f"${body}*{checksum(body)}" for body in bodies]


def without_fix(sentence: str) -> str:
    def blank(fields: list[str]) -> None:
        at = _PLACE_AT.get(_kind(fields))
        emptied = dict.fromkeys(range(at, at + 4), "") if at else {}
        for index, text in (emptied | _NO_FIX.get(_kind(fields), {})).items():
            if index < len(fields):
                fields[index] = text

    return _altered(sentence, blank)


def with_bad_checksum(sentence: str) -> str:
    body = sentence.partition("*")[0]
    return f"{body}*{int(checksum(body[1:]), 16) ^ 0x15:02X}"


def _fields(sentence: str) -> list[str] | None:
    body, star, given = sentence[1:].partition("*")
    return None if star and given.upper() != checksum(body) else body.split(",")


def _kind(fields: list[str]) -> str:
    return "" if fields[0].startswith("P") else fields[0][2:]  # P: a maker's own, such as PGRMC


def _altered(sentence: str, alter: Callable[[list[str]], None]) -> str:
    """A corrupt sentence stays as it is, and one with no checksum gets none."""
    fields = _fields(sentence)
    if fields is None:
        return sentence
    alter(fields)
    body = ",".join(fields)
    return sentence[0] + body + (f"*{checksum(body)}" if "*" in sentence else "")


def _moment(t: float, decimals: int = 2) -> datetime:
    return datetime.fromtimestamp(round(t, decimals), UTC)


def _time_of_day(moment: datetime, decimals: int) -> str:
    return f"{moment:%H%M%S.%f}"[: 7 + decimals if decimals else 6]


def _place_fields(place: Place) -> list[str]:
    fields = []
    for angle, width, letters in ((place[0], 2, "NS"), (place[1], 3, "EW")):
        degrees, rest = divmod(round(abs(angle) * 6_000_000), 6_000_000)
        fields += [f"{degrees:0{width}}{rest / 100_000:08.5f}", letters[angle < 0]]
    return fields
