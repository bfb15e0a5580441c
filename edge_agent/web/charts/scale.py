"""A linear scale with round ticks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """From the values `low` to `high` onto the coordinates `first` to `last`. It stops at its ends."""

    low: float
    high: float
    first: float
    last: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.first + min(1.0, max(0.0, share)) * (self.last - self.first), 1)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def ticks(self, count: int) -> list[float]:
        """At most about `count` multiples of 1, 2 or 5 times a power of ten."""
        step = round_step((self.high - self.low) / count)
        return [
            round(n * step, 10) for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]


def round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def path(points: Iterable[tuple[float, float] | None]) -> str:
    """An SVG path. None lifts the pen."""
    parts, command = [], "M"
    for point in points:
        if point:
            parts.append(f"{command}{point[0]:.1f} {point[1]:.1f}")
        command = "L" if point else "M"
    return "".join(parts)
