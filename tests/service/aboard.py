"""The logger on the steady ship, stepped by the test: no thread, no socket, and clocks that the test sets."""

import pytest

from edge_agent.config.settings import load_settings
from edge_agent.health import OK, Condition, InstrumentState
from edge_agent.ledger.account import span_account
from edge_agent.modbus.poller import Sample
from edge_agent.service.logger import Logger
from edge_agent.store.tables import meta
from edge_agent.times import HOUR, parse_time
from simulators import nmea
from simulators.ship_file import ship_toml
from simulators.steady import RATES, STEADY, Steady

START = parse_time("2027-03-10T12:00:00Z")
SILENT = Condition(InstrumentState.SILENT, "No reply.", "Check the cable.")
_URLS = {"gps1": "tcp://127.0.0.1:1", "engine-room": "tcp://127.0.0.1:2", "switchboard": "tcp://127.0.0.1:3"}


class Aboard:
    """`utc` is the true time. The PC's clock and the GPS's dates are `pc_error` and `gps_error` ahead of it."""

    def __init__(self, folder, pc_error=0, gps_error=0, has_gps=True, tables="", start=START):
        self.path = folder / "ship.toml"
        self.path.write_text(ship_toml(STEADY, _URLS, listen="127.0.0.1:0") + tables)
        self.start = self.utc = start
        self.ship, self.monotonic = Steady(start), 1000.0
        self.pc_error, self.gps_error, self.has_gps = pc_error, gps_error, has_gps
        self.shown = {}  # by meter: what it gives instead of its counter; None for no reply
        self.north = 0.0  # degrees by which the GPS is off
        self.begin()

    def begin(self):
        self.settings = load_settings(self.path)
        self.logger = Logger(self.settings, lambda: self.monotonic, lambda: self.utc + self.pc_error)
        self._due = 0

    def run(self, seconds, step=1):
        """As the threads do it: a fix at each step, a poll every ten seconds, a commit a minute."""
        for _ in range(seconds // step):
            self._hear(is_polled=step >= 10 or self.utc % 10 == 0)
            self.logger.tick()
            clock = self.logger.clock
            if clock.is_settled and (self.monotonic >= self._due or clock.wanted_step is not None):
                self.logger.writer.flush(wait_seconds=0)
                self._due = self.monotonic + 60
            self.wait(step)

    def wait(self, seconds):
        self.utc += seconds
        self.monotonic += seconds

    def stop(self):
        self._hear(is_polled=True)
        return self.logger.finish()

    def kill(self):
        self.logger.store.close()

    def account(self, start=None, end=None):
        with self.logger.store.reading() as db:
            return span_account(db, self.settings, self.utc, start or self.start, end or self.utc)

    def query(self, sql):
        with self.logger.store.reading() as db:
            return db.execute(sql).fetchall()

    def events(self, kind):
        with self.logger.store.reading() as db:
            return [f"{event.source}: {event.text}" for event in reversed(meta.events(db, kind))]

    def alerts(self):
        return {alert.kind: alert for alert in self.logger.live().alerts}

    def _hear(self, is_polled):
        if self.has_gps:
            lat, lon, knots, course = self.ship.position(self.utc)
            lines = nmea.epoch(self.utc + self.gps_error, (lat + self.north, lon), knots, course)
            self.logger.gps.feed("gps1", f"{lines[0]}\r\n".encode(), self.monotonic)
        if is_polled:
            values = {name: self.ship.counter(name, self.utc) for name in RATES} | self.shown
            self.logger.meters.add(
                [Sample(n, self.monotonic, v, None, SILENT if v is None else OK) for n, v in values.items()]
            )


def assert_true_totals(aboard):
    seconds, account = aboard.utc - aboard.start, aboard.account()
    assert account.result.totals.fuel_t == pytest.approx({"HFO": seconds / 1000, "MGO": seconds / 4000})
    assert account.energy_kwh == pytest.approx({"reefer": seconds / 2})
    assert account.result.totals.distance_nm == pytest.approx(18 * seconds / HOUR, rel=1e-3)
    assert account.complete
