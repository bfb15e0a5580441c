"""A finding: something that is wrong or lacking in an account, and what can be done about it."""

import hashlib
import re
from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from edge_agent.logbook.corrections import Explanation
from edge_agent.logbook.log import Logged
from edge_agent.times import duration, format_time

_COMMAND = re.compile(r"\(((?:record|log|year) [a-z-]+)\)")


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
    MARK_ICE = auto()
    VERIFY_MARKS = auto()
    ATTACH_CHART = auto()
    AMEND_ENTRY = auto()
    OPEN_ENTRY = auto()
    SEE_ENGINE_ROOM = auto()
    SEE_DAY = auto()
    ENTER_ENERGY = auto()
    ENTER_REEFERS = auto()
    ENTER_CHANGEOVER = auto()
    ENTER_DELIVERY = auto()
    STRIKE = auto()
    STRIKE_TRACK = auto()
    APPLY_SETTINGS = auto()
    VERIFY_ENTRIES = auto()
    REOPEN_YEAR = auto()


class Doubted(Enum):
    """What no longer counts as measured in the span of a blocking finding."""

    FUEL = auto()
    DISTANCE = auto()
    ENERGY = auto()


@dataclass(frozen=True, slots=True)
class Stake:
    """How the figures would change if a doubt proved right. Positive means more than is counted now."""

    co2_t: float = 0.0  # in the formula's numerator
    fuel_t: float = 0.0  # burnt
    distance_nm: float = 0.0  # sailed
    counted_nm: float = 0.0  # in the formula's denominator

    def times(self, share: float) -> "Stake":
        return Stake(
            self.co2_t * share, self.fuel_t * share, self.distance_nm * share, self.counted_nm * share
        )


@dataclass(frozen=True, slots=True)
class Finding:
    """`text` says what is wrong, and `cure` what to do. `start`, `end`, `source` and `entry_id` say where, and
    fill in the forms of its `remedies`.

    A check gives a `stake` and the severity WARNING, and `weighing` decides whether that blocks the report.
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
    stake: Stake | None = None
    doubts: Doubted | None = None
    is_explainable: bool = False  # the master may answer it; one with a stake always is
    explanation: Logged[Explanation] | None = None
    whole: "Finding | None" = None  # as its check raised it, where this is the part within one account
    id: str = ""  # stays the same while its kind, its source, and its entry or else its start do

    def __post_init__(self) -> None:
        if not self.id:
            object.__setattr__(self, "id", finding_id(self.kind, self.source, self.entry_id or self.start))

    @property
    def is_proposal(self) -> bool:
        """Whether it offers a period to be marked. Its source is then the period's kind."""
        return self.kind.startswith("proposed-") or self.kind == "unmarked-ice"

    @property
    def can_be_explained(self) -> bool:
        return (self.is_explainable or self.stake is not None) and self.explanation is None

    @property
    def cure_without_commands(self) -> str:
        """The cure for the pages, where buttons stand for the commands."""
        cure = self.cure
        for command in self.commands:
            cure = cure.replace(f" ({command})", "")
        return cure


def finding_id(kind: str, source: str | None, place: int | None) -> str:
    """`place` is the id of the entry that the finding is about, or else its start."""
    digest = hashlib.sha256(f"{source} {place}".encode()).hexdigest()[:6]
    return f"{kind}-{digest}" if source or place else kind


def span_text(start: int, end: int) -> str:
    """from 2026-02-03 14:05 UTC to 2026-02-03 16:05 UTC (2 h 00 min)"""
    return f"from {format_time(start)} to {format_time(end)} ({duration(end - start)})"


def doubt(
    kind: str,
    text: str,
    cure: str,
    span: tuple[int, int],
    stake: Stake | None,
    *remedies: Remedy,
    source: str | None = None,
    entry_id: int | None = None,
    doubts: Doubted | None = None,
) -> Finding:
    """A contradiction that the master may explain. The commands are taken from the brackets of `cure`."""
    commands = tuple(_COMMAND.findall(cure))
    return Finding(
        kind, Severity.WARNING, text, cure, *span, source, entry_id, remedies, commands, stake, doubts, True
    )
