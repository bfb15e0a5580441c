"""Joins stretches of track across their breaks, and sets aside those that cannot be true.

This runs when the track is read, because only the fixes that come later show a position to be false.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate, pairwise

from edge_agent.nav.position import KNOT_M_S, METRES_PER_NM, Position, arc_m, cartesian, distance_nm
from edge_agent.nav.track import Stretch
from edge_agent.times import DAY, HOUR, MINUTE

_CONTINUOUS_SECONDS = MINUTE
_ANTENNAS_APART_M = 400.0  # the length of the largest ships
_ROUNDING_SECONDS = 2
_TELLING_SECONDS = 20  # times are whole seconds, so a shorter stretch gives no speed to go by
_UNDER_WAY_KN = 0.5
_SAILING_KN = 3.0
_SHORTEST_CALL_SECONDS, _LONGEST_JAM_SECONDS = 5 * MINUTE, 3 * HOUR
_STALL_SHARE = 0.3  # of her speed; if the way past a rest is slower still, she did stop
# A leg over an outage at more than this share of the top speed is possible, but raises doubt.
_DOUBTFUL_SHARE = 0.6
# To be rid of one jump, up to this much track may be set aside.
_JUMP_COST_SECONDS = DAY
# A longer excursion is false only if it clearly returns, and the rest of the track outweighs it.
_SHORT_EXCURSION_SECONDS = 6 * HOUR
_MOST_PIECES_IN_AN_EXCURSION = 400


class LegKind(StrEnum):
    CONTINUOUS = "continuous"  # a few seconds, such as a failover or a restart
    BRIDGED = "bridged"  # an outage; the straight leg is an estimate
    JUMP = "jump"  # no ship could have sailed it


@dataclass(frozen=True, slots=True)
class Leg:
    """The way from the end of one stretch to the start of the next. A jump has no distance."""

    start: int
    end: int
    distance_nm: float | None
    kind: LegKind
    moving: bool
    estimate: str = ""  # what gave its distance, if not the straight line: one of track.ESTIMATES


@dataclass(frozen=True, slots=True)
class Joined:
    kept: tuple[Stretch, ...]
    legs: tuple[Leg, ...]
    set_aside: tuple[Stretch, ...]
    doubtful: tuple[tuple[int, int], ...] = ()  # spans that count, and may be false

    @property
    def distance_nm(self) -> float:
        return sum(part.distance_nm for part in self.kept) + sum(leg.distance_nm or 0.0 for leg in self.legs)


def join(stretches: Sequence[Stretch], max_speed_kn: float = 50, rest_radius_m: float = 700) -> Joined:
    """Judge `stretches`, which are sorted by start and do not overlap. docs/distance.md has the rules."""
    pieces = _pieces(stretches)
    true = _Judge(pieces, max_speed_kn).true_pieces()
    kept = _without_stalls([pieces[index] for index in sorted(true)], max_speed_kn)
    kept, unseen = _without_unseen_calls(kept, rest_radius_m)
    counted = tuple(stretch for piece in kept for stretch in piece.stretches)
    is_counted = set(map(id, counted))
    return Joined(
        counted,
        tuple(_leg(before, after, max_speed_kn, rest_radius_m) for before, after in pairwise(kept)),
        tuple(stretch for stretch in stretches if id(stretch) not in is_counted),
        tuple(unseen),
    )


class _Piece:
    """Stretches that touch, and so are true or false together."""

    def __init__(self, stretches: list[Stretch]) -> None:
        self.stretches = stretches
        self.first, self.last = stretches[0], stretches[-1]
        self.start_xyz = cartesian(self.first.start_lat, self.first.start_lon)
        self.end_xyz = cartesian(self.last.end_lat, self.last.end_lon)
        self.seconds = self.last.end - self.first.start


def _pieces(stretches: Sequence[Stretch]) -> list[_Piece]:
    groups: list[list[Stretch]] = []
    end = None
    for stretch in stretches:
        if (stretch.start, stretch.start_lat, stretch.start_lon) != end:
            groups.append([])
        groups[-1].append(stretch)
        end = (stretch.end, stretch.end_lat, stretch.end_lon)
    return [_Piece(group) for group in groups]


@dataclass(slots=True)
class _Gap:
    metres: float
    seconds: int

    def faster_than(self, speed_kn: float) -> bool:
        return self.metres > speed_kn * KNOT_M_S * (self.seconds + _ROUNDING_SECONDS) + _ANTENNAS_APART_M


def _gap(before: _Piece, after: _Piece) -> _Gap:
    return _Gap(arc_m(before.end_xyz, after.start_xyz), max(0, after.first.start - before.last.end))


def _speeds_kn(before: _Piece, after: _Piece, least_seconds: int = 1) -> list[float]:
    """The mean speeds on either side of a gap, where they are known."""
    sides = [side for side in (before.last, after.first) if side.end - side.start >= least_seconds]
    return [side.distance_nm * HOUR / (side.end - side.start) for side in sides]


class _Judge:
    """Finds the account of the track with the fewest jumps, for the least time set aside."""

    def __init__(self, pieces: list[_Piece], max_speed_kn: float) -> None:
        self._pieces = pieces
        self._max_speed_kn = max_speed_kn
        self._gaps = [_gap(before, after) for before, after in pairwise(pieces)]
        self._jump = [gap.faster_than(max_speed_kn) for gap in self._gaps]
        self._doubtful = [gap.faster_than(_DOUBTFUL_SHARE * max_speed_kn) for gap in self._gaps]
        # One second more for each piece, so that a single fix weighs something too.
        self._seconds_before = [0, *accumulate(piece.seconds + 1 for piece in pieces)]

    def true_pieces(self) -> set[int]:
        if not any(self._doubtful):
            return set(range(len(self._pieces)))
        return self._without_strays(self._cheapest_chain())

    def _cheapest_chain(self) -> list[int]:
        """A shortest path from the first piece to the last, on which excursions may be skipped."""
        costs, previous = [0], [-1]
        doubts: list[int] = []  # the pieces that a doubtful gap follows
        for after in range(1, len(self._pieces)):
            best, best_cost = after - 1, costs[-1]
            earliest = max(0, after - 1 - _MOST_PIECES_IN_AN_EXCURSION)
            candidates: Sequence[int] = doubts[-_MOST_PIECES_IN_AN_EXCURSION:]
            if self._doubtful[after - 1]:
                best_cost += _JUMP_COST_SECONDS
                candidates = range(earliest, after - 1)
                doubts.append(after - 1)
            for before in reversed(candidates):
                aside = self._seconds_before[after] - self._seconds_before[before + 1]
                if aside > 2 * _JUMP_COST_SECONDS:
                    break
                if costs[before] + aside < best_cost and self._is_excursion(before, after, aside):
                    best, best_cost = before, costs[before] + aside
            costs.append(best_cost)
            previous.append(best)
        chain = [len(self._pieces) - 1]
        while chain[-1] > 0:
            chain.append(previous[chain[-1]])
        return chain[::-1]

    def _is_excursion(self, before: int, after: int, seconds: int) -> bool:
        """Whether the track leaves after piece `before`, and is back on its way with piece `after`."""
        ends = self._pieces[before], self._pieces[after]
        bridge = _gap(*ends)
        if bridge.faster_than(self._max_speed_kn):
            return False
        away, back = self._gaps[before].metres, self._gaps[after - 1].metres
        if seconds > _SHORT_EXCURSION_SECONDS:
            return 2 * bridge.metres < min(away, back) and 2 * seconds < self._seconds_before[-1]
        if bridge.metres < min(away, back):
            return True
        # The false place may be near. Then it takes two jumps, and a bridge that fits the ship's own speed.
        own_speed_kn = max(_speeds_kn(*ends), default=self._max_speed_kn)
        return (
            self._jump[before] and self._jump[after - 1] and not bridge.faster_than(1.25 * own_speed_kn + 3)
        )

    def _without_strays(self, chain: list[int]) -> set[int]:
        """Drop brief pieces that nothing but jumps ties to the track, such as a wild first fix."""
        pieces = [self._pieces[index] for index in chain]
        cut = [True, *(_gap(*pair).faster_than(self._max_speed_kn) for pair in pairwise(pieces)), True]
        longest = max(piece.seconds for piece in pieces)
        brief = min(_CONTINUOUS_SECONDS, longest / 4)
        return {
            index
            for place, index in enumerate(chain)
            if not (cut[place] and cut[place + 1] and pieces[place].seconds < brief)
        }


def _without_stalls(pieces: list[_Piece], max_speed_kn: float) -> list[_Piece]:
    """Drop a rest that the ship cannot have made: a position that was frozen, or pinned elsewhere, while she sailed.

    She is under way before and after it, the way in or out is too fast for her, and the way past it fits her speed.
    """
    flat = [(stretch, piece) for piece in pieces for stretch in piece.stretches]
    sailed = [
        i
        for i, (stretch, _) in enumerate(flat)
        if stretch.knots >= _SAILING_KN and stretch.end - stretch.start >= MINUTE
    ]
    dropped: set[int] = set()
    for before, after in pairwise(sailed):
        ends = flat[before][0], flat[after][0]
        if flat[before][1] is flat[after][1] or after == before + 1:
            continue
        slow, fast = sorted(stretch.knots for stretch in ends)
        bridge, top_kn = _gap_between(*ends), min(max_speed_kn, 1.25 * fast + 3)
        gaps = (_gap_between(a, b) for (a, _), (b, _) in pairwise(flat[before : after + 1]))
        if any(gap.faster_than(top_kn) for gap in gaps) and not bridge.faster_than(top_kn):
            dropped.update(range(before + 1, after) if bridge.faster_than(_STALL_SHARE * slow) else ())
    if not dropped:
        return pieces
    return _pieces([stretch for i, (stretch, _) in enumerate(flat) if i not in dropped])


def _without_unseen_calls(
    pieces: list[_Piece], rest_radius_m: float
) -> tuple[list[_Piece], list[tuple[int, int]]]:
    """A stop off the ship's way, whose arrival and departure both lie in outages, may be a pinned position.

    It is dropped if she is then back where she lay. Else it counts, and its span is given as doubtful. So is
    that of a round trip whose departure and return nobody saw.
    """
    visits: list[list[_Piece]] = []  # pieces with no outage between them
    for piece in pieces:
        if not visits or piece.first.start - visits[-1][-1].last.end > _CONTINUOUS_SECONDS:
            visits.append([])
        visits[-1].append(piece)
    kept, doubtful = visits[:1], []
    for visit, following in pairwise(visits[1:]):
        before, after = kept[-1][-1], following[0]
        ways, past = (_gap(before, visit[0]), _gap(visit[-1], after)), _gap(before, after)
        seconds = visit[-1].last.end - visit[0].first.start
        is_unseen = min(before.last.end - kept[-1][0].first.start, seconds) >= _SHORTEST_CALL_SECONDS and all(
            way.seconds <= _LONGEST_JAM_SECONDS and way.faster_than(_SAILING_KN) for way in ways
        )
        if is_unseen and sum(way.metres for way in ways) > 1.1 * past.metres + METRES_PER_NM:
            miles = sum(stretch.distance_nm for piece in visit for stretch in piece.stretches)
            is_stop = miles * HOUR < _UNDER_WAY_KN * seconds
            is_back = past.metres <= rest_radius_m and not before.last.moving
            if is_stop and is_back:
                continue
            if is_stop or is_back:
                doubtful.append((before.last.end, after.first.start))
        kept.append(visit)
    return [piece for visit in kept + visits[1:][-1:] for piece in visit], doubtful


def _gap_between(before: Stretch, after: Stretch) -> _Gap:
    metres = arc_m(cartesian(before.end_lat, before.end_lon), cartesian(after.start_lat, after.start_lon))
    return _Gap(metres, max(0, after.start - before.end))


def _leg(before: _Piece, after: _Piece, max_speed_kn: float, rest_radius_m: float) -> Leg:
    last, first, gap = before.last, after.first, _gap(before, after)
    kind = LegKind.CONTINUOUS if gap.seconds <= _CONTINUOUS_SECONDS else LegKind.BRIDGED
    if not last.moving and not first.moving and gap.metres <= rest_radius_m:
        return Leg(last.end, first.start, 0.0, kind, False)
    both_moving = last.moving and first.moving
    if gap.faster_than(max_speed_kn):
        return Leg(last.end, first.start, None, LegKind.JUMP, both_moving)
    miles = distance_nm(Position(last.end_lat, last.end_lon), Position(first.start_lat, first.start_lon))
    if kind is LegKind.CONTINUOUS and (speeds := _speeds_kn(before, after, _TELLING_SECONDS)):
        # The two ends may be two antennas. Their offset is no distance, so go by the ship's speed.
        by_speed = sum(speeds) / len(speeds) * gap.seconds / HOUR
        rounding = max(speeds) / HOUR
        if 0.25 * by_speed + rounding < abs(miles - by_speed) <= _ANTENNAS_APART_M / METRES_PER_NM:
            miles = by_speed
    moving = both_moving or miles * HOUR > _UNDER_WAY_KN * gap.seconds
    return Leg(last.end, first.start, miles, kind, moving)
