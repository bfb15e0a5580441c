"""Tracks from files and from bare positions, through the same stages as live data."""

import codecs
import math
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO

from edge_agent.errors import InputError
from edge_agent.nav.antenna import Antenna
from edge_agent.nav.false_dates import false_dates
from edge_agent.nav.fixes import Fix, FixReader, is_position
from edge_agent.nav.odometer import LONGEST_WAY_OUT_SECONDS, Odometer
from edge_agent.nav.order import in_order, without_time_leaps
from edge_agent.nav.position import cartesian
from edge_agent.nav.reckoning import Reckoner
from edge_agent.nav.sentences import Reason, Tally
from edge_agent.nav.timekeeper import ROLLOVER_SECONDS
from edge_agent.nav.track import TrackPoint
from edge_agent.nav.witness import SpeedWitness
from edge_agent.text import marked_encoding
from edge_agent.times import DAY, parse_time

SOURCE = "import"

_CHUNK_BYTES = 1 << 16
_POINT_SECONDS = 30
_NO_EARLIER_TODAY = parse_time("2026-12-21")  # in case the PC's clock has fallen back
_DATED_SENTENCE = re.compile(rb"RMC,[^,]*,A,(?:[^,]*,){6}\d{6}|ZDA,[\d.]+,\d+,\d+,\d")


@dataclass(frozen=True, slots=True)
class TimedPosition:
    time: float
    lat: float
    lon: float


class Recording:
    """A file of NMEA sentences. Its attributes are complete once `points` has been read to the end."""

    def __init__(
        self,
        path: Path | str,
        rest_radius_m: float = 700,
        max_speed_kn: float = 50,
        date: int | None = None,
        progress: Callable[[int], None] | None = None,
        today: float | None = None,
    ) -> None:
        """`date` is the midnight before the first fix, for a file that has no date of its own.

        `progress` is given the number of bytes read so far. A date is taken to be rolled over if it
        would still lie before `today` 1024 weeks later; the default is the PC's clock.
        """
        self.path = Path(path)
        self.fixes = 0
        self.first_fix: TimedPosition | None = None
        self.last_fix: TimedPosition | None = None
        self.dated = False  # whether the file itself gives the date
        self._rest_radius_m = rest_radius_m
        self._max_speed_kn = max_speed_kn
        self._date = date
        self._progress = progress
        today = max(time.time(), _NO_EARLIER_TODAY) if today is None else today
        self._earliest = today + DAY - ROLLOVER_SECONDS
        self._tally = Tally()
        self.witness = SpeedWitness()

    @property
    def rejected(self) -> Mapping[str, int]:
        return dict(self._tally.rejected)

    def points(self) -> Iterator[TrackPoint]:
        """The track in order of time. With no date from the file or the caller, it begins on 1970-01-01."""
        self.fixes, self.first_fix, self.last_fix, self._tally = 0, None, None, Tally()
        self.witness = SpeedWitness()
        try:
            with ExitStack() as stack:
                file: IO[bytes] = stack.enter_context(self.path.open("rb"))
                if not file.seekable():
                    pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
                    shutil.copyfileobj(pipe, file)
                fixes = in_order(without_time_leaps(self._timed_fixes(file)), self._tally)
                accepted = self._counted(_followed(fixes, self._tally, self._max_speed_kn))
                yield from _sailed(accepted, SOURCE, self._rest_radius_m)
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be read: {error.strerror or error}. Check the path and its permissions."
            ) from None

    def _timed_fixes(self, file: IO[bytes]) -> Iterator[Fix]:
        shifts = false_dates(_chunks(file))
        clock_to_utc = self._find_date(file, shifts)
        self.dated = clock_to_utc is not None
        reader = FixReader(self._tally, self._earliest, Reckoner(), shifts)
        for chunk in _chunks(file, self._progress):
            for fix in reader.feed(chunk, None):
                if fix.utc is not None:
                    self.dated = True
                elif clock_to_utc is not None:
                    fix.time = fix.clock + clock_to_utc
                else:
                    fix.time += self._date or 0
                if not fix.estimate:
                    self.witness.add(fix)
                yield fix

    def _find_date(self, file: IO[bytes], shifts: Mapping[str, float]) -> float | None:
        """What to add to the clock of the fixes that come before the file's first date."""
        if not any(_DATED_SENTENCE.search(chunk) for chunk in _chunks(file)):
            return None
        reader = FixReader(Tally(), self._earliest, None, shifts)
        # Line by line, so that no more is parsed twice than is needed.
        lines = (line for chunk in _chunks(file) for line in chunk.splitlines(keepends=True))
        fixes = (fix for line in lines for fix in reader.feed(line, None))
        return next((fix.utc - fix.clock for fix in fixes if fix.utc is not None), None)

    def _counted(self, fixes: Iterable[Fix]) -> Iterator[Fix]:
        last = None
        for fix in fixes:
            if not fix.estimate:
                self.first_fix = self.first_fix or TimedPosition(fix.time, fix.lat, fix.lon)
                self.fixes, last = self.fixes + 1, fix
            yield fix
        if last is not None:
            self.last_fix = TimedPosition(last.time, last.lat, last.lon)


