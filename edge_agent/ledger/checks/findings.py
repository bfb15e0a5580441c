"""Running every check on an account. docs/checks.md lists them, and says how to add one."""

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks import entries, gaps, meters, periods, tanks
from edge_agent.ledger.checks.finding import Finding, Severity

CHECKS = (
    gaps.check_gaps,
    periods.check_periods,
    periods.check_unmarked_passages,
    meters.check_readings,
    meters.check_still_engines,
    tanks.check_soundings,
    entries.check_unused_entries,
    tanks.check_entered_fuel,
    periods.check_unmarked_shore_power,
    entries.check_cargo_entered,
    periods.check_marks_verified,
)


def findings_of(account: Account) -> list[Finding]:
    """All findings: the most severe first, and within one severity the newest first."""
    found = [finding for check in CHECKS for finding in check(account)]
    order = list(Severity)
    return sorted(found, key=lambda finding: (order.index(finding.severity), -(finding.start or account.end)))
