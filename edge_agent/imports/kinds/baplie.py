"""Counting the live reefers in a BAPLIE stowage plan, versions 1.5 to 3.1 (SMDG's manual 2.1.1)."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from edge_agent.errors import InputError
from edge_agent.imports.parsing.faults import printable, quoted, unreadable
from edge_agent.text import counted, marked_encoding

MAX_BYTES = 32_000_000

_BEGINNING = re.compile(r"(?m)^[ \t]*(?:UNA[^\w\s]|UN[BH]\+)")
_RELEASED = "\ufffd"  # stands for a separator that is part of a text; no text that we read holds one
_DEPARTURE_TIMES = ("136", "133", "137")  # actual, estimated, and else when the message was made
_TIME_FORMATS = {"101": (2, 6), "102": (4, 8), "201": (2, 10), "203": (4, 12), "204": (4, 14)}
_TIME_FORMATS |= {"301": (2, 10), "303": (4, 12)}  # digits of the year, and in all
_NO_SET_POINT = 999  # what some terminals write for a unit that is switched off


@dataclass(frozen=True)
class StowagePlan:
    containers: int
    live_reefers: int
    warnings: list[str]
    port: str | None  # of departure, as the header gives it
    time: int | None  # the header's, which is often local or wrong: the officer confirms it
    sha256: str


@dataclass
class _Count:
    containers: int = 0
    live: int = 0
    unplaced: int = 0
    without_figure: int = 0
    without_owner: int = 0
    numbers: Counter[str] = field(default_factory=Counter)


def read_plan_file(path: Path) -> StowagePlan:
    try:
        with path.open("rb") as file:
            return read_plan(file.read(MAX_BYTES + 1), str(path))
    except OSError as error:
        raise unreadable(str(path), error) from None


def read_plan(content: bytes, filename: str) -> StowagePlan:
    """Raises InputError for what is not one whole BAPLIE message."""
    name = printable(filename)
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{name}: is larger than {MAX_BYTES // 1_000_000} MB, several times the plan of the largest ship. "
            "Check that it is the right file."
        )
    message = _message(_segments(content, name), name)
    first_slot = next((i for i, text in enumerate(message) if text.startswith("LOC+147")), len(message))
    header = message[:first_slot]
    count = _Count()
    follows = _temperature_follows(header)
    for slot in _slots(message):
        _count_slot(slot, follows, count)
    port = next((_part(text, 2) for text in header if text.startswith("LOC+5+")), "")
    return StowagePlan(
        containers=count.containers,
        live_reefers=count.live,
        warnings=list(_warnings(count, message)),
        port=printable(port)[:35] or None,
        time=_departure(header),
        sha256=hashlib.sha256(content).hexdigest(),
    )


def _segments(content: bytes, name: str) -> list[str]:
    """The file's segments, with + and : as separators whatever its UNA says."""
    encoding = marked_encoding(content[:512]) or "utf-8"
    text = content.decode(encoding, "replace").replace("\r", "\n")
    beginning = _BEGINNING.search(text)
    if not beginning:
        what = "is empty" if not text.strip() else "has no UNB or UNH segment, so it is no BAPLIE file"
        raise InputError(f"{name}: {what}. Ask the terminal or the planner for the EDI file, not zipped.")
    text = text[beginning.start() :].lstrip()
    component, element, release, terminator = ":+?'"
    if text.startswith("UNA"):
        component, element, _, release, _, terminator = list(text[3:9].ljust(6))
        text = text[9:]
    if terminator not in text:
        terminator = "’" if "’" in text else "\n"  # by way of a word processor, or a segment a line
    if terminator != "\n":
        text = text.replace("\n", "")
    if release != " ":
        text = re.sub(f"(?s){re.escape(release)}.", _RELEASED, text)
    if (component, element) != (":", "+"):
        text = text.translate(str.maketrans({":": _RELEASED, "+": _RELEASED, component: ":", element: "+"}))
    stripped = (segment.strip(" \t\n\0\x1a\ufeff\xa0") for segment in text.split(terminator))
    return [segment for segment in stripped if segment]


def _message(segments: Sequence[str], name: str) -> Sequence[str]:
    starts = [i for i, text in enumerate(segments) if text.startswith("UNH+")]
    for start in starts:
        if (kind := _part(segments[start], 2)).upper() != "BAPLIE":
            raise InputError(f"{name}: is a {quoted(kind)} message, not BAPLIE. Ask for the stowage plan.")
    if len(starts) > 1:
        raise InputError(
            f"{name}: holds {len(starts)} plans, and their sum would count containers twice. "
            "Ask for the departure plan alone."
        )
    end = next((i for i, text in enumerate(segments) if text.startswith("UNT+")), None)
    if not starts or end is None or end < starts[0]:
        lacking = "UNT" if starts else "UNH"
        raise InputError(f"{name}: is cut short: it has no {lacking} segment. Ask for the file again.")
    if any(text.startswith("EQD+") for text in segments[end:]):
        raise InputError(f"{name}: has containers after its end (UNT). Ask for the file again.")
    return segments[starts[0] : end + 1]