class PositionList(Recording):
    """Bare positions, as (time, lat, lon) in order of time, in place of a file's sentences. It is read once."""

    def __init__(
        self,
        places: Iterable[tuple[float, float, float]],
        rest_radius_m: float = 700,
        max_speed_kn: float = 50,
    ) -> None:
        super().__init__("", rest_radius_m, max_speed_kn)
        self.dated = True
        self._places = places

    def points(self, source: str = SOURCE) -> Iterator[TrackPoint]:
        valid = (
            Fix(lat, lon, cartesian(lat, lon), at, at)
            for at, lat, lon in self._places
            if is_position(lat, lon)
        )
        accepted = self._counted(_followed(valid, self._tally, self._max_speed_kn))
        return _sailed(accepted, source, self._rest_radius_m)


def points_from(
    fixes: Iterable[tuple[float, float, float]],
    source: str,
    rest_radius_m: float = 700,
    max_speed_kn: float = 50,
) -> Iterator[TrackPoint]:
    """The track through positions given as (time, lat, lon), in order of time."""
    return PositionList(fixes, rest_radius_m, max_speed_kn).points(source)


def _chunks(file: IO[bytes], progress: Callable[[int], None] | None = None) -> Iterator[bytes]:
    """The file from its start, in an encoding that holds ASCII as it is, and ending in a line end."""
    file.seek(0)
    chunk = file.read(_CHUNK_BYTES)
    encoding = marked_encoding(chunk[:1024])
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    while chunk:
        yield decoder.decode(chunk).encode("ascii", "replace") if decoder else chunk
        if progress:
            progress(file.tell())
        chunk = file.read(_CHUNK_BYTES)
    yield b"\n"


def _followed(fixes: Iterable[Fix], tally: Tally, max_speed_kn: float) -> Iterator[Fix]:
    """The fixes of one antenna at a time, each later than the one before."""
    antenna = Antenna(tally, max_speed_kn)
    newest, broken = -math.inf, False
    for heard in chain(fixes, [None]):
        is_reckoned = heard is not None and heard.estimate
        for fix in (
            [*antenna.settle(), heard]
            if heard and is_reckoned
            else antenna.add(heard)
            if heard
            else antenna.settle()
        ):
            if fix.time <= newest:
                tally.reject(Reason.OUT_OF_ORDER)
                broken = broken or fix.broken
                continue
            fix.broken = fix.broken or broken
            newest, broken = fix.time, False
            yield fix


def _sailed(fixes: Iterable[Fix], source: str, rest_radius_m: float) -> Iterator[TrackPoint]:
    odometer = Odometer(rest_radius_m, _POINT_SECONDS, LONGEST_WAY_OUT_SECONDS)
    for fix in fixes:
        yield from odometer.add(fix, source)
    yield from odometer.close()
