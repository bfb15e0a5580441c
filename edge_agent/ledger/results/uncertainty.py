"""How much of a result is measured, and how far the estimates could move it.

An estimate here is a known amount whose place in time is not known. It can move the CII only where it
straddles the edge of a period or of the account, so each is pushed to either extreme, as far as its meter's
`max_per_hour` or the ship's top speed allows.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.finding import Stake
from edge_agent.ledger.slices import Consumer, Slice, totals_of
from edge_agent.ledger.sources.counters import Counter, CounterStep
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.timeline import Quality, Timeline
from edge_agent.logbook.entries import PeriodKind
from edge_agent.nav.joins import LegKind
from edge_agent.rules.formula import Result, co2_t
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import ByFuel, added
from edge_agent.times import HOUR


@dataclass(frozen=True)
class Uncertainty:
    fuel_share: float | None  # of the tonnes on record, the share that is measured
    distance_share: float | None
    fuel_missing_hours: float
    distance_missing_hours: float
    cii_range: tuple[float, float] | None  # says nothing of what is missing
    unseen_t: float = 0.0  # fuel and miles that blocking findings suspect beyond what is on record
    unseen_nm: float = 0.0


@dataclass(frozen=True)
class _Spread:
    amounts: dict[int, float]  # as they were spread, by slice
    per_hour: float  # the most that one hour can take
    worth: Callable[[Slice], float]  # what one unit in a slice adds to the numerator, or to the distance
    hours: dict[int, float] | None = None  # of each slice, where it covers some only in part


def uncertainty_of(
    evidence: Evidence,
    slices: Sequence[Slice],
    inside: range,
    result: Result,
    forgone: Mapping[int, tuple[ByFuel, float]] | None = None,
    doubts: Sequence[Stake] = (),
) -> Uncertainty:
    """`slices` are the whole timeline's, and `inside` the account's. `forgone` is the fuel and distance of
    voyage periods that were too coarsely known to be deducted. `doubts` are what blocking findings put at stake.
    """
    own = slices[inside.start : inside.stop]
    unseen_t, unseen_nm = (
        sum(max(0.0, d.fuel_t) for d in doubts),
        sum(max(0.0, d.distance_nm) for d in doubts),
    )
    fuel_share, distance_share = measured_shares(own, unseen_t, unseen_nm)
    return Uncertainty(
        fuel_share=fuel_share,
        distance_share=distance_share,
        fuel_missing_hours=sum(piece.hours for piece in own if piece.fuel_quality is Quality.MISSING),
        distance_missing_hours=sum(piece.hours for piece in own if piece.distance_quality is Quality.MISSING),
        cii_range=_range(evidence, slices, inside, result, forgone or {}, doubts),
        unseen_t=unseen_t,
        unseen_nm=unseen_nm,
    )


def measured_shares(
    slices: Sequence[Slice], unseen_t: float, unseen_nm: float
) -> tuple[float | None, float | None]:
    """The measured part of the fuel and of the distance, out of what is on record or suspected."""
    totals = totals_of(slices, 0)
    tonnes, miles = sum(totals.fuel_t.values()) + unseen_t, totals.distance_nm + unseen_nm
    measured_nm = sum([piece.distance_nm for piece in slices if piece.distance_quality is Quality.MEASURED])
    return (
        min(1.0, sum([piece.measured_t for piece in slices]) / tonnes) if tonnes else None,
        min(1.0, measured_nm / miles) if miles else None,
    )


def _range(
    evidence: Evidence,
    slices: Sequence[Slice],
    inside: range,
    result: Result,
    forgone: Mapping[int, tuple[ByFuel, float]],
    doubts: Sequence[Stake],
) -> tuple[float, float] | None:
    if result.attained_cii is None:
        return None
    spreads = list(_carbon_spreads(evidence, result))
    less_t, more_t = _swing(spreads, slices, inside)
    less_nm, more_nm = _swing(_distance_spreads(evidence), slices, inside)
    if own := [amounts for i, amounts in forgone.items() if i in inside]:
        as_deducted = [replace(p, in_voyage_period=True) if i in forgone else p for i, p in enumerate(slices)]
        less_t = _swing(spreads, as_deducted, inside)[0]
        less_t -= co2_t(added(fuel_t for fuel_t, _ in own), result.choices.carbon_factors)
        less_nm -= sum(miles for _, miles in own)
    for doubt in doubts:
        less_t, more_t = less_t + min(0.0, doubt.co2_t), more_t + max(0.0, doubt.co2_t)
        less_nm, more_nm = less_nm + min(0.0, doubt.counted_nm), more_nm + max(0.0, doubt.counted_nm)
    low, high = result.cii_with(less_t, more_nm), result.cii_with(more_t, less_nm)
    if low is None or high is None:
        return None
    return min(low, result.attained_cii), max(high, result.attained_cii)


def _swing(spreads: Iterable[_Spread], slices: Sequence[Slice], inside: range) -> tuple[float, float]:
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
        for counter in feed.supplies:
            for step, hours in _long_steps(counter, timeline):
                # Each slice's CO2, as far as it comes from this step.
                rate = step.amount * counter.meter.unit_size * HOUR / (step.end - step.start)
                carbon = {
                    i: sum(t[i] * factors[fuel] for fuel, t in feed.tonnes.items())
                    * rate
                    * h
                    / counter.amounts[i]
                    for i, h in hours.items()
                    if counter.amounts[i]
                }
                top = counter.meter.max_per_hour * counter.meter.unit_size
                per_hour = sum(carbon.values()) / sum(hours.values()) * top / rate
                yield _Spread(carbon, per_hour, counted_share(result, feed.role), hours)
        # While only a return meter is silent, the supply is known, but not how much of it was burnt when.
        supplied = {span for c in feed.supplies for span in c.long_steps}
        for span in {span for c in feed.counters if c.meter.returns_to for span in c.long_steps} - supplied:
            carbon = {
                i: sum(t[i] * factors[f] for f, t in feed.tonnes.items()) for i in timeline.within(*span)
            }
            yield _Spread(carbon, math.inf, counted_share(result, feed.role))
    for fill in evidence.fuel_fills:
        for (role, fuel), tonnes in fill.burnt.items():
            carbon = {i: share * tonnes * factors[fuel] for i, share in fill.shares.items() if share}
            yield _Spread(carbon, math.inf, counted_share(result, role))
    for counter in evidence.counters:
        if counter.meter.role.value in result.deductions.electrical_by_use_t:
            unit, saved = counter.meter.unit_size, _saved_per_kwh(result, Use(counter.meter.role.value))
            for step, hours in _long_steps(counter, timeline):
                rate = step.amount * unit * HOUR / (step.end - step.start)
                kwh = {i: rate * some for i, some in hours.items()}
                yield _Spread(kwh, counter.meter.max_per_hour * unit, saved, hours)


def _long_steps(counter: Counter, timeline: Timeline) -> Iterator[tuple[CounterStep, dict[int, float]]]:
    """The estimated steps that a cut divides, each with its hours by slice."""
    cuts = timeline.cuts
    spans = set(counter.long_steps)
    for step in (
        *(replace(s, amount=s.amount * counter.factor) for s in counter.steps if (s.start, s.end) in spans),
        *counter.hand_steps,
    ):
        if step.amount:
            part = timeline.touching(step.start, step.end)
            hours = {i: (min(step.end, cuts[i + 1]) - max(step.start, cuts[i])) / HOUR for i in part}
            if len(hours) > 1:
                yield step, hours


def counted_share(result: Result, role: Consumer) -> Callable[[Slice], float]:
    """How much of one more tonne, burnt by `role` in a slice, would stay in the formula's numerator."""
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
