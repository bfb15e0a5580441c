"""The spans whose fuel, distance or kWh a finding puts in doubt."""

from collections.abc import Iterator
from dataclasses import dataclass

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy


@dataclass(frozen=True, slots=True)
class Doubt:
    quantity: Doubted
    start: int
    end: int
    finding: Finding
    meter: str | None  # where it is about one meter

    @property
    def is_of_unseen(self) -> bool:
        """Whether what is on record is sound, and more may have been burnt beside it, as by a boiler with no meter."""
        return self.quantity is Doubted.FUEL and not self.finding.doubts and not self.meter

    def overlaps(self, start: int, end: int) -> bool:
        return self.start < end and start < self.end


def doubts_of(account: Account) -> Iterator[Doubt]:
    """Every doubt that the master has not answered. One that is too small to block the year's report may still
    spoil a day's figures.
    """
    meters = {counter.meter.name for counter in account.evidence.counters}
    for finding in account.findings:
        if finding.explanation or finding.start is None or finding.end is None:
            continue
        quantities = {finding.doubts} if finding.doubts else set()
        if finding.stake and finding.stake.fuel_t:
            quantities.add(Doubted.FUEL)
        if (finding.stake and finding.stake.distance_nm) or finding.remedies[:1] == (Remedy.STRIKE_TRACK,):
            quantities.add(Doubted.DISTANCE)
        meter = finding.source if finding.source in meters else None
        for quantity in Doubted:
            if quantity in quantities and finding.start < finding.end:
                yield Doubt(quantity, finding.start, finding.end, finding, meter)
