import threading

import pytest

from edge_agent.service.journal import Journal
from edge_agent.service.supervision import Worker


class Watched:
    """A worker whose runs do what `deeds` say, on a clock that the test sets."""

    def __init__(self, deeds):
        self.now, self.runs, self.release = 0.0, [], threading.Event()
        self._deeds, self._began = iter(deeds), threading.Semaphore(0)
        self.journal = Journal(lambda: self.now)
        self.worker = Worker("bus a", self._work, lambda: self.now, self.journal, patience_seconds=60)

    def tend(self, seconds):
        self.now += seconds
        threads = threading.enumerate()
        self.worker.tend()
        if self.worker._run and self.worker._run.thread not in threads:
            assert self._began.acquire(timeout=10)
            if self.runs[-1] == "die":
                self.worker.join(10)

    def _work(self, stop, beat):
        self.runs.append(deed := next(self._deeds))
        self.beat = beat
        self._began.release()
        if deed == "die":
            raise ZeroDivisionError("a fault")
        (self.release if deed == "hang" else stop).wait()


@pytest.fixture
def watched():
    made = []
    yield lambda *deeds: made.append(Watched(deeds)) or made[-1]
    for item in made:
        item.release.set()
        item.worker.ask_to_stop()


def test_a_worker_that_dies_is_started_again_at_once(watched):
    item = watched("die", "work")
    item.tend(0)
    item.tend(1)
    assert item.runs == ["die", "work"]
    assert "died: ZeroDivisionError: a fault" in item.journal.take()[0].text
    assert not list(item.worker.alerts())


def test_a_worker_that_hangs_is_replaced_and_one_that_beats_is_not(watched):
    item = watched("hang", "work")
    item.tend(0)
    item.tend(59)
    assert item.runs == ["hang"]
    item.tend(2)
    for _ in range(5):
        item.beat()
        item.tend(50)
    assert item.runs == ["hang", "work"]


def test_a_worker_that_keeps_dying_is_tried_less_often_and_raises_an_alarm(watched):
    item = watched(*["die"] * 100)
    for _ in range(300):
        item.tend(1)
    assert 8 <= len(item.runs) <= 12
    assert [alert.is_alarm for alert in item.worker.alerts()] == [True]


def test_hung_threads_do_not_pile_up(watched):
    item = watched(*["hang"] * 10)
    for _ in range(20):
        item.tend(61)
    assert len(item.runs) == 3 and item.worker.is_beyond_help
