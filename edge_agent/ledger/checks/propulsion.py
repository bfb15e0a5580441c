"""What this ship burns at which speed. The checks hold her main engines and her track against it.

All fuel is given as the tonnes of HFO that hold the same energy.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from edge_agent.config.instruments import Role
from edge_agent.config.ship import ShipTable
from edge_agent.ledger.checks.spells import weighted_median
from edge_agent.ledger.deductions.coarse import Spread
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.sources.fuel import Feed
from edge_agent.ledger.timeline import Column, Quality
from edge_agent.times import HOUR

SAILING_KN = 4.5  # no current carries a stopped ship faster for long
SERVICE_KN = 15.0
SIZE_LEAST, SIZE_MOST = 0.2, 4.0  # how far a real ship may lie from `curve_by_size`
_ADMIRALTY_COEFFICIENT = 550  # kW = displacement^(2/3) * knots^3 / this; merchant ships have 400 to 700
_TONNES_PER_KWH = 180e-6
_TOP_KN = 30.0
_ENOUGH_HOURS = 12  # of sailing, to know what is usual


@dataclass(frozen=True, slots=True)
class Curve:
    """Fuel against speed: it goes through one point, and rises with the cube."""

    knots: float
    per_hour: float

    def at(self, knots: float) -> float:
        return self.per_hour * (max(0.0, min(knots, _TOP_KN)) / self.knots) ** 3

    def fewest_miles(self, tonnes: float, hours: float) -> float:
        """The distance that this fuel gives: at the usual speed for part of the time, or faster for all of it."""
        load = tonnes / hours / self.per_hour
        return self.knots * hours * min(load, float(load ** (1 / 3)))


def curve_by_size(ship: ShipTable) -> Curve:
    """What a ship of this size would burn, by the Admiralty formula. Gross tonnage stands in on passenger ships."""
    displacement_t = max(1.25 * ship.dwt, 0.55 * ship.gt)
    kw = displacement_t ** (2 / 3) * SERVICE_KN**3 / _ADMIRALTY_COEFFICIENT
    return Curve(SERVICE_KN, kw * _TONNES_PER_KWH)


@dataclass(frozen=True, slots=True)
class Block:
    """The shortest span whose fuel and distance are both known: a slice, or all that share one coarse total."""

    places: range
    hours: float
    miles: float
    tonnes: float
    is_metered: bool  # none of its fuel was entered
    has_other_fuel: bool  # it includes fuel that is known for the whole ship only
    is_excepted: bool  # it touches an ice or regulation 3.1 period
    entry_id: int | None  # that gave its fuel or distance

    @property
    def knots(self) -> float:
        return self.miles / self.hours

    @property
    def per_hour(self) -> float:
        return self.tonnes / self.hours


class Propulsion:
    """`blocks` in order of time, the curve `by_size`, and the ship's `own` if she has sailed enough."""

    def __init__(
        self,
        evidence: Evidence,
        slices: Sequence[Slice],
        spreads: Mapping[int, Sequence[Spread]],
        engine_t: Column,
        untold_t: Column,
    ) -> None:
        self._slices, self._spreads, self._engine_t, self._untold_t = slices, spreads, engine_t, untold_t
        feeds = [feed for feed in evidence.feeds if feed.role in (None, Role.MAIN_ENGINE)]
        none = bytes(len(slices))
        self._qualities = bytes(map(max, none, none, *(feed.qualities for feed in feeds)))
        self.engines = [feed for feed in feeds if feed.counters]
        self.by_size = curve_by_size(evidence.settings.ship)
        self.blocks = [block for places in self._places() if (block := self.block_of(places))]
        self.own = self._fitted()

    def _places(self) -> Iterator[range]:
        first, reach = 0, 0
        for i, piece in enumerate(self._slices):
            for spread in self._spreads.get(i, ()):
                if spread.end > reach and spread.is_essential:
                    reach = spread.end
            if piece.end >= reach or i == len(self._slices) - 1:
                yield range(first, i + 1)
                first = i + 1

    def block_of(self, places: range) -> Block | None:
        """None if fuel or distance is missing in these slices."""
        seconds, miles, engine_t, untold_t, is_excepted = 0, 0.0, 0.0, 0.0, False
        fuel_entry = distance_entry = None
        for i in places:
            piece = self._slices[i]
            if not 0 < self._qualities[i] < Quality.MISSING or piece.distance_quality is Quality.MISSING:
                return None
            seconds, miles = seconds + piece.end - piece.start, miles + piece.distance_nm
            engine_t, untold_t = engine_t + self._engine_t[i], untold_t + self._untold_t[i]
            is_excepted = is_excepted or piece.in_voyage_period or piece.voyage_nm > 0
            for spread in self._spreads.get(i, ()):
                if spread.fill and spread.is_essential:
                    fuel_entry = spread.fill.entry_id
                distance_entry = spread.distance_entry or distance_entry
        if not seconds:
            return None
        return Block(
            places,
            seconds / HOUR,
            miles,
            engine_t + untold_t,
            fuel_entry is None,
            untold_t > 0,
            is_excepted,
            fuel_entry or distance_entry,
        )

    def curves_beside(self, places: range) -> list[Curve]:
        """What she burnt just before and just after these slices, at that draught and in that weather."""
        sailed = [
            b
            for b in self.blocks
            if b.knots >= SAILING_KN and b.hours >= 6 and b.is_metered and not b.is_excepted and b.tonnes
        ]
        before = [block for block in sailed if block.places.stop <= places.start][-1:]
        after = [block for block in sailed if block.places.start >= places.stop][:1]
        least = SIZE_LEAST * self.by_size.per_hour
        return [
            curve for b in before + after if (curve := Curve(b.knots, b.per_hour)).at(SERVICE_KN) >= least
        ]

    def still_engines(self, block: Block) -> list[Feed]:
        """The metered engines that counted nothing."""
        return [
            feed
            for feed in self.engines
            if feed.qualities[block.places.start]
            and not any(t[i] for t in feed.tonnes.values() for i in block.places)
        ]

    def has_still_twin(self, block: Block) -> bool:
        """Whether one engine counted nothing while another, which burns the same fuel, ran."""
        still = self.still_engines(block) if len(self.engines) > 1 else []
        running = [feed for feed in self.engines if feed not in still and feed.qualities[block.places.start]]
        return any(one.tonnes.keys() == other.tonnes.keys() for one in still for other in running)

    def _fitted(self) -> Curve | None:
        """Medians, so that a fault in less than half of the miles does not bend it. The best evidence is used."""
        usable = [
            block
            for block in self.blocks
            if block.knots >= SAILING_KN and not block.is_excepted
            if SIZE_LEAST * self.by_size.at(block.knots) <= block.per_hour
            if block.per_hour <= SIZE_MOST * self.by_size.at(max(block.knots, SERVICE_KN))
        ]
        metered = [block for block in usable if block.is_metered and block.hours <= 48]
        returns = [c for feed in self.engines for c in feed.counters if c.meter.returns_to and any(c.amounts)]
        returning = [
            b
            for b in metered
            if all(c.amounts[b.places.start] or not c.qualities[b.places.start] for c in returns)
        ]
        for blocks in (
            [block for block in returning if not self.has_still_twin(block)],
            metered,
            [b for b in usable if b.hours <= 48],
        ):
            if sum(block.hours for block in blocks) >= _ENOUGH_HOURS:
                knots = weighted_median((block.knots, block.miles) for block in blocks)
                near = (block for block in blocks if 0.8 * knots <= block.knots <= 1.25 * knots)
                return Curve(
                    knots, weighted_median((b.per_hour * (knots / b.knots) ** 3, b.miles) for b in near)
                )
        return None
