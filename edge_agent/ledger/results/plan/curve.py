"""How her propulsion fuel rises with speed: fuel a day = level × knots ^ exponent.

Speed over ground carries current and weather. A plain fit of fuel on speed takes all scatter to lie in the fuel,
and comes out too flat. The reverse fit takes it all to lie in the speed, and comes out too steep. The true
exponent lies between the two. So the log gives a bracket, and within it the propeller law decides: for a
bracket of 1.9 to 4.4 the exponent is 3, and for one of 2.3 to 2.5 it is about 2.5.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from statistics import median

from edge_agent.ledger.checks.spells import weighted_median
from edge_agent.ledger.results.plan.stints import Stint
from edge_agent.times import DAY, HOUR

PRIOR_EXPONENT, PRIOR_SD = 3.0, 0.5
FEWEST_HOURS, FEWEST_POINTS = 120, 6
SPELL_HOURS = 60  # weather and current change in about so long, and only then give new evidence
_SHORTEST_HOURS, _LONGEST_HOURS = 3, 50
_FEWEST_OF_A_LOAD = 5  # points, to give laden and ballast a level each
_CONFOUNDING = 0.15  # of the exponent, however many points: season, trim and fouling may go with the speed
_LEAST_DEVIATION = 0.01  # of speed or fuel. Less is rounding, and shows no slope.
_PASSAGE_SECONDS, _SAME_POWER = 6 * DAY, 0.3
_OUTLIER_SDS, _OUTLIER_LEAST = 4.0, 0.3
_MOST_SCATTER = 0.45
_EXPONENTS = [step / 100 for step in range(100, 551)]
_CREDIBLE = (1.6, 4.6)


class NoCurve(Exception):
    """The log cannot give one. The message says why."""


@dataclass(frozen=True, slots=True)
class Point:
    """One steady stint. Fuel is in tonnes of HFO a day."""

    start: int
    end: int
    knots: float
    propulsion_per_day: float
    all_per_day: float
    is_laden: bool | None

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR


@dataclass(frozen=True)
class Curve:
    points: list[Point]
    outliers: list[Point]
    exponent: float
    exponent_range: tuple[float, float]  # nine times in ten
    levels: dict[
        bool | None, float
    ]  # propulsion fuel a day at 1 kn: laden, in ballast, and None for all points
    scatter: float  # of the points' propulsion fuel about the curve, as a share
    sailed_kn: tuple[float, float]  # nine tenths of her steady time lie between these

    @property
    def is_assumed(self) -> bool:
        """Whether the log has hardly narrowed what was assumed of the exponent."""
        return self.exponent_range[1] - self.exponent_range[0] > 2.2 * PRIOR_SD

    @property
    def hours(self) -> float:
        return sum(point.hours for point in self.points)

    def propulsion_per_day(self, knots: float, is_laden: bool | None = None) -> float:
        return self.levels[is_laden] * math.pow(knots, self.exponent)


def points_of(stints: Sequence[Stint]) -> list[Point]:
    return [
        Point(
            s.start, s.end, s.knots, 24 * s.propulsion_heavy_t / s.hours, 24 * s.heavy_t / s.hours, s.is_laden
        )
        for s in stints
        if s.is_steady and not s.is_excepted and not s.is_doubted and s.propulsion_heavy_t > 0
        if _SHORTEST_HOURS <= s.hours <= _LONGEST_HOURS
    ]


def fit_curve(offered: Sequence[Point]) -> Curve:
    _check_enough(offered)
    points, outliers = _without_outliers(offered)
    _check_enough(points)
    hours = sum(point.hours for point in points)
    means = _passage_means(points)
    exponent, low, high = _exponent(*_moments(means), min(len(means), hours / SPELL_HOURS + 2))
    loads = Counter(point.is_laden for point in points)
    levels: dict[bool | None, float] = {None: _level(points, exponent)}
    if min(loads[True], loads[False]) >= _FEWEST_OF_A_LOAD:
        levels |= {
            load: _level([p for p in points if p.is_laden is load], exponent) for load in (True, False)
        }
    squares = sum(p.hours * (_log_level(p, exponent) - math.log(levels[None])) ** 2 for p in points)
    scatter = math.sqrt(squares / hours)
    if scatter > _MOST_SCATTER or not _CREDIBLE[0] <= exponent <= _CREDIBLE[1]:
        raise NoCurve(
            "Her fuel does not follow her speed as a ship's does, so there is no figure. "
            "Check the main engine's meter, and the miles and hours of the noon reports."
        )
    by_speed = sorted(points, key=lambda point: point.knots)
    passed = list(zip(by_speed, accumulate(point.hours for point in by_speed), strict=True))
    slow, fast = (next(p.knots for p, so_far in passed if so_far >= share * hours) for share in (0.05, 0.95))
    return Curve(points, outliers, exponent, (low, high), levels, scatter, (slow, fast))


def _check_enough(points: Sequence[Point]) -> None:
    hours = sum(point.hours for point in points)
    if hours < FEWEST_HOURS or len(points) < FEWEST_POINTS:
        raise NoCurve(
            f"There is too little data for a plan. It needs {FEWEST_HOURS} hours of steady sailing in "
            f"{FEWEST_POINTS} or more stretches, with known fuel and miles. "
            f"The log has {int(hours)} hours in {len(points)}."
        )


def _log_level(point: Point, exponent: float) -> float:
    return math.log(point.propulsion_per_day) - exponent * math.log(point.knots)


def _level(points: Sequence[Point], exponent: float) -> float:
    """The level at which the curve gives the points' own total of fuel."""
    burnt = sum(point.hours * point.propulsion_per_day for point in points)
    return burnt / sum(point.hours * math.pow(point.knots, exponent) for point in points)


