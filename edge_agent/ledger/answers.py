"""The master's answer to a finding."""

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.ledger.account import Account, year_account, years_on_record
from edge_agent.ledger.checks.finding import Finding, Stake
from edge_agent.logbook.corrections import Explanation
from edge_agent.logbook.entries import make


def explanations_for(
    db: Database, settings: Settings, now: int, finding_id: str, reason: str
) -> list[Explanation]:
    """The entries that answer a finding as it stands: one for each year that has it. Raises InputError."""
    accounts = (year_account(db, settings, now, year) for year in years_on_record(db, now))
    found = [(account, f) for account in accounts for f in account.findings if f.id == finding_id]
    if not found:
        raise InputError(f'No year has the finding "{finding_id}" now. Take its id from edge-agent status.')
    answers = [_explanation(a, f.whole or f, reason) for a, f in found if f.can_be_explained]
    if answers:
        return list({(answer.time, answer.end): answer for answer in answers}.values())
    finding = found[0][1]
    if finding.explanation:
        raise InputError(f"Entry {finding.explanation.id} explains that already. Amend it, or void it.")
    raise InputError(f"No explanation can stand in for what is lacking. {finding.text} {finding.cure}")


def _explanation(account: Account, finding: Finding, reason: str) -> Explanation:
    stake = finding.stake or Stake()
    return make(
        Explanation,
        time=finding.start or account.start,
        end=finding.end or finding.start or account.end,
        finding=finding.id,
        about=finding.kind,
        source=finding.source,
        entry_id=finding.entry_id,
        co2_t=stake.co2_t,
        distance_nm=stake.distance_nm,
        text=finding.text,
        remark=reason,
    )
