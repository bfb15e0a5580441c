"""How she has traded over some time, and what the same trade comes to at another speed or share of port days.

| Part | Goes with |
|---|---|
| Propulsion | The hours at sea, and the speed by her curve |
| Generators, boilers and reefers at sea, with their deductions | The hours at sea |
| The same at rest | The hours in port or at anchor |
| Manoeuvring and cargo work | The miles sailed, since fewer miles make fewer calls |
| Ice and regulation 3.1 | The hours under way, at the speed that they had |
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from edge_agent.ledger.checks.spells import weighted_median
from edge_agent.ledger.results.plan.curve import SPELL_HOURS, Curve
from edge_agent.ledger.results.plan.stints import Flow, Stint

_FEWEST_SEA_HOURS = 72
_CARGO_WORK = 1.5  # times her usual fuel at rest
_USUAL_UNEVENNESS = 1.02  # what changes of speed cost even when one speed is ordered
_NINE_IN_TEN = 1.645  # standard deviations
_SEASON_SD = 0.03  # of propulsion fuel: weather and fouling that last longer than any spell
_OTHER_SD = 0.08  # of all other fuel
_BASE_SD = 0.3  # of what was taken off the engines' fuel as not propulsion
_BEYOND_THE_LOG = 0.4  # of the exponent, at least: an engine is less efficient far from its usual load


@dataclass(frozen=True)
class Estimate:
    """A flow, and by how many tonnes its fuel may be less or more, nine times in ten."""

    flow: Flow
    less_t: float
    more_t: float

    @property
    def fuel_range(self) -> tuple[float, float]:
        return self.flow.fuel_t - self.less_t, self.flow.fuel_t + self.more_t


@dataclass(frozen=True)
class Pattern:
    curve: Curve
    days: float  # that it is taken from
    knots: float  # her mean at sea
    port_share: float  # of all time: alongside, at anchor, drifting or manoeuvring
    excepted_share: float  # of the time under way
    heavy_per_t: float  # tonnes of HFO that hold the energy of a tonne of her fuel at sea
    # For each hour of its kind:
    propulsion: Flow
    other_at_sea: Flow
    base_t: float  # the part of `other_at_sea` that passed the main engines' meter, or was entered with their fuel
    at_rest: Flow
    excepted: Flow
    calls: Flow  # for each mile at sea
    speeds: list[tuple[float, float]]  # hours and knots
    sea_hours: float
    _unevenness: dict[float, float] = field(default_factory=dict)

    def over(self, hours: float, knots: float | None, port_share: float) -> Estimate:
        """With `knots` None she goes on as she has, with all her changes of speed."""
        under_way = hours * (1 - port_share)
        at_sea = under_way * (1 - self.excepted_share)
        miles = at_sea * (knots or self.knots)
        other = (
            Flow(distance_nm=miles, counted_nm=miles).plus(self.other_at_sea, at_sea).plus(self.calls, miles)
        )
        other = other.plus(self.at_rest, hours - under_way).plus(self.excepted, under_way - at_sea)
        return self._with_propulsion(other, at_sea, knots, at_sea)

    def day_at_sea(self, knots: float | None, sea_hours: float) -> Estimate:
        """The mean day of `sea_hours` to come."""
        return self._with_propulsion(self.other_at_sea.times(24), 24, knots, sea_hours)

    def _with_propulsion(
        self, other: Flow, hours: float, knots: float | None, mean_of_hours: float
    ) -> Estimate:
        curve, (low, high) = self.curve, self.curve.exponent_range
        if knots:
            beyond = max(curve.sailed_kn[0] / knots, knots / curve.sailed_kn[1], 1) - 1
            least = _BEYOND_THE_LOG * min(1.0, 10 * beyond)  # in full from a tenth beyond her speeds
            low, high = (
                min(low, curve.exponent - round(least, 2)),
                max(high, curve.exponent + round(least, 2)),
            )
        ratio, *others = (self._ratio(knots, exponent) for exponent in (curve.exponent, low, high))
        usual_t = self.propulsion.fuel_t * hours
        luck = curve.scatter**2 * sum(
            SPELL_HOURS / max(SPELL_HOURS, h) for h in (self.sea_hours, mean_of_hours)
        )
        either_t = _NINE_IN_TEN * math.hypot(
            usual_t * ratio * math.sqrt(luck + _SEASON_SD**2),
            other.fuel_t * _OTHER_SD,
            self.base_t * hours * (1 - ratio) * _BASE_SD,
        )
        flow = other.plus(self.propulsion, hours * ratio)
        less_t, more_t = (
            math.hypot(either_t, usual_t * (r - ratio)) for r in (min(ratio, *others), max(ratio, *others))
        )
        return Estimate(flow, min(less_t, flow.fuel_t), more_t)

    def _ratio(self, knots: float | None, exponent: float) -> float:
        """Propulsion fuel at a steady speed over her mean. Half the time at 10 kn and half at 16 costs more than 13."""
        if knots is None:
            return 1.0
        if exponent not in self._unevenness:
            mean = sum(h * math.pow(kn / self.knots, exponent) for h, kn in self.speeds) / self.sea_hours
            self._unevenness[exponent] = max(1.0, mean / _USUAL_UNEVENNESS)
        return math.pow(knots / self.knots, exponent) / self._unevenness[exponent]


def pattern_of(stints: Sequence[Stint], curve: Curve) -> Pattern | None:
    """None with too little time at sea. Doubted stints count for the shares of time, and for nothing else."""
    sound = [stint for stint in stints if not stint.is_doubted and _is_credible(stint, curve)]
    ordinary = [stint for stint in sound if not stint.is_excepted]
    sailed = [stint for stint in ordinary if stint.sea_hours]
    sea_hours, sea_nm = sum(s.sea_hours for s in sailed), sum(s.sea_nm for s in sailed)
    if sea_hours < _FEWEST_SEA_HOURS:
        return None
    propulsion = other_at_sea = in_port = excepted = Flow()
    for stint in ordinary:
        driving = stint.engine.times(stint.propulsion_heavy_t / (stint.engine_heavy_t or 1))
        rest = stint.flow.plus(driving, -1)._replace(distance_nm=0.0, counted_nm=0.0)
        share, harbour_nm = stint.sea_hours / stint.hours, stint.flow.distance_nm - stint.sea_nm
        propulsion, other_at_sea = propulsion.plus(driving), other_at_sea.plus(rest, share)
        in_port = in_port.plus(rest, 1 - share).plus(Flow(distance_nm=harbour_nm, counted_nm=harbour_nm))
    at_rest = _at_rest(ordinary) or other_at_sea.times(1 / sea_hours)
    for stint in (stint for stint in sound if stint.is_excepted):
        excepted = excepted.plus(stint.flow).plus(at_rest, stint.sea_hours - stint.hours)
    hours, under_way = sum(s.hours for s in stints), sum(s.sea_hours for s in stints)
    excepted_hours = sum(s.sea_hours for s in sound if s.is_excepted)
    excepted_share = sum(s.sea_hours for s in stints if s.is_excepted) / under_way if excepted_hours else 0.0
    port_hours = sum(s.hours - s.sea_hours for s in ordinary)
    all_port_hours = sum(s.hours - s.sea_hours for s in stints if not s.is_excepted)
    all_sea_nm = under_way * (1 - excepted_share) * sea_nm / sea_hours
    return Pattern(
        curve=curve,
        days=hours / 24,
        knots=sea_nm / sea_hours,
        port_share=max(0.0, 1 - under_way / hours),
        excepted_share=excepted_share,
        heavy_per_t=sum(s.heavy_t for s in sailed) / sum(s.flow.fuel_t for s in sailed),
        propulsion=propulsion.times(1 / sea_hours),
        other_at_sea=other_at_sea.times(1 / sea_hours),
        base_t=(sum(s.engine.fuel_t for s in sailed) - propulsion.fuel_t) / sum(s.hours for s in sailed),
        at_rest=at_rest,
        excepted=excepted.times(1 / excepted_hours) if excepted_hours else Flow(),
        calls=in_port.plus(at_rest, -port_hours).times(all_port_hours / max(port_hours, 1.0) / all_sea_nm),
        speeds=[(stint.sea_hours, stint.knots) for stint in sailed],
        sea_hours=sea_hours,
    )


def _is_credible(stint: Stint, curve: Curve) -> bool:
    """A meter that stuck for too short a time to raise a finding must not lower her level."""
    if stint.sea_hours < 3 or stint.is_excepted:
        return True
    usual_t = curve.propulsion_per_day(stint.knots) * stint.sea_hours / 24
    most_t = curve.propulsion_per_day(max(stint.knots, curve.sailed_kn[1])) * stint.sea_hours / 24
    return 0.4 * usual_t <= stint.propulsion_heavy_t <= 3 * most_t


def _at_rest(stints: Sequence[Stint]) -> Flow | None:
    """An hour of waiting, with no cargo work."""
    rested = [stint for stint in stints if stint.is_at_rest]
    usual = weighted_median((s.heavy_t / s.hours, s.hours) for s in rested if not s.on_shore_power)
    waited = [s for s in rested if s.on_shore_power or s.heavy_t <= _CARGO_WORK * usual * s.hours]
    total = Flow()
    for stint in waited:
        total = total.plus(stint.flow)
    return total.times(1 / sum(stint.hours for stint in waited)) if waited else None
