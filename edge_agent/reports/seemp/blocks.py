"""A document as plain data: headings, paragraphs, lists and tables. All its text is text, and never markup."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Blank:
    """What only the company can say."""

    wanted: str

    def __str__(self) -> str:
        return f"[To complete: {self.wanted}]"


Text = str | Blank


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2  # 0 is the title, and 1 a part


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Grid:
    heads: Sequence[str]
    rows: Sequence[Sequence[Text]]
    shares: Sequence[float]  # of the page's width, in any unit


Block = Text | Heading | Bullets | Grid


def given(value: str | float | None, wanted: str, unit: str = "") -> Text:
    """A value of ship.toml, or a blank where that has none."""
    if value is None:
        return Blank(wanted)
    return f"{value:,.10g} {unit}".strip() if isinstance(value, float) else str(value)
