"""What the checks are given: the account, the slices of its whole year, and sums that several of them need."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import add
from typing import TYPE_CHECKING

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.finding import Stake
from edge_agent.ledger.checks.propulsion import Propulsion
from edge_agent.ledger.deductions.coarse import Spread
from edge_agent.ledger.ice.miles import IceSurvey
from edge_agent.ledger.results.uncertainty import counted_share
from edge_agent.ledger.slices import Consumer, Slice
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.sources.fuel import Feed
from edge_agent.ledger.timeline import Column, Quality, Span
from edge_agent.rules.formula import co2_t
from edge_agent.rules.fuels import as_heavy_fuel
from edge_agent.rules.totals import ByFuel, added, electrical_fuel_t

if TYPE_CHECKING:
    from edge_agent.ledger.account import Account

_UNEVENNESS = 1.5  # how far a rate may lie from its mean, as a share of that mean


@dataclass
class Facts:
    """A check may look at all of `slices`. Its findings are cut to the account's span afterwards."""

    account: "Account"
    slices: Sequence[Slice]
    capped_t: Mapping[int, float]  # by slice: electrical fuel that was claimed beyond what was burnt
    spreads: Mapping[int, Sequence[Spread]]  # by slice: the totals that were spread over it
    logged: Span | None  # from the oldest to the newest reading or fix in the store
    _heavy: dict[Consumer, Column] = field(default_factory=dict)
    ice: IceSurvey = field(default_factory=IceSurvey)  # what the ice charts say of the track

    @property
    def evidence(self) -> Evidence:
        return self.account.evidence

    @cached_property
    def propulsion(self) -> Propulsion:
        engine, untold = self.heavy_t(Role.MAIN_ENGINE), self.heavy_t(None)
        return Propulsion(self.evidence, self.slices, self.spreads, engine, untold)

    def heavy_t(self, role: Consumer) -> Column:
        """What a consumer burnt in each slice, as the tonnes of HFO that hold the same energy."""
        if role not in self._heavy:
            total = self.evidence.timeline.zeros()
            for feed in (feed for feed in self.evidence.feeds if feed.role is role):
                for fuel, column in feed.tonnes.items():
                    factor = as_heavy_fuel(fuel)
                    total = list(map(add, total, [tonnes * factor for tonnes in column]))
            self._heavy[role] = total
        return self._heavy[role]

    def metered(self, role: Role) -> list[Feed]:
        return [feed for feed in self.evidence.feeds if feed.role is role and feed.counters]

    def is_known(self, feeds: Sequence[Feed]) -> list[bool]:
        """For each slice, whether any of the feeds was in use, and none of them is missing."""
        none = bytes(len(self.slices))
        return [0 < worst < Quality.MISSING for worst in map(max, none, none, *(f.qualities for f in feeds))]

    def span(self, places: Sequence[int]) -> Span:
        return self.slices[places[0]].start, self.slices[places[-1]].end

    def hours(self, places: Iterable[int]) -> float:
        return sum(self.slices[i].hours for i in places)

    def guessed_t(self, time: int, fuel: str | None = None) -> float:
        """How much fuel may lie on the wrong side of a moment, because totals were spread evenly across it."""
        timeline, tonnes = self.evidence.timeline, 0.0
        for i in timeline.touching(time, time + 1):
            for spread in (spread for spread in self.spreads.get(i, ()) if spread.start < time):
                if spread.feed or (spread.fill and spread.fill.shares.get(i)):
                    burnt = sum(t for (_, own), t in spread.burnt(i).items() if fuel in (None, own))
                    tonnes += (
                        _UNEVENNESS
                        * burnt
                        / timeline.seconds[i]
                        * min(time - spread.start, spread.end - time)
                    )
        return tonnes

    def share_within(self, span: Span, start: int, end: int) -> float:
        """How much of a span lies from `start` to `end`, counting only the time for which any fuel is known."""
        places = [i for i in self.evidence.timeline.within(*span) if self.slices[i].fuel_t]
        if not places:
            return (min(end, span[1]) - max(start, span[0])) / (span[1] - span[0])
        return self.hours(i for i in places if start <= self.slices[i].start < end) / self.hours(places)

    def co2_t(self, fuel_t: ByFuel) -> float:
        return co2_t(fuel_t, self.account.result.choices.carbon_factors)

    def usual_fuel(self, role: Consumer) -> str:
        """The fuel of which a consumer burnt the most."""
        feeds = [feed for feed in self.evidence.feeds if feed.role is role]
        burnt = added({fuel: sum(column) for fuel, column in feed.tonnes.items()} for feed in feeds)
        return max(burnt, key=burnt.__getitem__, default="HFO")

    def fuel_stake(self, places: Sequence[int], heavy_t: float, role: Consumer) -> Stake:
        """The stake if a consumer had burnt so much more in these slices, given as HFO."""
        fuel = self.usual_fuel(role)
        return self.tonnes_stake(places, {fuel: heavy_t / as_heavy_fuel(fuel)}, role)

    def tonnes_stake(self, places: Sequence[int], fuel_t: ByFuel, role: Consumer = None) -> Stake:
        share, hours = counted_share(self.account.result, role), self.hours(places)
        counted = sum(share(self.slices[i]) * self.slices[i].hours for i in places) / hours if hours else 1.0
        return Stake(self.co2_t(fuel_t) * counted, sum(fuel_t.values()))

    def distance_stake(self, places: Sequence[int], miles: float) -> Stake:
        hours = self.hours(places)
        counted = (
            self.hours(i for i in places if not self.slices[i].in_voyage_period) / hours if hours else 1.0
        )
        return Stake(distance_nm=miles, counted_nm=miles * counted)

    def deduction_stake(self, deducted: Iterable[ByFuel]) -> Stake:
        """The stake if this electrical, boiler or pump fuel were not deducted."""
        return Stake(self.co2_t(added(deducted)) * self.account.result.weight)

    def lost_kwh_stake(self, kwh: float) -> Stake:
        """The stake if so many more kWh had been deducted."""
        generators = self.account.settings.generators
        if not generators:
            return Stake()
        tonnes = electrical_fuel_t(kwh, generators[0].sfoc_in_use)
        return self.deduction_stake([{self.usual_fuel(generators[0].drawn_from): tonnes}]).times(-1)
