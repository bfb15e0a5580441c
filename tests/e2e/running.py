"""The real command as a process, and ways to wait for what it does."""

import json
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, closing

from edge_agent.config.settings import load_settings
from edge_agent.store.database import Store
from simulators.gps import SailingSource
from simulators.rig import Rig
from simulators.steady import RATES, Steady

COMMAND = [sys.executable, "-m", "edge_agent"]
PATIENCE_SECONDS = 90  # only a failing test waits this long

_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def until(condition, what="the condition"):
    """Instruments and the service run on the real clock here, so a test waits for their effect."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, f"{what} never came"
        time.sleep(0.1)
    return result


def fetch(url):
    """The status and the text."""
    try:
        with _OPENER.open(url, timeout=PATIENCE_SECONDS) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        with closing(error):
            return error.code, error.read().decode()


class Process:
    """A command that keeps running. All that it prints goes to the file `log`."""

    def __init__(self, log, *arguments, env=None):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [*COMMAND, *map(str, arguments)], stdin=subprocess.PIPE, stdout=file, stderr=file, env=env
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def said(self):
        return self._log.read_text()

    def until_it_says(self, pattern, times=1):
        def heard():
            has_ended, found = self.process.poll() is not None, re.findall(pattern, self.said)
            assert len(found) >= times or not has_ended, self.said
            return found[times - 1 :]

        return until(heard, pattern)[0]

    @property
    def url(self):
        return self.until_it_says(r"pages are at (http://\S+?)/?\n")

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE_SECONDS)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()


class Passage(SailingSource):
    """The GPS of a ship that never stops, and the true distance between the first fix and the last."""

    def __init__(self, start):
        self.ship, self.times, self.is_over = Steady(start), [], False
        super().__init__(self.ship)

    def due(self):
        stamped = [] if self.is_over else super().due()
        self.times += [time for time, _ in stamped[:1]]
        return stamped

    @property
    def distance_nm(self):
        return self.ship.truth(self.times[0], self.times[-1]).distance_nm


class Trial(ExitStack):
    """The steady ship's instruments on sockets and a pty, and a ship.toml for them.

    Her counters stand until `ship.go`, so that no total depends on when a poll fell. Her GPS sails on
    regardless: a few seconds' run from rest to rest would be no distance, like a swing at anchor.
    """

    def __init__(self, folder, tables="", **rig):
        super().__init__()
        self.folder, self.path = folder, folder / "ship.toml"
        self.ship = Steady(time.time(), going=False)
        self.rig, self.passage = Rig(self.ship, folder, **({"gps_hz": 5} | rig)), Passage(time.time())
        if "replay" not in rig:
            self.rig.gps.source = self.passage
        self.enter_context(self.rig)
        self.path.write_text(self.rig.ship_toml(None, 0.2, 1, timeout_seconds=0.5) + tables)
        self.store = Store(load_settings(self.path).store.path)

    def launch(self, env=None):
        return self.enter_context(Process(self.folder / "service.log", "-c", self.path, "run", env=env))

    def start(self, env=None):
        service = self.launch(env)
        assert service.url
        return service

    def until_stored(self, seconds=1):
        """Until every meter has a good reading on disk from so many seconds after now."""
        sql, time_due = (
            "SELECT count(DISTINCT channel) FROM readings WHERE time >= ? AND value > 0",
            time.time(),
        )

        def is_stored():
            with self.store.reading() as db:
                return db.execute(sql, [time_due + seconds]).fetchone()[0] == len(RATES)

        until(is_stored, "a reading of every meter")

    def until_tracked(self):
        """Until a point from now on, or from the last few seconds, is on disk."""
        time_due = time.time() - 5

        def is_stored():
            with self.store.reading() as db:
                return db.execute("SELECT 1 FROM track WHERE time >= ?", [time_due]).fetchone()

        until(is_stored, "a point of the track")

    def finish(self, service):
        """Bring counters and GPS to an end, and stop the service when it has heard that."""
        self.ship.stand_still(time.time())
        self.passage.is_over = True
        self.until_stored()
        assert service.stop() == 0

    def command(self, *arguments):
        return subprocess.run([*COMMAND, "-c", self.path, *arguments], capture_output=True, text=True)

    def status(self):
        return json.loads(self.command("status", "--json").stdout)
