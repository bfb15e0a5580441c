"""The top of a table as the pages show it. This module is light, so that the service may load it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ShownColumn:
    heading: str
    selector: str  # what --column and --ignore call it
    guess: str  # the NAME that it is read as; empty where it is not read
    unit: str | None  # as the file gives it
    is_doubted: bool  # the import will ask about it
    has_figures: bool
    cells: Sequence[str]


@dataclass(frozen=True)
class FirstRows:
    columns: Sequence[ShownColumn]
    names: Sequence[str]  # that a column of this kind of table may be given, apart from the fuels
    fuel_names: Sequence[str]  # FUEL and ROLE:FUEL
    units: Sequence[str]
    hidden: int  # how many columns are not shown
