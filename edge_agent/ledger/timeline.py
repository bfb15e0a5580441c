"""The timeline of one account: the moments at which it is cut into slices.

Every quantity is a column, which is a list with one figure for each slice.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import year_of, year_start

Column = list[float]
Span = tuple[int, int]


STRUCK = "it was struck as wrong"  # the cause of a hole


class Quality(IntEnum):
    """How well a quantity is known. The worse of two is the greater."""

    NOT_FITTED = 0
    MEASURED = 1
    ESTIMATED = 2
    MISSING = 3

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True, slots=True)
class Hole:
    """A span in which one source gave nothing usable."""

    start: int
    end: int
    quality: Quality
    cause: str


class Timeline:
    """The cuts from `start` to `end`, in order. Slice i runs from `cuts[i]` to `cuts[i + 1]`.

    A `soft` cut, such as the edge of a month that someone asks for, must not change any total. So whatever is
    not a plain sum (a cap, a weighted mean) is worked out on `groups`: the runs of slices between the other
    cuts.
    """

    def __init__(self, start: int, end: int, cuts: Iterable[int], soft: Iterable[int] = ()) -> None:
        hard = {start, end, *(cut for cut in cuts if start < cut < end)}
        self.cuts = sorted(hard | {cut for cut in soft if start < cut < end})
        self.seconds = [after - before for before, after in pairwise(self.cuts)]
        self.size = len(self.seconds)
        places = [place for place, cut in enumerate(self.cuts) if cut in hard]
        self.groups = [range(first, last) for first, last in pairwise(places)]

    def within(self, start: int, end: int) -> range:
        """The slices that lie wholly in a span."""
        first = min(bisect_left(self.cuts, start), self.size)
        return range(first, max(first, bisect_right(self.cuts, end) - 1))

    def touching(self, start: int, end: int) -> range:
        """The slices that share some time with a span."""
        return range(max(0, bisect_right(self.cuts, start) - 1), min(self.size, bisect_left(self.cuts, end)))

    def missing(self, places: Iterable[int], cause: str) -> list[Hole]:
        """These slices as holes in which nothing is known."""
        spans = merged((self.cuts[i], self.cuts[i + 1]) for i in places)
        return [Hole(start, end, Quality.MISSING, cause) for start, end in spans]

    def zeros(self) -> Column:
        return [0.0] * self.size

    def paint(self, qualities: bytearray, start: int, end: int, quality: Quality) -> None:
        """Set the quality of the slices that lie wholly in a span."""
        part = self.within(start, end)
        qualities[part.start : part.stop] = bytes([quality]) * len(part)


def merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Join the spans that touch or overlap."""
    result: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


def outside(start: int, end: int, spans: Iterable[Span]) -> list[Span]:
    """The parts of the time from `start` to `end` that none of `spans` covers."""
    parts = []
    for first, last in merged(spans):
        if first < end and start < last:
            parts.append((start, first))
            start = last
    return [(first, last) for first, last in (*parts, (start, end)) if first < last]


def inside(start: int, end: int, spans: Iterable[Span]) -> list[Span]:
    """The parts of the time from `start` to `end` that some of `spans` covers."""
    return outside(start, end, outside(start, end, spans))


def shared_seconds(span: Span, others: Sequence[Span]) -> int:
    """How long `span` overlaps `others`, which are in order and do not overlap each other."""
    near = others[max(0, bisect_left(others, span) - 1) : bisect_left(others, (span[1], 0))]
    return sum(max(0, min(end, span[1]) - max(start, span[0])) for start, end in near)


def holes_outside(holes: Iterable[Hole], spans: Sequence[Span]) -> list[Hole]:
    """The parts of `holes` that none of `spans` covers."""
    return [replace(h, start=start, end=end) for h in holes for start, end in outside(h.start, h.end, spans)]


def hole_before(first: int, since: int | None, cause: str) -> Hole:
    """The hole before a source's first value. It is empty if that value came within half an hour of when it
    was due: at New Year, or `since` the source was fitted.
    """
    due = max(year_start(year_of(first)), since or -MAX_TIME)
    end = due if 0 <= first - due <= MEASURED_SECONDS else first
    return Hole(-MAX_TIME if since is None else min(since, end), end, Quality.MISSING, cause)


def hole_after(last: int, until: int, cause: str, is_failing: bool = False) -> Hole:
    """The time from a source's last value to `until`. A source that is merely not due yet has no gap."""
    due = min(until, year_start(year_of(last - 1) + 1))
    start = due if 0 <= due - last <= MEASURED_SECONDS and not is_failing else last
    return Hole(start, max(start, until), Quality.MISSING, cause)
