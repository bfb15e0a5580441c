"""Day and trip counters, which go back to zero. The rules are in docs/counters.md."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from edge_agent.counters.runs import CATCH_UP_SECONDS, CounterLimits, Run
from edge_agent.times import DAY, HOUR

LONGEST_STEP_SECONDS = 4 * HOUR  # a longer step between two readings may hide a reset
_READ_AT_THE_RESET = 0.15  # of a step: so little comes from an uneven load
_LOOK_AHEAD = 100  # runs
_Edge = tuple[Sequence[Run], Sequence[Run]]  # the runs on the two sides of a reset


def find_resets(runs: Sequence[Run], limits: CounterLimits) -> list[int]:
    """The places of the runs with which the counter begins again."""
    places: list[int] = []
    line = runs[0] if runs else None  # the last run that was believed
    for place, (before, run) in enumerate(pairwise(runs), 1):
        assert line
        if _follows(line, run, limits) or (run.last > before.last and _follows(before, run, limits)):
            line = run
        elif run.first < line.last and _is_reset(line, runs, place, limits):
            places.append(place)
            line = run
    return sorted({*places, *_hidden_resets(runs, places, limits)})


def _hidden_resets(runs: Sequence[Run], seen: Sequence[int], limits: CounterLimits) -> Iterator[int]:
    """After an idle day, the first reading of the next may be the higher. It comes at the hour of the other resets."""
    times = [runs[place].start for place in seen]
    hours = {time % DAY // HOUR for time in times}
    for place in range(1, len(runs) - 1) if hours else ():
        before, run, later = runs[place - 1 : place + 2]
        seconds = run.start - before.end
        if (
            seconds > CATCH_UP_SECONDS
            and run.start % DAY // HOUR in hours
            and 0 < before.last <= run.first <= limits.per_second * seconds
            and later.first > run.last
            and all(abs(run.start - time) > DAY / 2 for time in times)
            and _is_nearer(run.first / seconds, (run.first - before.last) / seconds, run, later)
        ):
            yield place


def _is_nearer(from_zero: float, unbroken: float, run: Run, later: Run) -> bool:
    """Of two paces that could lead to `run`, the true one is that at which the counter goes on."""
    pace = _pace([run, later])
    return abs(from_zero - pace) <= abs(unbroken - pace)


def _follows(before: Run, run: Run, limits: CounterLimits) -> bool:
    rise = run.first - before.last
    if rise < 0:
        return limits.is_jitter(-rise, run.first)
    return limits.allows(rise, before.seconds_until(run.start), run.first)


def _is_spike(line: Run, run: Run, limits: CounterLimits) -> bool:
    return run.first > line.last and not _follows(line, run, limits)


def _is_reset(line: Run, runs: Sequence[Run], place: int, limits: CounterLimits) -> bool:
    """A fall to what the meter can have counted from zero, from which it then goes on. A glitch jumps back."""
    low = runs[place]
    if not limits.allows(low.first, line.seconds_until(low.start), low.first):
        return False
    ahead = [
        run for run in runs[place : place + _LOOK_AHEAD] if run is low or not _is_spike(line, run, limits)
    ]
    moved = next((n for n, run in enumerate(ahead) if run.last > low.first), None)
    if not moved:
        return True
    still, risen = ahead[moved - 1], ahead[moved]
    if not _follows(still, risen, limits):
        return False
    later = next(islice(ahead, moved + 1, None), None)
    if risen.first < line.last or later is None or later.first < risen.last:
        return True
    from_zero = (risen.first - still.last) / (risen.start - still.end)
    unbroken = (risen.first - line.last) / (risen.start - line.end)
    return _is_nearer(from_zero, unbroken, risen, later)


def part_before_resets(edges: Sequence[_Edge]) -> float | None:
    """How much of the step between two readings usually precedes a reset. None where the readings do not show it.

    The first new value, held against the pace that follows it, dates a reset.
    """
    parts = [
        max(0.0, 1 - after[0].first / pace / (after[0].start - before[-1].end))
        for before, after in edges
        if (pace := _pace(after))
    ]
    if not parts:
        return None
    counting = sorted(
        part for part in parts if part < 1
    )  # a zero may only mean that the consumer started later
    usual = counting[(len(counting) - 1) // 2] if 3 * len(counting) >= len(parts) else 1.0
    return 0.0 if usual < _READ_AT_THE_RESET else usual


def counted_across(before: Sequence[Run], after: Sequence[Run], part: float) -> float:
    """What was counted between the readings around a reset: the earlier pace for `part` of it, and the new value."""
    has_stopped = before[-1].end - before[-1].changed_at > CATCH_UP_SECONDS
    before_reset = 0.0 if has_stopped else _pace(before) * part * (after[0].start - before[-1].end)
    return max(0.0, after[0].first + before_reset)  # a register of floats may come back a little below zero


def _pace(runs: Sequence[Run]) -> float:
    seconds = runs[-1].end - runs[0].start
    return max(0.0, runs[-1].last - runs[0].first) / seconds if seconds else 0.0
