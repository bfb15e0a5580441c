"""The Python API: what the commands do, for scripts. Import its names from `edge_agent`. See docs/api.md."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from edge_agent.cli.common import Present, present
from edge_agent.config import settings as settings_file
from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError, InputError
from edge_agent.ledger.account import Account, year_account
from edge_agent.ledger.status import status_json
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import (
    ENTRY_TYPES,
    Attachment,
    Edge,
    Entry,
    HandReading,
    Mark,
    Replacement,
    SpanEntry,
    make,
)
from edge_agent.reports import folder, verification
from edge_agent.rules import formula
from edge_agent.rules.formula import Result
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import ImpossibleTotals, Totals
from edge_agent.service.maintenance import mirror_entries
from edge_agent.store.database import Store
from edge_agent.store.tables.counters import newest_record
from edge_agent.times import parse_time

__all__ = [
    "Account",
    "AgentError",
    "InputError",
    "Result",
    "Settings",
    "ShipStore",
    "Totals",
    "calculate",
    "load_settings",
    "open_store",
    "status_json",
    "verify_report",
]

_log = logging.getLogger(__name__)

FilePath = str | PathLike[str]
Moment = str | datetime | int  # ISO 8601 text, a datetime with a time zone, or POSIX seconds


def load_settings(path: FilePath) -> Settings:
    """Read and check a ship.toml."""
    return settings_file.load_settings(Path(path))


def open_store(settings: Settings, *, clock: Callable[[], float] | None = None) -> "ShipStore":
    """Open the store that `settings` names. If there is none yet, the first entry creates it.

    `clock` gives the present in POSIX seconds. By default the present is the service's time, which the GPS
    corrects, or else the PC's.
    """
    return ShipStore(settings, clock)


class ShipStore:
    """A ship's store together with its settings. `open_store` makes one.

    Each call is one transaction. Nothing stays open between calls, so there is nothing to close, and the
    service may run meanwhile.
    """

    def __init__(self, settings: Settings, clock: Callable[[], float] | None = None) -> None:
        self.settings = settings
        self._store = Store(settings.store.path)
        self._clock = clock

    def enter(self, kind: str, /, *, by: str, time: Moment, **fields: Any) -> int:
        """Make an entry in the name of `by`, and return its number once it is on disk.

        `kind` is a kind of entry, such as "mark" or "delivery", and `fields` are that kind's fields.
        """
        entry = _entry(kind, time, fields)
        with self._logbook(by) as book:
            return book.record(entry).id

    def enter_period(self, period: str, /, *, by: str, start: Moment, end: Moment, **fields: Any) -> int:
        """Enter both marks of a period that is over, and return the number of the first.

        The period may lie before others that are on record. `fields`, such as `remark`, go to its start.
        """
        first = _entry(Mark.kind, _seconds(start, "start"), fields | {"period": period, "edge": Edge.START})
        last = make(Mark, time=_seconds(end, "end"), period=period, edge=Edge.END)
        assert isinstance(first, Mark)
        with self._logbook(by) as book:
            return book.record_period(first, last).start.id

    def year_account(self, year: int | None = None) -> Account:
        """Work out a calendar year, by default the present one, as far as it has run."""
        now = self._present().now
        with self._store.reading() as db:
            return year_account(db, self.settings, now, year)

    def write_report(self, year: int, out: FilePath, *, replace: bool = False) -> folder.Written:
        """Write the year-end files into the folder `out`, or into one file if its name ends in .zip."""
        path = Path(out)
        as_zip = path.suffix.lower() == ".zip"
        now = self._present().now
        return folder.write_report(
            self._store, self.settings, now, year, path, replace=replace, as_zip=as_zip
        )

    def _present(self) -> Present:
        return Present(int(self._clock()), None) if self._clock else present(self.settings)

    @contextmanager
    def _logbook(self, author: str) -> Iterator[Logbook]:
        """Open the log for one transaction, and afterwards copy the new entries to the backup disk."""
        moment = self._present()
        latest = moment.live.latest if moment.live else None
        with self._store.writing() as db:
            yield Logbook(db, self.settings, max(moment.now, newest_record(db)), author, latest=latest)
        if failure := mirror_entries(self.settings, self._store):
            _log.warning("The entry is stored, but not copied to the backup disk. %s", failure)


def calculate(settings: Settings, totals: Totals) -> Result:
    """Work out the corrected CII and the rating of the ship in `settings` from a year's totals."""
    choices = settings.rules.choices(settings.fuels)
    uses = [use.value for use in Use]
    for use in totals.electrical_t:
        _check_known(use, uses, "use of electrical power", "electrical_t")
    for fuel in totals.fuel_t:
        _check_known(fuel, list(choices.carbon_factors), "fuel", "fuel_t")
    totals = replace(totals, electrical_t={Use(use): fuel_t for use, fuel_t in totals.electrical_t.items()})
    try:
        return formula.calculate(settings.ship.for_rules, totals, choices)
    except ImpossibleTotals as error:
        raise InputError(str(error)) from None


def verify_report(path: FilePath) -> verification.Verdict:
    """Check a report's folder or zip, and recompute its CII. The report is sound if `faults` is empty."""
    return verification.verify_report(Path(path))


def _entry(kind: str, time: Moment, fields: dict[str, Any]) -> Entry:
    """Make a checked entry from the arguments of `enter`."""
    if kind == Attachment.kind:
        raise InputError("An attachment needs its file. Use edge-agent log attach.", "kind")
    _check_known(kind, [name for name in ENTRY_TYPES if name != Attachment.kind], "kind of entry", "kind")
    fields = fields | {"time": _seconds(time, "time")}
    if fields.get("end") is not None:
        fields["end"] = _seconds(fields["end"], "end")
    if kind == Mark.kind and fields.get("lat") is not None:
        fields["position_typed"] = True  # or the track's position would replace it
    entry = make(ENTRY_TYPES[kind], **fields)
    if isinstance(entry, HandReading | Replacement | SpanEntry) and not entry.remark:
        raise InputError("remark: the verifier will ask why this was entered. Give the reason.", "remark")
    return entry


def _seconds(moment: Moment, field: str) -> int:
    """Turn any way to give a time into POSIX seconds."""
    if isinstance(moment, datetime):
        if moment.utcoffset() is None:
            raise InputError(f"{field}: {moment} has no time zone. Give it one, such as UTC.", field)
        moment = moment.isoformat()
    return parse_time(moment, field) if isinstance(moment, str) else moment


def _check_known(name: str, known: list[str], what: str, field: str) -> None:
    if name not in known:
        raise InputError(f'{field}: "{name}" is no {what}. Use one of {", ".join(known)}.', field)
