"""The voyages of an account, from one call to the next, and how its CO2 divides between sea, port and anchor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise

from edge_agent.geo.ports import Port
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Severity
from edge_agent.ledger.results.calls import Call, calls_of
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.stays import Stay, StayKind
from edge_agent.ledger.timeline import Quality, shared_seconds
from edge_agent.logbook.entries import KIND_LABELS, VOYAGE_KINDS, PeriodKind
from edge_agent.nav.position import Position
from edge_agent.rules.formula import Result, co2_t
from edge_agent.rules.totals import ByFuel, added
from edge_agent.times import DAY, HOUR

_SHORTEST_VOYAGE_NM = 0.5
_RECENT_SECONDS = 3 * DAY


class Activity(StrEnum):
    SEA = "sea"  # manoeuvring too
    PORT = "port"
    ANCHOR = "anchor"
    UNKNOWN = "unknown"  # neither the track nor a mark tells


ACTIVITY_LABELS = {
    Activity.SEA: "At sea",
    Activity.PORT: "In port",
    Activity.ANCHOR: "At anchor",
    Activity.UNKNOWN: "Not known",
}


@dataclass(frozen=True, slots=True)
class VoyageEnd:
    """A departure or an arrival."""

    time: int
    position: Position | None
    call: Call | None  # None where the record begins or ends at sea
    is_cut: bool = False  # the edge of the year or of the record, and not the true departure or arrival
    is_estimated: bool = False  # the track has a gap here, so the time is not known well

    @property
    def port(self) -> Port | None:
        return self.call.port if self.call else None

    @property
    def label(self) -> str:
        if self.call is None:
            return "At sea"
        return self.port.name if self.port else "Port with no name" if self.call.is_in_port else "Offshore"


@dataclass(frozen=True)
class Voyage:
    """The part of a voyage that lies in the account. `arrival` is None while she is on it."""

    departure: VoyageEnd
    arrival: VoyageEnd | None
    slices: Sequence[Slice]
    result: Result  # by the year's rules; it is no rating
    stops: Sequence[Stay]  # at anchor, or still at the berth outside a marked port stay
    is_in_doubt: bool  # a blocking finding touches it
    stay: Sequence[Slice]  # the call that follows it

    @property
    def end(self) -> int:
        return self.slices[-1].end

    @property
    def hours(self) -> float:
        return (self.end - self.departure.time) / HOUR

    @property
    def distance_nm(self) -> float:
        return sum(piece.distance_nm for piece in self.slices)

    @property
    def fuel_t(self) -> ByFuel:
        return added(piece.fuel_t for piece in self.slices)

    @cached_property
    def quality(self) -> Quality:
        return max(max(piece.fuel_quality, piece.distance_quality) for piece in self.slices)

    @property
    def is_complete(self) -> bool:
        return self.quality < Quality.MISSING

    @property
    def warnings(self) -> list[str]:
        """A word or two for each thing that limits its figures."""
        ends = [end for end in (self.departure, self.arrival) if end]
        limits = {
            "incomplete": not self.is_complete,
            "in doubt": self.is_in_doubt,
            "partly estimated": self.quality is Quality.ESTIMATED,
            "a part of the voyage": any(end.is_cut for end in ends),
        }
        return [words for words, holds in limits.items() if holds]

    @property
    def corrections(self) -> dict[str, ByFuel]:
        """The fuel of each correction that it earns, by the correction's name. The weight is not applied."""
        applied = self.result.deductions
        kinds = {kind for piece in self.slices if piece.in_voyage_period for kind in piece.periods}
        voyage = ", ".join(KIND_LABELS[kind] for kind in sorted(kinds & VOYAGE_KINDS))
        earned = {
            voyage or "Voyage adjustment": applied.voyage_t,
            "STS" if applied.tanker_kind == "sts" else "Shuttle tanker": applied.tanker_t,
            "Electrical power": applied.electrical_t,
            "Boiler": applied.boiler_t,
            "Cargo pumps": applied.others_t,
        }
        return {name: fuel_t for name, fuel_t in earned.items() if any(fuel_t.values())}

    @property
    def anchorages(self) -> list[Stay]:
        return [stay for stay in self.stops if stay.kind is StayKind.ANCHOR]

    @property
    def anchor_hours(self) -> float:
        return self._hours_in(self.anchorages)

    def _hours_in(self, stays: Sequence[Stay]) -> float:
        return shared_seconds((self.departure.time, self.end), [(s.start, s.end) for s in stays]) / HOUR

    @property
    def stay_fuel_t(self) -> ByFuel | None:
        """None where any of it is missing."""
        is_known = all(piece.fuel_quality < Quality.MISSING for piece in self.stay)
        return added(piece.fuel_t for piece in self.stay) if is_known else None

    @property
    def speed_kn(self) -> float | None:
        """Over ground, without its stops."""
        is_known = all(piece.distance_quality < Quality.MISSING for piece in self.slices)
        hours = self.hours - self._hours_in(self.stops)
        return self.distance_nm / hours if is_known and hours > 0 else None

    @property
    def attained_cii(self) -> float | None:
        return self.result.attained_cii if self.is_complete else None

    @property
    def uncorrected_cii(self) -> float | None:
        return self.result.uncorrected_cii if self.is_complete else None


