"""How much of a result is measured, and how far the estimates could move it.

An estimate here is a known amount whose place in time is not known. It can move the CII only where it
straddles the edge of a period or of the account, so each is pushed to either extreme, as far as its meter's
`max_per_hour` or the ship's top speed allows.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from edge_agent.config.instruments import UNITS, Role
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.slices import Consumer, Slice
from edge_agent.ledger.sources.counters import Counter, CounterStep
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.timeline import Quality, Timeline
from edge_agent.logbook.entries import PeriodKind
from edge_agent.nav.joins import LegKind
from edge_agent.rules.formula import Result
from edge_agent.rules.ship import Use
from edge_agent.times import HOUR


@dataclass(frozen=True)
class Uncertainty:
    fuel_share: float | None  # of the tonnes on record, the share that is measured
    distance_share: float | None
    fuel_missing_hours: float
    distance_missing_hours: float
    cii_range: tuple[float, float] | None  # says nothing of what is missing


@dataclass(frozen=True)
class _Spread:
    amounts: dict[int, float]  # as they were spread, by slice
    per_hour: float  # the most that one hour can take
    worth: Callable[[Slice], float]  # what one unit in a slice adds to the numerator, or to the distance
    hours: dict[int, float] | None = None  # of each slice, where it covers some only in part


def uncertainty_of(evidence: Evidence, slices: Sequence[Slice], inside: range, result: Result) -> Uncertainty:
    """`slices` are the whole timeline's, and `inside` the account's."""
    own = slices[inside.start : inside.stop]
    tonnes, miles = sum(result.totals.fuel_t.values()), result.totals.distance_nm
    measured_nm = sum([piece.distance_nm for piece in own if piece.distance_quality is Quality.MEASURED])
    return Uncertainty(
        fuel_share=min(1.0, sum([piece.measured_t for piece in own]) / tonnes) if tonnes else None,
        distance_share=min(1.0, measured_nm / miles) if miles else None,
        fuel_missing_hours=sum(piece.hours for piece in own if piece.fuel_quality is Quality.MISSING),
        distance_missing_hours=sum(piece.hours for piece in own if piece.distance_quality is Quality.MISSING),
        cii_range=_range(evidence, slices, inside, result),
    )


def _range(
    evidence: Evidence, slices: Sequence[Slice], inside: range, result: Result
) -> tuple[float, float] | None:
    if result.attained_cii is None:
        return None
    less_t, more_t = _swing(_carbon_spreads(evidence, result), slices, inside)
    less_nm, more_nm = _swing(_distance_spreads(evidence), slices, inside)
    low, high = result.cii_with(less_t, more_nm), result.cii_with(more_t, less_nm)
    if low is None or high is None:
        return None
    return min(low, result.attained_cii), max(high, result.attained_cii)


def _swing(spreads: Iterator[_Spread], slices: Sequence[Slice], inside: range) -> tuple[float, float]:
    less = more = 0.0
    for spread in spreads:
        worths = {i: spread.worth(slices[i]) if i in inside else 0.0 for i in spread.amounts}
        if len(set(worths.values())) > 1:
            present = sum(amount * worths[i] for i, amount in spread.amounts.items())
            rising = sorted(worths, key=worths.__getitem__)
            less += _packed(spread, rising, worths, slices) - present
            more += _packed(spread, rising[::-1], worths, slices) - present
    return less, more


def _packed(spread: _Spread, order: list[int], worths: dict[int, float], slices: Sequence[Slice]) -> float:
    left, total = sum(spread.amounts.values()), 0.0
    for i in order:
        hours = spread.hours[i] if spread.hours else slices[i].hours
        taken = min(left, max(spread.amounts[i], spread.per_hour * hours))
        left, total = left - taken, total + taken * worths[i]
    return total


def _carbon_spreads(evidence: Evidence, result: Result) -> Iterator[_Spread]:
    timeline, factors = evidence.timeline, result.choices.carbon_factors
    for feed in evidence.feeds:
        for counter in (counter for counter in feed.counters if not counter.meter.returns_to):
            for step, hours in _long_steps(counter, timeline):
                # Each slice's CO2, as far as it comes from this step.
                rate = step.amount * UNITS[counter.meter.unit] * HOUR / (step.end - step.start)
                carbon = {
                    i: sum(t[i] * factors[fuel] for fuel, t in feed.tonnes.items())
                    * rate
                    * h
                    / counter.amounts[i]
                    for i, h in hours.items()
                    if counter.amounts[i]
                }
                top = counter.meter.max_per_hour * UNITS[counter.meter.unit]
                per_hour = sum(carbon.values()) / sum(hours.values()) * top / rate
                yield _Spread(carbon, per_hour, _counted_share(result, feed.role), hours)
    for fill in evidence.fuel_fills:
        for (role, fuel), tonnes in fill.burnt.items():
            carbon = {i: share * tonnes * factors[fuel] for i, share in fill.shares.items() if share}
            yield _Spread(carbon, math.inf, _counted_share(result, role))
    for counter in evidence.counters:
        if counter.meter.role.value in result.deductions.electrical_by_use_t:
            unit, saved = UNITS[counter.meter.unit], _saved_per_kwh(result, Use(counter.meter.role.value))
            for step, hours in _long_steps(counter, timeline):
                rate = step.amount * unit * HOUR / (step.end - step.start)
                kwh = {i: rate * some for i, some in hours.items()}
                yield _Spread(kwh, counter.meter.max_per_hour * unit, saved, hours)


def _long_steps(counter: Counter, timeline: Timeline) -> Iterator[tuple[CounterStep, dict[int, float]]]:
    """The estimated steps that a cut divides, each with its hours by slice."""
    cuts = timeline.cuts
    for step in counter.steps:
        if step.end - step.start > MEASURED_SECONDS:
            part = timeline.touching(step.start, step.end)
            hours = {i: (min(step.end, cuts[i + 1]) - max(step.start, cuts[i])) / HOUR for i in part}
            if len(hours) > 1:
                yield step, hours


def _counted_share(result: Result, role: Consumer) -> Callable[[Slice], float]:
    applied = result.deductions

    def share(piece: Slice) -> float:
        if piece.in_voyage_period:
            return 0.0
        if applied.tanker_factor is not None:
            return applied.tanker_factor if applied.tanker_kind == "shuttle" or piece.sts_t else 1.0
        is_cargo_work = (role is Role.BOILER and piece.boiler_t) or (
            role is Role.CARGO_PUMP_ENGINE and piece.others_t
        )
        return 1 - result.weight if is_cargo_work else 1.0

    return share


def _saved_per_kwh(result: Result, use: Use) -> Callable[[Slice], float]:
    def saved(piece: Slice) -> float:
        if (
            piece.in_voyage_period
            or PeriodKind.SHORE_POWER in piece.periods
            or not piece.deducted_kwh.get(use)
        ):
            return 0.0
        fuel_t = piece.electrical_t.get(use, {})
        carbon = sum(tonnes * result.choices.carbon_factors[fuel] for fuel, tonnes in fuel_t.items())
        return -round(result.weight * carbon / piece.deducted_kwh[use], 12)

    return saved


def _distance_spreads(evidence: Evidence) -> Iterator[_Spread]:
    timeline, sailing, top_kn = evidence.timeline, evidence.sailing, evidence.settings.track.max_speed_kn
    filled = {i for fill in evidence.distance_fills for i in fill.shares}
    parts = [[i for i, share in fill.shares.items() if share] for fill in evidence.distance_fills]
    for leg in sailing.track.joined.legs:
        if leg.kind is LegKind.BRIDGED and leg.distance_nm:
            parts.append([i for i in timeline.within(leg.start, leg.end) if i not in filled])
    for part in parts:
        miles = {i: sailing.miles[i] for i in part}
        yield _Spread(miles, top_kn, lambda piece: float(not piece.in_voyage_period))
