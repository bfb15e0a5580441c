"""A simulated ship's past, put into a store by the same code that takes live data."""

from collections.abc import Collection, Iterable
from itertools import chain

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.logbook.attachments import attach
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import ENTRY_TYPES, Edge, Mark, PeriodKind, make
from edge_agent.logbook.log import entries_of
from edge_agent.nav.recording import points_from
from edge_agent.store.database import Store
from edge_agent.store.tables import configs, readings, track
from edge_agent.store.tables.batches import LIVE
from edge_agent.times import DAY, MINUTE
from simulators.deck_log import Note
from simulators.ice_chart import charts_for
from simulators.records import FIX_S, READING_S, Records
from simulators.voyage import Voyage

MASTER = "Master"
_UNVERIFIED_SECONDS = 10 * DAY


def load_history(
    settings: Settings,
    voyage: Voyage,
    start: int,
    end: int,
    unmarked: Collection[str] = (),
    *,
    goes_live: bool = False,
) -> None:
    """The master has verified all but the last ten days. Nobody marks the kinds of period in `unmarked`.

    With `goes_live`, the last half hour or more has a reading each minute, and a fix stands at `end`. Live data
    then follow with no gap, and the present rates are known at once.
    """
    sparse_until = start + ((end - start) // READING_S - 1) * READING_S if goes_live else end
    taken = chain(
        voyage.readings(start, sparse_until, READING_S),
        (row for row in voyage.readings(sparse_until, end, MINUTE) if row[0] > sparse_until),
    )
    fixes = list(voyage.fixes(start, end, FIX_S))
    if goes_live and fixes[-1][0] < end:
        fixes += voyage.fixes(end, end, FIX_S)
    notes = [note for note in voyage.deck_log(start, end) if note.fields.get("period") not in unmarked]
    _load(settings, start, taken, fixes, notes, end - _UNVERIFIED_SECONDS)


def attach_ice_charts(settings: Settings, voyage: Voyage, start: int, end: int) -> None:
    """Give each ice period of the history a chart."""
    with Store(settings.store.path).writing() as db:
        starts = {
            m.entry.time: m.id for m in entries_of(db, Mark, PeriodKind.ICE) if m.entry.edge is Edge.START
        }
        for note, name, content in charts_for(voyage.deck_log(start, end)):
            attach(db, Logbook(db, settings, end, note.author), starts[note.time], name, content, note.time)


def found_kinds(settings: Settings) -> list[PeriodKind]:
    """The kinds of period that the ledger finds by itself on this ship."""
    has_meter = any(meter.role is Role.SHORE_POWER for meter in settings.meters)
    return [PeriodKind.SEA_PASSAGE, PeriodKind.PORT, *([PeriodKind.SHORE_POWER] if has_meter else [])]


def load_records(settings: Settings, records: Records) -> None:
    """Records that may hold mishaps. The master has verified every entry, right or wrong."""
    _load(settings, records.start, records.readings(), records.fixes, records.notes, records.end + DAY)


def _load(
    settings: Settings,
    start: int,
    taken: Iterable[tuple[int, str, float, float | None]],
    fixes: Iterable[tuple[int, float, float]],
    notes: Iterable[Note],
    verified_until: int,
) -> None:
    with Store(settings.store.path).writing() as db:
        channels = configs.adopt(db, settings, start)
        numbers = {channel.meter.name: channel.id for channel in channels}
        rows = (readings.Reading(time, numbers[name], value, celsius) for time, name, value, celsius in taken)
        readings.insert(db, channels, rows, LIVE)
        track.insert(db, points_from(fixes, settings.receivers[0].name), LIVE)
        book = Logbook(db, settings, start, MASTER)
        for note in notes:
            entry = make(ENTRY_TYPES[note.kind], time=note.time, **note.fields)
            logged = book.as_author(note.author, entry.until).record(entry)
            if note.time < verified_until:
                book.as_author(MASTER, entry.until).verify(logged.id)
