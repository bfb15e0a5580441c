"""Page one: the result, what is lacking, and the place to sign."""

import math
import re
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, KeepInFrame, Spacer

from edge_agent.ledger.checks.finding import Severity
from edge_agent.logbook.entries import PeriodKind
from edge_agent.reports.cii_json import ReportJson
from edge_agent.reports.gather import Gathered
from edge_agent.reports.pdf import headline as labels
from edge_agent.reports.pdf.style import (
    ALERT,
    ALERT_WASH,
    BOLD,
    GRADE_COLOURS,
    GREY,
    INK,
    MARGIN,
    NAVY,
    NONE,
    REGULAR,
    WASH,
    WHITE,
    WIDTH,
    Picture,
    Story,
    box,
    bullets,
    figure,
    fill,
    grid,
    para,
    rule,
    side_by_side,
    tint,
    write,
)
from edge_agent.rules.formula import Result
from edge_agent.rules.rating import GRADES
from edge_agent.times import DAY, as_datetime, duration, format_time

SIGNATURE_HEIGHT = 128.0
_LACKING_SHOWN = 3
_GAP = 20.0
_HALF = (WIDTH - _GAP) / 2
_TYPE_WORDS = {"lng carrier": "LNG carrier"}


def span_text(summary: ReportJson) -> str:
    if summary.start % DAY or summary.end % DAY or summary.start == summary.end:
        return f"{format_time(summary.start)} to {format_time(summary.end)}"
    first, last = as_datetime(summary.start), as_datetime(summary.end - 1)
    return f"{first.day} {first:%B} to {last.day} {last:%B %Y}, UTC"


def type_text(name: str) -> str:
    words = name.replace("ro_ro", "ro-ro").replace("high_", "high-").replace("_", " ")
    return _TYPE_WORDS.get(words, words.capitalize())


def result(gathered: Gathered, words: dict[str, str]) -> Flowable:
    summary, result = gathered.basis.summary, gathered.basis.result
    ship = summary.ship
    facts = [f"IMO {ship.imo}", type_text(ship.type), f"{ship.dwt:,.10g} DWT", f"{ship.gt:,.10g} GT"]
    facts += [
        *([f"Ice class {ship.ice_class}"] if ship.ice_class else []),
        ship.flag or "",
        ship.company or "",
    ]
    story: Story = [
        Picture(40, partial(_paint_title, summary)),
        para(ship.name, 24 if len(ship.name) < 36 else 15, NAVY, BOLD, after=1),
        para(" · ".join(filter(None, facts)), 9.5, GREY, after=12),
        Picture(92, partial(_paint_result, result, summary.draft, words)),
    ]
    if result.limits:
        story.append(
            Picture(
                90,
                partial(_paint_band, result, result.limits.boundaries, summary.annual and not summary.draft),
            )
        )
    story += [Spacer(0, 10), *_warnings(gathered), Spacer(0, 4)]
    story.append(side_by_side(_totals(gathered), [*_steps(result), *_evidence(gathered)], _HALF, _GAP))
    return KeepInFrame(0, 0, story, mode="shrink")


def _paint_title(summary: ReportJson, canvas: Canvas) -> None:
    fill(canvas, 0, 37, WIDTH, 3, NAVY)
    title = "Carbon intensity report" if summary.annual else "Carbon intensity report, part of"
    write(canvas, 0, 21, f"{title} {summary.year}", 11, NAVY, BOLD)
    write(canvas, WIDTH, 21, span_text(summary), 9, INK, anchor="right")
    write(canvas, 0, 10, "MARPOL Annex VI, regulation 28, with the corrections of resolution MEPC.355(78)")


