"""Gathering what the store knows of a span onto one timeline, and cutting it into slices."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import add
from typing import TypeVar

from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.ledger.slices import Consumer, Slice
from edge_agent.ledger.sources.cargo_work import CargoWork, find_cargo_work
from edge_agent.ledger.sources.corrections import struck_track
from edge_agent.ledger.sources.counters import Counter, measure, read_counters
from edge_agent.ledger.sources.distance import Sailing, measure_distance, read_sailing
from edge_agent.ledger.sources.entries import entries_around, marked_spans
from edge_agent.ledger.sources.fills import Comparison, Fill, FuelFiller, fill_distance, fill_energy
from edge_agent.ledger.sources.fuel import Feed, read_feeds
from edge_agent.ledger.sources.netting import NETTED_WHOLE_SECONDS, net_energy, netted_counters
from edge_agent.ledger.sources.particulars import Era
from edge_agent.ledger.sources.routine import find_routine
from edge_agent.ledger.sources.stays import (
    Stay,
    berths_in_passages,
)
from edge_agent.ledger.sources.stock import Tanks
from edge_agent.ledger.timeline import Column, Quality, Timeline, merged, shared_seconds
from edge_agent.logbook.entries import EnergyFill, FuelFill, Mark, PeriodKind
from edge_agent.logbook.log import Log, Logged, Trial
from edge_agent.logbook.periods import Marked
from edge_agent.logbook.places import PlaceChoice
from edge_agent.logbook.positions import Track
from edge_agent.nav.position import Position
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.store.tables.configs import Setup, read_setup
from edge_agent.times import DAY, HOUR

_K = TypeVar("_K")
Spans = list[tuple[int, int]]

_WATCHED_ROLES = (Role.MAIN_ENGINE, Role.AUXILIARY_ENGINE, Role.REEFER)
_WATCHED_SECONDS = 2 * HOUR
_QUALITIES = tuple(Quality)
DEFAULT_RECEIVER = "gps"


@dataclass(frozen=True)
class Evidence:
    """Everything that instruments and people said of a span, laid on one timeline.

    The timeline may reach beyond the span that was asked for. An entry or a pair of soundings that straddles
    New Year can only be divided correctly if it is seen whole.
    """

    settings: Settings
    setup: Setup
    horizon: int  # the present
    log: Log
    marked: list[Marked]
    spans: dict[PeriodKind, Spans]  # periods of one kind that touch are one
    unmarked_runs: Spans  # passages that the track shows and nobody marked
    timeline: Timeline
    counters: list[Counter]
    feeds: list[Feed]
    sailing: Sailing
    tanks: Tanks
    fuel_fills: list[Fill]
    distance_fills: list[Fill]
    comparisons: list[Comparison]
    energy_fills: dict[int, list[Fill]] = field(default_factory=dict)  # by the meter's lineage
    eras: Sequence[Era] = ()  # of the particulars; with none, those of `settings` hold throughout
    found_passages: Sequence[tuple[int, int]] = ()  # `unmarked_runs` without the manoeuvring at their ends
    found_shore_power: Sequence[tuple[int, int]] = ()  # by its meter, with no mark; these are in `spans` too
    stays: Sequence[Stay] = ()  # in port and at anchor, marked or found
    overruled_stays: Sequence[Stay] = ()  # at a berth, within a marked sea passage
    places: Sequence[PlaceChoice] = ()  # of all years
    # Where voyages may begin and end. The track cannot be asked once the store is closed.
    positions: Mapping[int, Position | None] = field(default_factory=dict)
    cargo_work: Sequence[CargoWork] = ()  # that the meters show, and nobody marked

    @property
    def particulars(self) -> Sequence[Era]:
        return self.eras or [Era(-MAX_TIME, MAX_TIME, self.settings.ship, self.settings.generators)]


def gather(
    db: Database,
    settings: Settings,
    start: int,
    end: int,
    horizon: int,
    also_cut: Iterable[int] = (),
    trial: Trial | None = None,
    present: Settings | None = None,
) -> Evidence:
    """Read the evidence from `start` to `end`, and fill its gaps from entries and soundings.

    `horizon` is the present. `also_cut` gives further moments at which slices must end. `present` is ship.toml as
    it is now, where `settings` are those that an earlier year keeps.
    """
    setup = read_setup(db, present or settings, horizon)
    log, marked, tanks, low, high = entries_around(db, start, end, horizon, trial)
    spans = marked_spans(marked, horizon)
    counters = read_counters(db, setup.channels, log, low, high, horizon)
    receiver = settings.receivers[0].name if settings.receivers else DEFAULT_RECEIVER
    sailing = read_sailing(Track(db, settings, low, high, struck_track(log)), receiver, horizon)
    routine = find_routine(db, settings, log, marked, sailing, counters, (low, high), horizon, trial)
    spans[PeriodKind.SHORE_POWER] = merged([*spans[PeriodKind.SHORE_POWER], *routine.shore_power])
    also_cut = list(also_cut)

    edges = [*routine.unmarked_runs, *(span for some in spans.values() for span in some)]
    edges += [(counter.start, counter.end) for counter in counters]
    still, also_still = _telling_standstills(counters, sailing.runs, log)
    edges += still
    for counter in netted_counters(counters, setup.channels):
        edges += [
            *counter.standstills,
            *(s for s in counter.long_steps if s[1] - s[0] >= NETTED_WHOLE_SECONDS),
        ]
    holes = [*(hole for counter in counters for hole in counter.holes), *(hole for _, hole in sailing.holes)]
    edges += [(hole.start, hole.end) for hole in holes if hole.quality is not Quality.MEASURED]
    edges += [(i.entry.time, i.entry.until) for i in log.entries if i.entry.cuts_timeline]
    cuts = [*range(low - low % DAY, high, DAY), *(time for edge in edges for time in edge)]
    soft = [*also_cut, *(item.entry.time for item in log.of(Mark)), *(t for span in also_still for t in span)]
    soft += [
        time for span in (*routine.passages, *((s.start, s.end) for s in routine.stays)) for time in span
    ]
    timeline = Timeline(low, high, cuts, soft)

    measure(db, counters, timeline)
    measure_distance(sailing, timeline)
    feeds = read_feeds(db, counters, setup.channels, log, timeline, settings.ship.has_boiler is not False)
    generators = sum(generator.drawn_from is Role.AUXILIARY_ENGINE for generator in settings.generators)
    filler = FuelFiller(feeds, timeline, sailing.miles, generators)
    filler.fill(log, setup.channels, tanks.burns, horizon)
    in_port = {i for span in spans[PeriodKind.PORT] for i in timeline.within(*span)}
    energy_fills = fill_energy(counters, setup.channels, log, timeline)
    net_energy(counters, setup.channels, timeline)
    return Evidence(
        settings=settings,
        setup=setup,
        horizon=horizon,
        log=log,
        marked=marked,
        spans=spans,
        unmarked_runs=routine.unmarked_runs,
        timeline=timeline,
        counters=counters,
        feeds=filler.feeds,
        sailing=sailing,
        tanks=tanks,
        fuel_fills=filler.fills,
        distance_fills=fill_distance(sailing, log, timeline, in_port, settings.track.max_speed_kn, horizon),
        comparisons=filler.comparisons,
        energy_fills=energy_fills,
        found_passages=routine.passages,
        found_shore_power=routine.shore_power,
        stays=routine.stays,
        overruled_stays=list(berths_in_passages(routine.clues)),
        places=routine.clues.choices,
        positions=_voyage_ends(sailing, routine.stays, timeline, also_cut),
        cargo_work=find_cargo_work(db, routine.clues, counters, timeline, sailing.runs),
    )


def _voyage_ends(
    sailing: Sailing, stays: Sequence[Stay], timeline: Timeline, edges: Sequence[int]
) -> dict[int, Position | None]:
    """The position wherever a voyage may begin or end: at a call, a loss of the track, or the account's edge."""
    spans = [(stay.start, stay.end) for stay in stays if stay.is_call]
    spans += [(hole.start, hole.end) for _, hole in sailing.holes if hole.quality is Quality.MISSING]
    times = [*edges, *(time for span in spans for time in span)]
    return {
        time: sailing.track.position(time) for time in times if timeline.cuts[0] <= time <= timeline.cuts[-1]
    }