def _by_load(points: Sequence[Point]) -> list[list[Point]]:
    """A laden ship is both slower and thirstier, which must not be taken for the effect of speed."""
    return [some for load in (True, False, None) if (some := [p for p in points if p.is_laden is load])]


def _without_outliers(points: Sequence[Point]) -> tuple[list[Point], list[Point]]:
    """Set aside what lies far from the best of several curves through the medians: a gale, a tow, a slip of the pen."""

    def errors(exponent: float) -> dict[Point, float]:
        found: dict[Point, float] = {}
        for some in _by_load(points):
            peers = some if len(some) >= _FEWEST_OF_A_LOAD else points
            middle = weighted_median((_log_level(point, exponent), point.hours) for point in peers)
            found |= {point: abs(_log_level(point, exponent) - middle) for point in some}
        return found

    best = min(map(errors, (2.0, 2.5, 3.0, 3.5, 4.0)), key=lambda found: sum(found.values()))
    limit = max(_OUTLIER_LEAST, _OUTLIER_SDS * 1.48 * median(best.values()))
    return [p for p in points if best[p] <= limit], [p for p in points if best[p] > limit]


def _passage_means(points: Sequence[Point]) -> list[Point]:
    """Join the points that follow each other at about one power. The order for a passage holds while current and
    weather come and go, so their means scatter less, and give a narrower bracket.
    """
    runs: list[list[Point]] = []
    for point in points:
        run = runs[-1] if runs else None
        if (
            run
            and (run[-1].end, run[-1].is_laden) == (point.start, point.is_laden)
            and point.end - run[0].start <= _PASSAGE_SECONDS
            and abs(math.log(point.propulsion_per_day / run[0].propulsion_per_day)) <= _SAME_POWER
        ):
            run.append(point)
        else:
            runs.append([point])
    means = []
    for run in runs:
        hours = sum(point.hours for point in run)
        knots = math.exp(sum(p.hours * math.log(p.knots) for p in run) / hours)
        fuel = math.exp(sum(p.hours * math.log(p.propulsion_per_day) for p in run) / hours)
        means.append(replace(run[0], end=run[-1].end, knots=knots, propulsion_per_day=fuel))
    return means


def _moments(points: Sequence[Point]) -> tuple[float, float, float]:
    """The variance of log speed, its covariance with log fuel, and the variance of log fuel, within each load."""
    xx = xy = yy = 0.0
    for some in _by_load(points):
        rows = [(p.hours, math.log(p.knots), math.log(p.propulsion_per_day)) for p in some]
        hours = sum(h for h, _, _ in rows)
        mean_x, mean_y = sum(h * x for h, x, _ in rows) / hours, sum(h * y for h, _, y in rows) / hours
        for h, x, y in rows:
            xx += h * (x - mean_x) ** 2
            xy += h * (x - mean_x) * (y - mean_y)
            yy += h * (y - mean_y) ** 2
    hours = sum(point.hours for point in points)
    return xx / hours + _LEAST_DEVIATION**2, xy / hours, yy / hours + _LEAST_DEVIATION**2


def _exponent(xx: float, xy: float, yy: float, spells: float) -> tuple[float, float, float]:
    """The likeliest exponent, and the range that holds it nine times in ten."""
    unexplained = (1 - xy * xy / (xx * yy)) / max(1.0, spells - 2)
    flattest, flat_variance = xy / xx, unexplained * yy / xx
    inverse, inverse_variance = xy / yy, unexplained * xx / yy  # 1 / the steepest, which may be infinite

    def weight(exponent: float) -> float:
        too_flat = max(0.0, flattest - exponent) ** 2 / (flat_variance + _CONFOUNDING**2)
        slack = inverse_variance + (_CONFOUNDING * inverse / exponent) ** 2
        too_steep = max(0.0, inverse - 1 / exponent) ** 2 / slack
        return -(too_flat + too_steep + ((exponent - PRIOR_EXPONENT) / PRIOR_SD) ** 2) / 2

    logs = list(map(weight, _EXPONENTS))
    most = max(logs)
    best, sums = _EXPONENTS[logs.index(most)], list(accumulate(math.exp(log - most) for log in logs))
    low, high = (
        next(n for n, s in zip(_EXPONENTS, sums, strict=True) if s >= share * sums[-1])
        for share in (0.05, 0.95)
    )
    return best, min(low, best - _CONFOUNDING), max(high, best + _CONFOUNDING)
