"""From a finding to the form that cures it, filled in as far as the finding knows."""

import re
from dataclasses import dataclass

from flask import url_for

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.findings import Finding
from edge_agent.ledger.sources.fuel import NO_DENSITY
from edge_agent.times import as_datetime
from edge_agent.web.typed import moment_text


@dataclass(frozen=True, slots=True)
class FindingLink:
    label: str
    url: str


def cure_text(finding: Finding) -> str:
    """Without the names of commands: here a button stands for them."""
    return re.sub(r" \(record [^)]*\)", "", finding.cure)


def cure_links(finding: Finding, account: Account) -> list[FindingLink]:
    start, end = (moment_text(time) if time else None for time in (finding.start, finding.end))
    meter = next((meter.name for meter in account.settings.meters if meter.name == finding.source), None)
    year = {"from": f"{account.year}-01-01", "to": f"{account.year}-12-31"}

    def enter(label: str, kind: str, **values: str | None) -> FindingLink:
        return FindingLink(label, url_for("entries.new", kind=kind, **values))  # type: ignore[arg-type]

    def on_entry(label: str, endpoint: str) -> list[FindingLink]:
        return [FindingLink(label, url_for(endpoint, entry_id=finding.entry_id))] if finding.entry_id else []

    def mark(label: str, edge: str, **values: str | None) -> FindingLink:
        return FindingLink(label, url_for("marks.mark", kind=finding.source, edge=edge, **values))  # type: ignore[arg-type]

    fuel = enter("Enter the fuel", "fuel-fill", time=start, end=end, meter=meter)
    by_hand = [
        enter("Hand reading", "reading", meter=meter),
        enter("Replacement", "replacement", meter=meter),
    ]
    match finding.kind:
        case "fuel-gap" if NO_DENSITY in finding.text:
            return [enter("Enter the density", "changeover", meter=meter, time=start)]
        case "fuel-gap":
            return [fuel, *(by_hand if meter else [enter("Sounding", "sounding")])]
        case "still-counter":
            return [fuel]
        case "energy-gap":
            return by_hand
        case "distance-gap" | "false-positions":
            return [enter("Enter the distance", "distance-fill", time=start, end=end)]
        case "figures-gap":
            noon = FindingLink("Import noon reports", url_for("tables.choose"))
            return [enter("Enter the totals", "figures", time=start, end=end), noon]
        case "no-end" | "long-open" | "sailed-in-port":
            return [mark("Mark its end", "end", late="1"), *on_entry("Open the entry", "log.entry")]
        case "no-chart":
            return on_entry("Attach the chart", "entries.attach_file")
        case "no-grounds" | "no-position" | "unused-entry" | "sounding":
            return on_entry("Amend the entry", "entries.amend")
        case "unmarked-passage" if end:
            return [
                FindingLink(
                    "Mark the passage", url_for("marks.period", kind=finding.source, time=start, end=end)
                )
            ]
        case "unmarked-passage":
            return [mark("Mark its start", "start", time=start)]
        case "no-cargo":
            return [enter("Enter the cargo", "cargo")]
        case "reconciliation":
            return [FindingLink("Engine room", url_for("engine.engine"))]
        case "unverified":
            return [FindingLink("Verify the marks", url_for("log.verify", kind="mark", **year))]  # type: ignore[arg-type]
        case "rejected-readings" if finding.start:
            return [
                FindingLink(
                    "See that day", url_for("trace.day", date=f"{as_datetime(finding.start):%Y-%m-%d}")
                )
            ]
    return on_entry("Open the entry", "log.entry")
