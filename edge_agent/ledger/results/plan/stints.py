"""An account cut into stints: the shortest spans for which both the fuel and the miles are truly known.

With flow meters and a GPS a stint is a slice. With noon reports it is a report, since its fuel is only spread
evenly over its slices.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.config.instruments import Generator, Role
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Doubted
from edge_agent.ledger.checks.propulsion import SAILING_KN
from edge_agent.ledger.deductions.coarse import Spread, spreads_by_slice
from edge_agent.ledger.results.doubts import Doubt, doubts_of
from edge_agent.ledger.results.uncertainty import counted_share
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.counters import Counter
from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.logbook.positions import Track
from edge_agent.rules.formula import Result, co2_t
from edge_agent.rules.fuels import as_heavy_fuel
from edge_agent.rules.totals import ByFuel, added, electrical_fuel_t
from edge_agent.times import DAY, HOUR

_FINE_SECONDS = 1.5 * HOUR  # a total that is spread over no more is as good as measured
_LONGEST_SECONDS = 8 * DAY  # the total of a longer span does not tell sea from port
_READINGS_APART_SECONDS = 8 * HOUR
_STEADY_SPREAD = 0.12  # of the speed from hour to hour; a tide gives about so much
_STEADY_LEAST = 0.6  # of the mean speed, in her slowest hour
_WHOLLY = 0.97
_HARMLESS_DOUBT = 0.02  # of the fuel or miles of its span


class Flow(NamedTuple):
    """What some time adds to a year."""

    fuel_t: float = 0.0
    co2_t: float = 0.0  # after the voyage adjustment and the tanker factor
    cargo_co2_t: float = 0.0  # of that, for reefers and cargo work: the year's weight of it is deducted
    distance_nm: float = 0.0
    counted_nm: float = 0.0

    def plus(self, other: "Flow", times: float = 1.0) -> "Flow":
        return Flow(*[own + times * more for own, more in zip(self, other, strict=True)])

    def times(self, factor: float) -> "Flow":
        return Flow(*[own * factor for own in self])


@dataclass(slots=True)
class Stint:
    """Figures that end in `heavy_t` are the tonnes of HFO that hold the same energy."""

    start: int
    end: int
    flow: Flow
    heavy_t: float
    engine: Flow  # the main engines' fuel, with any that is known for the whole ship only
    engine_heavy_t: float
    shaft_heavy_t: float  # of that, for a shaft generator that has a kWh meter
    is_whole_ship: bool  # it has fuel that is known for the whole ship only
    sea_hours: float
    sea_nm: float
    has_hours: bool  # the track or the report gives `sea_hours`, which is otherwise a guess
    is_steady: bool  # under way throughout, at one speed as far as can be told
    is_excepted: bool  # in ice or under regulation 3.1
    is_doubted: bool
    on_shore_power: bool
    is_laden: bool | None
    propulsion_heavy_t: float = 0.0  # the part of `engine_heavy_t` that drove the ship

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR

    @property
    def knots(self) -> float:
        return self.sea_nm / self.sea_hours

    @property
    def is_at_rest(self) -> bool:
        return not self.sea_hours and self.flow.distance_nm < 0.1 * self.hours


def shaft_generators(account: Account) -> list[tuple[Generator, list[Counter]]]:
    """Each with the channels of its kWh meter, if it has one."""
    meters = [counter for counter in account.evidence.counters if counter.meter.role is Role.GENERATOR]
    return [
        (shaft, [counter for counter in meters if counter.meter.name == (shaft.meter or shaft.name)])
        for shaft in account.settings.generators
        if shaft.drawn_from is Role.MAIN_ENGINE
    ]


def reading_times(account: Account) -> list[int]:
    """When the main engines' meters were read, if that is seldom. The account must be cut there to give stints."""
    feeds = [feed for feed in account.evidence.feeds if feed.serves(Role.MAIN_ENGINE)]
    steps = (step for feed in feeds for counter in feed.counters for step in counter.long_steps)
    cuts, times = set(account.evidence.timeline.cuts), [account.start]
    for start, end in sorted(steps):
        is_due = end - times[-1] >= _READINGS_APART_SECONDS
        if end - start > _FINE_SECONDS and end < account.end and end not in cuts and is_due:
            times.append(end)
    return times[1:]


