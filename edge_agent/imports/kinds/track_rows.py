"""The rows of a table of positions: which of them are this ship's track, and in what order.

Loggers, research vessels and AIS services write such tables. Rows with no position are usual in them.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import groupby, pairwise
from operator import itemgetter

from edge_agent.errors import InputError
from edge_agent.imports.parsing.faults import pasted, printable, quoted
from edge_agent.imports.parsing.headers import ColumnType, Header, TableColumn, plain
from edge_agent.imports.parsing.positions import PositionReader, take_position
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.imports.parsing.time_parts import take_time_parts
from edge_agent.nav.coarse import Place, grid_of, thinned
from edge_agent.nav.position import Position, chord_nm, format_position
from edge_agent.nav.sentences import Reason
from edge_agent.store.scratch import ScratchTable
from edge_agent.text import counted
from edge_agent.times import HOUR, MINUTE

# Headings without spaces or punctuation. Of each group, the first that a table has is taken.
_SHIP_NAMES = (
    "ship mmsi mmsinumber shipmmsi vesselmmsi sourcemmsi userid ssvid imo imonumber imono shipid vesselid callsign "
    "shipcallsign platformcallsign vesselname shipname vessel platform platformid platformcode"
)
_TRACK_NAMES = "track trackname trackid trajectory deviceid name id"
_FIX_NAMES = "fix valid validity nmeaquality fixquality gpsquality gpsfix fixtype fixmode fixstatus gpsstatus"
_TIME_PREFIXES = (
    "utc iso base gps gnss nav position pos msg message ais unix epoch sample observation obs log"
)
_NO_FIX = {"0", "v", "void", "invalid", "nofix", "none", "false", "no"}

_MAX_SHIPS, _SHIPS_NAMED = 10_000, 8
_LEAP_NM, _LEAP_KN = 1.0, 100
_LEAST_LEAPS, _LEAP_SHARE = 3, 0.2


def lay_out_positions(header: Header) -> None:
    """Take the time and the position, and the columns that say whose position it is and whether it is valid."""
    _take_first(header, "fix", _FIX_NAMES)
    _take_first(header, "status", "status")
    _take_first(header, "ship", _SHIP_NAMES) or _take_first(header, "track", _TRACK_NAMES)
    if not take_time_parts(header, "time"):
        header.take_time("time", f"- fix {_time_prefix(header)}", usual_hour=None)
    if not take_position(header, "", "-"):
        header.missing += [key for key in ("lat", "lon") if key not in header.columns]


def _time_prefix(header: Header) -> str:
    """The gps of gps_date and gps_time, unless a plainer heading gives the time."""
    keys = {heading.time_key for heading in header.left}
    for prefix in ("", *_TIME_PREFIXES.split()):
        if any({prefix + word, word + prefix} & keys for word in ("time", "datetime", "timestamp")):
            return prefix
    return next((name for name in ("epoch", "unix", "ts", "t") if name in keys), "")


def _take_first(header: Header, key: str, names: str) -> bool:
    header.names += [key] * (key in ("ship", "fix"))
    found = [heading for name in (key, *names.split()) for heading in header.named(name)]
    found.sort(key=lambda heading: not heading.told)
    if found:
        header.add(TableColumn(key, found[0], ColumnType.TEXT))
    return bool(found)


class TrackRows:
    """`ship` is what --ship gave. `rejected` and `notes` are complete once the rows have been read."""

    def __init__(self, table: InputTable, ship: str | None) -> None:
        self.rejected: Counter[str] = Counter()
        self._table, self._wanted = table, ship
        # The search for the table needed a time in each row. A logger leaves it out until it has a fix.
        table.columns["time"] = replace(table.columns["time"], filled=False)
        self._key = "ship" if "ship" in table.columns else "track"
        self._ships: Counter[str] = Counter()
        self._spans: dict[str, tuple[float, float]] = {}  # the first and the last time under each name
        self._reader = PositionReader(table, is_logged=True)
        self._notes: list[str] = []

    def positions(self) -> Iterator[tuple[InputRow, Position]]:
        """In the file's order. At the end, raises InputError if they are of several ships, or if there are none."""
        first = None
        for row, position in self._reader.read(filter(self._is_usable, self._table.rows())):
            first = first or (row.number, position)
            yield row, position
        self.rejected += Counter({Reason.NO_FIX.value: self._reader.missing})
        self._check_ships()
        self._table.faults.raise_any()
        if first:
            how = ", with degrees and minutes run together" * self._reader.is_ddmm
            self._notes.append(f"The position in row {first[0]} is read as {format_position(first[1])}{how}.")
        elif self.rejected:
            marks = [
                quoted(self._table.heading(key)) for key in ("fix", "status") if key in self._table.columns
            ]
            raise InputError(
                f"{self._table.faults.name}: has no row with both a time and a valid position"
                f"{f' (see also the column {marks[0]})' if marks else ''}. Check that it is the right file."
            )

    @contextmanager
    def in_order(self) -> Iterator[Iterator[Place]]:
        """One position for each time, oldest first. Raises InputError."""
        with closing(ScratchTable(3)) as found:
            found.add((row.get("time"), position.lat, position.lon) for row, position in self.positions())
            self._check_leaps(found.rows(1))
            places = self._once_each(found.rows(1), _is_newest_first(found.rows(width=1)))
            if grid := grid_of(found.rows(1)):
                self._notes.append(
                    f"The positions are rounded to {grid.name}, which would make the track zigzag. One in each "
                    f"{grid.spacing_seconds // MINUTE} minutes is used, so turns are cut short."
                )
                places = thinned(places, grid.spacing_seconds)
            yield places

    def notes(self) -> list[str]:
        notes = list(self._notes)
        for reason, what in (
            (Reason.NO_FIX, "with no valid position"),
            (Reason.BAD_TIME, "with no time"),
            (Reason.OUT_OF_ORDER, "with the same time as another"),
        ):
            if count := self.rejected[reason]:
                notes.append(f"Passed over {counted(count, 'row')} {what}.")
        return notes

    def _is_usable(self, row: InputRow) -> bool:
        ship = (row.get(self._key) or "").removesuffix(".0")
        is_wanted = self._wanted is None or plain(ship) == plain(self._wanted)
        if ship and row.get("time") and (len(self._ships) < _MAX_SHIPS or ship in self._ships or is_wanted):
            self._ships[ship] += 1
            first, last = self._spans.get(ship, (math.inf, -math.inf))
            self._spans[ship] = min(first, row.get("time")), max(last, row.get("time"))
        if not is_wanted:
            return False
        if row.get("time") is None:
            self.rejected[Reason.BAD_TIME.value] += 1
        # An AIS status of 0 means under way.
        elif plain(row.get("fix") or "") in _NO_FIX or row.get("status") == "V":
            self.rejected[Reason.NO_FIX.value] += 1
        else:
            return True
        return False

    def _check_ships(self) -> None:
        name, heading = self._table.faults.name, quoted(self._table.heading(self._key))
        if self._wanted is None:
            if self._key == "ship" and len(set(map(plain, self._ships))) > 1:
                raise InputError(
                    f"{name}: the column {heading} names several ships. {self._choice()}", "ship"
                )
            spans = sorted(span for span in self._spans.values() if span[0] < span[1])
            are_legs = "track" in plain(heading)  # one ship's, as long as each follows the other
            if any(not are_legs or later[0] < earlier[1] for earlier, later in pairwise(spans)):
                raise InputError(
                    f"{name}: the column {heading} may name several ships. {self._choice()} "
                    f"If all are this ship's, give {self._table.ignore_option(self._key)}.",
                    "ship",
                )
        elif not self._ships:
            raise InputError(
                f"{name}: has no column that names the ship, such as MMSI. Leave out --ship.", "ship"
            )
        elif plain(self._wanted) not in map(plain, self._ships):
            raise InputError(
                f"{name}: the column {heading} has no {quoted(self._wanted)}. {self._choice()}", "ship"
            )
        else:
            self._notes.append(f"Only the rows with {quoted(self._wanted)} in the column {heading} are read.")

    def _choice(self) -> str:
        ways = [
            f"{pasted('ship', printable(ship))} ({counted(rows, 'row')})"
            for ship, rows in self._ships.most_common(_SHIPS_NAMED)
        ]
        return f"Say which is this ship: {', '.join(ways)}{', ...' * (len(self._ships) > _SHIPS_NAMED)}."

    def _check_leaps(self, places: Iterable[Place]) -> None:
        """The positions of two ships, put in order of time, leap to and fro. A wild fix makes only two leaps."""
        legs = leaps = 0
        before: Place | None = None
        for place in places:
            if before:
                legs += 1
                # A time that is given to the minute may be nearly a minute out.
                reach_nm = max(_LEAP_NM, _LEAP_KN * (place[0] - before[0] + MINUTE) / HOUR)
                if math.dist(place[1:], before[1:]) * 61 > reach_nm:
                    leaps += chord_nm(Position(*before[1:]), Position(*place[1:])) > reach_nm
            before = place
        if leaps >= _LEAST_LEAPS and leaps > _LEAP_SHARE * legs:
            cure = "Check the times and positions. If a column tells the ships apart, give --column 'HEADING=ship'."
            raise InputError(
                f"{self._table.faults.name}: in order of time, {leaps:,} of its {legs + 1:,} positions lie further "
                "from the one before than a ship can sail. It may hold several ships. "
                + (self._choice() if 1 < len(self._ships) < legs and self._wanted is None else cure),
                "ship",
            )

    def _once_each(self, places: Iterable[Place], is_newest_first: bool) -> Iterator[Place]:
        """Of the positions with one time, such as a time to the minute, the earliest is nearest to it."""
        for _, same in groupby(places, itemgetter(0)):
            for count, place in enumerate(same):
                if count:
                    self.rejected[Reason.OUT_OF_ORDER.value] += 1
                if is_newest_first or not count:
                    kept = place
            yield kept


def _is_newest_first(times: Iterable[tuple[float]]) -> bool:
    balance, before = 0, None
    for (time,) in times:
        balance += 0 if before is None else (time < before) - (time > before)
        before = time
    return balance > 0
