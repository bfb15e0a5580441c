"""From a finding to the form that cures it, filled in as far as the finding knows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flask import url_for

from edge_agent.config.instruments import FUEL_ROLES, Meter
from edge_agent.config.plumbing import combined_meters
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Remedy
from edge_agent.logbook.corrections import TRACK
from edge_agent.times import as_datetime
from edge_agent.web.filters import plain
from edge_agent.web.typed import moment_text


@dataclass(frozen=True, slots=True)
class FindingLink:
    label: str
    url: str


def cure_text(finding: Finding) -> str:
    """The cure without the names of commands: on a page, a button stands for each."""
    if finding.explanation:
        return f"Explained by {finding.explanation.author}: {finding.explanation.entry.remark}"
    return plain(finding.cure_without_commands)


def _burner(source: str | None, meters: Sequence[Meter]) -> dict[str, str | None]:
    """Whose fuel to enter for a finding's source: a supply meter's, or else its consumer's."""
    meter = next((meter for meter in meters if meter.name == source), None)
    if meter is None:
        return {"consumer": source} if source in set(FUEL_ROLES) else {}
    supply = (*meter.supplies, meter.name)[0]
    return {"consumer": meter.role.value} if supply in combined_meters(meters) else {"meter": supply}


def cure_links(finding: Finding, account: Account) -> list[FindingLink]:
    """A button for each of the finding's remedies."""
    start, end = (moment_text(time) if time else None for time in (finding.start, finding.end))
    meter = next((meter.name for meter in account.settings.meters if meter.name == finding.source), None)
    span, entry = {"time": start, "end": end}, {"entry_id": finding.entry_id}
    burner = _burner(finding.source, account.settings.meters)
    day = f"{as_datetime(finding.start or account.start):%Y-%m-%d}"
    new, period = "entries.new", {"kind": finding.source}
    buttons: dict[Remedy, tuple[str, str, dict[str, Any]]] = {
        Remedy.ENTER_FUEL: ("Enter the fuel", new, {"kind": "fuel-fill", **span, **burner}),
        Remedy.ENTER_DENSITY: (
            "Enter the density",
            new,
            {"kind": "changeover", "meter": meter, "time": start},
        ),
        Remedy.ENTER_READING: ("Hand reading", new, {"kind": "reading", "meter": meter}),
        Remedy.ENTER_REPLACEMENT: ("Replacement", new, {"kind": "replacement", "meter": meter}),
        Remedy.ENTER_SOUNDING: ("Sounding", new, {"kind": "sounding"}),
        Remedy.ENTER_DISTANCE: ("Enter the distance", new, {"kind": "distance-fill", **span}),
        Remedy.ENTER_TOTALS: ("Enter the totals", new, {"kind": "figures", **span}),
        Remedy.ENTER_CARGO: ("Enter the cargo", new, {"kind": "cargo"}),
        Remedy.IMPORT_NOON: ("Import noon reports", "tables.choose", {}),
        Remedy.MARK_START: ("Mark its start", "marks.mark", {**period, "edge": "start", "time": start}),
        Remedy.MARK_END: ("Mark its end", "marks.mark", {**period, "edge": "end", "late": "1"}),
        Remedy.MARK_ICE: ("Mark the ice period", "marks.period", {**period, **span}),
        Remedy.VERIFY_MARKS: ("Verify the marks", "review.review", {"year": account.year}),
        Remedy.MARK_PASSAGE: ("Mark the period", "marks.period", {**period, **span}),
        Remedy.ATTACH_CHART: ("Attach the chart", "entries.attach_file", entry),
        Remedy.AMEND_ENTRY: ("Amend the entry", "entries.amend", entry),
        Remedy.OPEN_ENTRY: ("Open the entry", "log.entry", entry),
        Remedy.SEE_ENGINE_ROOM: ("Engine room", "engine.engine", {}),
        Remedy.SEE_DAY: ("See that day", "trace.day", {"date": day}),
        Remedy.ENTER_ENERGY: ("Enter the kWh", new, {"kind": "energy-fill", **span, "meter": meter}),
        Remedy.ENTER_REEFERS: ("Enter the count", new, {"kind": "reefers", "time": start}),
        Remedy.ENTER_CHANGEOVER: ("Changeover", new, {"kind": "changeover", "meter": meter, "time": start}),
        Remedy.ENTER_DELIVERY: ("Delivery note", new, {"kind": "delivery"}),
        Remedy.STRIKE: (
            "Strike out",
            new,
            {"kind": "strike", **span, "source": TRACK if finding.source == TRACK else meter},
        ),
        Remedy.STRIKE_TRACK: ("Strike out the track", new, {"kind": "strike", **span, "source": TRACK}),
        Remedy.APPLY_SETTINGS: (
            "Correct the settings",
            new,
            {"kind": "meter-settings", "meter": meter, "time": start},
        ),
        Remedy.VERIFY_ENTRIES: ("Verify the corrections", "review.review", {"year": account.year}),
        Remedy.REOPEN_YEAR: ("Reopen the year", "answers.reopen", {"year": account.year}),
    }
    if finding.is_proposal:
        for remedy in (Remedy.MARK_START, Remedy.MARK_PASSAGE, Remedy.MARK_ICE):
            buttons[remedy] = ("Confirm", *buttons[remedy][1:])
    links = [
        FindingLink(label, url_for(endpoint, **values))
        for label, endpoint, values in map(buttons.__getitem__, finding.remedies)
        if finding.entry_id or values is not entry
    ]
    if finding.can_be_explained:
        label = "Reject" if finding.is_proposal else "Explain"
        links.append(FindingLink(label, url_for("answers.explain", year=account.year, finding_id=finding.id)))
    elif finding.explanation:
        links.append(FindingLink("The explanation", url_for("log.entry", entry_id=finding.explanation.id)))
    return links
