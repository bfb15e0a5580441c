"""Why a report would be a draft."""

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Severity
from edge_agent.ledger.checks.findings import findings_of
from edge_agent.times import format_time


def lacking(account: Account) -> list[str]:
    """A sentence for each thing that is unfinished, incomplete or unverified, with its cure."""
    reasons = []
    if account.is_running or not account.slices:
        what = "year" if account.is_annual else "span"
        reasons.append(f"The {what} is not over: the figures end at {format_time(account.end)}.")
    blocking = [finding for finding in findings_of(account) if finding.severity is Severity.BLOCKING]
    reasons += [f"{finding.text} {finding.cure}" for finding in blocking]
    if account.slices and not account.complete and not blocking:
        reasons.append("Fuel or distance is missing. Fill the gaps.")
    return list(dict.fromkeys(reasons))
