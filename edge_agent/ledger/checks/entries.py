"""Findings about entered figures: those that are not used, and those that are lacking."""

from collections.abc import Iterator

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, span_text
from edge_agent.ledger.sources.fills import Fill

_FIRST_YEAR_WITH_CARGO = 2026
_PASSAGE_NM = 20


def check_unused_entries(account: Account) -> Iterator[Finding]:
    """Entered fuel or distance that adds nothing, or does not fit what is on record."""
    for fills, unit in ((account.evidence.fuel_fills, "t"), (account.evidence.distance_fills, "nm")):
        for fill in fills:
            if account.start < fill.end and fill.start < account.end and (found := _of_fill(fill, unit)):
                remedy = Remedy.AMEND_ENTRY if found[0] == "unused-entry" else Remedy.OPEN_ENTRY
                yield Finding(*found, fill.start, fill.end, None, fill.entry_id, (remedy,))


def _of_fill(fill: Fill, unit: str) -> tuple[str, Severity, str, str] | None:
    gives = f"Entry {fill.entry_id} gives {fill.total:,.1f} {unit} {span_text(fill.start, fill.end)}"
    cure = "An entry gives the whole of its span. Amend the figure, or narrow the span to the gap."
    if fill.too_small:
        text = f"{gives}, less than the {fill.known:,.1f} {unit} on record for a part of that time. It is not used."
        return "unused-entry", Severity.WARNING, text, cure
    if fill.too_large:
        text = f"{gives}. The {fill.remainder:,.1f} {unit} beyond what is on record are more than its gaps can hold."
        if fill.shares:
            return "large-entry", Severity.WARNING, f"{text} They are counted all the same.", cure
        return "unused-entry", Severity.WARNING, f"{text} It is not used.", cure
    if fill.shares or fill.figures:
        return None
    text = f"Entry {fill.entry_id} adds nothing: its whole span is on record already."
    return "unused-entry", Severity.NOTE, text, "None is needed."


def check_cargo_entered(account: Account) -> Iterator[Finding]:
    """From 2026 the IMO collects transport work, which needs the cargo of every passage."""
    if account.year >= _FIRST_YEAR_WITH_CARGO and account.dcs.unknown_cargo_nm >= _PASSAGE_NM:
        text = f"No cargo is entered for {account.dcs.unknown_cargo_nm:,.0f} nm, so the transport work is lacking."
        cure = "Enter the cargo on each departure, with 0 in ballast (record cargo)."
        yield Finding(
            "no-cargo",
            Severity.WARNING,
            text,
            cure,
            remedies=(Remedy.ENTER_CARGO,),
            commands=("record cargo",),
        )