@dataclass(frozen=True, slots=True)
class ActivityShare:
    activity: Activity
    hours: float
    fuel_t: ByFuel
    co2_t: float  # before any correction


def voyages_of(account: Account) -> list[Voyage]:
    """In order of time. With the calls between them, they hold all the miles of the account but for shifts in port."""
    calls: list[Call | None] = [None, *calls_of(account.evidence), None]
    return [voyage for before, after in pairwise(calls) if (voyage := _voyage(account, before, after))]


def _voyage(account: Account, before: Call | None, after: Call | None) -> Voyage | None:
    pieces = _slices(account, before.end if before else account.start, after.start if after else account.end)
    known = [i for i, piece in enumerate(pieces) if piece.distance_quality < Quality.MISSING]
    # Where the record begins or ends at sea, so does the voyage. A receiver that has just failed does not end it.
    is_on_it = account.is_running and not (after and after.start <= account.end)
    if known:
        is_on_it = is_on_it and account.end - pieces[known[-1]].end <= _RECENT_SECONDS
        pieces = pieces[0 if before else known[0] : len(pieces) if after or is_on_it else known[-1] + 1]
    is_unseen = bool(before and after and len(known) < len(pieces))
    if not (before or after or account.evidence.sailing.track.joined.kept):
        return None  # noon reports do not tell where one voyage ends
    if not is_unseen and sum(piece.distance_nm for piece in pieces) < _SHORTEST_VOYAGE_NM:
        return None
    start, end = pieces[0].start, pieces[-1].end
    return Voyage(
        departure=_end(account, start, before, not before or before.end != start),
        arrival=None if is_on_it else _end(account, end, after, not after or after.start != end),
        slices=pieces,
        result=account.result_of(pieces),
        stops=[stay for stay in account.evidence.stays if stay.start < end and start < stay.end],
        is_in_doubt=any(
            f.severity is Severity.BLOCKING
            and f.stake
            and (f.start or start) < end
            and start < (f.end or end)
            for f in account.findings
        ),
        stay=_slices(account, after.start, after.end) if after and after.start == end else (),
    )


def _slices(account: Account, start: int, end: int) -> Sequence[Slice]:
    part = account.evidence.timeline.within(max(start, account.start), min(end, account.end))
    first = account.inside.start
    return account.slices[part.start - first : part.stop - first] if part else ()


def _end(account: Account, time: int, call: Call | None, is_cut: bool) -> VoyageEnd:
    position = account.evidence.positions.get(time)
    if call is None or is_cut:
        return VoyageEnd(time, position, call, True)
    stay = call.stays[0 if time == call.start else -1]
    beside = account.evidence.timeline.touching(time - 1, time + 1)
    is_estimated = not stay.is_marked and any(
        account.evidence.sailing.qualities[i] > Quality.MEASURED for i in beside
    )
    return VoyageEnd(time, position or stay.position, call, False, is_estimated)


def activities(account: Account) -> Iterator[tuple[Slice, Activity]]:
    """What the ship was doing in each slice."""
    evidence = account.evidence
    within = evidence.timeline.within
    stays = {
        i: Activity.PORT
        for call in calls_of(evidence)
        if call.is_in_port
        for i in within(call.start, call.end)
    }
    stays |= {i: Activity(stay.kind.value) for stay in evidence.stays for i in within(stay.start, stay.end)}
    entered = {i for fill in evidence.distance_fills for i, share in fill.shares.items() if share}
    for i, piece in zip(account.inside, account.slices, strict=True):
        is_tracked = piece.distance_quality < Quality.MISSING and i not in entered
        if i in stays:
            yield piece, stays[i]
        elif (
            is_tracked
            or PeriodKind.SEA_PASSAGE in piece.periods
            or piece.hours_under_way > 0.95 * piece.hours
        ):
            yield piece, Activity.SEA
        else:
            yield piece, Activity.PORT if PeriodKind.SHORE_POWER in piece.periods else Activity.UNKNOWN


def split_by_activity(account: Account) -> list[ActivityShare]:
    """Sea, port and anchor, and the rest if anything was burnt in it. They add up to the account's fuel."""
    groups: dict[Activity, list[Slice]] = {activity: [] for activity in Activity}
    for piece, activity in activities(account):
        groups[activity].append(piece)
    shares = []
    for activity, pieces in groups.items():
        fuel_t = added(piece.fuel_t for piece in pieces)
        if fuel_t or activity is not Activity.UNKNOWN:
            tonnes = co2_t(fuel_t, account.result.choices.carbon_factors)
            shares.append(ActivityShare(activity, sum(piece.hours for piece in pieces), fuel_t, tonnes))
    return shares
