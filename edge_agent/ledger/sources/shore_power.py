"""When the ship was on shore power, by its meter."""

from collections.abc import Sequence
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.spells import Flow
from edge_agent.ledger.timeline import Span, merged, outside, shared_seconds
from edge_agent.times import HOUR, MINUTE

SHORE_KW = 20.0  # less is a heater or a transformer that idles, and feeds no ship
_SHORTEST_SECONDS = 10 * MINUTE


def metered_shore_power(
    db: Database, counters: Sequence[Counter], span: Span, runs: Sequence[Span], marked: Sequence[Span]
) -> list[Span]:
    """The spells within `span` in which shore power was drawn, the ship did not sail, and nobody marked it."""
    flow = Flow(db, [counter for counter in counters if counter.meter.role is Role.SHORE_POWER])
    drawing = [
        part
        for start, end in flow.seen_counting()
        for part in outside(max(start, span[0]), min(end, span[1]), runs)
        if shared_seconds(part, marked) < part[1] - part[0] - _SHORTEST_SECONDS
    ]
    spells = flow.spells(drawing, SHORE_KW)
    # The logger may have been off in the middle of a stay. Then the count went on at much the same pace.
    for before, after in pairwise(list(spells)):
        gap = (before[1], after[0])
        if not shared_seconds(gap, runs):
            first, between = flow.amounts([*before, after[0]])
            if between / (gap[1] - gap[0]) >= max(SHORE_KW / HOUR, 0.75 * first / (before[1] - before[0])):
                spells.append(gap)
    return [s for s in merged(spells) if s[1] - s[0] >= _SHORTEST_SECONDS and not shared_seconds(s, marked)]
