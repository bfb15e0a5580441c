"""A finding: something that is wrong or lacking in an account, and what can be done about it."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from edge_agent.times import duration, format_time


class Severity(StrEnum):
    BLOCKING = "blocking"  # the report stays a draft
    WARNING = "warning"
    NOTE = "note"


class Remedy(Enum):
    """Something that a person can do about a finding. The pages show each as a button."""

    ENTER_FUEL = auto()
    ENTER_DENSITY = auto()
    ENTER_READING = auto()
    ENTER_REPLACEMENT = auto()
    ENTER_SOUNDING = auto()
    ENTER_DISTANCE = auto()
    ENTER_TOTALS = auto()
    ENTER_CARGO = auto()
    IMPORT_NOON = auto()
    MARK_START = auto()
    MARK_END = auto()
    MARK_PASSAGE = auto()
    VERIFY_MARKS = auto()
    ATTACH_CHART = auto()
    AMEND_ENTRY = auto()
    OPEN_ENTRY = auto()
    SEE_ENGINE_ROOM = auto()
    SEE_DAY = auto()


@dataclass(frozen=True, slots=True)
class Finding:
    """`text` says what is wrong, and `cure` what to do. `start`, `end`, `source` and `entry_id` say where, and
    fill in the forms of its `remedies`.
    """

    kind: str
    severity: Severity
    text: str
    cure: str
    start: int | None = None
    end: int | None = None
    source: str | None = None
    entry_id: int | None = None
    remedies: tuple[Remedy, ...] = (Remedy.OPEN_ENTRY,)
    commands: tuple[str, ...] = ()  # those that `cure` names in brackets

    @property
    def cure_without_commands(self) -> str:
        """The cure for the pages, where buttons stand for the commands."""
        cure = self.cure
        for command in self.commands:
            cure = cure.replace(f" ({command})", "")
        return cure


def span_text(start: int, end: int) -> str:
    """from 2026-02-03 14:05 UTC to 2026-02-03 16:05 UTC (2 h 00 min)"""
    return f"from {format_time(start)} to {format_time(end)} ({duration(end - start)})"
