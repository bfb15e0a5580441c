import pytest

from tests.reports.folders import Report, report_of
from tests.reports.ships import busy_trader


@pytest.fixture(scope="session")
def traders_report(built_once):
    """The report of the busy trader. It is shared, so a test changes only a copy."""
    return Report(built_once("report", lambda folder: report_of(busy_trader(folder), folder / "out")) / "out")