def _part(segment: str, element: int, component: int = 0) -> str:
    try:
        return segment.split("+")[element].split(":")[component].strip()
    except IndexError:
        return ""


def _temperature_follows(header: Sequence[str]) -> bool:
    """From version 3 on, the temperature comes after its container."""
    if version := re.fullmatch(r"SMDG(\d)\d*", _part(header[0], 2, 4).upper()):
        return int(version[1]) >= 3
    return bool(re.fullmatch(r"[0-7]\d[A-C]", _part(header[0], 2, 2))) or "UNS+D" in header


def _slots(message: Sequence[str]) -> Iterator[list[str]]:
    """Each slot's LOC, EQD, TMP and RNG segments."""
    slot = [""]
    for text in message:
        if text.startswith("LOC+147"):
            yield slot
            slot = [text]
        elif text.startswith(("EQD+", "TMP+", "RNG+")):
            slot.append(text)
    yield slot


def _count_slot(slot: Sequence[str], follows: bool, count: _Count) -> None:
    units = [text for text in slot if text.startswith("EQD")]
    has_figure: dict[int, bool] = {}
    seen = 0
    for text in slot[1:]:
        if text.startswith("EQD"):
            seen += 1
        else:
            # A slot's only unit owns its temperature, even where the sender has the other version's order.
            owner = 0 if len(units) == 1 else seen - follows
            has_figure[owner] = has_figure.get(owner, False) or _is_temperature(text)
    count.without_owner += sum(not 0 <= owner < len(units) for owner in has_figure)
    for place, text in enumerate(units):
        if _part(text, 1) == "CN":
            count.containers += 1
            count.live += has_figure.get(place, False)
            count.without_figure += has_figure.get(place) is False
            count.unplaced += not _part(slot[0], 2).strip("0")
            count.numbers[_part(text, 2).replace(" ", "")] += 1


def _is_temperature(segment: str) -> bool:
    places = (0,) if segment.startswith("TMP") else (1, 2)
    figures = (re.search(r"\d{1,9}", _part(segment, 2, place)) for place in places)
    return any(figure and int(figure[0]) < _NO_SET_POINT for figure in figures)


def _warnings(count: _Count, message: Sequence[str]) -> Iterator[str]:
    if not count.containers:
        yield "The plan holds no container. Check that it is the departure plan."
    if count.unplaced:
        yield (
            f"{count.unplaced:,} of {counted(count.containers, 'container')} have no position, so this may be a "
            "load list, which leaves out what was on board already. Check that it is the departure plan."
        )
    said = _part(message[-1], 1)
    if said.lstrip("0") != str(len(message)):
        yield (
            f"UNT counts {quoted(said)} segments, and the plan has {len(message):,}. "
            "Compare the number of containers with the loading computer's."
        )
    twice = [n for n, times in count.numbers.items() if times > 1 and re.fullmatch(r"[A-Z]{4}\d{7}", n)]
    if twice:
        yield (
            f"The plan repeats {counted(len(twice), 'container number')}, such as {twice[0]}. "
            "Each mention is counted: compare with the reefer list."
        )
    if count.without_figure:
        yield (
            f"Not counted as live: {counted(count.without_figure, 'container')} with a temperature segment "
            "but no set point. Compare with the reefer list."
        )
    if count.without_owner:
        yield (
            f"Not counted: {counted(count.without_owner, 'temperature')} without a container. "
            "Compare with the reefer list."
        )


def _departure(header: Sequence[str]) -> int | None:
    for qualifier in _DEPARTURE_TIMES:
        for text in header:
            if text.startswith(f"DTM+{qualifier}:") and _part(text, 1, 2) in _TIME_FORMATS:
                year_digits, length = _TIME_FORMATS[_part(text, 1, 2)]
                digits = _part(text, 1, 1)[:length]
                if len(digits) < length:
                    continue
                with suppress(ValueError):
                    whole = ("20" * (year_digits == 2) + digits).ljust(14, "0")
                    moment = datetime.strptime(whole, "%Y%m%d%H%M%S").replace(tzinfo=UTC)
                    if 2000 <= moment.year < 2100:
                        return int(moment.timestamp())
    return None
