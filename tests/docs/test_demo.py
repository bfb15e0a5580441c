"""The demo is what the README and the tour show."""

from edge_agent.cli.demo_history import load_history
from edge_agent.times import parse_time
from simulators.ship_file import example
from simulators.ships import SHIPS
from simulators.voyage import Voyage
from tests.support import Ship


def test_the_history_runs_up_to_the_moment_when_the_demo_goes_live(tmp_path):
    start, end = parse_time("2026-03-01"), parse_time("2026-03-02T10:29:40Z")
    ship = Ship(tmp_path, now=end)
    ship.configure(example(SHIPS["container"]))
    load_history(ship.settings, Voyage(SHIPS["container"], start, end), start, end, goes_live=True)
    with ship.store.reading() as db:
        (last_fix,) = db.execute("SELECT max(time) FROM track").fetchone()
        recent = db.execute("SELECT DISTINCT time FROM readings WHERE time > ?", [end - 600]).fetchall()
    assert last_fix == end
    assert len(recent) == 10
