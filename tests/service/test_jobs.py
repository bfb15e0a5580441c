import pytest

from edge_agent.errors import AgentError
from edge_agent.service.jobs import Calendar, CalendarJob
from edge_agent.service.journal import Journal
from edge_agent.store.database import Store
from edge_agent.times import DAY, HOUR, iso, parse_time
from tests.service.aboard import START, Aboard


class Diary:
    def __init__(self, folder):
        self.now, self.runs, self.failure, self._folder = START, [], None, folder
        self.restart()

    def restart(self):
        jobs = [CalendarJob("backup", "20 1 * * *", self._work)]
        self.calendar = Calendar(jobs, Store(self._folder / "ship.db"), lambda: self.now, Journal(float))

    def live(self, seconds, step=600):
        for _ in range(seconds // step):
            self.calendar.run_due()
            self.now += step

    def _work(self):
        self.runs.append(iso(self.now)[5:16])
        if self.failure:
            raise AgentError(self.failure)


def test_a_job_runs_at_the_first_start_and_then_at_its_time_across_restarts(tmp_path):
    diary = Diary(tmp_path)
    diary.live(DAY)
    diary.restart()
    diary.live(DAY)
    assert diary.runs == ["03-10T12:00", "03-11T01:20", "03-12T01:20"]


def test_a_year_of_missed_times_is_made_up_once(tmp_path):
    diary = Diary(tmp_path)
    diary.live(HOUR)
    diary.now += 366 * DAY
    diary.live(6 * HOUR)
    assert diary.runs == ["03-10T12:00", "03-10T13:00"]


def test_a_job_that_fails_is_an_alert_and_is_tried_every_hour(tmp_path):
    diary = Diary(tmp_path)
    diary.failure = "No disk."
    diary.live(2 * HOUR)
    assert [alert.text for alert in diary.calendar.alerts(set())] == ["The daily backup failed. No disk."]
    diary.failure = None
    diary.live(3 * HOUR)
    assert diary.runs == ["03-10T12:00", "03-10T13:00", "03-10T14:00"]
    assert not list(diary.calendar.alerts(set()))


@pytest.mark.parametrize("step", [-365 * DAY, 365 * DAY])
def test_the_jobs_keep_running_when_the_pcs_clock_is_stepped(tmp_path, step):
    aboard = Aboard(tmp_path, start=parse_time("2027-06-10T01:00Z"))
    aboard.run(60)
    aboard.logger.calendar.run_due()
    aboard.pc_error = step
    aboard.run(900, step=10)
    aboard.logger.calendar.run_due()
    assert aboard.query("SELECT value FROM meta WHERE key = 'job seal'") == [(str(aboard.utc),)]


def test_last_years_report_is_written_once_in_the_first_days_of_january(tmp_path):
    aboard = Aboard(tmp_path, start=parse_time("2027-12-31T23:50Z"))
    folder = tmp_path / "reports" / "1990056-2027"
    aboard.run(1200, step=10)
    aboard.logger.calendar.run_due()
    assert not folder.exists()
    for _ in range(2):
        aboard.wait(DAY + 2 * HOUR)
        aboard.run(120, step=10)
        aboard.logger.calendar.run_due()
        assert (folder / "cii.json").exists()
    assert aboard.events("job") == [f"report: The report for 2027 is in {folder}."]
