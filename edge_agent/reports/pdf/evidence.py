"""The evidence: stocks, gaps, amendments, findings, and how to check them."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from edge_agent.ledger.checks.finding import Severity
from edge_agent.ledger.checks.tanks import reconciliation
from edge_agent.logbook.corrections import MeterSettings, ParticularsChange, Strike
from edge_agent.logbook.entries import Entry
from edge_agent.logbook.log import entry_of
from edge_agent.logbook.wording import summary as in_words
from edge_agent.reports.basis import ReportData, some
from edge_agent.reports.gather import Gathered
from edge_agent.reports.pdf.style import (
    NONE,
    Story,
    aside,
    bullets,
    figure,
    grid,
    para,
    printable,
    section,
    stamp,
    subheading,
)
from edge_agent.reports.stock import at_both_ends, deliveries_of
from edge_agent.reports.tables.bdn_summary import known_stocks
from edge_agent.rules.totals import added
from edge_agent.store.tables.entries import AMEND, VERIFY, VOID, EntryRow
from edge_agent.text import counted
from edge_agent.times import duration

_MOST_ROWS = 150  # of a list that a file gives whole
_TREATMENTS = {
    "missing": "Nothing is counted. Missing fuel or distance leaves the report incomplete.",
    "filled": "An entry, or soundings and delivery notes, give the amount.",
    "estimated": "The amount is spread evenly over the time, or the leg is taken as straight.",
    "measured": "Nothing is lost: the counter kept counting, or another source stood in.",
}


def _and_more(count: int, file: str) -> Story:
    return [aside(f"{file} lists these and {count - _MOST_ROWS:,} more.")] if count > _MOST_ROWS else []


def fuel_balance(gathered: Gathered) -> Story:
    basis = gathered.basis
    (opening, closing), notes = at_both_ends(basis), [item.entry for item in deliveries_of(basis)]
    if not (opening or closing or notes):
        return []
    delivered, burnt = added({note.fuel: note.signed_t} for note in notes), basis.result.totals.fuel_t
    stocks = [stock.stock_t if stock else None for stock in (opening, closing)]
    compared = {item.fuel: item for item in reconciliation(gathered.account)}
    rows = []
    fuels = sorted({*basis.fuels, *delivered, *some(added(stock or {} for stock in stocks))})
    at_start, at_end = known_stocks(basis, fuels)
    for fuel in fuels:
        first, last = at_start.get(fuel), at_end.get(fuel)
        by_tanks = None if first is None or last is None else first + delivered.get(fuel, 0.0) - last
        percent = compared[fuel].percent if fuel in compared else None
        figures = (first, delivered.get(fuel, 0.0), last, by_tanks, burnt.get(fuel, 0.0))
        rows.append([fuel, *map(figure, figures), NONE if percent is None else f"{figure(percent, 2)} %"])
    head = ("Tonnes", "Opening stock", "Delivered", "Closing stock", "Burnt, by stock", "Burnt, as reported")
    return [
        *section("Fuel against the tanks"),
        grid((*head, "Meters over tanks"), rows, (0.9, 1, 0.9, 1, 1.1, 1.2, 1.2), range(1, 7)),
        aside(
            f"Delivered is net of fuel landed, from {counted(len(notes), 'note')}. "
            "A stock is carried from the nearest sounding. The last column compares only spans between two soundings "
            "that are on record whole. See bdn-summary.csv and bunkers.csv."
        ),
    ]


def gaps(gathered: Gathered) -> Story:
    found, cii_range = gathered.basis.summary.gaps, gathered.account.certainty.cii_range
    if not found:
        return [*section("Gaps", 60), para("No source had a gap.")]
    counts, order = Counter(gap.treatment for gap in found), list(_TREATMENTS)
    rows = [
        (name.capitalize(), f"{counts[name]:,}", text) for name, text in _TREATMENTS.items() if counts[name]
    ]
    story = [*section("Gaps", 150), grid(("Treatment", "Gaps", "Meaning"), rows, (1, 0.6, 6), [1])]
    if cii_range and figure(cii_range[0], 4) != figure(cii_range[1], 4):
        low, high = (figure(cii, 4) for cii in cii_range)
        words = "However the estimates really fell in time"
        if any(finding.severity is Severity.BLOCKING for finding in gathered.account.findings):
            words += ", and with all that the findings doubt"
        words += f", the attained CII lies from {low} to {high}."
        story.append(para(f"{words} That leaves out what is missing." if counts["missing"] else words))
    gravest = sorted(found, key=lambda gap: (order.index(gap.treatment), gap.start - gap.end))[:_MOST_ROWS]
    listed = [
        (
            g.source,
            g.lacks,
            f"{stamp(g.start)}\n{stamp(g.end)}",
            duration(g.end - g.start),
            g.cause,
            f"{g.treatment.capitalize()}. {g.detail}",
        )
        for g in sorted(gravest, key=lambda gap: (gap.start, gap.source))
    ]
    head = ("Source", "Lacks", "From, to (UTC)", "Length", "Cause", "Treatment")
    story.append(grid(head, listed, (70, 44, 70, 52, 105, 158), [3], size=7))
    return story + _and_more(len(found), "gaps.csv")


def amendments(gathered: Gathered) -> Story:
    basis, summary = gathered.basis, gathered.basis.summary
    marks = {mark.id for period in summary.periods for mark in basis.marks_of(period)}
    changes: list[tuple[EntryRow, EntryRow]] = []
    for number, history in basis.histories.items():
        if number in marks or any(
            row.time <= summary.end and summary.start <= row.until for row in history.rows
        ):
            versions = [row for row in history.rows if row.action != VERIFY]
            changes += [pair for pair in pairwise(versions) if pair[1].action in (AMEND, VOID)]
    changes.sort(key=lambda pair: pair[1].seq)
    story = section("Amendments", 110 if changes else 60)
    if changes:
        rows = [
            (str(new.id), stamp(new.recorded_at), new.author, _change(old, new), printable(new.reason))
            for old, new in changes[:_MOST_ROWS]
        ]
        story.append(
            grid(("Entry", "Made (UTC)", "By", "Change", "Reason"), rows, (30, 70, 65, 210, 124), size=7)
        )
        story += _and_more(len(changes), "audit.csv")
    else:
        story.append(para("No entry was amended or voided."))
    if gathered.imports:
        imports = [
            (
                str(batch.id),
                stamp(batch.time),
                batch.author,
                f"{batch.filename} ({batch.kind}, {batch.rows:,} rows)",
                f"Voided by {batch.voided_by}: {printable(batch.void_reason or '')}"
                if batch.voided_by
                else "In force",
            )
            for batch in gathered.imports[:_MOST_ROWS]
        ]
        table = grid(("Import", "Made (UTC)", "By", "File", "State"), imports, (32, 70, 65, 208, 124), size=7)
        story += [*subheading("Imports"), table, *_and_more(len(gathered.imports), "cii.json")]
    return story


def _change(old: EntryRow, new: EntryRow) -> str:
    before, after = entry_of(old), entry_of(new)
    if new.action == VOID:
        return f"Voided: {_entry(before)}"
    if _entry(before) != _entry(after):
        return f"Was: {_entry(before)}\nNow: {_entry(after)}"
    fields = [(name, getattr(before, name), value) for name, value in after if getattr(before, name) != value]
    told = (f"{name}: was {_value(was)}, now {_value(now)}" for name, was, now in fields[:4])
    return "\n".join([_entry(after), *told])


def _entry(entry: Entry) -> str:
    return f"{stamp(entry.time)}, {in_words(entry)}"


def _value(value: object) -> str:
    return "empty" if value in (None, "") else printable(str(value), 120)


def corrections(gathered: Gathered) -> Story:
    """The entries that overrule a source, or change the particulars."""
    account = gathered.account
    rows = [
        (
            str(item.id),
            printable(_entry(item.entry)),
            printable(item.entry.remark),
            printable(item.author),
            printable(item.verified_by or NONE),
        )
        for item in account.evidence.log.entries
        if isinstance(item.entry, Strike | MeterSettings | ParticularsChange)
        and item.entry.time < account.end
        and account.start <= item.entry.until
    ]
    if not rows:
        return []
    table = grid(
        ("Entry", "Correction", "Reason", "By", "Verified by"),
        rows[:_MOST_ROWS],
        (32, 190, 147, 65, 65),
        size=7,
    )
    return [*section("Corrections by the crew"), table, *_and_more(len(rows), "audit.csv")]


def findings(gathered: Gathered) -> Story:
    found = gathered.account.findings
    others = [f.text for f in found if f.severity is not Severity.BLOCKING and not f.explanation]
    story: Story = []
    groups: Sequence[tuple[str, list[str]]] = (
        ("What keeps this report a draft", gathered.basis.summary.lacking),
        ("What a verifier may ask about", others),
    )
    for title, texts in groups:
        if texts:
            story += [
                *subheading(title, 50),
                *bullets(texts[:_MOST_ROWS], 8),
                *_and_more(len(texts), "cii.json"),
            ]
    explained = [
        (
            printable(f.text),
            printable(answer.entry.remark),
            f"{printable(answer.author)}\n{stamp(answer.recorded_at)}",
        )
        for f in found
        if (answer := f.explanation)
    ]
    if explained:
        table = grid(("Finding", "Explanation", "By"), explained, (230, 190, 79), size=7)
        story += [*subheading("What the master has explained"), table]
    return [*section("Findings"), *story] if story else []


def checking(basis: ReportData, fingerprint: str) -> Story:
    heads = basis.summary.heads
    rows = [
        ("Fingerprint (SHA-256 of cii.json)", fingerprint),
        (f"Head hash of the log, at row {heads.entries.number:,}", heads.entries.hash),
        (
            f"Head hash of the readings, at seal {heads.seals.number:,}",
            heads.seals.hash if heads.seals.number else NONE,
        ),
    ]
    return [
        *section("Checking this report", 170),
        para(
            "The command edge-agent verify, given this report's folder, checks every checksum and the chain of the "
            "log. It recomputes the fuel from the raw readings and the CII from slices.csv, holds the distance against "
            "the track and every file against the others, and says what it could not check. It prints the "
            "fingerprint, which must be the one on the signed page.",
            8.6,
        ),
        grid(None, rows, (2, 3.6)),
        aside(
            "A hash shows a later change only against a copy that is kept elsewhere, such as this paper. It does not "
            "show that a meter was right. The software has no type approval, and this report is no Statement of "
            "Compliance."
        ),
    ]
