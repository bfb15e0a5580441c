"""The ship's routine, which needs no mark: her passages, her stays, and her time on shore power."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.distance import Sailing
from edge_agent.ledger.sources.entries import marked_spans
from edge_agent.ledger.sources.passages import find_passages
from edge_agent.ledger.sources.rests import find_lulls, find_rests
from edge_agent.ledger.sources.shore_power import metered_shore_power
from edge_agent.ledger.sources.stays import Stay, StayClues, StayKind, find_stays
from edge_agent.ledger.timeline import Span, merged, outside, shared_seconds
from edge_agent.logbook.entries import Cargo, PeriodKind
from edge_agent.logbook.log import Log, Trial, entries_of
from edge_agent.logbook.periods import Marked
from edge_agent.logbook.places import PlaceChoice


@dataclass(frozen=True)
class Routine:
    unmarked_runs: list[Span]
    passages: list[Span]  # within those
    shore_power: list[Span]  # that nobody marked
    stays: list[Stay]
    clues: StayClues


def find_routine(
    db: Database,
    settings: Settings,
    log: Log,
    marked: Sequence[Marked],
    sailing: Sailing,
    counters: Sequence[Counter],
    span: Span,
    horizon: int,
    trial: Trial | None,
) -> Routine:
    track = sailing.track
    spans, lulls = marked_spans(marked, horizon), find_lulls(track, log)
    unmarked = [run for run in sailing.runs if not shared_seconds(run, spans[PeriodKind.SEA_PASSAGE])]
    in_span = [run for run in unmarked if span[0] < run[1] and run[0] < span[1]]
    marked_routine = merged([*spans[PeriodKind.SEA_PASSAGE], *spans[PeriodKind.PORT]])

    sailed = [part for run in sailing.runs for part in outside(*run, lulls)]
    ashore = metered_shore_power(db, settings, counters, span, sailed, spans[PeriodKind.SHORE_POWER])
    spans[PeriodKind.SHORE_POWER] = merged([*spans[PeriodKind.SHORE_POWER], *ashore])
    every_year = Log(entries_of(db, PlaceChoice))
    choices = [item.entry for item in (trial.applied_to(every_year) if trial else every_year).of(PlaceChoice)]
    cargoes = [item.entry for item in log.of(Cargo)]
    clues = StayClues(settings, track, spans, marked, choices, cargoes, find_rests(track, lulls, horizon))
    stays = find_stays(clues)
    # No cable reaches a ship that swings at anchor, whatever its meter says.
    anchored = [(stay.start, stay.end) for stay in stays if stay.kind is StayKind.ANCHOR]
    return Routine(
        unmarked_runs=unmarked,
        passages=find_passages(db, track, in_span, lulls, marked_routine),
        shore_power=[part for spell in ashore for part in outside(*spell, anchored)],
        stays=stays,
        clues=clues,
    )
