"""The line under a time's box, which says how the text is read: in UTC, in ship's time, and how long ago."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Literal

from flask import Blueprint, request

from edge_agent.errors import InputError
from edge_agent.times import MINUTE, as_datetime, duration
from edge_agent.web.context import now, ships_clock
from edge_agent.web.fields import SHIPS_TIME, Field
from edge_agent.web.typed import moment_text, names_ships_time

routes = Blueprint("time_echo", __name__)


@dataclass(frozen=True)
class Echo:
    state: Literal["empty", "read", "future", "refused"]
    text: str
    clock: str | None = None  # where the text names its own clock: what the switch beside it should show
    texts: tuple[str, str] | None = (
        None  # where the text is as a form fills it in: that time in UTC and in LT
    )


def echo_of(item: Field, typed: Mapping[str, str]) -> Echo:
    """It reads the field exactly as sending the form does."""
    clock, present = ships_clock(), now()
    if not typed.get(item.name, "").strip():
        local = "\nLT is ship's time." if clock.zones else ""
        return Echo("empty", f"Type 1405 for today, or {as_datetime(present):%d %b} 1405.{local}")
    try:
        time = item.read(typed, present, clock)
    except InputError as error:
        return Echo("refused", str(error))
    is_future = time > present + MINUTE
    age = (
        f"{duration(time - present)} in the future"
        if is_future
        else f"{duration(max(0, present - time))} ago"
    )
    lines = f"{as_datetime(time):%d %b %Y %H:%M} UTC, {age}\n{clock.text(time)}"
    is_named = names_ships_time(typed[item.name])
    named = None if is_named is None else SHIPS_TIME if is_named else ""
    texts = (moment_text(time), moment_text(clock.local(time))) if clock.text(time) else None
    is_filled_in = texts and not is_future and typed[item.name] in texts
    return Echo("future" if is_future else "read", lines.strip(), named, texts if is_filled_in else None)


@routes.get("/typed-time")
def echo() -> dict[str, object]:
    return asdict(echo_of(Field("time", "Time", "time"), request.args))
