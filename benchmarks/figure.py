"""One line of the benchmarks' table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    target: str
    holds: bool
