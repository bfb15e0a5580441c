"""Fuel, energy and miles worked out again from a report's evidence and its log, with no store of the ship's."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import sub
from typing import cast

from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.ledger.slices import Consumer
from edge_agent.ledger.sources.corrections import struck_track
from edge_agent.ledger.sources.counters import Counter, measure, read_counters
from edge_agent.ledger.sources.distance import Sailing
from edge_agent.ledger.sources.entries import entries_around
from edge_agent.ledger.sources.fills import Fill, FuelFiller, fill_distance, fill_energy
from edge_agent.ledger.sources.fuel import Feed, read_feeds
from edge_agent.ledger.sources.netting import net_energy
from edge_agent.ledger.timeline import Column, Timeline
from edge_agent.logbook.entries import PeriodKind
from edge_agent.logbook.positions import Track
from edge_agent.reports.basis import ReportData
from edge_agent.reports.evidence import readings
from edge_agent.reports.evidence.edges import NAME as EDGES
from edge_agent.reports.evidence.edges import Edges
from edge_agent.reports.evidence.volumes import Recorder, Temperatures
from edge_agent.reports.tables.table import Malformed
from edge_agent.store.tables.channels import Channel, save_channels
from edge_agent.store.tables.extracts import put_entries
from edge_agent.times import iso, year_of, year_start

Filled = dict[tuple[int, bool], dict[tuple[Consumer, str], float]]


@dataclass(frozen=True)
class Recount:
    """Each column has a figure for each slice of the timeline."""

    timeline: Timeline
    inside: range  # the places of the report's own slices
    channels: list[Channel]
    whole_rates: set[int]  # the channels of the rate meters whose every reading is given
    counters: list[Counter]
    feeds: list[Feed]
    fuel_fills: list[Fill]
    energy_fills: list[Fill]
    volumes: Recorder
    miles: Column
    distance_qualities: bytearray
    distance_fills: list[Fill]


def recount(
    db: Database, basis: ReportData, edges: Edges, readings_csv: bytes, temperatures: Temperatures
) -> Recount:
    """Fill the empty store `db`, and take the steps of `ledger.sources.evidence.gather`. Raises Malformed."""
    summary, inputs, timeline = basis.summary, basis.summary.inputs, edges.timeline
    horizon = max(inputs.horizon or 0, summary.end)
    channels = [Channel(c.id, c.lineage, c.since, c.until, c.meter) for c in inputs.channels]
    as_read = [
        replace(c, meter=given.read_as or c.meter) for c, given in zip(channels, inputs.channels, strict=True)
    ]
    save_channels(db, as_read)
    put_entries(db, basis.rows)
    year = (year_start(year_of(summary.start)), max(summary.end, min(horizon, year_start(summary.year + 1))))
    log, marked, tanks, low, high = entries_around(db, *year, horizon, None)
    if (low, high) != (timeline.cuts[0], timeline.cuts[-1]):
        raise Malformed(f"{EDGES}: should run from {iso(low)} to {iso(high)}, by the entries in audit.csv.")
    whole_rates = readings.load(db, readings_csv, as_read, timeline)

    counters = read_counters(db, channels, log, low, high, horizon)
    measure(db, counters, timeline)
    miles = [max(0.0, nm) for nm in map(sub, edges.track_nm[1:], edges.track_nm)]
    for i in (i for span in struck_track(log) for i in timeline.within(*span)):
        miles[i] = 0.0
    volumes = Recorder(db, temperatures)
    feeds = read_feeds(db, counters, channels, log, timeline, summary.ship.has_boiler is not False, volumes)
    generators = sum(generator.drawn_from is Role.AUXILIARY_ENGINE for generator in inputs.generators)
    filler = FuelFiller(feeds, timeline, miles, generators)
    filler.fill(log, channels, tanks.burns, horizon)
    energy_fills = [
        fill for fills in fill_energy(counters, channels, log, timeline).values() for fill in fills
    ]
    net_energy(counters, channels, timeline)

    stays = [period for period in marked if period.kind is PeriodKind.PORT and not period.dangling]
    in_port = {
        i for p in stays for i in timeline.within(p.start.entry.time, p.end.entry.time if p.end else horizon)
    }
    # Filling needs the miles and their qualities, and no track.
    sailing = Sailing(cast(Track, None), [], [], miles, bytearray(edges.track_qualities))
    distance_fills = fill_distance(sailing, log, timeline, in_port, inputs.track.max_speed_kn, horizon)
    return Recount(
        timeline=timeline,
        inside=timeline.within(summary.start, summary.end),
        channels=channels,
        whole_rates=whole_rates,
        counters=counters,
        feeds=filler.feeds,
        fuel_fills=filler.fills,
        energy_fills=energy_fills,
        volumes=volumes,
        miles=sailing.miles,
        distance_qualities=sailing.qualities,
        distance_fills=distance_fills,
    )


def filled_by_slice(fills: Iterable[Fill]) -> Filled:
    """The tonnes that fills gave, by the slice's place and by whether they are from the tanks."""
    filled: Filled = defaultdict(dict)
    for fill in fills:
        for i, share in fill.shares.items():
            burnt = filled[i, fill.from_tanks]
            for key, tonnes in fill.burnt.items():
                burnt[key] = burnt.get(key, 0.0) + tonnes * share
    return filled


def as_shown(counter: Counter) -> list[float]:
    """Counted on from its first reading, a total is what the display shows, until that wraps or is reset."""
    if not counter.links:
        return []
    return [counter.links[0].run.first * counter.factor + total for total in counter.totals]