def _paint_result(result: Result, is_draft: bool, words: dict[str, str], canvas: Canvas) -> None:
    """A draft's letter has no colour: missing fuel would make it a green one."""
    rating = words[labels.RATING]
    fill(canvas, 0, 0, WIDTH, 92, WASH)
    fill(canvas, 0, 0, 92, 92, GREY if is_draft else GRADE_COLOURS.get(rating, GREY))
    write(canvas, 46, 74, labels.RATING, 8, WHITE, BOLD, "middle")
    is_letter = rating in GRADE_COLOURS
    write(canvas, 46, 22 if is_letter else 36, rating, 58 if is_letter else 22, WHITE, BOLD, "middle")
    if is_letter and is_draft:
        write(canvas, 46, 8, "provisional", 8, WHITE, anchor="middle")
    limits, attained, margin = result.limits, result.attained_cii, ""
    if limits and attained is not None:
        percent = 100 * (attained / limits.required_cii - 1)
        margin = f"{abs(percent):.1f} % {'above' if percent > 0 else 'below'} the required CII"
    unit = f"g CO₂ per {result.ship.capacity_unit} and nm"
    reduction = f"reference line less {limits.reduction_percent:g} %" if limits else "no reduction factor"
    before = f"would be rated {result.uncorrected_rating}" if is_letter else ""
    for x, label, size, notes in (
        (112, labels.ATTAINED, 30, (f"{result.ship.indicator}, {unit}", margin)),
        (270, labels.REQUIRED, 19, (reduction,)),
        (388, labels.UNCORRECTED, 19, (before,)),
    ):
        write(canvas, x, 74, label, 8, GREY, BOLD)
        size = size if len(words[label]) < 9 else size * 8 // len(words[label])
        write(canvas, x, 41, words[label], size, NAVY if label == labels.ATTAINED else INK, BOLD)
        for place, note in enumerate(notes):
            write(canvas, x, 26 - 11 * place, note, 8)


def _paint_band(result: Result, boundaries: Sequence[float], is_rated: bool, canvas: Canvas) -> None:
    """To scale between the boundaries. A figure beyond the ends of the band stands at its end."""
    reach = (boundaries[3] - boundaries[0]) / 3
    edges = [boundaries[0] - reach, *boundaries, boundaries[3] + reach]

    def x_of(cii: float) -> float:
        return WIDTH * min(1.0, max(0.0, (cii - edges[0]) / (edges[-1] - edges[0])))

    for grade, (low, high) in zip(GRADES, pairwise(edges), strict=True):
        is_own, colour = is_rated and grade == result.rating, GRADE_COLOURS[grade]
        fill(canvas, x_of(low), 36, x_of(high) - x_of(low) - 1, 22, colour if is_own else tint(colour, 0.3))
        write(canvas, x_of((low + high) / 2), 43, grade, 11, WHITE if is_own else INK, BOLD, "middle")
    for boundary in boundaries:
        write(canvas, x_of(boundary), 26, f"{boundary:.4f}", 7.5, anchor="middle")
    if result.attained_cii is not None:
        text = f"Attained {result.attained_cii:.4f}"
        _pointer(canvas, x_of(result.attained_cii), 59, 8, text, NAVY, BOLD)
    if result.uncorrected_cii is not None and result.uncorrected_cii != result.attained_cii:
        text = f"Before corrections {result.uncorrected_cii:.4f}"
        _pointer(canvas, x_of(result.uncorrected_cii), 22, -7, text, GREY, REGULAR)


def _pointer(canvas: Canvas, x: float, y: float, height: float, text: str, colour: Color, font: str) -> None:
    x, half = min(WIDTH - 5, max(5, x)), canvas.stringWidth(text, font, 8.5) / 2
    path = canvas.beginPath()
    path.moveTo(x, y)
    path.lineTo(x - 4.5, y + height)
    path.lineTo(x + 4.5, y + height)
    canvas.setFillColor(colour)
    canvas.drawPath(path, stroke=0, fill=1)
    middle = min(WIDTH - half, max(half, x))
    write(canvas, middle, y + height + (4 if height > 0 else -10), text, 8.5, colour, font, "middle")


