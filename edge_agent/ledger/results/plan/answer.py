"""A plan for the speed and the port days that someone asks about, in sentences and as JSON."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from edge_agent.errors import InputError
from edge_agent.ledger.results.plan.curve import PRIOR_EXPONENT, Curve, Point
from edge_agent.ledger.results.plan.horizon import Horizon, Outcome, Reach, Target
from edge_agent.ledger.results.plan.planner import Planner
from edge_agent.text import counted
from edge_agent.times import iso

_TOP_KN = 60
_SAME_FUEL = 0.99


@dataclass(frozen=True)
class Prospect:
    """One horizon's answers."""

    title: str
    horizon: Horizon
    as_now: Outcome
    asked: Outcome | None
    refusal: str | None  # why there is no figure for the speed that was asked about
    sweep: list[Outcome]
    targets: list[Target]

    @property
    def best(self) -> Outcome | None:
        """The lowest CII, if going slower than that makes it worse again."""
        best = min(self.sweep, key=lambda outcome: outcome.cii or math.inf)
        return None if best is self.sweep[0] else best

    @property
    def basis(self) -> str:
        pattern, share = self.horizon.pattern, self.sweep[0].port_share
        return (
            f"{counted(math.ceil(self.horizon.hours / 24), 'day')} to sail, "
            f"{100 * share:.0f} % of the time in port or at anchor. "
            f"Cargoes, fuels and corrections are as in {pattern.days:.0f} days of her log." + self._unevenness
        )

    @property
    def _unevenness(self) -> str:
        """Why "as now" may miss a rating that the same speed is said to reach."""
        now = self.as_now
        steady = self.horizon.outcome(now.speed_kn)
        if steady.t_per_day > _SAME_FUEL * now.t_per_day:
            return ""
        return (
            f" Her speed has varied, which costs fuel: {now.t_per_day:.1f} t/day as now, and "
            f"{steady.t_per_day:.1f} at a steady {now.speed_kn:.1f} kn. All other figures are for a steady speed."
        )

    def advice(self, target: Target) -> str:
        """Speeds are rounded so that they still reach the rating."""
        low, high = self.horizon.limits_kn
        floor = f" Not below {math.ceil(10 * target.slowest_kn) / 10:.1f} kn." if target.slowest_kn else ""
        sure = (
            f"{rounded_down(target.sure_kn):.1f} kn to be sure"
            if target.sure_kn
            else "No speed makes it sure"
        )
        match target.reach:
            case Reach.ANY_SPEED:
                return f"Sure at any speed from {low:g} to {high:g} kn."
            case Reach.LIKELY_ANY_SPEED:
                is_limit = target.sure_kn is None or target.sure_kn < high
                return f"Likely at any speed up to {high:g} kn" + f"; {sure.lower()}" * is_limit + f".{floor}"
            case Reach.UNLIKELY:
                return "Not likely at any speed."
            case Reach.OUT_OF_REACH:
                return f"Out of reach at any speed from {low:g} to {high:g} kn."
        beyond = (
            " She has seldom or never sailed at this speed."
            if target.fastest and target.fastest.is_beyond_log
            else ""
        )
        lucky_kn = target.lucky_kn or high
        lucky = f"up to {rounded_down(lucky_kn):.1f} kn" if lucky_kn < high else f"{high:g} kn or more"
        return f"{sure}; {lucky} with luck.{floor}{beyond}"


@dataclass(frozen=True)
class Plan:
    planner: Planner
    year_end: Prospect | None
    whole_year: Prospect | None

    @property
    def prospects(self) -> list[Prospect]:
        return [prospect for prospect in (self.year_end, self.whole_year) if prospect]


def rounded_down(knots: float) -> float:
    return math.floor(10 * knots + 1e-9) / 10


def check_question(speed_kn: float | None, port_percent: float | None) -> None:
    if speed_kn is not None and not 0 < speed_kn <= _TOP_KN:
        raise InputError(
            f"{speed_kn:g} kn is no ship's speed. Give her mean speed at sea, such as 12.5.", "speed"
        )
    if port_percent is not None and not 0 <= port_percent <= 100:
        raise InputError(
            f"{port_percent:g} % is no share of port days. Give 0 to 100, such as 35.", "port_share"
        )
    if port_percent is not None and 0 < port_percent < 1:
        raise InputError(
            f"The share of port days is in percent. For {100 * port_percent:g} %, give {100 * port_percent:g}.",
            "port_share",
        )


def make_plan(planner: Planner, speed_kn: float | None = None, port_percent: float | None = None) -> Plan:
    check_question(speed_kn, port_percent)
    share = None if port_percent is None else port_percent / 100

    def prospect(horizon: Horizon | None, title: str) -> Prospect | None:
        if horizon is None:
            return None
        (low, high), asked, refusal = horizon.limits_kn, None, None
        if speed_kn is not None and not low <= speed_kn <= high:
            refusal = (
                f"There is no figure for {speed_kn:g} kn: her log only speaks for {low:g} to {high:g} kn."
            )
        elif speed_kn is not None or share is not None:
            asked = horizon.outcome(speed_kn, share)
        sweep = horizon.sweep(share)
        return Prospect(
            title.format(horizon.year),
            horizon,
            horizon.outcome(),
            asked,
            refusal,
            sweep,
            horizon.targets(sweep),
        )

    whole = "The whole of {}" if planner.year_end else "{} is over. If it were sailed again"
    return Plan(planner, prospect(planner.year_end, "The end of {}"), prospect(planner.whole_year, whole))


