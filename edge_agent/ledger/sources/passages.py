"""The sea passage within a run that nobody marked: from full ahead to the end of the passage (MEPC.401(83))."""

from collections.abc import Sequence
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.ledger.timeline import Span, outside, shared_seconds
from edge_agent.logbook.corrections import YearClose
from edge_agent.logbook.log import entries_of
from edge_agent.logbook.positions import Track
from edge_agent.times import DAY, HOUR, MINUTE

_MARKING_SECONDS = 2 * DAY
_STEP_SECONDS = 10 * MINUTE
_LONGEST_MANOEUVRE_SECONDS = 3 * HOUR
_MANOEUVRING_KN = 9.0
_MANOEUVRING_SHARE = 0.7  # of the run's mean speed


def find_passages(
    db: Database, track: Track, runs: Sequence[Span], lulls: Sequence[Span], marked: Sequence[Span]
) -> list[Span]:
    """The passages in the unmarked `runs`. `marked` are the port stays and passages that the watch marked.

    A run counts whole in the days when the watch marks, and in a year that was closed with that estimate.
    """
    closed = [
        (c.entry.time, c.entry.until)
        for c in entries_of(db, YearClose)
        if c.entry.reported.hours_under_way is None
    ]
    passages = []
    for start, end in runs:
        if shared_seconds((start, end), closed):
            passages.append((start, end))
        elif shared_seconds((start - _MARKING_SECONDS, end + _MARKING_SECONDS), marked):
            passages += outside(start, end, lulls)
        else:
            passages += [_passage_in(track, part) for part in outside(start, end, lulls)]
    return passages


def _passage_in(track: Track, run: Span) -> Span:
    """The run without the slow hours at its ends. A ship that makes 6 kn for an hour and then 15 kn is on passage
    after that hour. One that is slow for longer than three hours may be in ice, so nothing is taken off.
    """
    start, end = run
    reach = min(_LONGEST_MANOEUVRE_SECONDS, (end - start) // 2)
    first, last = track.totals_at([start, end])
    least_kn = min(_MANOEUVRING_KN, _MANOEUVRING_SHARE * (last - first) * HOUR / (end - start))
    steps = range(0, reach + 1, _STEP_SECONDS)
    return (
        _full_ahead(track, [start + step for step in steps], least_kn),
        _full_ahead(track, [end - step for step in steps], least_kn),
    )


def _full_ahead(track: Track, times: list[int], least_kn: float) -> int:
    """The first of `times`, which may run backwards, from which she makes `least_kn`."""
    for near, far in pairwise(times):
        before, after = track.totals_at(sorted((near, far)))
        if (after - before) * HOUR >= least_kn * _STEP_SECONDS:
            return near
    return times[0]
