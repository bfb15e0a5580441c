"""Which entries an account needs, and how far beyond its span it must look."""

from collections.abc import Sequence

from sqlite_utils import Database

from edge_agent.ledger.sources.stock import Tanks, read_tanks
from edge_agent.ledger.timeline import Span, merged
from edge_agent.logbook.corrections import Strike
from edge_agent.logbook.entries import Mark, PeriodKind, Sounding, SpanEntry
from edge_agent.logbook.log import Log, Trial, read_log
from edge_agent.logbook.periods import Marked, pair
from edge_agent.times import DAY

_MARGIN_SECONDS = 32 * DAY  # of entries read on each side at the first try


def entries_around(
    db: Database, start: int, end: int, horizon: int, trial: Trial | None
) -> tuple[Log, list[Marked], Tanks, int, int]:
    """The log, and the span that must be cut so that everything which straddles an edge is seen whole."""
    read = (start - _MARGIN_SECONDS, end + _MARGIN_SECONDS)
    while True:
        log = read_log(db, *read)
        log = trial.applied_to(log) if trial else log
        marked, tanks = pair(log.of(Mark)), read_tanks(log, *read)
        soundings = [item.entry.time for item in log.of(Sounding)]
        sounded = [time for time in soundings if time <= start][-1:] + [t for t in soundings if t >= end][:1]
        whole = [(burn.start, burn.end) for burn in tanks.burns] + marked_spans(marked, horizon)[
            PeriodKind.STS
        ]
        low, high = _widened(start, end, whole)
        entered = [
            (item.entry.time, item.entry.end)
            for item in log.entries
            if isinstance(item.entry, SpanEntry) and not isinstance(item.entry, Strike)
        ]
        for _ in range(3):  # a ship's figures may hold a consumer's, and those a meter's
            low, high = _widened(low, high, entered)
        if read[0] <= min([low, *sounded]) and max([high, *sounded]) <= read[1]:
            return log, marked, tanks, low, high
        read = (min(read[0], low, *sounded) - DAY, max(read[1], high, *sounded) + DAY)


def _widened(start: int, end: int, spans: list[Span]) -> tuple[int, int]:
    """The span from `start` to `end`, extended to hold each of `spans` that it overlaps."""
    straddling = [span for span in spans if span[0] < end and start < span[1]]
    return min([start, *(span[0] for span in straddling)]), max([end, *(span[1] for span in straddling)])


def marked_spans(marked: Sequence[Marked], horizon: int) -> dict[PeriodKind, list[Span]]:
    """The marked periods of each kind. An open period runs to the present."""
    spans: dict[PeriodKind, list[Span]] = {kind: [] for kind in PeriodKind}
    for period in marked:
        if not period.dangling:
            start = period.start.entry.time
            spans[period.kind].append((start, period.end.entry.time if period.end else max(start, horizon)))
    return {kind: merged(span for span in some if span[0] < span[1]) for kind, some in spans.items()}