def _telling_standstills(counters: Sequence[Counter], runs: Spans, log: Log) -> tuple[Spans, Spans]:
    """The standstills at which slices must end: those that an entry may overrule, and those for the checks."""
    entries: list[Logged[FuelFill | EnergyFill]] = [*log.of(FuelFill), *log.of(EnergyFill)]
    entered = merged((item.entry.time, item.entry.end) for item in entries)
    hard: Spans = []
    for_checks: Spans = []
    for counter in counters:
        role = counter.meter.role
        if entered or role in _WATCHED_ROLES:
            for span in counter.standstills:
                if shared_seconds(span, entered) or (
                    role is Role.MAIN_ENGINE and shared_seconds(span, runs) >= HOUR
                ):
                    hard.append(span)
                elif role in _WATCHED_ROLES[1:] and span[1] - span[0] >= _WATCHED_SECONDS:
                    for_checks.append(span)
    return hard, for_checks


def cut_slices(evidence: Evidence) -> list[Slice]:
    """The slices of the whole timeline, with what was sailed, burnt and drawn, and as yet no deduction."""
    timeline, feeds = evidence.timeline, evidence.feeds
    burnt: dict[tuple[Consumer, str], Column] = {}
    by_fuel: dict[str, Column] = {}
    measured = timeline.zeros()
    for feed in feeds:
        for fuel, column in feed.tonnes.items():
            _add(burnt, (feed.role, fuel), column)
            if Quality.ESTIMATED in feed.qualities or Quality.MISSING in feed.qualities:
                column = [t if q == 1 else 0.0 for t, q in zip(column, feed.qualities, strict=True)]
            measured = list(map(add, measured, column))
    for (_, fuel), column in burnt.items():
        _add(by_fuel, fuel, column)
    energy: dict[Role, Column] = {}
    kwh_meters = [counter for counter in evidence.counters if not counter.meter.burns_fuel]
    for counter in kwh_meters:
        _add(energy, counter.meter.role, counter.amounts)
    in_force: dict[int, set[PeriodKind]] = defaultdict(set)
    for kind, spans in evidence.spans.items():
        for span in spans:
            for i in timeline.within(*span):
                in_force[i].add(kind)
    return list(
        map(
            Slice,
            timeline.cuts,
            timeline.cuts[1:],
            [frozenset(in_force.get(i, ())) for i in range(timeline.size)],
            evidence.sailing.miles,
            _worst([evidence.sailing.qualities], timeline),
            _rows(burnt, timeline),
            _rows(by_fuel, timeline),
            _worst([feed.qualities for feed in feeds], timeline),
            measured,
            _rows(energy, timeline),
            _worst([counter.qualities for counter in kwh_meters], timeline),
        )
    )


def _add(columns: dict[_K, Column], key: _K, column: Column) -> None:
    columns[key] = list(map(add, columns[key], column)) if key in columns else column


def _rows(columns: dict[_K, Column], timeline: Timeline) -> list[dict[_K, float]]:
    """Turn columns into one dictionary for each slice, leaving out zeros."""
    rows: list[dict[_K, float]] = [{} for _ in range(timeline.size)]
    for key, column in columns.items():
        for row, figure in zip(rows, column, strict=True):
            if figure > 0:
                row[key] = figure
    return rows


def _worst(qualities: Sequence[bytearray], timeline: Timeline) -> list[Quality]:
    """The worst quality of each slice among several sources."""
    distinct = {bytes(some) for some in qualities}
    none = bytes(timeline.size)
    return [_QUALITIES[quality] for quality in map(max, none, none, *distinct)]
