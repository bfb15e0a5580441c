"""Which of a meter's many samples are stored: one an interval, and both sides of anything unusual."""

from edge_agent.config.instruments import Meter
from edge_agent.counters.rates import RateSampler
from edge_agent.counters.runs import CounterLimits
from edge_agent.modbus.poller import Sample
from edge_agent.times import HOUR

UNUSUAL_PER_HOUR = 60  # so that a flapping meter cannot fill the disk


class Sampler:
    """Thins the samples of one meter."""

    def __init__(self, gauge: CounterLimits) -> None:
        self._gauge = gauge
        self._kept: list[Sample] = []
        self._last: Sample | None = None
        self._last_good: Sample | None = None
        self._stored: Sample | None = None
        self._allowance = float(UNUSUAL_PER_HOUR)

    def add(self, sample: Sample) -> None:
        last, self._last = self._last, sample
        if last is None:
            self._keep(sample)
        else:
            earned = (sample.at - last.at) * UNUSUAL_PER_HOUR / HOUR
            self._allowance = min(UNUSUAL_PER_HOUR, self._allowance + earned)
            if self._allowance >= 1 and self._is_unusual(last, sample):
                self._allowance -= 1
                self._keep(last)
                self._keep(sample)
        if sample.value is not None:
            self._last_good = sample

    def take(self) -> list[Sample]:
        """What to store for the interval that ends now. A lasting failure is stored once."""
        good, last, stored = self._last_good, self._last, self._stored
        if good and stored and good.at > stored.at:
            self._keep(good)
        elif last:
            self._keep(last)
        kept, self._kept = self._kept, []
        return kept

    def _keep(self, sample: Sample) -> None:
        stored = self._stored
        if sample is not stored and not (stored and stored.value is None and sample.value is None):
            self._kept.append(sample)
            self._stored = sample

    def _is_unusual(self, last: Sample, sample: Sample) -> bool:
        if last.value is None or sample.value is None:
            return (last.value is None) != (sample.value is None)
        rise = self._gauge.upward(sample.value - last.value)
        if rise < 0:
            return not self._gauge.is_jitter(-rise, sample.value)
        return not self._gauge.allows(rise, sample.at - last.at, sample.value)


def sampler_for(meter: Meter) -> Sampler | RateSampler:
    return (RateSampler if meter.is_rate else Sampler)(CounterLimits(meter))