def _warnings(gathered: Gathered) -> Story:
    summary, story = gathered.basis.summary, []
    if summary.draft:
        lacking = summary.lacking[:_LACKING_SHOWN]
        if more := len(summary.lacking) - len(lacking):
            lacking.append(f"{more:,} more, under Findings.")
        title = para("DRAFT: not ready to sign", 10, ALERT, BOLD)
        story += box([title, *bullets(lacking, 8.2, 300)], ALERT_WASH, ALERT)
    notes = ["These data are simulated. They are no ship's record."] if summary.ship.simulated else []
    if not summary.annual:
        notes.append(
            "A part of a year has no rating. Its CII is held against the year's limits for information."
        )
    result = gathered.basis.result
    if result.attained_cii is None or result.limits is None:
        notes += [note for note in result.notes if re.search("no (attained )?CII|no rating", note)]
    notes += filter(None, [gathered.document["action_plan"]])
    if count := sum(finding["severity"] == Severity.WARNING for finding in gathered.document["findings"]):
        notes.append(f"Before signing, read the {count:,} warning{'s' * (count > 1)} under Findings.")
    return story + (box([para(note, 8.6, after=1) for note in notes]) if notes else [])


def _totals(gathered: Gathered) -> Story:
    basis, summary = gathered.basis, gathered.basis.summary
    result, totals = basis.result, basis.result.totals

    def known(amount: float, unit: str) -> str:
        return f"{figure(amount)} {unit}" if amount or summary.complete else "not known"

    rows = [
        ("Distance travelled", known(totals.distance_nm, "nm")),
        ("Hours under way", known(summary.hours_under_way, "h")),
        *((f"{fuel} burnt", known(totals.fuel_t[fuel], "t")) for fuel in basis.fuels),
        ("CO₂ emitted", known(result.co2_t, "t")),
        ("CO₂ counted, after corrections", known(result.counted_co2_t, "t")),
        ("Distance counted", known(result.counted_nm, "nm")),
    ]
    for kind, name in ((PeriodKind.ICE, "Ice periods"), (PeriodKind.REG_3_1, "Regulation 3.1 periods")):
        if count := sum(period.kind is kind for period in summary.periods):
            rows.append((name, f"{count:,}"))
    return [grid(("Totals", ""), rows, (3, 2), [1], _HALF, size=9)]


def _steps(result: Result) -> Story:
    if not result.steps:
        return []
    rows = [
        ("Before corrections", "", figure(result.uncorrected_cii, 4)),
        *((s.label, "+" * (s.change >= 0.00005) + figure(s.change, 4), "") for s in result.steps),
        ("Attained", "", figure(result.attained_cii, 4)),
    ]
    return [grid(("Corrections", "Change", "CII"), rows, (5.4, 2, 2), [1, 2], _HALF, True, 9), Spacer(0, 4)]


def _evidence(gathered: Gathered) -> Story:
    known = gathered.account.certainty

    def row(name: str, share: float | None, hours: float) -> tuple[str, str, str]:
        # Rounded down, so that 100 % means all.
        percent = NONE if share is None else f"{math.floor(share * 1000 + 1e-6) / 10:.1f} %"
        return name, percent, duration(hours * 3600) if hours else "none"

    rows = [
        row("Fuel", known.fuel_share, known.fuel_missing_hours),
        row("Distance", known.distance_share, known.distance_missing_hours),
    ]
    return [grid(("Evidence", "Measured", "Missing"), rows, (4, 2.4, 2.6), [1, 2], _HALF, size=9)]


def paint_signature(canvas: Canvas, summary: ReportJson, words: dict[str, str], bottom: float) -> None:
    top = bottom + SIGNATURE_HEIGHT - 8
    rule(canvas, MARGIN, top, MARGIN + WIDTH, top, NAVY)
    write(canvas, MARGIN, top - 15, "Master's statement", 9.5, NAVY, BOLD)
    statement = "To the best of my knowledge, the entries and figures in this report are true and complete."
    if summary.draft:
        statement = "This is a draft. Supply what is lacking, write the report again, and sign that one."
    write(canvas, MARGIN, top - 28, statement, 8.6, ALERT if summary.draft else INK)
    third = (WIDTH - 2 * _GAP) / 3
    for place, label in enumerate(("Name", "Place and date", "Signature")):
        x = MARGIN + place * (third + _GAP)
        rule(canvas, x, top - 72, x + third, top - 72, GREY)
        write(canvas, x, top - 82, label)
    for y, label in ((bottom + 10, labels.FINGERPRINT), (bottom - 1, labels.LOG_HEAD)):
        write(canvas, MARGIN, y, label)
        write(canvas, MARGIN + 100, y, words[label], colour=INK)
