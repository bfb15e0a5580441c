"""Turning a volume into tonnes: the temperature that a meter measured, and the record of each conversion."""

from bisect import bisect_right
from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.ledger.sources.counters import Counter
from edge_agent.store.tables.counters import celsius_of, mean_celsius

# Where a density or a temperature came from. Reports hold these words.
CHANGEOVER, DELIVERY, SETTINGS = "changeover", "delivery note", "ship.toml"
MEASURED, LAST_MEASURED, ASSUMED = "measured", "last measured", "assumed"
NOT_KNOWN, NOT_NEEDED = "not known", "not needed"


@dataclass(frozen=True, slots=True)
class Conversion:
    """What one meter counted of one fuel in one slice. A return meter's volume and tonnes are negative."""

    counter: Counter
    place: int  # of the slice in the timeline
    fuel: str
    volume_m3: float
    density: float | None  # kg/m³ at 15 °C
    density_from: str
    celsius: float | None
    celsius_from: str
    tonnes: float | None


class Converter:
    """Reads the temperatures from the store. A report overrides both methods, to record or to replay them."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def celsius(self, counter: Counter, start: int, end: int) -> float | None:
        """The mean temperature of what passed a meter in a span, weighted by volume."""
        if (celsius := mean_celsius(self._db, counter.channel.id, start, end)) is not None:
            return celsius
        volume = degree_volume = 0.0
        for step in counter.steps[bisect_right(counter.steps, start, key=lambda step: step.end) :]:
            if step.start >= end:
                break
            if (celsius := celsius_of(self._db, counter.channel.id, step.start, step.end)) is not None:
                amount = step.amount * (min(end, step.end) - max(start, step.start)) / (step.end - step.start)
                volume, degree_volume = volume + amount, degree_volume + amount * celsius
        return degree_volume / volume if volume else None

    def note(self, conversion: Conversion) -> None:
        """Is told of each conversion. An account keeps none, to save memory."""
