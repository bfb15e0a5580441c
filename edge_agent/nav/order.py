"""Keeps the fixes of a file in order of time, although its receiver's time may be false for a while."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from edge_agent.nav.fixes import Fix
from edge_agent.nav.sentences import Reason, Tally
from edge_agent.times import MINUTE

_LEAP_SECONDS = 30 * MINUTE
_FALSE_LEAP_SECONDS, _UNDER_WAY_M_S = 10 * MINUTE, 1.5
_FIXES_TO_PROVE_A_LEAP = 15_000
_FIXES_TO_PROVE_THE_START = 30
_FIXES_TO_DISPROVE_A_LEAP = 30


@dataclass(frozen=True, slots=True)
class _Leap:
    """A step forward in time, and the fixes that have come since."""

    before: float
    fixes: list[Fix]

    def is_undone_by(self, behind: list[Fix]) -> bool:
        within = self.before - MINUTE <= behind[0].time < self.fixes[0].time
        return within and len(behind) > min(len(self.fixes), _FIXES_TO_DISPROVE_A_LEAP)


def in_order(fixes: Iterable[Fix], tally: Tally) -> Iterator[Fix]:
    """Leave out what repeats the past, and any spell in the future after which the time comes back.

    Steps back of under a minute pass: two receivers on one feed are never quite in step.
    """
    newest = -math.inf
    leaps: deque[_Leap] = deque()  # not yet proved, so their fixes wait
    waiting = 0
    behind: list[Fix] = []  # the latest run of fixes from before `newest`
    for fix in fixes:
        if fix.time < newest - MINUTE:
            behind.append(fix)
            if leaps and leaps[-1].is_undone_by(behind):
                undone = leaps.pop()
                tally.reject(Reason.BAD_TIME, len(undone.fixes))
                leaps.append(_Leap(undone.before, behind))
                waiting += len(behind) - len(undone.fixes)
                newest, behind = fix.time, []
            elif len(behind) > _FIXES_TO_DISPROVE_A_LEAP:
                tally.reject(Reason.OUT_OF_ORDER)
                del behind[0]
            continue
        if behind:
            tally.reject(Reason.OUT_OF_ORDER, len(behind))
            behind = []
        if fix.time > newest:
            if fix.time > newest + _LEAP_SECONDS:
                leaps.append(_Leap(newest, []))
            newest = fix.time
        if not leaps:
            yield fix
            continue
        leaps[-1].fixes.append(fix)
        waiting += 1
        if waiting >= (_FIXES_TO_PROVE_THE_START if leaps[0].before == -math.inf else _FIXES_TO_PROVE_A_LEAP):
            proved = leaps.popleft().fixes
            waiting -= len(proved)
            yield from proved
    if behind:
        tally.reject(Reason.OUT_OF_ORDER, len(behind))
    for leap in leaps:
        yield from leap.fixes


def without_time_leaps(fixes: Iterable[Fix]) -> Iterator[Fix]:
    """A ship under way is not at the same place after a leap in time. Then the time is false, and is made to run on."""
    marks: deque[Fix] = deque(maxlen=3)  # half a minute apart or more, to give her speed
    last: Fix | None = None
    offset = spacing = 0.0
    for fix in fixes:
        if last and abs(fix.time + offset - last.time) > _FALSE_LEAP_SECONDS:
            seconds = last.time - marks[0].time
            speed = math.dist(last.xyz, marks[0].xyz) / seconds if 0 < seconds < _FALSE_LEAP_SECONDS else 0.0
            if abs(fix.time - last.time) <= _FALSE_LEAP_SECONDS:
                offset = 0.0  # the true time is back
            elif speed >= _UNDER_WAY_M_S and math.dist(fix.xyz, last.xyz) < speed * (2 * spacing + 5):
                offset = last.time + spacing - fix.time
        if offset:
            fix.time, fix.clock = fix.time + offset, fix.clock + offset
        if last and fix.time > last.time:
            spacing = fix.time - last.time
        if not marks or abs(fix.time - marks[-1].time) >= MINUTE / 2:
            marks.append(fix)
        last = fix
        yield fix