def stints_of(db: Database, account: Account, result: Result) -> list[Stint]:
    """Those that lack nothing. They take the tanker correction that `result` took."""
    reader = _Reader(db, account, result)
    return [stint for places in reader.groups() if (stint := reader.stint(places))]


class _Reader:
    def __init__(self, db: Database, account: Account, result: Result) -> None:
        evidence = account.evidence
        self._slices = dict(zip(account.inside, account.slices, strict=True))
        self._result, self._counted = result, counted_share(result, Role.MAIN_ENGINE)
        self._factors = {**result.choices.carbon_factors, **account.result.choices.carbon_factors}
        self._span = (account.start, account.end)
        self._coarse = {
            i: [s for s in spreads if s.is_essential and s.end - s.start > _FINE_SECONDS]
            for i, spreads in spreads_by_slice(evidence).items()
        }
        self._timed = {
            f.entry_id for f in evidence.distance_fills if f.figures and f.figures.hours_under_way is not None
        }
        self._doubts = [doubt for doubt in doubts_of(account) if _matters(doubt, account.slices)]
        self._shafts = [
            (shaft.sfoc_in_use, c.amounts) for shaft, meters in shaft_generators(account) for c in meters
        ]
        track = Track(db, account.settings, account.start, account.end, evidence.sailing.track.struck)
        times = sorted({time for piece in account.slices if piece.hours_under_way for time in _hourly(piece)})
        self._run_nm = dict(zip(times, track.totals_at(times), strict=True))

    def groups(self) -> Iterator[range]:
        """The places of the slices of each stint."""
        first, reach = min(self._slices, default=0), 0
        for i, piece in self._slices.items():
            reach = max([reach, *(spread.end for spread in self._coarse.get(i, ()))])
            if piece.end >= reach or piece.end == self._span[1]:
                yield range(first, i + 1)
                first = i + 1

    def stint(self, places: range) -> Stint | None:
        pieces = [self._slices[i] for i in places]
        start, end = pieces[0].start, pieces[-1].end
        if end - start > _LONGEST_SECONDS or not all(piece.is_complete for piece in pieces):
            return None
        spreads = {spread for i in places for spread in self._coarse.get(i, ())}
        untracked = [spread for spread in spreads if not (spread.fill or spread.feed)]
        sea_hours, sea_nm, is_steady = _entered(pieces, untracked) if untracked else self._tracked(pieces)
        flow = engine = Flow()
        engine_t = [added([piece.burnt_by(Role.MAIN_ENGINE), piece.burnt_by(None)]) for piece in pieces]
        for piece, fuel_t in zip(pieces, engine_t, strict=True):
            flow = flow.plus(self._flow(piece))
            engine = engine.plus(
                Flow(sum(fuel_t.values()), self._counted(piece) * co2_t(fuel_t, self._factors))
            )
        engine_heavy_t = _heavy(added(engine_t))
        shaft_t = sum(electrical_fuel_t(kwh[i], sfoc) for sfoc, kwh in self._shafts for i in places)
        loads = {bool(c.tonnes or c.teu or c.passengers) if (c := piece.cargo) else None for piece in pieces}
        return Stint(
            start=start,
            end=end,
            flow=flow,
            heavy_t=_heavy(added(piece.fuel_t for piece in pieces)),
            engine=engine,
            engine_heavy_t=engine_heavy_t,
            shaft_heavy_t=shaft_t * engine_heavy_t / engine.fuel_t if engine.fuel_t else 0.0,
            is_whole_ship=any(piece.burnt_by(None) for piece in pieces),
            sea_hours=sea_hours,
            sea_nm=sea_nm,
            has_hours=all(spread.distance_entry in self._timed for spread in untracked),
            is_steady=is_steady
            and sea_hours >= _WHOLLY * (end - start) / HOUR
            and all(self._span[0] <= spread.start and spread.end <= self._span[1] for spread in spreads),
            is_excepted=any(piece.periods & VOYAGE_KINDS or piece.voyage_nm for piece in pieces),
            is_doubted=any(doubt.overlaps(start, end) for doubt in self._doubts),
            on_shore_power=any(PeriodKind.SHORE_POWER in piece.periods for piece in pieces),
            is_laden=loads.pop() if len(loads) == 1 else None,
        )

    def _tracked(self, pieces: Sequence[Slice]) -> tuple[float, float, bool]:
        """The hours and miles at sea, and whether the speed was steady. Drifting on passage is not at sea."""
        steps = [
            ((end - start) / HOUR, self._run_nm[end] - self._run_nm[start])
            for piece in pieces
            if piece.hours_under_way
            for start, end in pairwise(_hourly(piece))
        ]
        sailed = [(hours, miles) for hours, miles in steps if miles >= SAILING_KN * hours]
        if not sailed:
            return 0.0, 0.0, False
        sea_hours, sea_nm = map(math.fsum, zip(*sailed, strict=True))
        shares = [(hours, miles / hours / (sea_nm / sea_hours)) for hours, miles in steps]
        spread = math.sqrt(sum(hours * (share - 1) ** 2 for hours, share in shares) / sea_hours)
        return sea_hours, sea_nm, spread <= _STEADY_SPREAD and min(s for _, s in shares) >= _STEADY_LEAST

    def _flow(self, piece: Slice) -> Flow:
        """The slice's part of the formula's numerator and distance, which are plain sums."""
        applied, factors = self._result.deductions, self._factors
        burnt = co2_t(piece.fuel_t, factors)
        left, cargo = burnt - co2_t(piece.voyage_t, factors), 0.0
        if applied.tanker_factor is None:
            cargo = co2_t(added([*piece.electrical_t.values(), piece.boiler_t, piece.others_t]), factors)
        elif applied.tanker_kind == "sts":
            left -= (1 - applied.tanker_factor) * co2_t(piece.sts_t, factors)
        else:
            left -= (1 - applied.tanker_factor) * (burnt if self._result.choices.shuttle_literal else left)
        return Flow(
            sum(piece.fuel_t.values()), left, cargo, piece.distance_nm, piece.distance_nm - piece.voyage_nm
        )


