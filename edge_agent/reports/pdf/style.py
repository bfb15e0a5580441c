"""Fonts, colours, paragraphs and tables. What people typed is never read as markup."""

import unicodedata
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Any, Literal
from xml.sax.saxutils import escape

import font_roboto
from reportlab.lib.colors import Color, HexColor, white
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, Spacer, Table

from edge_agent.times import as_datetime

REGULAR, BOLD = "Roboto", "RobotoMedium"
_FONTS = [TTFont(name, font_roboto.font_files[name]) for name in (REGULAR, BOLD)]
for _font in _FONTS:
    pdfmetrics.registerFont(_font)
_GLYPHS = {chr(code) for code in _FONTS[0].face.charToGlyph.keys() & _FONTS[1].face.charToGlyph.keys()}

MARGIN = 48.0
WIDTH = A4[0] - 2 * MARGIN
INK, NAVY, GREY = HexColor("#1F2933"), HexColor("#16324F"), HexColor("#5F6B76")
RULE, WASH, WHITE = HexColor("#CFD6DD"), HexColor("#F1F4F7"), white
ALERT, ALERT_WASH, AMBER = HexColor("#A3261C"), HexColor("#FBECEA"), HexColor("#E0A030")
GRADE_COLOURS = dict(
    zip("ABCDE", map(HexColor, ("#2E7D4F", "#6A9A3A", "#C39A16", "#D2722A", "#B53A2E")), strict=True)
)
NONE = "–"

Story = list[Flowable]
_LONGEST_CELL = 600
_CELL_SIZE, _CELL_PADDING = 7.8, 4


@cache
def _style(font: str, size: float, colour: Color, right: bool, after: float) -> ParagraphStyle:
    return ParagraphStyle(
        "",
        fontName=font,
        bulletFontName=font,
        fontSize=size,
        leading=size * 1.32,
        textColor=colour,
        alignment=2 if right else 0,
        spaceAfter=after,
    )


def printable(text: str, longest: int = 2000) -> str:
    """One line. A character that the font lacks is printed as its code point, since a blank would mislead."""
    line = " ".join(unicodedata.normalize("NFC", text).split())
    if not _GLYPHS.issuperset(line):
        line = "".join(c if c in _GLYPHS else f"[U+{ord(c):04X}]" for c in line)
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def fitted(text: str, font: str, size: float, width: float) -> str:
    line = printable(text)
    while pdfmetrics.stringWidth(line, font, size) > width and len(line) > 1:
        line = f"{line[:-2]}…"
    return line


def para(text: str, size: float = 9, colour: Color = INK, font: str = REGULAR, after: float = 4) -> Paragraph:
    return Paragraph(escape(printable(text)), _style(font, size, colour, False, after))


def aside(text: str) -> Paragraph:
    return para(text, 8, GREY, after=5)


def bullets(sentences: Sequence[str], size: float = 8.6, longest: int = 2000) -> Story:
    style = ParagraphStyle("", _style(REGULAR, size, INK, False, 2.5), leftIndent=10, bulletFontSize=size)
    return [Paragraph(escape(printable(text, longest)), style, bulletText="•") for text in sentences]


class OutlineHeading(Paragraph):
    """It has a line in the PDF's outline."""

    title = ""

    def draw(self) -> None:
        self.canv.bookmarkHorizontal(self.title, 0, 30)
        self.canv.addOutlineEntry(self.title, self.title)
        super().draw()


def section(title: str, room: float = 110) -> Story:
    """On a new page, unless this one has so much `room` left."""
    heading = OutlineHeading(
        escape(title), ParagraphStyle("", _style(BOLD, 13, NAVY, False, 6), spaceBefore=16)
    )
    heading.title = title
    return [CondPageBreak(room), heading]


def subheading(title: str, room: float = 80) -> Story:
    style = ParagraphStyle("", _style(BOLD, 9.5, NAVY, False, 3), spaceBefore=9)
    return [CondPageBreak(room), Paragraph(escape(title), style)]


