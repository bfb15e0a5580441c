"""Findings about what kind of meter ship.toml takes each for: a counter, a day counter or a rate."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from edge_agent.counters.cleaning import UNDATED_RESET, link_runs
from edge_agent.counters.runs import CounterLimits
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Remedy, doubt, span_text
from edge_agent.ledger.checks.meters import doubted_by, meter_stake
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Quality, outside
from edge_agent.times import HOUR

_CLIMBING_RUNS = 3
_FALLS, _IDLE_HOURS = 0.15, 24
_FROZEN_HOURS, _FROZEN_SHARE, _LIVELY_RATES = 24, 0.5, 6


def _in_use(counter: Counter) -> list[int]:
    return [i for i, quality in enumerate(counter.qualities) if 0 < quality < Quality.MISSING]


def _doubt(facts: Facts, counter: Counter, kind: str, text: str, cure: str, amount: float) -> Finding:
    """A doubt of all that the counter counted. `amount`, in its own unit, may be lacking."""
    places, meter = _in_use(counter), counter.meter
    return doubt(
        kind,
        text,
        f"{cure} Then apply that to the past (record settings).",
        facts.span(places),
        meter_stake(facts, meter, places, amount * meter.unit_size),
        Remedy.APPLY_SETTINGS,
        source=meter.name,
        doubts=doubted_by(meter),
    )


def check_rates_taken_for_counters(facts: Facts) -> Iterator[Finding]:
    """A rate that is set up as a counter counts next to nothing. One that never falls may be a new, idle counter."""
    for counter in (c for c in facts.evidence.counters if c.falls is not None and _in_use(c)):
        meter, runs = counter.meter, [*counter.rejected, *(link.run for link in counter.links)]
        hours = (max(run.end for run in runs) - min(run.start for run in runs)) / HOUR
        as_rate = sorted(run.last for run in runs)[len(runs) // 2] * hours
        has_fallen = any(k.run.first < k.before.value and k.step is None for k in counter.links if k.before)
        is_idle = hours >= _IDLE_HOURS and counter.totals[-1] - counter.totals[0] < as_rate / 100
        swings = (counter.falls or 0.0) >= _FALLS or (is_idle and (has_fallen or bool(counter.falls)))
        if swings or is_idle:
            how = "swings up and down" if swings else "stays at less than an hour's count"
            text = f"{meter.name} {how} like a rate, but is set up as a counter in {meter.unit}."
            cure = f'If it gives a rate, set unit = "{meter.rate_unit}" in ship.toml.'
            found = _doubt(facts, counter, "rate-as-counter", text, cure, as_rate)
            yield found if swings else replace(found, stake=None)


def check_undeclared_resets(facts: Facts) -> Iterator[Finding]:
    """A day counter that climbs past yesterday's total looks like a glitch that has passed, and loses that total."""
    for counter in facts.evidence.counters:
        meter = counter.meter
        if meter.resets or meter.counts_down or (counter.falls or 0.0) >= _FALLS or not _in_use(counter):
            continue
        rejected = [run for run in counter.rejected if outside(run.start, run.end + 1, counter.blank)]
        if (
            len({run.last for run in rejected}) + sum(run.last > run.first for run in rejected)
            < _CLIMBING_RUNS
        ):
            continue
        runs = sorted([*counter.rejected, *(link.run for link in counter.links)], key=lambda run: run.start)
        links = link_runs(runs, CounterLimits(meter.model_copy(update={"resets": True})))
        climbed = {link.run.start for link in links if link.step or link.amount} & {r.start for r in rejected}
        more = sum((k.step or 0.0) + k.amount for k in links) - sum(
            (k.step or 0.0) + k.amount for k in counter.links
        )
        if more > 0 and len(climbed) >= 2:
            text = f"{meter.name} falls back and counts up again, like a day or trip counter."
            cure = "If it is one, set resets = true in ship.toml."
            yield _doubt(facts, counter, "undeclared-resets", text, cure, more)


def check_undated_resets(facts: Facts) -> Iterator[Finding]:
    """If the consumer always rests after a reset, nothing shows whether the last reading had the whole day."""
    for counter in (c for c in facts.evidence.counters if c.meter.resets and _in_use(c)):
        meter, places = counter.meter, _in_use(counter)
        start, end = facts.span(places)
        undated = [k for k in counter.links if k.cause == UNDATED_RESET and start < k.run.start <= end]
        if guessed := sum((link.step or 0.0) - link.run.first for link in undated):
            yield doubt(
                "undated-reset",
                f"Nothing shows when {meter.name} is reset between two readings. {guessed:,.6g} {meter.unit} are a "
                "guess at what it counted before the resets.",
                "Enter its last value before each reset (record replacement), or read it more often.",
                (start, end),
                meter_stake(facts, meter, places, guessed * meter.unit_size),
                Remedy.ENTER_REPLACEMENT,
                source=meter.name,
            )


def check_frozen_rates(facts: Facts) -> Iterator[Finding]:
    """A real rate is never quite steady."""
    for counter in (counter for counter in facts.evidence.counters if counter.meter.is_rate):
        yield from _frozen_rates(facts, counter, _in_use(counter))


def _frozen_rates(facts: Facts, counter: Counter, places: list[int]) -> Iterator[Finding]:
    """It is weighed where the meter has shown how finely it reads. A coarse one may well be steady for a day."""
    meter, totals = counter.meter, counter.totals
    rates = {i: float(f"{(totals[i + 1] - totals[i]) / facts.slices[i].hours:.7g}") for i in places}
    for rate, group in groupby(places, rates.__getitem__):
        same = list(group)
        if rate and len(same) > 1 and (hours := facts.hours(same)) >= _FROZEN_HOURS:
            is_lively = len(set(rates.values())) >= _LIVELY_RATES
            amount = -_FROZEN_SHARE * rate * hours * meter.unit_size
            yield doubt(
                "frozen-rate",
                f"{meter.name} gave exactly {rate:g} {meter.unit} {span_text(*facts.span(same))}.",
                "If it was frozen, strike out that time (record strike) and enter the true figure.",
                facts.span(same),
                meter_stake(facts, meter, same, amount) if is_lively else None,
                Remedy.STRIKE,
                source=meter.name,
                doubts=doubted_by(meter),
            )
