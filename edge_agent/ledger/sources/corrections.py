"""What the crew has corrected about each meter: struck spans, and the settings that it truly had."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from edge_agent.config.instruments import Meter
from edge_agent.counters.runs import CounterLimits
from edge_agent.ledger.timeline import Span, merged
from edge_agent.logbook.corrections import TRACK, MeterSettings, Strike
from edge_agent.logbook.entries import HandReading, Replacement
from edge_agent.logbook.log import Log, Logged
from edge_agent.store.tables.channels import MAX_TIME, Channel, channel_at
from edge_agent.times import HOUR

# A strike that cuts a longer step between two readings takes all of it: the step's total is wrong.
_INDIVISIBLE_SECONDS = 3 * HOUR


@dataclass
class MeterCorrections:
    """Those of one meter."""

    is_polled: bool = False
    strikes: list[Logged[Strike]] = field(default_factory=list)
    settings: list[MeterSettings] = field(default_factory=list)  # the one entered last comes last
    readings: list[HandReading] = field(default_factory=list)  # that stand in for struck ones

    def takes(self, item: Logged[HandReading] | Logged[Replacement]) -> bool:
        """Whether a hand reading stands in for struck readings. If so, it is kept for `hand_steps`.

        On a meter that is not polled, the hand readings from before the strike are what was struck.
        """
        entry = item.entry
        if isinstance(entry, HandReading):
            for strike in self.strikes:
                if strike.entry.time <= entry.time <= strike.entry.end and (
                    self.is_polled or item.id > strike.id
                ):
                    self.readings.append(entry)
                    return True
        return False

    def hand_steps(self, meter: Meter) -> Iterator[tuple[int, int, float]]:
        """The start, end and rise between each two hand readings of one struck span."""
        limits = CounterLimits(meter)
        for start, end in merged((item.entry.time, item.entry.end) for item in self.strikes):
            for before, after in pairwise(entry for entry in self.readings if start <= entry.time <= end):
                rise, seconds = limits.upward(after.value - before.value), after.time - before.time
                if seconds and rise >= 0 and limits.allows(rise, seconds, after.value):
                    yield before.time, after.time, rise

    def struck_spans(self, steps: Sequence[Span], start: int, end: int) -> list[Span]:
        """The struck time between `start` and `end`. `steps` are the counter's long steps."""
        spans = [(item.entry.time, item.entry.end) for item in self.strikes]
        spans += [
            (first, last)
            for first, last in steps
            if last - first >= _INDIVISIBLE_SECONDS and any(a < last and first < b for a, b in spans)
        ]
        return [(max(a, start), min(b, end)) for a, b in merged(spans) if a < end and start < b]

    def true_settings(self, channel: Channel, start: int, end: int) -> list[tuple[int, int, Meter, float]]:
        """The parts of a channel's time, each with its true settings and the factor for its stored values."""
        parts = [(start, end, channel.meter, 1.0)]
        for entry in self._for(channel):
            if entry.settings and entry.time < end:
                first = max(start, entry.time)
                parts = [(a, min(b, first), meter, factor) for a, b, meter, factor in parts if a < first]
                parts.append((first, end, entry.settings, _factor(channel.meter, entry.settings)))
        return parts

    def limits_for(self, channel: Channel) -> CounterLimits:
        """The limits for a channel's stored values. A wrong scale must not get true readings rejected."""
        meter = channel.meter
        for true in (entry.settings for entry in self._for(channel) if entry.settings):
            factor = _factor(channel.meter, true)
            most = max(meter.max_per_hour, true.max_per_hour / factor)
            meter = meter.model_copy(
                update={"max_per_hour": most, "wraps_at": true.wraps_at and true.wraps_at / factor}
            )
        return CounterLimits(meter)

    def _for(self, channel: Channel) -> Iterator[MeterSettings]:
        since, until = channel.since or -MAX_TIME, channel.until or MAX_TIME
        return (entry for entry in self.settings if entry.time < until and since < entry.until)


def _factor(stored: Meter, true: Meter) -> float:
    return true.counter.scale / stored.counter.scale if stored.counter and true.counter else 1.0


def corrections_by_meter(channels: Sequence[Channel], log: Log) -> dict[int, MeterCorrections]:
    """By the meter's lineage."""
    found: dict[int, MeterCorrections] = defaultdict(MeterCorrections)
    for strike in log.of(Strike):
        if strike.entry.source != TRACK and (
            channel := channel_at(channels, strike.entry.source, strike.entry.time)
        ):
            found[channel.lineage].strikes.append(strike)
            found[channel.lineage].is_polled = channel.meter.bus is not None
    for item in sorted(log.of(MeterSettings), key=lambda item: item.id):
        if channel := channel_at(channels, item.entry.meter, item.entry.until):
            found[channel.lineage].settings.append(item.entry)
    return found


def struck_track(log: Log) -> list[Span]:
    return merged((item.entry.time, item.entry.end) for item in log.of(Strike) if item.entry.source == TRACK)