def grid(
    head: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    shares: Sequence[float],
    right: Collection[int] = (),
    width: float = WIDTH,
    has_total: bool = False,
    size: float = _CELL_SIZE,
) -> Table:
    """`shares` divide the width, and `right` are the columns of figures. A cell's "\\n" starts a line."""
    widths = [width * share / sum(shares) for share in shares]

    def cells(row: Sequence[str], font: str, colour: Color) -> list[str | Paragraph]:
        return [
            _cell(text, widths[i], _style(font, size, colour, i in right, 0)) for i, text in enumerate(row)
        ]

    data = [cells(row, BOLD if has_total and row is rows[-1] else REGULAR, INK) for row in rows]
    commands: list[Any] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, size, size * 1.32),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
        *((f"{side}PADDING", (0, 0), (-1, -1), _CELL_PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2.4) for side in ("TOP", "BOTTOM")),
        *(("ALIGN", (i, 0), (i, -1), "RIGHT") for i in right),
    ]
    if head:
        data.insert(0, cells(head, BOLD, NAVY))
        commands += [("FONT", (0, 0), (-1, 0), BOLD, size, size * 1.32), ("TEXTCOLOR", (0, 0), (-1, 0), NAVY)]
        commands += [("BACKGROUND", (0, 0), (-1, 0), WASH), ("VALIGN", (0, 0), (-1, 0), "BOTTOM")]
    if has_total:
        commands += [("FONT", (0, -1), (-1, -1), BOLD, size, size * 1.32)]
        commands += [("LINEABOVE", (0, -1), (-1, -1), 0.7, NAVY)]
    return Table(data, widths, style=commands, repeatRows=int(bool(head)), hAlign="LEFT", spaceAfter=5)


def shares_for(head: Sequence[str], rows: Sequence[Sequence[str]], size: float) -> list[float]:
    """Each column as wide as its text, within reason, and the last one takes what is left."""

    def needed(texts: Sequence[str]) -> float:
        lines = {line for text in texts for line in text.split("\n")}
        return max(pdfmetrics.stringWidth(line, BOLD, size) for line in lines) + 2 * _CELL_PADDING + 1

    widths = [needed(column) for column in list(zip(head, *rows, strict=True))[:-1]]
    while sum(widths) > 0.84 * WIDTH:  # names give way first, and they stand last
        place = max(range(len(widths) - 3, len(widths)), key=widths.__getitem__)
        widths[place] -= 4
    return [*widths, WIDTH - sum(widths)]


def _cell(text: str, width: float, style: ParagraphStyle) -> str | Paragraph:
    """Text that fits needs no paragraph, which costs fifty times as much. No cell is taller than a page."""
    lines = [printable(line) for line in text.split("\n")]
    room = width - 2 * _CELL_PADDING
    if all(pdfmetrics.stringWidth(line, style.fontName, style.fontSize) <= room for line in lines):
        return "\n".join(lines)
    longest = min(_LONGEST_CELL, int(30 * room / style.fontSize / len(lines)))
    return Paragraph("<br/>".join(escape(printable(line, longest)) for line in lines), style)


def side_by_side(left: Story, right: Story, left_width: float, gap: float) -> Table:
    bare = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    commands: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), *bare]
    return Table([[left, "", right]], [left_width, gap, WIDTH - left_width - gap], style=commands)


def box(content: Story, wash: Color = WASH, edge: Color = NAVY) -> Story:
    commands: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, -1), wash),
        ("LINEBEFORE", (0, 0), (0, -1), 2.5, edge),
        *((f"{side}PADDING", (0, 0), (-1, -1), 9) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 6) for side in ("TOP", "BOTTOM")),
    ]
    return [Table([[content]], [WIDTH], style=commands), Spacer(0, 6)]


class Picture(Flowable):
    """As wide as the text. `paint` draws it, from its lower left corner."""

    def __init__(self, height: float, paint: Callable[[Canvas], None]) -> None:
        super().__init__()
        self.width, self.height, self._paint = WIDTH, height, paint

    def draw(self) -> None:
        self._paint(self.canv)


def write(
    canvas: Canvas,
    x: float,
    y: float,
    text: str,
    size: float = 7.5,
    colour: Color = GREY,
    font: str = REGULAR,
    anchor: Literal["left", "middle", "right"] = "left",
) -> None:
    line = printable(text)
    canvas.setFont(font, size)
    canvas.setFillColor(colour)
    before = {"left": 0, "middle": 0.5, "right": 1}[anchor] * pdfmetrics.stringWidth(line, font, size)
    canvas.drawString(x - before, y, line)


def fill(canvas: Canvas, x: float, y: float, width: float, height: float, colour: Color) -> None:
    canvas.setFillColor(colour)
    canvas.rect(x, y, width, height, stroke=0, fill=1)


def rule(canvas: Canvas, x: float, y: float, to_x: float, to_y: float, colour: Color = RULE) -> None:
    canvas.setStrokeColor(colour)
    canvas.setLineWidth(0.5)
    canvas.line(x, y, to_x, to_y)


def tint(colour: Color, strength: float) -> Color:
    return Color(*(1 - strength * (1 - part) for part in colour.rgb()))


def figure(number: float | None, decimals: int = 1) -> str:
    return NONE if number is None else f"{round(number, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def stamp(time: int) -> str:
    return f"{as_datetime(time):%Y-%m-%d %H:%M}"
