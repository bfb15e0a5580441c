"""Released checks that the product no longer runs."""

from collections.abc import Iterator

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, span_text
from edge_agent.logbook.entries import PeriodKind

_PASSAGE_NM = 20  # a shorter run is a shift of berth or anchorage


def check_unmarked_passages(facts: Facts) -> Iterator[Finding]:
    """A passage of 20 nm or more that the track shows and nobody marked."""
    account = facts.account
    timeline, sailing = account.evidence.timeline, account.evidence.sailing
    in_port = account.evidence.spans[PeriodKind.PORT]
    for start, end in account.evidence.unmarked_runs:
        part = timeline.within(max(start, account.start), min(end, account.end))
        miles = sum(sailing.miles[part.start : part.stop])
        if miles >= _PASSAGE_NM and not any(first <= start and end <= last for first, last in in_port):
            is_over = end < sailing.track.joined.kept[-1].end
            yield Finding(
                "unmarked-passage",
                Severity.NOTE,
                f"Nobody marked the passage of {miles:,.0f} nm {span_text(start, end)}. Its hours are an estimate.",
                "Mark it as a sea-passage. These times are the track's: correct them from the deck log.",
                start,
                end if is_over else None,
                PeriodKind.SEA_PASSAGE.value,
                remedies=(Remedy.MARK_PASSAGE if is_over else Remedy.MARK_START,),
            )
