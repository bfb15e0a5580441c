"""When the ship was on shore power, by its meter."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.spells import Flow
from edge_agent.ledger.timeline import Span, merged, outside, shared_seconds
from edge_agent.times import HOUR, MINUTE

SHORE_KW = 20.0  # less is a heater or a transformer that idles, and feeds no ship
_GENERATOR_SHARE = 0.05  # of the smallest generator's rating: a large ship needs more than that
_SHORTEST_SECONDS = 10 * MINUTE
_LONGEST_TICK_SECONDS = 6 * HOUR


def metered_shore_power(
    db: Database,
    settings: Settings,
    counters: Sequence[Counter],
    span: Span,
    runs: Sequence[Span],
    marked: Sequence[Span],
) -> list[Span]:
    """The spells within `span` in which shore power fed the ship, she did not sail, and nobody marked it."""
    flow = Flow(db, [counter for counter in counters if counter.meter.role is Role.SHORE_POWER])
    least_kw = max(SHORE_KW, _GENERATOR_SHARE * min((g.rated_kw for g in settings.generators), default=0))
    drawing = [
        part
        for start, end in flow.seen_counting()
        for part in outside(max(start, span[0]), min(end, span[1]), runs)
        if 2 * shared_seconds(part, marked) < part[1] - part[0]
    ]
    spells = flow.spells(drawing, least_kw)
    for before, after in pairwise(list(spells)):
        if not shared_seconds((before[1], after[0]), runs):
            spells += _between(flow, before, after, least_kw, runs)
    return [s for s in merged(spells) if s[1] - s[0] >= _SHORTEST_SECONDS and not shared_seconds(s, marked)]


def _between(flow: Flow, before: Span, after: Span, least_kw: float, runs: Sequence[Span]) -> Iterator[Span]:
    """The time between two spells at one berth, if she was on shore power then too."""
    gap = after[0] - before[1]
    first_kwh, gap_kwh, second_kwh = flow.amounts([*before, *after])
    if all(end - start <= MEASURED_SECONDS for start, end in (before, after)):
        # A meter of whole MWh stands still between its ticks. On average it drew for half a gap beyond each end.
        if gap <= _LONGEST_TICK_SECONDS and (gap_kwh + second_kwh) * HOUR >= least_kw * gap:
            whole = outside(before[0] - gap // 2, after[1] + gap // 2, runs)
            yield from (part for part in whole if shared_seconds(part, [(before[1], after[0])]))
    elif gap_kwh / gap >= max(least_kw / HOUR, 0.75 * first_kwh / (before[1] - before[0])):
        yield before[1], after[0]  # the logger was off, and the count went on at much the same pace
