"""SIGKILL at random moments, while the ship sails and the watch makes entries.

The long run: python -m tests.e2e.kills 200
"""

import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from edge_agent.store.integrity.verify import store_faults
from tests.e2e.running import COMMAND, Trial, until


class Watch(threading.Thread):
    """Enters one reefer count after another, and has every other command killed somewhere on its way."""

    def __init__(self, path, seed):
        super().__init__(daemon=True)
        self.acknowledged, self.kills, self.stop = {}, 0, threading.Event()
        self._path, self._random = path, random.Random(seed)

    def run(self):
        count, usual_seconds = 0, None
        while not self.stop.is_set():
            count += 1
            command = [*COMMAND, "-c", self._path, "record", "reefers", str(count), "--by", "C/O"]
            began = time.monotonic()
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
                try:
                    process.wait(None if count % 2 else usual_seconds * self._random.uniform(0.6, 1.0))
                    usual_seconds = time.monotonic() - began
                except subprocess.TimeoutExpired:
                    process.kill()
                    self.kills += 1
                if found := re.match(r"Entry (\d+)", process.stdout.read()):
                    self.acknowledged[int(found[1])] = count
            self.stop.wait(1.0)  # two counts cannot share a second


def sail_through_kills(folder, count, seed=355):
    """Gives what went wrong, and a sentence on what was done."""
    chance, faults = random.Random(seed), []
    with Trial(folder) as trial:
        service = trial.start()
        trial.until_stored()
        trial.until_tracked()
        trial.ship.go(time.time())
        watch = Watch(trial.path, seed)
        watch.start()
        for _ in range(count):
            if chance.random() < 0.75:  # else it is killed while it starts
                assert service.url
            watch.stop.wait(chance.uniform(0, 1.5))
            service.kill()
            with trial.store.reading() as db:
                faults += [row[0] for row in db.execute("PRAGMA integrity_check") if row[0] != "ok"]
            service = trial.launch()
        until(lambda: watch.acknowledged)
        watch.stop.set()
        watch.join()
        assert service.url
        trial.until_stored(4)  # the first fixes after a start are held until others bear them out
        trial.finish(service)
        status, truth = trial.status(), trial.ship.truth(trial.ship.start, time.time())
        with trial.store.reading() as db:
            faults += map(str, store_faults(db))
            stored = dict(db.execute("SELECT id, json_extract(body, '$.count') FROM entries"))
    faults += [
        f"Entry {number} is lost." for number, n in watch.acknowledged.items() if stored.get(number) != n
    ]
    errors = {
        "fuel": sum(status["fuel_t"].values()) / sum(truth.fuel_t.values()) - 1,
        "kWh": status["energy_kwh"]["reefer"] / truth.energy_kwh["reefer"] - 1,
        "distance": status["distance_nm"] / trial.passage.distance_nm - 1,
    }
    faults += [f"The {name} is {error:+.3%} out." for name, error in errors.items() if abs(error) > 1e-3]
    done = f"{count} kills of the service, {watch.kills} of a command, {len(watch.acknowledged)} entries acknowledged."
    return faults, done + "".join(f" {name} {error:+.4%}" for name, error in errors.items())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found, summary = sail_through_kills(Path(scratch), int(sys.argv[1]))
    print(summary, *found, sep="\n")
    sys.exit(bool(found))
