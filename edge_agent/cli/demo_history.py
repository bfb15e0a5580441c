"""A simulated ship's past, put into a store by the same code that takes live data."""

from edge_agent.config.settings import Settings
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import ENTRY_TYPES, make
from edge_agent.nav.recording import points_from
from edge_agent.store.database import Store
from edge_agent.store.tables import configs, readings, track
from edge_agent.store.tables.batches import LIVE
from edge_agent.times import DAY, MINUTE
from simulators.voyage import Voyage

MASTER = "Master"
_READING_SECONDS = 30 * MINUTE
_FIX_SECONDS = 15 * MINUTE
_UNVERIFIED_SECONDS = 10 * DAY


def load_history(settings: Settings, voyage: Voyage, start: int, end: int) -> None:
    """The master has verified all but the last ten days."""
    with Store(settings.store.path).writing() as db:
        channels = configs.adopt(db, settings, start)
        numbers = {channel.meter.name: channel.id for channel in channels}
        taken = voyage.readings(start, end, _READING_SECONDS)
        rows = (readings.Reading(time, numbers[name], value, celsius) for time, name, value, celsius in taken)
        readings.insert(db, channels, rows, LIVE)
        track.insert(
            db, points_from(voyage.fixes(start, end, _FIX_SECONDS), settings.receivers[0].name), LIVE
        )
        book = Logbook(db, settings, start, MASTER)
        for note in voyage.deck_log(start, end):
            entry = make(ENTRY_TYPES[note.kind], time=note.time, **note.fields)
            logged = book.as_author(note.author, entry.until).record(entry)
            if note.time < end - _UNVERIFIED_SECONDS:
                book.as_author(MASTER, entry.until).verify(logged.id)
