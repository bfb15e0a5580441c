"""Joining suspect moments into spells, so that one cause gives one finding."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

_T = TypeVar("_T")


def spells(items: Iterable[_T], is_suspect: Callable[[_T], bool | None]) -> Iterator[list[_T]]:
    """Each run of suspect items. A sound item ends a run. One that cannot be judged (None) does not."""
    spell: list[_T] = []
    for item in items:
        verdict = is_suspect(item)
        if verdict:
            spell.append(item)
        elif verdict is not None and spell:
            yield spell
            spell = []
    if spell:
        yield spell


def weighted_median(pairs: Iterable[tuple[float, float]]) -> float:
    """Of (value, weight). It is 0 if there are none."""
    ordered = sorted(pairs)
    left = sum(weight for _, weight in ordered) / 2
    for value, weight in ordered:
        left -= weight
        if left < 0:
            return value
    return 0.0


def disagreements(
    pairs: Sequence[tuple[float, float]], share: float, floor: Callable[[int, int], float]
) -> list[tuple[int, int]]:
    """Where two sources that give figures for the same successive spans part: the first and last place of each run.

    They part where the sums differ by more than `share` of the first source's, and by more than
    `floor(first, last)`, which allows for errors at the run's two ends. So a slow drift is found, and a bad
    week is not lost in a good year.
    """
    found = []
    for sign in (1, -1):
        excess = [sign * (ours - theirs) - share * ours for ours, theirs in pairs]
        ranges = [(0, len(pairs))]
        while ranges:
            low, high = ranges.pop()
            if best := _richest_run(excess, low, high):
                first, last = best
                if abs(sum(ours - theirs for ours, theirs in pairs[first : last + 1])) > floor(first, last):
                    found.append(best)
                    ranges += [(low, first), (last + 1, high)]
    return sorted(found)


def _richest_run(values: Sequence[float], low: int, high: int) -> tuple[int, int] | None:
    """The run with the greatest sum, if any is positive (Kadane's method)."""
    best, most, first, total = None, 1e-9, low, 0.0
    for place in range(low, high):
        if total <= 0:
            first, total = place, 0.0
        total += values[place]
        if total > most:
            best, most = (first, place), total
    return best
