"""Findings about changeover valves: the times in which the fuel is only assumed."""

from collections.abc import Iterator

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, doubt, span_text
from edge_agent.ledger.sources.fuel import Feed
from edge_agent.ledger.timeline import Span
from edge_agent.logbook.entries import Changeover
from edge_agent.logbook.valve_remarks import unseen_since
from edge_agent.rules.totals import added
from edge_agent.times import HOUR


def check_valves(facts: Facts) -> Iterator[Finding]:
    """A valve was found in a new position, or has not been read since some time. The old fuel counts meanwhile."""
    changeovers = facts.evidence.log.of(Changeover)
    for feed in facts.evidence.feeds:
        for counter in feed.supplies:
            if not (valve := counter.meter.changeover):
                continue
            name = counter.meter.name
            own = [
                i
                for i in changeovers
                if i.entry.meter == name and counter.start <= i.entry.time < counter.end
            ]
            for item in own:
                if (since := unseen_since(item.entry.remark or "", item.entry.time)) is not None:
                    text = (
                        f"The valve of {name} went to {item.entry.fuel} while it was not read, at some time"
                    )
                    cure = "Amend the time of that changeover from the engine log."
                    span = since, item.entry.time
                    yield from _assumed(facts, feed, span, [item.entry.fuel], text, cure, item.id)
            if counter.valve_seen is not None and counter.links:
                text = f"The valve of {name} has not been read"
                cure = "Repair it, and enter any changeover since then (record fuel)."
                span = max(counter.start, counter.valve_seen), min(counter.end, counter.links[-1].run.end)
                yield from _assumed(facts, feed, span, list(valve.fuels.values()), text, cure, None)


def _assumed(
    facts: Facts, feed: Feed, span: Span, fuels: list[str], text: str, cure: str, entry_id: int | None
) -> Iterator[Finding]:
    """The stake is that of all the span's fuel having been the one of `fuels` that differs most."""
    if span[1] - span[0] < HOUR:
        return
    timeline = facts.evidence.timeline
    places = timeline.touching(*span)
    burnt = added(
        {
            fuel: column[i]
            * (min(span[1], timeline.cuts[i + 1]) - max(span[0], timeline.cuts[i]))
            / timeline.seconds[i]
        }
        for fuel, column in feed.tonnes.items()
        for i in places
    )
    if tonnes := sum(burnt.values()):
        less = {fuel: -amount for fuel, amount in burnt.items()}
        stakes = (facts.tonnes_stake(places, added([less, {fuel: tonnes}]), feed.role) for fuel in fuels)
        yield doubt(
            "valve-unseen",
            f"{text} {span_text(*span)}. Its {tonnes:,.1f} t count as the fuel that the log has.",
            cure,
            span,
            max(stakes, key=lambda stake: abs(stake.co2_t)),
            Remedy.AMEND_ENTRY if entry_id else Remedy.ENTER_CHANGEOVER,
            source=feed.name,
            entry_id=entry_id,
            doubts=Doubted.FUEL,
        )
