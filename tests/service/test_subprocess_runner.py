"""The runner of child processes, and what the pages and the report tell the user when a child fails."""

import os
import signal
from functools import partial
from types import SimpleNamespace

import pytest

from edge_agent.errors import AgentError, InputError
from edge_agent.reports import background
from edge_agent.subprocess_runner import ChildTimedOut, run_in_child
from edge_agent.times import parse_time
from edge_agent.web import file_tasks

run = partial(run_in_child, timeout_seconds=90, niceness=3)


def test_the_child_runs_at_a_lower_priority_and_the_parent_keeps_its_own():
    ours = os.nice(0)
    assert run(partial(os.nice, 0)) == min(19, ours + 3)
    assert os.nice(0) == ours


def test_what_the_function_prints_does_not_spoil_its_result():
    assert run(partial(print, "a stray line")) is None


def test_bad_input_comes_back_with_its_message_and_field():
    with pytest.raises(InputError, match='"noon" is not a time') as raised:
        run(partial(parse_time, "noon", "start"))
    assert raised.value.field == "start"


def test_a_child_that_never_ends_is_stopped():
    with pytest.raises(ChildTimedOut):
        run(signal.pause, timeout_seconds=0.05)


def test_a_file_task_that_dies_silently_is_reported_with_its_status():
    with pytest.raises(AgentError, match=r"could not be done \(status 7\)\. See under Import"):
        file_tasks.apart(os._exit, 7)


def test_a_third_file_task_is_refused_while_two_are_running():
    with file_tasks.turn(), file_tasks.turn(), pytest.raises(AgentError, match="Try again in a minute"):
        file_tasks.apart(os.getpid)


def test_a_report_that_crashes_is_reported_with_the_last_line_of_its_traceback(tmp_path):
    with pytest.raises(AgentError, match=r"report for 2026 was not written: AttributeError: .*'store'"):
        background.write_folder(SimpleNamespace(), 0, 2026, tmp_path / "report")
