"""The sums of the ledger's slices between given moments, each with how well it is known."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from typing import TypeVar

from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.ledger.account import Account, span_account
from edge_agent.ledger.checks.finding import Doubted
from edge_agent.ledger.results.doubts import Doubt, doubts_of
from edge_agent.ledger.results.gaps import Gap
from edge_agent.ledger.slices import Consumer
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind
from edge_agent.times import year_of, year_start

_K = TypeVar("_K")


class Trust(IntEnum):
    """How far a figure can be relied on. The worse of two is the greater."""

    MEASURED = 1
    ESTIMATED = 2
    DOUBTED = 3
    MISSING = 4  # in part, or wholly

    @property
    def word(self) -> str:
        return self.name.lower()


_TRUST = {Quality.ESTIMATED: Trust.ESTIMATED, Quality.MISSING: Trust.MISSING}


@dataclass(frozen=True, slots=True)
class Amount:
    """What is on record of a quantity."""

    counted: float = 0.0
    trust: Trust = Trust.MEASURED

    @property
    def value(self) -> float | None:
        """None where data are missing and nothing is on record, since that is not a zero."""
        return None if self.trust is Trust.MISSING and not self.counted else self.counted

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(self.counted + other.counted, max(self.trust, other.trust))


@dataclass
class Sums:
    """Of one span. It keeps nothing of the account, which is far larger."""

    start: int
    end: int
    distance_nm: Amount = Amount()
    under_way_nm: Amount = Amount()
    hours_under_way: Amount = Amount()
    burnt_t: dict[tuple[Consumer, str], float] = field(default_factory=dict)
    consumers: dict[Consumer, Trust] = field(default_factory=dict)  # also those that burnt nothing
    energy_kwh: dict[Role, Amount] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def fuel_t(self) -> dict[str, float]:
        fuels = sorted({fuel for _, fuel in self.burnt_t})
        return {fuel: sum(t for (_, own), t in self.burnt_t.items() if own == fuel) for fuel in fuels}

    @property
    def all_fuel_t(self) -> Amount:
        return Amount(sum(self.burnt_t.values()), max(self.consumers.values(), default=Trust.MEASURED))

    @property
    def is_complete(self) -> bool:
        return Trust.MISSING not in (self.distance_nm.trust, self.all_fuel_t.trust)

    @property
    def mean_speed_kn(self) -> Amount:
        """Over ground, while under way. A part of the miles over all of the hours would be no speed at all."""
        trust = max(self.under_way_nm.trust, self.hours_under_way.trust)
        if trust is Trust.MISSING or not self.hours_under_way.counted:
            return Amount(0.0, Trust.MISSING)
        return Amount(self.under_way_nm.counted / self.hours_under_way.counted, trust)


def joined(parts: Sequence[Sums]) -> Sums:
    """The sums of spans that follow each other."""
    whole = Sums(parts[0].start, parts[-1].end)
    for part in parts:
        whole.distance_nm += part.distance_nm
        whole.under_way_nm += part.under_way_nm
        whole.hours_under_way += part.hours_under_way
        for key, tonnes in part.burnt_t.items():
            whole.burnt_t[key] = whole.burnt_t.get(key, 0.0) + tonnes
        for consumer, trust in part.consumers.items():
            _lower(whole.consumers, consumer, trust)
        for role, kwh in part.energy_kwh.items():
            whole.energy_kwh[role] = whole.energy_kwh.get(role, Amount()) + kwh
        whole.gaps += [gap for gap in part.gaps if gap not in whole.gaps]
        whole.doubts += [doubt for doubt in part.doubts if doubt not in whole.doubts]
    return whole


def sums_between(db: Database, settings: Settings, now: int, moments: Iterable[int]) -> list[Sums]:
    """From each moment to the next, cut also at New Year. Each year is worked out alone, as `status` does it."""
    times = sorted(set(moments))
    found: list[Sums] = []
    for year in range(year_of(times[0]), year_of(times[-1] - 1) + 1):
        first, last = max(times[0], year_start(year)), min(times[-1], year_start(year + 1))
        cuts = [first, *(time for time in times if first < time < last), last]
        found += _sums_of(span_account(db, settings, now, first, last, cuts), cuts)
    return found


def _sums_of(account: Account, cuts: Sequence[int]) -> Iterator[Sums]:
    doubts = list(doubts_of(account))
    for start, end in pairwise(cuts):
        sums = Sums(start, end)
        sums.gaps = [g for g in account.gaps if g.start < end and start < g.end and g.treatment != "measured"]
        sums.doubts = [doubt for doubt in doubts if doubt.overlaps(start, end)]
        places = account.evidence.timeline.within(start, end)
        _add_sailing(sums, account, places)
        _add_meters(sums, account, places)
        yield sums


def _add_sailing(sums: Sums, account: Account, places: range) -> None:
    doubts = [doubt for doubt in sums.doubts if doubt.quantity is Doubted.DISTANCE]
    for i in places:
        piece = account.slices[i - account.inside.start]
        trust = _trust(
            [account.evidence.sailing.qualities[i]], any(d.overlaps(piece.start, piece.end) for d in doubts)
        )
        sums.distance_nm += Amount(piece.distance_nm, trust)
        if piece.hours_under_way:
            sums.under_way_nm += Amount(piece.distance_nm, trust)
        if PeriodKind.PORT in piece.periods or (piece.hours_under_way and not piece.under_way_estimated):
            trust = Trust.MEASURED  # its periods give the hours, whatever the track lacks
        elif piece.hours_under_way and trust is Trust.MISSING:
            trust = Trust.ESTIMATED  # they were entered
        sums.hours_under_way += Amount(piece.hours_under_way, trust)
        for key, tonnes in piece.burnt_t.items():
            sums.burnt_t[key] = sums.burnt_t.get(key, 0.0) + tonnes


def _add_meters(sums: Sums, account: Account, places: range) -> None:
    evidence, span = account.evidence, slice(places.start, places.stop)

    def is_doubted(quantity: Doubted, own: set[str]) -> bool:
        doubts = (doubt for doubt in sums.doubts if doubt.quantity is quantity and not doubt.is_of_unseen)
        return any(doubt.meter in (None, *own) for doubt in doubts)

    if any(doubt.quantity is Doubted.FUEL for doubt in sums.doubts):
        sums.consumers[None] = Trust.DOUBTED

    for feed in (feed for feed in evidence.feeds if any(feed.qualities[span])):
        feeds = [feed, *(lower for lower, _, _ in feed.downstream)]
        own = {counter.meter.name for some in feeds for counter in some.counters}
        _lower(sums.consumers, feed.role, _trust(feed.qualities[span], is_doubted(Doubted.FUEL, own)))
    for counter in evidence.counters:
        meter = counter.meter
        if not meter.burns_fuel and any(counter.qualities[span]):
            trust = _trust(
                counter.qualities[span], is_doubted(Doubted.ENERGY, {meter.name, *(meter.minus or ())})
            )
            kwh = Amount(sum(max(0.0, amount) for amount in counter.amounts[span]), trust)
            sums.energy_kwh[meter.role] = sums.energy_kwh.get(meter.role, Amount()) + kwh


def _trust(qualities: Iterable[int], is_doubted: bool) -> Trust:
    trust = _TRUST.get(Quality(max(qualities)), Trust.MEASURED)
    return max(trust, Trust.DOUBTED) if is_doubted else trust


def _lower(trusts: dict[_K, Trust], key: _K, trust: Trust) -> None:
    trusts[key] = max(trusts.get(key, trust), trust)
