"""An earlier report's result, held against what the store gives for the same span today."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError
from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.ledger.account import span_account, year_account
from edge_agent.ledger.checks.year import as_reported, differences
from edge_agent.logbook.corrections import Reported
from edge_agent.reports.cii_json import FORMAT, NAME, ReportJson
from edge_agent.reports.tables.table import Malformed

_RUNNING_SHARE = 1e-3  # a report of a running year ends between two readings


@dataclass(frozen=True)
class ResultComparison:
    reported: Reported
    present: Reported
    faults: list[str]


def compare_result(
    db: Database, settings: Settings, now: int, document: dict[str, Any], summary: ReportJson
) -> ResultComparison:
    """`document` and `summary` are the report's cii.json. Raises Malformed if its figures are unfit."""
    try:
        reported = Reported.model_validate({key: document.get(key) for key in Reported.model_fields})
    except ValidationError as error:
        raise Malformed(f"{NAME}: {error.errors()[0]['loc'][0]} is unfit.") from None
    now = max(now, summary.end)
    if summary.start == summary.end:
        return ResultComparison(reported, reported, [])
    if summary.annual and summary.finished:
        account = year_account(db, settings, now, summary.year)
    else:
        account = span_account(db, settings, now, summary.start, summary.end)
    present = as_reported(account.result)
    found = (
        differences(reported, present) if summary.finished else differences(reported, present, _RUNNING_SHARE)
    )
    why = " The report has an earlier format, so a corrected rule may be the cause." * (
        summary.format < FORMAT
    )
    faults = [f"The store no longer gives the report's result: {'; '.join(found)}.{why}"] if found else []
    return ResultComparison(reported, present, faults)
