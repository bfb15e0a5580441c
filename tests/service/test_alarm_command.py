"""The ship's own command hears of each alarm once, whatever comes between."""

import pytest

from edge_agent.service.alarm_command import AlarmCommand
from edge_agent.service.journal import Journal
from edge_agent.store.live import Alert

DEAD = {"meter boiler": Alert("meter", "No answer.", "", True)}


@pytest.fixture
def clock():
    return [0.0]


@pytest.fixture
def start(tmp_path, clock):
    script = ["sh", "-c", 'test ! -e broken && echo "$1 $2" >> told', "sh"]
    (tmp_path / "told").touch()
    return lambda: AlarmCommand(script, tmp_path, Journal(lambda: 0), tmp_path / "memory", lambda: clock[0])


def test_a_command_that_failed_is_tried_again(start, tmp_path, clock):
    command = start()
    (tmp_path / "broken").touch()
    command.tell(DEAD)
    assert command.failure
    (tmp_path / "broken").unlink()
    clock[0] = 31
    command.tell(DEAD)
    command.tell(DEAD)
    assert (tmp_path / "told").read_text() == "raised meter boiler\n" and not command.failure


def test_an_alarm_outlasts_a_restart_and_is_then_cleared(start, tmp_path, clock):
    start().tell(DEAD)
    command = start()
    for clock[0], alarms in ((1, {}), (61, DEAD)):
        command.tell(alarms)
    assert (tmp_path / "told").read_text() == "raised meter boiler\n"
    clock[0] = 100
    command.tell({})
    assert (tmp_path / "told").read_text() == "raised meter boiler\ncleared meter boiler\n"