def about_the_fit(curve: Curve) -> Iterator[str]:
    (slow, fast), (low, high) = curve.sailed_kn, curve.exponent_range
    speeds = " to ".join(dict.fromkeys((f"{slow:.1f}", f"{fast:.1f}")))
    yield (
        f"The curve is fitted to {len(curve.points)} stretches of steady sailing, {curve.hours:,.0f} hours in all, "
        f"mostly at {speeds} kn."
    )
    assumed = f" Her speeds differ too little to show this well, so it rests on the {PRIOR_EXPONENT:g} % that is usual."
    yield (
        f"Each 1 % more speed costs {curve.exponent:.1f} % more fuel for propulsion ({low:.1f} to {high:.1f} %)."
        + assumed * curve.is_assumed
    )
    if False in curve.levels:
        saved = 100 * (1 - curve.levels[False] / curve.levels[True])
        yield (
            f"In ballast, propulsion takes {abs(saved):.0f} % {'less' if saved >= 0 else 'more'} than laden. "
            "The plan takes her usual mix of the two."
        )
    if curve.outliers:
        yield f"The fit leaves out {counted(len(curve.outliers), 'point')} far from the others."


def notes(plan: Plan) -> Iterator[str]:
    planner = plan.planner
    if planner.ship.simulated:
        yield "These data are simulated."
    if planner.doubted_hours >= 1:
        yield f"{planner.doubted_hours:,.0f} hours at sea are left out: findings put their fuel or miles in doubt."
    for prospect in plan.prospects:
        if not prospect.horizon.boundaries:
            yield f"{prospect.horizon.year} has no rating: its limits are not known."
    if plan.prospects:
        yield (
            "Speeds are means over ground on passage, outside ice and emergencies. Fuel a day is all that she burns on "
            "a day at sea. Ranges should hold nine times in ten, if her trade stays the same."
        )
        yield "The plan knows nothing of her engine's limits, her charter or her safety. The master decides the speed."


def plan_json(plan: Plan) -> dict[str, Any]:
    planner = plan.planner
    pattern = plan.prospects[0].horizon.pattern if plan.prospects else None
    return {
        "year": planner.year,
        "simulated": planner.ship.simulated,
        "reason": planner.reason,
        "fit": pattern and _fit_json(pattern.curve, pattern.heavy_per_t),
        "year_end": plan.year_end and _prospect_json(plan.year_end),
        "whole_year": plan.whole_year and _prospect_json(plan.whole_year),
        "notes": [*planner.warnings, *(about_the_fit(planner.curve) if planner.curve else ()), *notes(plan)],
    }


def _fit_json(curve: Curve, heavy_per_t: float) -> dict[str, Any]:
    def point_json(point: Point) -> dict[str, Any]:
        return {
            "start": iso(point.start),
            "end": iso(point.end),
            "speed_kn": point.knots,
            "t_per_day": point.all_per_day / heavy_per_t,
            "laden": point.is_laden,
        }

    return {
        "exponent": curve.exponent,
        "exponent_range": curve.exponent_range,
        "exponent_assumed": curve.is_assumed,
        "ballast_over_laden": curve.levels[False] / curve.levels[True] if False in curve.levels else None,
        "scatter": curve.scatter,
        "hours": curve.hours,
        "sailed_kn": curve.sailed_kn,
        "points": list(map(point_json, curve.points)),
        "outliers": list(map(point_json, curve.outliers)),
    }


def _prospect_json(prospect: Prospect) -> dict[str, Any]:
    horizon = prospect.horizon
    return {
        "year": horizon.year,
        "days_to_sail": horizon.hours / 24,
        "days_of_log": horizon.pattern.days,
        "limits_kn": horizon.limits_kn,
        "as_now": _outcome_json(prospect.as_now),
        "asked": prospect.asked and _outcome_json(prospect.asked),
        "refusal": prospect.refusal,
        "lowest_cii": prospect.best and _outcome_json(prospect.best),
        "ratings": {
            target.rating: {
                "boundary": target.boundary,
                "reach": target.reach.value,
                "speed_kn": target.fastest and target.fastest.speed_kn,
                "t_per_day": target.fastest and target.fastest.t_per_day,
                "t_per_day_range": target.fastest and target.fastest.t_per_day_range,
                "sure_kn": target.sure_kn,
                "lucky_kn": target.lucky_kn,
                "slowest_kn": target.slowest_kn,
                "text": prospect.advice(target),
            }
            for target in prospect.targets
        },
    }


def _outcome_json(outcome: Outcome) -> dict[str, Any]:
    fields = asdict(outcome)
    fields["port_percent"], fields["beyond_log"] = 100 * fields.pop("port_share"), fields.pop("is_beyond_log")
    return fields
