"""A tanker's discharges and cargo heating as her meters show them. They earn nothing until a person marks them."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.spells import Flow
from edge_agent.ledger.sources.stays import StayClues
from edge_agent.ledger.timeline import Quality, Span, Timeline, inside, merged, outside, shared_seconds
from edge_agent.logbook.entries import PeriodKind
from edge_agent.times import HOUR

_LEAST_PER_HOUR = {Role.DISCHARGE_PUMP: 30.0, Role.CARGO_PUMP_ENGINE: 0.01}  # kW, and t/h
_SHORTEST_SECONDS = {PeriodKind.DISCHARGE: 2 * HOUR, PeriodKind.CARGO_HEATING: 6 * HOUR}
_PAUSE_SECONDS = 3 * HOUR  # a shorter stop does not end the work
_USUAL_SHARE = 0.25  # of the time, the boiler burns no more than it needs for the ship herself
# The boiler's rate from which it works for the cargo: so many times the usual, and so many t/h more.
_HEATING, _STEAM_PUMPS = (1.3, 0.04), (3.0, 0.4)


@dataclass(frozen=True, slots=True)
class CargoWork:
    kind: PeriodKind
    start: int
    end: int


def find_cargo_work(
    db: Database, clues: StayClues, counters: Sequence[Counter], timeline: Timeline, runs: Sequence[Span]
) -> list[CargoWork]:
    """The spells that are over, and that share no time with a marked period of their kind."""
    ship = clues.settings.ship.for_rules
    if not ship.is_tanker or ship.shuttle_tanker or not timeline.size or not clues.track.joined.kept:
        return []
    whole = (timeline.cuts[0], timeline.cuts[-1])
    at_rest = outside(*whole, runs)
    discharges, heatings = clues.spans[PeriodKind.DISCHARGE], clues.spans[PeriodKind.CARGO_HEATING]
    unmarked_rests = [rest for rest in at_rest if not shared_seconds(rest, discharges)]
    pumping: list[Span] = []
    for role, least in _LEAST_PER_HOUR.items():
        pumping += Flow(db, [c for c in counters if c.meter.role is role]).spells(unmarked_rests, least)
    boiler = _Boiler(db, counters, timeline)
    if ship.steam_cargo_pumps:
        pumping += boiler.spells(at_rest, unmarked_rests, _STEAM_PUMPS)
    pumping = [spell for spell in _whole_spells(pumping) if _has_cargo(clues, spell[0] - HOUR, spell[0])]
    heating: list[Span] = []
    for state in (runs, at_rest):  # at sea the exhaust gas may give all the steam that the ship needs
        unmarked = [part for span in state for part in outside(*span, [*pumping, *discharges, *heatings])]
        heating += boiler.spells(state, [s for s in unmarked if _has_cargo(clues, *s)], _HEATING)
    found = {PeriodKind.DISCHARGE: pumping, PeriodKind.CARGO_HEATING: _whole_spells(heating)}
    return [
        CargoWork(kind, start, end)
        for kind, spells in found.items()
        for start, end in spells
        if end - start >= _SHORTEST_SECONDS[kind] and not _PAUSE_SECONDS > whole[1] - end >= 0
        if not shared_seconds((start, end), clues.spans[kind]) and _has_cargo(clues, start - HOUR, end)
    ]


class _Boiler:
    """The boiler's rate in each slice, which tells where a closer look is worth its cost."""

    def __init__(self, db: Database, counters: Sequence[Counter], timeline: Timeline) -> None:
        self._flow, self._timeline = Flow(db, [c for c in counters if c.meter.role is Role.BOILER]), timeline
        self._rates: dict[int, float] = {}
        for counter in self._flow.counters:
            sign = -1 if counter.meter.returns_to else 1
            for i, seconds in enumerate(timeline.seconds):
                if Quality.NOT_FITTED < counter.qualities[i] < Quality.MISSING:
                    self._rates[i] = self._rates.get(i, 0.0) + sign * counter.amounts[i] * HOUR / seconds

    def spells(self, state: Sequence[Span], within: Sequence[Span], above: tuple[float, float]) -> list[Span]:
        """The parts of `within` in which it burnt clearly more than is usual in the spans of `state`."""
        timeline, usual = self._timeline, self._usual(state)
        least = max(above[0] * usual, usual + above[1])
        # A slice's mean is diluted where the work fills only a part of it.
        raised = merged(
            (timeline.cuts[max(0, i - 1)], timeline.cuts[min(timeline.size, i + 2)])
            for i, rate in self._rates.items()
            if rate >= (usual + least) / 2
            and shared_seconds((timeline.cuts[i], timeline.cuts[i + 1]), within)
        )
        return self._flow.spells([p for s in within for p in inside(*s, raised)], least)

    def _usual(self, state: Sequence[Span]) -> float:
        timeline = self._timeline
        known = sorted(
            (self._rates[i], i) for span in state for i in timeline.within(*span) if i in self._rates
        )
        left = _USUAL_SHARE * sum(timeline.seconds[i] for _, i in known)
        for rate, i in known:
            if (left := left - timeline.seconds[i]) <= 0:
                return max(0.0, rate)
        return 0.0


def _whole_spells(spells: Sequence[Span]) -> list[Span]:
    return [
        (start, end - _PAUSE_SECONDS) for start, end in merged((a, b + _PAUSE_SECONDS) for a, b in spells)
    ]


def _has_cargo(clues: StayClues, start: int, end: int) -> bool:
    """False only where the log says that she was in ballast all that time."""
    first, last = (bisect_right(clues.cargoes, time, key=lambda cargo: cargo.time) for time in (start, end))
    return first == 0 or any(cargo.tonnes for cargo in clues.cargoes[first - 1 : last])
