"""Putting the pages together. The same data give the same bytes."""

import io
from typing import Any

from reportlab import rl_config
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, NextPageTemplate, PageBreak, PageTemplate

from edge_agent import __version__
from edge_agent.reports.gather import Gathered
from edge_agent.reports.pdf import (
    calculation,
    charts,
    evidence,
    first_page,
    interpretations,
    maps,
    meters,
    periods,
    seal,
    style,
)
from edge_agent.reports.pdf.headline import DRAFT, headline
from edge_agent.reports.pdf.style import ALERT, BOLD, GREY, MARGIN, REGULAR, WIDTH, fitted, rule, write

_FOOT = 52.0
_PAGE_COUNT = "page-count"


class _Counting(Canvas):
    """Each page refers to one form, which is given the number of pages at the end."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm(_PAGE_COUNT)
        write(self, MARGIN + WIDTH - 10, 28, str(pages), 7)
        self.endForm()
        super().save()


def pdf_bytes(gathered: Gathered, fingerprint: str, drawn: maps.ReportMaps | None = None) -> bytes:
    basis, summary = gathered.basis, gathered.basis.summary
    words, out = headline(basis, fingerprint), io.BytesIO()
    flags = [*([DRAFT] if summary.draft else []), *(["SIMULATED DATA"] if summary.ship.simulated else [])]

    def on_every_page(canvas: Canvas, _: Any) -> None:
        rule(canvas, MARGIN, 40, MARGIN + WIDTH, 40)
        write(canvas, MARGIN, 28, f"cii-edge-agent {__version__}  ·  fingerprint {fingerprint[:16]}…", 7)
        for place, flag in enumerate(flags):
            write(canvas, MARGIN + WIDTH * 0.56 + 36 * place, 28, flag, 7.5, ALERT, BOLD)
        write(canvas, MARGIN + WIDTH - 12, 28, f"Page {canvas.getPageNumber()} of", 7, anchor="right")
        canvas.doForm(_PAGE_COUNT)

    def on_first_page(canvas: Canvas, document: Any) -> None:
        on_every_page(canvas, document)
        first_page.paint_signature(canvas, summary, words, _FOOT)

    def on_later_page(canvas: Canvas, document: Any) -> None:
        on_every_page(canvas, document)
        name = fitted(summary.ship.name, REGULAR, 7.5, WIDTH / 3)
        write(canvas, MARGIN, A4[1] - 36, f"{name}  ·  IMO {summary.ship.imo}", colour=GREY)
        write(canvas, MARGIN + WIDTH, A4[1] - 36, first_page.span_text(summary), anchor="right")

    rl_config.useA85 = 0  # a quarter smaller, and `seal` reads the first page with zlib alone
    document = BaseDocTemplate(
        out,
        pagesize=A4,
        pageTemplates=[
            PageTemplate("first", [_frame(_FOOT + first_page.SIGNATURE_HEIGHT, 40)], onPageEnd=on_first_page),
            PageTemplate("later", [_frame(_FOOT, 54)], onPageEnd=on_later_page),
        ],
        title=f"CII report {summary.year}, IMO {summary.ship.imo}",
        author=f"IMO {summary.ship.imo}",
        subject=f"Fingerprint {fingerprint}",
        creator=f"cii-edge-agent {__version__}",
        keywords=[seal.KEYWORD],
        lang="en-GB",
        initialFontName=REGULAR,
        invariant=1,
        pageCompression=1,
    )
    story: style.Story = [
        first_page.result(gathered, words),
        NextPageTemplate("later"),
        PageBreak(),
        *calculation.dcs(basis),
        *evidence.fuel_balance(gathered),
        *calculation.formula(gathered),
        *interpretations.interpretations(gathered),
        *charts.year_in_charts(basis),
        *maps.of_the_track(drawn),
        *periods.of_corrections(basis, gathered.account.periods),
        *maps.of_periods(drawn),
        *meters.meters(basis),
        *evidence.gaps(gathered),
        *evidence.amendments(gathered),
        *evidence.corrections(gathered),
        *evidence.findings(gathered),
        *evidence.checking(basis, fingerprint),
        *periods.passages(basis),
    ]
    document.build(story, canvasmaker=_Counting)
    return seal.sealed(out.getvalue(), fingerprint)


def _frame(bottom: float, top: float) -> Frame:
    return Frame(MARGIN, bottom, WIDTH, A4[1] - top - bottom, 0, 0, 0, 0)
