"""When some meters were counting fast, to within five minutes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.ledger.sources.counters import Counter, amounts_between
from edge_agent.ledger.timeline import Quality, Span, inside, merged, outside
from edge_agent.times import HOUR, MINUTE

_EDGE_SECONDS = 5 * MINUTE
_COARSEST_SECONDS = 2 * HOUR  # readings further apart do not tell when a meter counted


@dataclass(frozen=True)
class Flow:
    """What some meters count together, less their returns. Amounts are tonnes, cubic metres or kWh."""

    db: Database
    counters: Sequence[Counter]

    def amounts(self, times: list[int]) -> list[float]:
        """Between each of `times` and the next."""
        columns = [
            [-amount if c.meter.returns_to else amount for amount in amounts_between(self.db, c, times)]
            for c in self.counters
        ]
        return [sum(row) for row in zip(*columns, strict=True)]

    def seen_counting(self) -> list[Span]:
        """The spans in which any of the supply meters was read often, and did not stand still."""
        spans = []
        for counter in (c for c in self.counters if c.links and not c.meter.returns_to):
            unseen = [span for span in counter.long_steps if span[1] - span[0] > _COARSEST_SECONDS]
            unseen += [(hole.start, hole.end) for hole in counter.holes if hole.quality is Quality.MISSING]
            read = (counter.links[0].run.start, counter.links[-1].run.end)
            spans += outside(*read, [*unseen, *counter.standstills, *counter.blank])
        return merged(spans)

    def spells(self, within: Sequence[Span], least_per_hour: float) -> list[Span]:
        """The parts of `within` in which the flow is at least so fast, judged hour by hour."""
        found = []
        counting = self.seen_counting()
        for span in within:
            for start, end in inside(*span, counting):
                fast = self._fast(start, end, HOUR, least_per_hour)
                found += [self._trimmed(spell, least_per_hour) for spell in fast]
        return merged(found)

    def _fast(self, start: int, end: int, step: int, least_per_hour: float) -> list[Span]:
        times = [start, *range(start - start % step + step, end, step), end]
        steps = zip(pairwise(times), self.amounts(times), strict=True)
        return merged((a, b) for (a, b), amount in steps if amount * HOUR >= least_per_hour * (b - a))

    def _trimmed(self, spell: Span, least_per_hour: float) -> Span:
        start, end = spell
        head = self._fast(start, min(end, start + HOUR), _EDGE_SECONDS, least_per_hour)
        tail = self._fast(max(start, end - HOUR), end, _EDGE_SECONDS, least_per_hour)
        return head[0][0] if head else start, tail[-1][1] if tail else end
