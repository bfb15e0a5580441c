"""What the store remembers about its clock: the live data whose time nothing has confirmed, and the PC's error."""

from contextlib import suppress

from pydantic import BaseModel, ValidationError
from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.logbook.redating import redate
from edge_agent.store.tables import counters, entries, meta, misdated
from edge_agent.times import DAY, HOUR, as_datetime, duration

_KEY, _PC_ERROR = "provisional", "pc error"
_MOST_RUNS = 50


class Run(BaseModel):
    """One run of the service whose time is not confirmed."""

    floor: int  # the newest record before it
    began: int
    seq: int  # the log's length at its start
    keys: list[str] = []  # of the redating that holds its earlier rows
    start: int  # its live rows lie from here on


class Provisional(BaseModel):
    """The last runs, as far back as none was confirmed."""

    runs: list[Run] = []

    @classmethod
    def read(cls, db: Database) -> "Provisional":
        with suppress(ValidationError):
            return cls.model_validate_json(meta.get(db, _KEY) or "{}")
        return cls()

    def save(self, db: Database) -> None:
        meta.put(db, _KEY, self.model_dump_json())

    def with_new_run(self, db: Database, began: int) -> "Provisional":
        newest = counters.newest_record(db)
        run = Run(floor=newest, began=max(began, newest), seq=entries.head(db)[0], start=newest + 1)
        return Provisional(runs=[*self.runs[1 - _MOST_RUNS :], run])

    def shifted(
        self, db: Database, settings: Settings, now: int, seconds: int, why: str
    ) -> tuple["Provisional", list[str]]:
        """Move the last run by `seconds`. Earlier ones move too, unless the break between them can hold the error."""
        place = len(self.runs) - 1
        while place and self.runs[place].began - self.runs[place].floor < abs(seconds):
            place -= 1
        first, keys = self.runs[place], [key for run in self.runs[place:] for key in run.keys]
        reason = (
            f"The log's time was {duration(abs(seconds))} {'behind' if seconds > 0 else 'ahead of'} {why}."
        )
        knots = [(first.began, first.began + seconds)]
        item, notes = redate(db, settings, now, misdated.AUTHOR, reason, first.start, knots, keys, first.seq)
        start = max(first.floor, counters.newest_record(db)) + 1
        run = Run(floor=first.floor, began=first.began + seconds, seq=first.seq, keys=[item.key], start=start)
        return Provisional(runs=[*self.runs[:place], run]), notes


def likely_error(began: int, newest: int, floor: int, now: int) -> int | None:
    """How far ahead an earlier run was, which nothing ever corrected. None if it does not fit before `now`.

    A clock that is wrong is mostly so by whole years, days or half hours. Else the run is put just before now.
    """
    least, most = newest - now, began - floor - 1
    end, years = as_datetime(newest), round(least / (365.25 * DAY))
    guesses = [years * 365 * DAY]
    with suppress(ValueError):
        guesses.append(newest - int(end.replace(year=end.year - years).timestamp()))
    guesses = [min(guess for guess in [*guesses, 2**62] if guess >= least)] if years else []
    guesses = [guess for guess in guesses if guess - least < 30 * DAY]
    step = HOUR // 2 if least < 14 * HOUR else DAY
    return next((guess for guess in (*guesses, -(-least // step) * step, least) if guess <= most), None)


def pc_error(db: Database) -> float:
    """By how much the PC's clock was ahead of GPS time, when that was last known."""
    return float(meta.get(db, _PC_ERROR) or 0)


def note_pc_error(db: Database, seconds: float) -> None:
    meta.put(db, _PC_ERROR, str(round(seconds)))
