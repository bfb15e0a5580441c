"""Large stores to measure on: a reading a minute, a track point every 30 s and some 1,500 entries a year.

The ship sails three days along the equator, lies one day in port, and sails back. Raw rows are written by
SQL, which is many times faster than logging them; runs and entries go through the product's own code.
"""

from collections.abc import Iterator
from pathlib import Path
from time import process_time
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.config.settings import Settings, load_settings
from edge_agent.counters.runs import BLOCK_SECONDS
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Cargo, Changeover, Delivery, Entry, Mark, Reefers, Sounding, make
from edge_agent.store.database import Store
from edge_agent.store.tables import configs, counters, readings
from edge_agent.times import DAY, HOUR, MINUTE, year_start

YEAR = 2025  # the last in every store
NOW = year_start(YEAR + 1) - MINUTE  # the time of the newest record
SCAN = "SELECT channel, min(value), max(value), count(*) FROM readings WHERE time BETWEEN ? AND ? GROUP BY channel"

_ROUND, _AT_SEA = 4 * DAY, 3 * DAY
_KNOTS = 15
_NM_PER_DEGREE = 60.1077164
_PASSAGE_NM = _KNOTS * _AT_SEA / HOUR


class _Meter(NamedTuple):
    name: str
    role: str
    unit: str
    at_sea: float  # an hour
    in_port: float
    more: str = ""


_METERS = [
    _Meter("main-engine", "main_engine", "kg", 1500, 0, 'fuel = "HFO"'),
    _Meter("aux-1", "auxiliary_engine", "kg", 150, 120, 'fuel = "MGO"'),
    _Meter("reefers-1", "reefer", "kWh", 40, 30),
    _Meter("boiler", "boiler", "l", 20, 90, 'fuel = "HFO"\ndensity = 985'),
    *(_Meter(f"aux-{n}", "auxiliary_engine", "kg", 150, 60, 'fuel = "MGO"') for n in (2, 3)),
    *(_Meter(f"DG{n}", "generator", "kWh", 750, 400) for n in (1, 2, 3)),
    _Meter("shore", "shore_power", "kWh", 0, 100),
    *(_Meter(f"reefers-{n}", "reefer", "kWh", 20 + n, 15 + n) for n in range(2, 24)),
]
_SHIP = """[ship]
name = "Example Trader"
imo = "1234567"
type = "container_ship"
dwt = 50000
gt = 41000
ice_class = "IA"
simulated = true

[store]
path = "ship.db"
"""


def build_year(folder: Path) -> Settings:
    """The year 2025 with 32 meters."""
    return build_years(folder, 1, len(_METERS))


