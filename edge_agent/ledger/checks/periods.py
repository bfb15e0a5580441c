"""Findings about marked periods, and about periods that nobody marked."""

from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, span_text
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.text import counted
from edge_agent.times import DAY, duration

_OPEN_DAYS = {
    PeriodKind.ICE: 14,
    PeriodKind.REG_3_1: 3,
    PeriodKind.STS: 30,
    PeriodKind.CARGO_HEATING: 45,
    PeriodKind.DISCHARGE: 4,
    PeriodKind.SHORE_POWER: 14,
    PeriodKind.SEA_PASSAGE: 45,
    PeriodKind.PORT: 30,
}
_REMEDIES = {
    **dict.fromkeys(("no-end", "long-open", "sailed-in-port"), (Remedy.MARK_END, Remedy.OPEN_ENTRY)),
    **dict.fromkeys(("no-grounds", "no-position"), (Remedy.AMEND_ENTRY,)),
    "no-chart": (Remedy.ATTACH_CHART,),
}
_PASSAGE_NM = 20  # a shorter run is a shift of berth or anchorage
_STRAY_KWH = 500  # of shore power in one slice: a mark that is some minutes out leaves less


def check_periods(account: Account) -> Iterator[Finding]:
    """Each period needs an end. Ice and regulation 3.1 need the evidence of G5 appendix 2 as well."""
    for period in account.periods:
        yield from _of_period(period, account)


def _of_period(period: PeriodResult, account: Account) -> Iterator[Finding]:
    marked, began = period.marked, period.marked.start.entry.time

    def finding(kind: str, severity: Severity, text: str, cure: str, entry_id: int = period.id) -> Finding:
        text = f"{period.title} {text}."
        return Finding(kind, severity, text, cure, began, None, period.kind.value, entry_id, _REMEDIES[kind])

    if marked.dangling:
        yield finding(
            "no-end", Severity.BLOCKING, "has no end, and earns nothing", "Mark its end, or void it."
        )
    elif marked.is_open and account.now - began > _OPEN_DAYS[period.kind] * DAY:
        text = f"has been open for {duration(account.now - began)}"
        yield finding("long-open", Severity.WARNING, text, "If it is over, mark its end at the true time.")
    if period.kind in (PeriodKind.PORT, PeriodKind.SHORE_POWER) and period.distance_nm > 5 * _PASSAGE_NM:
        text = f"holds {period.distance_nm:,.0f} nm of sailing"
        yield finding("sailed-in-port", Severity.WARNING, text, "Mark or amend its end.")
    if period.kind not in VOYAGE_KINDS or (period.note and not period.has_earned):
        return
    if period.kind is PeriodKind.ICE and not period.attachments:
        cure = "Attach the ice chart: G5 appendix 2 wants it on board."
        yield finding("no-chart", Severity.WARNING, "has no ice chart", cure)
    if period.kind is PeriodKind.REG_3_1 and not any(
        mark.entry.grounds or mark.entry.remark for mark in period.marks
    ):
        yield finding(
            "no-grounds", Severity.WARNING, "gives no grounds", "Amend its start, and choose the grounds."
        )
    for moment, mark in zip((period.start, period.end), period.marks, strict=False):
        if moment and not moment.is_cut and moment.position is None:
            cure = "Amend the mark, and type the position from the deck log."
            yield finding(
                "no-position", Severity.WARNING, f"has no position at its {mark.entry.edge}", cure, mark.id
            )


def check_unmarked_passages(account: Account) -> Iterator[Finding]:
    """A passage of 20 nm or more that the track shows and nobody marked."""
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


def check_unmarked_shore_power(account: Account) -> Iterator[Finding]:
    """Shore power that was drawn outside a marked period, while electrical power was being deducted."""
    drawn = [(piece, piece.energy_kwh.get(Role.SHORE_POWER, 0.0)) for piece in account.slices]
    unmarked = [(piece, kwh) for piece, kwh in drawn if kwh > _STRAY_KWH and piece.electrical_t]
    if unmarked:
        kwh, last = sum(kwh for _, kwh in unmarked), unmarked[-1][0]
        text = (
            f"{kwh:,.0f} kWh of shore power lie outside the marked periods, "
            f"the last {span_text(last.start, last.end)}. Power from ashore earns no deduction."
        )
        cure = "Mark each shore-power period, or amend its times."
        yield Finding(
            "unmarked-shore-power",
            Severity.WARNING,
            text,
            cure,
            last.start,
            last.end,
            PeriodKind.SHORE_POWER.value,
        )


def check_marks_verified(account: Account) -> Iterator[Finding]:
    """The master must verify each mark that can change a deduction."""
    earning = (
        period for period in account.periods if period.kind not in (PeriodKind.SEA_PASSAGE, PeriodKind.PORT)
    )
    if waiting := [mark for period in earning for mark in period.marks if not mark.verified_by]:
        text = f"The corrections rest on {counted(len(waiting), 'mark')} that the master has not verified."
        yield Finding(
            "unverified",
            Severity.BLOCKING,
            text,
            "The master verifies them in the log.",
            entry_id=waiting[0].id,
            remedies=(Remedy.VERIFY_MARKS,),
        )
