"""The CII that a year ends with at a given speed, and the speeds that reach each rating."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from edge_agent.ledger.results.plan.pattern import Pattern
from edge_agent.ledger.results.plan.stints import Flow
from edge_agent.rules.formula import cii_of
from edge_agent.rules.rating import GRADES, grade

_SLOWEST, _FASTEST = 0.5, 1.2  # of her mean speed: how far the curve is carried
_STEP_KN = 0.25


@dataclass(frozen=True)
class Outcome:
    """A year's end. Each range holds the truth nine times in ten, if she keeps that speed and those port days."""

    speed_kn: float
    port_share: float
    is_beyond_log: bool  # she has seldom or never sailed at that speed
    t_per_day: float  # all her fuel on a day at sea
    t_per_day_range: tuple[float, float]
    fuel_t: float
    fuel_range: tuple[float, float]
    distance_nm: float
    cii: float | None  # None with no distance
    cii_range: tuple[float, float] | None
    rating: str | None
    rating_range: tuple[str, str] | None


class Reach(StrEnum):
    ANY_SPEED = "any_speed"  # even if she burns the most that is expected
    LIKELY_ANY_SPEED = "likely_any_speed"
    SPEED = "speed"
    UNLIKELY = "unlikely"  # only if she burns less than is expected
    OUT_OF_REACH = "out_of_reach"


@dataclass(frozen=True)
class Target:
    """How to end the year with `rating` or better."""

    rating: str
    boundary: float
    reach: Reach
    fastest: Outcome | None  # at the highest speed that reaches it, where there is such a limit
    sure_kn: float | None  # the same if she burns the most that is expected; None if no speed then does
    lucky_kn: float | None  # and if she burns the least
    slowest_kn: float | None  # where going slower than this loses it again


@dataclass(frozen=True)
class Horizon:
    """`hours` that are still to be sailed in `year`, after `so_far`."""

    year: int
    hours: float
    pattern: Pattern
    so_far: Flow
    capacity: float
    weight: float
    boundaries: tuple[float, ...]
    so_far_doubt: tuple[float, float] = (
        0.0,
        0.0,
    )  # how many tonnes of CO2 less or more its estimates and findings allow
    has_gaps: bool = False  # so much of the year so far is missing that no rating is sure

    @property
    def limits_kn(self) -> tuple[float, float]:
        """The speeds between which figures are given."""
        mean, (slow, fast) = self.pattern.knots, self.pattern.curve.sailed_kn
        return math.floor(2 * min(slow, _SLOWEST * mean)) / 2, math.ceil(2 * max(fast, _FASTEST * mean)) / 2

    def outcome(self, knots: float | None = None, port_share: float | None = None) -> Outcome:
        """What is not given stays as it has been."""
        pattern = self.pattern
        port_share = pattern.port_share if port_share is None else port_share
        rest = pattern.over(self.hours, knots, port_share)
        day = pattern.day_at_sea(knots, self.hours * (1 - port_share))
        whole, (slow, fast) = self.so_far.plus(rest.flow), pattern.curve.sailed_kn
        cii = span = None
        if whole.counted_nm > 1:
            carbon_t = whole.co2_t - self.weight * whole.cargo_co2_t
            per_t = rest.flow.co2_t / rest.flow.fuel_t if rest.flow.fuel_t > 0 else 0.0
            less_t, more_t = map(math.hypot, (per_t * rest.less_t, per_t * rest.more_t), self.so_far_doubt)
            cii, low, high = (
                cii_of(max(0.0, carbon_t + change_t), self.capacity, whole.counted_nm)
                for change_t in (0.0, -less_t, more_t)
            )
            span = (low, high)
        bounds = self.boundaries
        return Outcome(
            speed_kn=knots or pattern.knots,
            port_share=port_share,
            is_beyond_log=knots is not None and not slow - 0.1 <= knots <= fast + 0.1,
            t_per_day=day.flow.fuel_t,
            t_per_day_range=day.fuel_range,
            fuel_t=whole.fuel_t,
            fuel_range=(whole.fuel_t - rest.less_t, whole.fuel_t + rest.more_t),
            distance_nm=whole.distance_nm,
            cii=cii,
            cii_range=span,
            rating=grade(cii, bounds) if cii is not None and bounds else None,
            rating_range=(grade(span[0], bounds), grade(span[1], bounds)) if span and bounds else None,
        )

    def sweep(self, port_share: float | None = None) -> list[Outcome]:
        """At every quarter of a knot between the limits."""
        low, high = self.limits_kn
        return [
            self.outcome(low + step * _STEP_KN, port_share)
            for step in range(round((high - low) / _STEP_KN) + 1)
        ]

    def targets(self, sweep: list[Outcome]) -> list[Target]:
        """The CII falls with the speed only down to a point. Below it, her other fuel goes over too few miles."""
        if sweep[0].cii is None:
            return []
        return [
            self._target(rating, limit, sweep) for rating, limit in zip(GRADES, self.boundaries, strict=False)
        ]

    def _target(self, rating: str, boundary: float, sweep: list[Outcome]) -> Target:
        def likely(outcome: Outcome) -> bool:
            return outcome.cii is not None and outcome.cii <= boundary

        def sure(outcome: Outcome) -> bool:
            return not self.has_gaps and outcome.cii_range is not None and outcome.cii_range[1] <= boundary

        def lucky(outcome: Outcome) -> bool:
            return outcome.cii_range is not None and outcome.cii_range[0] <= boundary

        if all(map(sure, sweep)):
            return Target(rating, boundary, Reach.ANY_SPEED, None, None, None, None)
        fastest, sure_at, lucky_at = (self._edge(sweep[::-1], test) for test in (likely, sure, lucky))
        slowest = None if likely(sweep[0]) else self._edge(sweep, likely)
        if fastest is None:
            reach = Reach.UNLIKELY if lucky_at or self.has_gaps else Reach.OUT_OF_REACH
        else:
            reach = Reach.LIKELY_ANY_SPEED if likely(sweep[-1]) else Reach.SPEED
        sure_kn, lucky_kn, slowest_kn = (at.speed_kn if at else None for at in (sure_at, lucky_at, slowest))
        return Target(
            rating, boundary, reach, fastest if reach is Reach.SPEED else None, sure_kn, lucky_kn, slowest_kn
        )

    def _edge(self, sweep: list[Outcome], passes: Callable[[Outcome], bool]) -> Outcome | None:
        """The first speed that passes, in the order of `sweep`, to a thousandth of a knot."""
        place = next((place for place, outcome in enumerate(sweep) if passes(outcome)), None)
        if not place:
            return None if place is None else sweep[0]
        bad, good = sweep[place - 1 : place + 1]
        for _ in range(8):
            middle = self.outcome((bad.speed_kn + good.speed_kn) / 2, good.port_share)
            bad, good = (bad, middle) if passes(middle) else (middle, good)
        return good