def build_years(folder: Path, years: int, meters: int) -> Settings:
    """The `years` up to 2025, with 1 to 32 meters. A store that was built there before is used again."""
    folder.mkdir(parents=True, exist_ok=True)
    fitted, start = _METERS[:meters], year_start(YEAR + 1 - years)
    (folder / "ship.toml").write_text(_ship_toml(fitted))
    settings = load_settings(folder / "ship.toml")
    store = Store(settings.store.path)
    with store.reading() as db:
        if counters.logged_span(db) == (start, NOW):
            return settings
    with store.writing() as db:
        channels = configs.adopt(db, settings, start)
        book = Logbook(db, settings, NOW, "Second Officer")
        for entry in _entries(start):
            book.record(entry)
        _write_stretches(db, start)
    for block in range(start // BLOCK_SECONDS, NOW // BLOCK_SECONDS + 1):
        first, last = max(start, block * BLOCK_SECONDS), min(NOW, (block + 1) * BLOCK_SECONDS - 1)
        with store.writing() as db:
            _write_readings(db, fitted, first, last)
            _write_track(db, start, first, last)
            readings.rebuild(db, channels, [block])
    return settings


def scan_seconds(settings: Settings) -> float:
    """The CPU time of `SCAN` over the store's last year."""
    with Store(settings.store.path).reading() as db:
        began = process_time()
        db.execute(SCAN, [year_start(YEAR), NOW]).fetchall()
        return process_time() - began


def _ship_toml(meters: list[_Meter]) -> str:
    tables = [
        f'[[meter]]\nname = "{m.name}"\nrole = "{m.role}"\nunit = "{m.unit}"\nmax_per_hour = 4000\n{m.more}\n'
        for m in meters
    ]
    tables += [f'[[generator]]\nname = "DG{n}"\nrated_kw = 1800\nsfoc = {190 + 3 * n}\n' for n in (1, 2, 3)]
    return "\n".join([_SHIP, *tables])


def _times(step: int) -> str:
    """A table of the times from ?1 to ?2, with the seconds spent at sea since 1970."""
    return (
        f"WITH RECURSIVE ticks(time) AS (SELECT ?1 "
        f"UNION ALL SELECT time + {step} FROM ticks WHERE time + {step} <= ?2), "
        f"times AS (SELECT time, time / {_ROUND} * {_AT_SEA} + min(time % {_ROUND}, {_AT_SEA}) AS sailed FROM ticks)"
    )


def _write_readings(db: Database, meters: list[_Meter], first: int, last: int) -> None:
    rates = ", ".join(
        f"({number}, {meter.at_sea / HOUR}, {meter.in_port / HOUR}, {90 if meter.unit == 'l' else 'NULL'})"
        for number, meter in enumerate(meters, 1)
    )
    db.execute(
        f"{_times(MINUTE)}, rates(channel, at_sea, in_port, celsius) AS (VALUES {rates}) "
        "INSERT INTO readings SELECT time, channel, 0, "
        "CAST(10 * (at_sea * sailed + in_port * (time - sailed)) AS INTEGER) / 10.0, celsius, NULL "
        "FROM times CROSS JOIN rates",
        [first, last],
    )


def _longitude(time: int) -> float:
    share = min(time % _ROUND, _AT_SEA) / _AT_SEA
    return 1 + _PASSAGE_NM / _NM_PER_DEGREE * (1 - share if time // _ROUND % 2 else share)


def _write_track(db: Database, start: int, first: int, last: int) -> None:
    miles = f"min(time % {_ROUND}, {_AT_SEA}) * {_KNOTS / HOUR}"
    east = f"iif(time / {_ROUND} % 2, {_PASSAGE_NM} - {miles}, {miles})"
    moving = f"(time % {_ROUND} BETWEEN 1 AND {_AT_SEA})"
    db.execute(
        f"{_times(30)} INSERT INTO track SELECT time, 0, 0, "
        f"CAST(1e7 * (1 + {east} / {_NM_PER_DEGREE}) + 0.5 AS INTEGER), "
        f"iif(time = ?3, NULL, {moving} * {_KNOTS * 30 / HOUR}), {moving}, {moving} * {_KNOTS * 10}, 'gps', "
        f"{moving} * min(time % {_ROUND}, time - ?3) * {_KNOTS / HOUR} FROM times",
        [first, last, start],
    )


def _write_stretches(db: Database, start: int) -> None:
    for departure in range(start - start % _ROUND, NOW, _ROUND):
        for begins, ends, moving in ((0, _AT_SEA, True), (_AT_SEA, _ROUND, False)):
            first, last = max(start, departure + begins), min(NOW, departure + ends)
            if first < last:
                lons = (round(_longitude(time), 7) for time in (first, last))
                db.execute(
                    "INSERT INTO stretches VALUES (?, 0, 'gps', ?, 0, ?, 0, ?, ?, ?)",
                    [first, last, *lons, moving * _KNOTS * (last - first) / HOUR, moving],
                )


def _entries(start: int) -> Iterator[Entry]:
    """17 a round, each at a moment of its own, between two readings."""
    for departure in range(start + -start % _ROUND, NOW - _ROUND, _ROUND):

        def at(hours: float, departure: int = departure) -> int:
            return departure + round(hours * HOUR) + 17

        periods = (("sea-passage", 1, 71), ("ice", 20, 26), ("port", 73, 95), ("shore-power", 80, 84))
        for kind, *ends in periods:
            for edge, hours in zip(("start", "end"), ends, strict=True):
                place = {"lat": 0.0, "lon": _longitude(at(hours)), "position_typed": True}
                yield make(Mark, time=at(hours), period=kind, edge=edge, **place)
        for hours, fuel in ((3, "HFO"), (33, "LFO"), (45, "HFO"), (69, "MGO")):
            yield make(Changeover, time=at(hours), meter="main-engine", fuel=fuel)
        yield make(Delivery, time=at(76), fuel="HFO", tonnes=85, density=985)
        yield make(Delivery, time=at(78), fuel="MGO", tonnes=47)
        yield make(Sounding, time=at(86), stock_t={"HFO": 900, "LFO": 200, "MGO": 150})
        yield make(Reefers, time=at(90), count=300)
        yield make(Cargo, time=at(92), tonnes=30_000, teu=2500)
