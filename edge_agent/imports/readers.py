"""What each kind of table needs in order to be found in a file, read and stored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.imports import entries, memory
from edge_agent.imports.job import ImportJob, ImportSummary
from edge_agent.imports.kinds import readings, track
from edge_agent.imports.kinds.bunkers import Deliveries, Soundings
from edge_agent.imports.kinds.meter_columns import KnownMeters
from edge_agent.imports.kinds.noon import Noon
from edge_agent.imports.kinds.periods import Periods
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.fuel_names import simplified, told_densities, told_fuels
from edge_agent.imports.parsing.fuels import FuelFacts, Fuels
from edge_agent.imports.parsing.search import LayOut
from edge_agent.imports.parsing.table import InputTable
from edge_agent.logbook.entries import Delivery, Figures
from edge_agent.logbook.log import entries_of
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.store.tables import configs


@dataclass(frozen=True)
class TableReader:
    lay_out: LayOut
    store: Callable[[ImportJob, InputTable], ImportSummary]
    max_rows: int
    own_words: Sequence[str]  # the ship's names that the table may hold, which give away a code page
    fuels: Fuels | None = None


def reader_for(db: Database, kind: str, settings: Settings, now: int, options: Options) -> TableReader:
    """`kind` is one of TABLE_KINDS. Raises InputError where the options name no fuel of this ship."""
    if kind == "readings":
        meters = KnownMeters(configs.read_setup(db, settings, now).channels)
        store = partial(readings.import_readings, meters=meters)
        return TableReader(meters.lay_out, store, readings.MAX_READINGS, meters.names)
    if kind == "track":
        return TableReader(
            track.lay_out, track.import_track, track.MAX_POINTS, [g.name for g in settings.receivers]
        )
    fuels = Fuels(settings, _fuel_facts(db, settings, options))
    reader: Periods | Deliveries | Soundings | Noon
    if kind == "noon":
        starts = {item.entry.end: item.entry.time for item in entries_of(db, Figures)}
        reader = Noon(settings, options.gaps, starts, fuels, options)
    elif kind == "periods":
        reader = Periods(settings)
    else:
        reader = (Deliveries if kind == "deliveries" else Soundings)(settings, fuels, options.ship)
    return TableReader(
        reader.lay_out,
        lambda job, table: entries.import_entries(job, table, *reader.read(table)),
        entries.MAX_ROWS,
        [fuel.name for fuel in settings.fuels],
        fuels,
    )


def _fuel_facts(db: Database, settings: Settings, options: Options) -> FuelFacts:
    own = [fuel.name for fuel in settings.fuels]
    names = {name: fuel for name, fuel in memory.trade_names(db).items() if fuel in (*CARBON_FACTORS, *own)}
    names |= told_fuels(options, own)
    notes: dict[str, set[str]] = {}
    for item in entries_of(db, Delivery):
        if item.entry.number:
            notes.setdefault(simplified(item.entry.number), set()).add(item.entry.fuel)
    return FuelFacts(names, notes, told_densities(options, own, names))
