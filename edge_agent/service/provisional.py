"""What the store remembers about its clock: the runs whose time nothing has confirmed, and the PC's error."""

from contextlib import suppress

from pydantic import BaseModel, ValidationError
from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.logbook.redating import redate
from edge_agent.store.tables import counters, entries, meta, misdated
from edge_agent.times import DAY, HOUR, MINUTE, as_datetime, duration

_KEY, _PC_ERROR = "provisional", "pc error"
_MOST_RUNS = 50


class Run(BaseModel):
    """One run of the service whose time is not confirmed."""

    floor: int  # the newest record before it
    began: int
    seq: int  # the log's length at its start
    start: int  # its live rows lie from here on
    keys: list[str] = []  # of the redating that holds its earlier rows
    pc_ahead: int = 0  # of its time
    by_gps: bool = False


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

    def with_new_run(self, db: Database, began: int, pc_ahead: int, by_gps: bool) -> "Provisional":
        newest = counters.newest_record(db)
        run = Run(
            floor=newest,
            began=max(began, newest),
            seq=entries.head(db)[0],
            start=newest + 1,
            pc_ahead=pc_ahead,
            by_gps=by_gps,
        )
        return Provisional(runs=[*self.runs[1 - _MOST_RUNS :], run])

    def shifted(
        self, db: Database, settings: Settings, now: int, seconds: int, why: str, by_gps: bool
    ) -> tuple["Provisional", list[str]]:
        """Move the last run by `seconds`, and with it the runs before that took their time from the same clock."""
        place = self._first_to_move(seconds)
        first, keys = self.runs[place], [key for run in self.runs[place:] for key in run.keys]
        reason = (
            f"The log's time was {duration(abs(seconds))} {'behind' if seconds > 0 else 'ahead of'} {why}."
        )
        knots = [(first.began, first.began + seconds)]
        item, notes = redate(db, settings, now, misdated.AUTHOR, reason, first.start, knots, keys, first.seq)
        moved = {
            "began": first.began + seconds,
            "keys": [item.key],
            "start": max(first.floor, counters.newest_record(db)) + 1,
            "pc_ahead": self.runs[-1].pc_ahead - seconds,
            "by_gps": by_gps,
        }
        return Provisional(runs=[*self.runs[:place], first.model_copy(update=moved)]), notes

    def error_of_last(self, newest: int, now: int, pc_ahead: int, by_gps: bool) -> tuple[int, bool] | None:
        """By how much the last run's time was ahead, as a new start shows it, and whether that is a guess.

        The PC's clock links the two runs, unless it was set between them.
        """
        last = self.runs[-1]
        by_pc, least = pc_ahead - last.pc_ahead, newest - now
        first = self.runs[self._first_to_move(max(least, abs(by_pc)))]
        most = first.began - first.floor - 1
        if least > MINUTE:  # it lies in the future
            if least <= by_pc <= most:
                return by_pc, False
            # With nothing before it, only the GPS can say that a whole store is in the future.
            guess = _likely_error(newest, least, most) if last.floor or by_gps else None
            return (guess, True) if guess else None
        is_same_clock = by_gps and not last.by_gps and 0 <= by_pc - least < abs(by_pc) and by_pc <= most
        return (by_pc, False) if is_same_clock and abs(by_pc) > MINUTE else None

    def _first_to_move(self, seconds: int) -> int:
        place = len(self.runs) - 1
        while place and _share_a_clock(self.runs[place - 1], self.runs[place], seconds):
            place -= 1
        return place


def _share_a_clock(before: Run, after: Run, seconds: int) -> bool:
    """Not if the break between them could hold the whole error, nor if the earlier had GPS time and the later none."""
    is_alike = before.by_gps == after.by_gps and abs(before.pc_ahead - after.pc_ahead) <= 15 * MINUTE
    return is_alike and after.began - after.floor < abs(seconds)


def _likely_error(newest: int, least: int, most: int) -> int | None:
    """A clock that is wrong is mostly so by whole years, days or half hours. Else the run is put just before now."""
    end, years = as_datetime(newest), round(least / (365.25 * DAY))
    by_years = [years * 365 * DAY]
    with suppress(ValueError):
        by_years.append(newest - int(end.replace(year=end.year - years).timestamp()))
    step = HOUR // 2 if least < 14 * HOUR else DAY
    guesses = [
        *sorted(guess for guess in by_years if 0 <= guess - least < 30 * DAY),
        -(-least // step) * step,
        least,
    ]
    return next((guess for guess in guesses if guess <= most), None)


def pc_error(db: Database) -> float:
    """By how much the PC's clock was ahead of GPS time, when that was last known."""
    return float(meta.get(db, _PC_ERROR) or 0)


def note_pc_error(db: Database, seconds: float) -> None:
    meta.put(db, _PC_ERROR, str(round(seconds)))