def _entered(pieces: Sequence[Slice], spreads: Sequence[Spread]) -> tuple[float, float, bool]:
    """As `_tracked`, where the track has a gap. A straight leg over a gap is too short to give a speed."""
    hours = sum(piece.hours_under_way for piece in pieces)
    miles = sum(piece.distance_nm for piece in pieces if piece.hours_under_way)
    if not hours or not miles:
        return 0.0, 0.0, False
    return hours, miles, miles >= SAILING_KN * hours and all(spread.distance_entry for spread in spreads)


def _hourly(piece: Slice) -> list[int]:
    """Times from its start to its end, about an hour apart."""
    steps = max(1, round(piece.hours))
    return [piece.start + (piece.end - piece.start) * step // steps for step in range(steps + 1)]


def _heavy(fuel_t: ByFuel) -> float:
    return sum(tonnes * as_heavy_fuel(fuel) for fuel, tonnes in fuel_t.items())


def _matters(doubt: Doubt, slices: Sequence[Slice]) -> bool:
    """A few tonnes of gas oil that the tanks dispute must not spoil months of sea time."""
    stake = doubt.finding.stake
    if doubt.quantity is Doubted.ENERGY or doubt.is_of_unseen:
        return False
    if stake is None:
        return True
    if not stake.fuel_t and not stake.distance_nm:
        return doubt.quantity is Doubted.DISTANCE
    inside = [piece for piece in slices if doubt.overlaps(piece.start, piece.end)]
    fuel_t, miles = sum(sum(p.fuel_t.values()) for p in inside), sum(p.distance_nm for p in inside)
    return abs(stake.fuel_t) > _HARMLESS_DOUBT * fuel_t or abs(stake.distance_nm) > _HARMLESS_DOUBT * miles
