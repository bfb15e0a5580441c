"""A small ship for tests, whose figures can be worked out by hand."""

import json
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from edge_agent.config.settings import load_settings
from edge_agent.ledger.account import span_account, year_account
from edge_agent.ledger.answers import explanations_for
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Mark, make
from edge_agent.logbook.log import histories
from edge_agent.nav.track import TrackPoint
from edge_agent.store.database import Store
from edge_agent.store.tables import configs, readings, track
from edge_agent.store.tables.batches import LIVE
from edge_agent.store.tables.channels import channel_at
from edge_agent.times import HOUR, MINUTE, parse_time

NEW_YEAR = parse_time("2026-01-01")

SHIP = """
[ship]
name = "Example Trader"
imo = "1234567"
type = "{type}"
dwt = 50000
gt = 41000
{particulars}

[store]
path = "ship.db"
"""
GENERATOR = '[[generator]]\nname = "DG1"\nrated_kw = 1800\nsfoc = 200\n'


def hours(count):
    """The time so many hours after New Year 2026."""
    return NEW_YEAR + round(count * HOUR)


def meter(name, role, unit="kg", max_per_hour=4000, **more):
    """A [[meter]] that is read by hand or imported."""
    if unit.removesuffix("/h") in ("kg", "t", "l", "m3") and "returns_to" not in more:
        more.setdefault("fuel", "HFO")
    keys = {"name": name, "role": role, "unit": unit, "max_per_hour": max_per_hour, **more}
    return "[[meter]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


class Ship:
    """A ship.toml and a store in `folder`. `now` is the present for everything done through it."""

    def __init__(self, folder, tables="", type="container_ship", particulars='ice_class = "IA"', now=None):
        self.path = Path(folder) / "ship.toml"
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.now = hours(48) if now is None else now
        self.configure(SHIP.format(type=type, particulars=particulars) + tables)

    def configure(self, text):
        self.path.write_text(text)
        self.settings = load_settings(self.path)
        self.store = Store(self.settings.store.path)

    @contextmanager
    def kept_open(self):
        """For many writes in a row, as opening the store takes longer than most of them."""
        usual, self.store = self.store, Store(self.store.path, keep_open=True)
        try:
            yield
        finally:
            self.store.close()
            self.store = usual

    def read(self, name, timed_values, live=False):
        """Store (time, value) or (time, value, celsius); a value of None is a failed read."""
        with self.store.writing() as db:
            channels = configs.adopt(db, self.settings, self.now)
            rows = [readings.Reading(t, channel_at(channels, name, t).id, *rest) for t, *rest in timed_values]
            if live:
                for row in rows:
                    readings.append(db, channels, [row])
            else:
                readings.insert(db, channels, rows, LIVE)

    def count(self, name, per_hour, start=0, end=48, first=100_000, celsius=None):
        """A counter that runs evenly between two hours of the year, read every 10 minutes."""
        times = range(hours(start), hours(end) + 1, 10 * MINUTE)
        self.read(name, [(t, first + per_hour * (t - NEW_YEAR) / HOUR, celsius) for t in times])

    def sail(self, knots=10, start=0, end=48, from_nm=None):
        """Track points every 10 minutes, eastward along the equator, where a degree is 60.1077 nm."""
        begun = knots * start if from_nm is None else from_nm
        points = [
            TrackPoint(t, 0.0, 1 + (begun + knots * (t - hours(start)) / HOUR) / 60.1077164,
                       knots / 6 if t > hours(start) else None, knots > 0, knots, "gps1")
            for t in range(hours(start), hours(end) + 1, 10 * MINUTE)
        ]  # fmt: skip
        with self.store.writing() as db:
            track.insert(db, points, LIVE)

    def book(self, action, author="Second Officer"):
        """Call `action` with the logbook."""
        with self.store.writing() as db:
            return action(Logbook(db, self.settings, self.now, author))

    def enter(self, entry_type, at, **fields):
        """`at`, and any `end`, are hours of the year."""
        if "end" in fields:
            fields["end"] = hours(fields["end"])
        return self.book(lambda book: book.record(make(entry_type, time=hours(at), **fields)))

    def period(self, kind, start, end=None, **fields):
        if end is None:
            return self.enter(Mark, start, period=kind, edge="start", **fields)
        first = make(Mark, time=hours(start), period=kind, edge="start", **fields)
        last = make(Mark, time=hours(end), period=kind, edge="end")
        return self.book(lambda book: book.record_period(first, last)).start

    def verify_all(self):
        with self.store.reading() as db:
            waiting = [h.id for h in histories(db) if not h.is_void]
        self.book(lambda book: [book.verify(number) for number in waiting], "Master")

    def explain(self, finding_id, reason="Checked against the logs."):
        with self.store.reading() as db:
            answers = explanations_for(db, self.settings, self.now, finding_id, reason)
        return self.book(lambda book: [book.record(answer) for answer in answers], "Master")

    def explain_all(self, reason):
        for finding in self.account().findings:
            if finding.can_be_explained and finding.severity == "blocking":
                self.explain(finding.id, reason)

    def account(self, year=2026):
        with self.store.reading() as db:
            return year_account(db, self.settings, self.now, year)

    def span(self, start, end):
        with self.store.reading() as db:
            return span_account(db, self.settings, self.now, hours(start), hours(end))


def trader(folder, **options):
    """48 hours at 10 kn, burning 1 t/h of HFO and 0.2 t/h of MGO, with reefers drawing 500 kW."""
    tables = (
        meter("main-engine", "main_engine")
        + meter("generators", "auxiliary_engine", fuel="MGO")
        + meter("reefers", "reefer", "kWh", 2000)
        + GENERATOR
    )
    ship = Ship(folder, tables + options.pop("tables", ""), **options)
    with ship.kept_open():
        ship.count("main-engine", 1000)
        ship.count("generators", 200)
        ship.count("reefers", 500)
        ship.sail()
    return ship


def tamper(path, sql):
    """Write in a store as another program would."""
    with closing(sqlite3.connect(path)) as db:
        for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            db.execute(f"DROP TRIGGER {name}")
        db.executescript(sql)


@dataclass
class Ran:
    """What a command did."""

    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)
