"""Findings about marked periods, and about periods that nobody marked."""

from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, finding_id, span_text
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.text import counted

_REMEDIES = {
    "no-end": (Remedy.MARK_END, Remedy.OPEN_ENTRY),
    **dict.fromkeys(("no-grounds", "no-position"), (Remedy.AMEND_ENTRY,)),
}
_STRAY_KWH = 500  # of shore power in one slice: a mark that is some minutes out leaves less


def check_periods(facts: Facts) -> Iterator[Finding]:
    """Each period needs an end. Ice and regulation 3.1 need the evidence of G5 appendix 2 as well."""
    for period in facts.account.periods:
        yield from _of_period(period)


def _of_period(period: PeriodResult) -> Iterator[Finding]:
    marked, began = period.marked, period.marked.start.entry.time

    def finding(kind: str, severity: Severity, text: str, cure: str, entry_id: int = period.id) -> Finding:
        text = f"{period.title} {text}."
        return Finding(kind, severity, text, cure, began, None, period.kind.value, entry_id, _REMEDIES[kind])

    if marked.dangling:
        yield finding(
            "no-end", Severity.BLOCKING, "has no end, and earns nothing", "Mark its end, or void it."
        )
    if period.kind not in VOYAGE_KINDS or (period.note and not period.has_earned):
        return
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


def check_berths_in_passages(facts: Facts) -> Iterator[Finding]:
    """A marked sea passage overrules the track, so one whose end was forgotten hides a port stay."""
    for stay in facts.evidence.overruled_stays:
        passages = (p for p in facts.account.periods if p.kind is PeriodKind.SEA_PASSAGE and p.slices)
        if period := next(
            (p for p in passages if p.start.time < stay.end and stay.start < p.slices[-1].end), None
        ):
            yield Finding(
                "berth-in-passage",
                Severity.WARNING,
                f"{period.title} includes a stay at a berth, {span_text(stay.start, stay.end)}. "
                "That time counts as under way.",
                "End the passage at its true time, or void it: passages and ports are found with no mark.",
                stay.start,
                stay.end,
                PeriodKind.SEA_PASSAGE.value,
                period.id,
                (Remedy.MARK_END, Remedy.OPEN_ENTRY) if period.marked.is_open else (Remedy.OPEN_ENTRY,),
                is_explainable=True,
                id=finding_id("berth-in-passage", None, stay.start),
            )


def check_unmarked_cargo_work(facts: Facts) -> Iterator[Finding]:
    """Propose each discharge and cargo heating that the meters show. It earns nothing until a person confirms it."""
    if facts.account.closing or facts.account.result.choices.tanker_correction == "sts":
        return
    for work in facts.evidence.cargo_work:
        what = "a cargo discharge" if work.kind is PeriodKind.DISCHARGE else "cargo heating"
        yield Finding(
            f"proposed-{work.kind.value}",
            Severity.NOTE,
            f"The meters suggest {what} {span_text(work.start, work.end)}. Nobody has marked it.",
            "If the cargo record agrees, confirm it: it may lower the CII. Do not confirm tank cleaning or ballasting.",
            work.start,
            work.end,
            work.kind.value,
            remedies=(Remedy.MARK_PASSAGE,),
            is_explainable=True,
        )


def check_unmarked_shore_power(facts: Facts) -> Iterator[Finding]:
    """Shore power that was drawn outside a marked period, while electrical power was being deducted."""
    drawn = [(piece, piece.energy_kwh.get(Role.SHORE_POWER, 0.0)) for piece in facts.slices]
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
            unmarked[0][0].start,
            last.end,
            PeriodKind.SHORE_POWER.value,
            stake=facts.deduction_stake(t for piece, _ in unmarked for t in piece.electrical_t.values()),
        )


def check_verified(facts: Facts) -> Iterator[Finding]:
    """The master must verify each mark that can change a deduction, and each entry that overrules a source."""
    account = facts.account
    earning = (
        period for period in account.periods if period.kind not in (PeriodKind.SEA_PASSAGE, PeriodKind.PORT)
    )
    marks = [mark for period in earning for mark in period.marks if not mark.verified_by]
    others = [
        item
        for item in account.evidence.log.awaiting_verification()
        if item.entry.time < account.end and account.start < item.entry.until
    ]
    for waiting, what, remedy in (
        (marks, f"The corrections rest on {counted(len(marks), 'mark')}", Remedy.VERIFY_MARKS),
        (others, f"The figures rest on {counted(len(others), 'correction')} by hand", Remedy.VERIFY_ENTRIES),
    ):
        if waiting:
            text, cure = f"{what} that the master has not verified.", "The master verifies them in the log."
            yield Finding(
                "unverified", Severity.BLOCKING, text, cure, entry_id=waiting[0].id, remedies=(remedy,)
            )
