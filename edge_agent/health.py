"""The state of one instrument, as the pages, `check` and the log tell it."""

from dataclasses import dataclass
from enum import StrEnum


class InstrumentState(StrEnum):
    STARTING = "starting"
    OK = "ok"
    NO_LINK = "no link"  # the port or the connection cannot be opened
    SILENT = "silent"  # the link is up and nothing answers
    BAD_DATA = "bad data"  # something answers, but not with a usable value


@dataclass(frozen=True, slots=True)
class Condition:
    """A state, with a sentence on its cause and one on its cure. Both are empty while all is well."""

    state: InstrumentState
    cause: str = ""
    cure: str = ""


STARTING = Condition(InstrumentState.STARTING)
OK = Condition(InstrumentState.OK)
