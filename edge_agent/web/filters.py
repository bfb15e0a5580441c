"""How the templates write figures, times and positions. What is not known is a dash, never a zero."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from edge_agent.config.instruments import Role
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook import wording
from edge_agent.logbook.corrections import TRACK
from edge_agent.logbook.entries import ENTRY_TYPES, KIND_LABELS, Entry
from edge_agent.nav.position import Position, format_position
from edge_agent.rules.formula import Result
from edge_agent.times import as_datetime, duration
from edge_agent.web.context import bridge, ships_clock
from edge_agent.web.labels import ROLE_LABELS, in_plain_words, label_of

DASH = "–"


def figure(number: float | None, decimals: int = 0, sign: str = "-") -> str:
    if number is None:
        return DASH
    return f"{number:{sign}z,.{decimals}f}".replace("-", "−")


def cii(number: float | None) -> str:
    return figure(number, 3)


def cii_unit(result: Result) -> str:
    return f"g CO₂ / {result.ship.capacity_unit} · nm"


def counter(value: float | None) -> str:
    return DASH if value is None else f"{value:,.3f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    """Never 100 for less than all."""
    if share is None:
        return DASH
    return "100 %" if share > 1 - 1e-9 else f"{min(99.9, 100 * share):.1f} %"


def tonnes(fuel_t: Mapping[str, float], decimals: int = 1) -> str:
    return ", ".join(f"{figure(t, decimals)}\u00a0t\u00a0{fuel}" for fuel, t in fuel_t.items()) or DASH


def moment(time: float | None, pattern: str = "%Y-%m-%d %H:%M") -> str:
    return DASH if time is None else as_datetime(time).strftime(pattern)


def position(place: Any) -> str:
    """Of anything that has a lat and a lon."""
    return DASH if place is None or place.lat is None else format_position(Position(place.lat, place.lon))


def size(count: int) -> str:
    return f"{count / 1e6:.1f} MB" if count >= 1e6 else f"{max(1, round(count / 1e3))} kB"


def plain(text: str) -> str:
    """A finding, a note or a refusal, with labels in place of names. Not for text that a person typed."""
    settings = bridge().settings
    return in_plain_words(
        text, [item.name for some in (settings.meters, settings.receivers) for item in some]
    )


def summary(entry: Entry) -> str:
    """What the entry says, with a label for its meter or consumer. What a person typed in it stays as it is."""
    text = wording.summary(entry)
    for name in filter(None, (getattr(entry, field, None) for field in ("meter", "source", "consumer"))):
        if name == TRACK:
            continue
        label = ROLE_LABELS[name] if isinstance(name, Role) else label_of(name)
        text = re.sub(rf"(?<![\w-]){re.escape(name)}(?![\w-])", label.replace("\\", r"\\"), text, count=1)
    return text


def period_fuel(period: PeriodResult) -> str:
    """24.6 t, of the consumers that the period is about, which are named unless it is the whole ship."""
    tonnes = sum(period.own_fuel_t.values())
    if not period.consumers:
        return f"{figure(tonnes, 1)} t"
    return f"{figure(tonnes, 1)} t in {period.consumers_text}" if tonnes else DASH


FILTERS: dict[str, Callable[..., Any]] = {
    **{f.__name__: f for f in (figure, cii, counter, percent, tonnes, moment, position, size, duration)},
    "date": lambda time: moment(time, "%Y-%m-%d"),
    "second": lambda time: moment(time, "%Y-%m-%d %H:%M:%S"),
    "words": lambda name: str(name).replace("_", " ").capitalize(),
    "period_label": KIND_LABELS.__getitem__,
    "entry_label": lambda kind: ENTRY_TYPES[kind].label if kind in ENTRY_TYPES else kind,
    **{f.__name__: f for f in (cii_unit, plain, summary, period_fuel)},
    "label": label_of,
    "role_label": ROLE_LABELS.__getitem__,
    "deck_log_line": wording.deck_log_line,
    "doubled": lambda names: [(name, name) for name in names],
    "zone": wording.zone,
    "ships_time": lambda time: ships_clock().text(time),
}
