"""Each period: in full those that bear on the corrections, and a line each for passages and port calls."""

from collections.abc import Iterable

from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import GROUNDS_LABELS, KIND_LABELS, Grounds, PeriodKind
from edge_agent.reports.attachments import paths_of_period
from edge_agent.reports.basis import ReportData, mass, some, worst
from edge_agent.reports.cii_json import PeriodEdgeJson, PeriodJson
from edge_agent.reports.pdf.style import (
    NONE,
    Story,
    aside,
    figure,
    grid,
    para,
    printable,
    section,
    shares_for,
    stamp,
    subheading,
)
from edge_agent.reports.tables.periods import position_text
from edge_agent.reports.tables.table import amount

_ROUTINE = (PeriodKind.SEA_PASSAGE, PeriodKind.PORT)
_SIZE = 7


def of_corrections(basis: ReportData, results: Iterable[PeriodResult] = ()) -> Story:
    """`results` tell what the consumers that a period is about have burnt."""
    own_fuel = {
        period.id: f"Of the fuel, {period.consumers_text}: {figure(mass(period.own_fuel_t), 3)} t."
        for period in results
        if period.consumers and period.own_fuel_t
    }
    title, story = "Periods that bear on the corrections", []
    head = (
        "Entry",
        "From, to",
        "Positions",
        "Hours",
        "nm",
        "Fuel (t)",
        "Marked by",
        "Verified by",
        "Remarks",
    )
    for own in _by_kind(basis, (kind for kind in PeriodKind if kind not in _ROUTINE)):
        rows = [_in_full(basis, period, own_fuel.get(period.id)) for period in own]
        story += [
            *_summed(basis, own),
            grid(head, rows, shares_for(head, rows, _SIZE), (3, 4, 5), size=_SIZE),
        ]
    if not story:
        return [*section(title, 60), para("None was marked.")]
    words = "Times are UTC. Fuel is all that the ship burnt in the period, whatever was deducted."
    return [*section(title, 170), aside(words), *story]


def passages(basis: ReportData) -> Story:
    story: Story = []
    head = ("Entry", "From", "To", "Hours", "nm", "Fuel (t)", "Remarks")
    for own in _by_kind(basis, _ROUTINE):
        rows = [_in_short(basis, period) for period in own]
        story += [
            *_summed(basis, own),
            grid(head, rows, (32, 70, 70, 42, 46, 50, 189), (3, 4, 5), size=_SIZE),
        ]
    words = "Times are UTC. periods.csv adds the positions, each fuel, and who marked and verified them."
    return [*section("Annex: sea passages and port calls", 170), aside(words), *story] if story else []


def _by_kind(basis: ReportData, kinds: Iterable[PeriodKind]) -> list[list[PeriodJson]]:
    return [own for kind in kinds if (own := [p for p in basis.summary.periods if p.kind is kind])]


def _summed(basis: ReportData, own: list[PeriodJson]) -> Story:
    hours = sum(piece.hours for period in own for piece in basis.slices_of(period))
    miles, count = sum(period.distance_nm for period in own), f"{len(own):,} period{'s' * (len(own) > 1)}"
    return subheading(f"{KIND_LABELS[own[0].kind]}  ·  {count}, {figure(hours)} h, {figure(miles)} nm")


def _in_full(basis: ReportData, period: PeriodJson, own_fuel: str | None) -> list[str]:
    marks, ends = basis.marks_of(period), (period.start, period.end)
    files = [f"See {path}" for path in paths_of_period(basis, period)]
    return [
        "\n".join(str(mark.id) for mark in marks),
        "\n".join(map(_time, ends)),
        "\n".join((position_text(end) or "not known") if end else "" for end in ends),
        *_hours_and_miles(basis, period),
        "\n".join(f"{figure(t, 3)} {name}" for name, t in some(period.fuel_t).items()) or NONE,
        "\n".join(dict.fromkeys(mark.author for mark in marks)),
        "\n".join(dict.fromkeys(mark.verified_by or "not verified" for mark in marks)),
        " ".join([*filter(None, [own_fuel]), *_remarks(basis, period), *files]),
    ]


def _in_short(basis: ReportData, period: PeriodJson) -> list[str]:
    tonnes = amount(mass(period.fuel_t), worst(basis.slices_of(period))[0] < Quality.MISSING)
    times, remarks = (_time(period.start), _time(period.end)), " ".join(_remarks(basis, period))
    return [str(period.id), *times, *_hours_and_miles(basis, period), figure(tonnes, 3), remarks]


def _time(moment: PeriodEdgeJson | None) -> str:
    return stamp(moment.time) if moment else "no end"


def _hours_and_miles(basis: ReportData, period: PeriodJson) -> tuple[str, str]:
    slices = basis.slices_of(period)
    miles = amount(period.distance_nm, worst(slices)[1] < Quality.MISSING)
    return figure(sum(piece.hours for piece in slices)), figure(miles)


def _remarks(basis: ReportData, period: PeriodJson) -> list[str]:
    qualities = zip(("Fuel", "Distance"), worst(basis.slices_of(period)), strict=True)
    said = [printable(mark.entry.remark, 200) for mark in basis.marks_of(period) if mark.entry.remark]
    return [
        *([f"{GROUNDS_LABELS[Grounds(period.grounds)]}."] if period.grounds else []),
        *([f"Not deducted, in part or whole: {period.note}."] if period.note else []),
        *(f"{name} is {quality.word}." for name, quality in qualities if quality > Quality.MEASURED),
        *(["It began earlier."] if period.start.cut else []),
        *(["It ends later."] if period.end and period.end.cut else []),
        *(f"“{words}”" for words in said),
    ]
