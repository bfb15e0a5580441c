"""The map of the year, and one of each ice or regulation 3.1 period."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import KeepTogether, Spacer
from sqlite_utils import Database

from edge_agent.geo.clipping import Point, hatching
from edge_agent.geo.map_labels import Label
from edge_agent.geo.map_layout import Area, Map
from edge_agent.geo.map_styles import STYLES, MapStyle
from edge_agent.ledger.account import Account
from edge_agent.ledger.maps.track_map import TrackMap, map_of_period, map_of_span
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook.entries import KIND_LABELS, VOYAGE_KINDS
from edge_agent.reports.pdf.style import (
    BOLD,
    GREY,
    INK,
    REGULAR,
    RULE,
    WHITE,
    WIDTH,
    Picture,
    Story,
    aside,
    para,
    printable,
    section,
    side_by_side,
    stamp,
    subheading,
    write,
)

_INKS = {
    "ink": INK,
    "soft": GREY,
    "accent": HexColor("#1D5590"),
    "second": HexColor("#2B7A6F"),
    "warning": HexColor("#A05F00"),
}
_SEA, _LAND, _COAST = HexColor("#E6EEF6"), HexColor("#DDD9CC"), HexColor("#A39E8C")
_AREAS = {"ice-area": WHITE, "open-water": HexColor("#F1F8F6"), "ice-free": HexColor("#CFE0F1")}
_EVEN_ODD = 0
_PIXEL = 0.62  # in points
_GAP, _SCALE_HEIGHT, _KEY_HEIGHT = 14.0, 14.0, 15.0
_HALF = (WIDTH - _GAP) / 2
_CREDIT = "Coast from Natural Earth. Not for navigation."


@dataclass(frozen=True)
class ReportMaps:
    whole: TrackMap
    periods: Sequence[tuple[PeriodResult, TrackMap]]


def report_maps(db: Database, account: Account) -> ReportMaps:
    periods = [period for period in account.periods if period.kind in VOYAGE_KINDS]
    small = [(period, map_of_period(db, account, period, (400, 250))) for period in periods]
    return ReportMaps(map_of_span(db, account), small)


def of_the_track(maps: ReportMaps | None) -> Story:
    if maps is None or maps.whole.drawing is None:
        return []
    drawing = maps.whole.drawing
    picture, words = _picture(drawing, WIDTH), [*maps.whole.notes, f"{drawing.sheet.name}.", _CREDIT]
    return [
        *section("The track", picture.height + 110),
        picture,
        _legend(drawing.legend),
        aside(" ".join(words)),
    ]


def of_periods(maps: ReportMaps | None) -> Story:
    """Two abreast, with one legend for all."""
    if maps is None or not maps.periods:
        return []
    shown = {style for _, each in maps.periods if each.drawing for style in each.drawing.legend}
    cells = [_cell(*pair) for pair in maps.periods]
    rows: Story = [
        side_by_side(left, right, _HALF, _GAP)
        for left, right in zip(cells[::2], [*cells[1::2], []], strict=False)
    ]
    heading = subheading("Maps of the ice and regulation 3.1 periods", 290)
    return [
        *heading,
        KeepTogether([_legend([style for style in STYLES if style in shown]), rows[0]]),
        *rows[1:],
    ]


def _cell(period: PeriodResult, shown: TrackMap) -> Story:
    until = stamp(period.end.time) if period.end else "no end"
    title = f"{KIND_LABELS[period.kind]}, entry {period.id}  ·  {stamp(period.start.time)} to {until}"
    return [
        Spacer(0, 8),
        para(title, 7.5, INK, BOLD, 2),
        *([_picture(shown.drawing, _HALF)] if shown.drawing else []),
        *(para(printable(note, 400), 7, GREY, after=1) for note in shown.notes),
    ]


def _picture(drawing: Map, width: float) -> Picture:
    zoom = width / drawing.sheet.width
    picture = Picture(zoom * drawing.sheet.height + _SCALE_HEIGHT, partial(_paint, drawing, zoom))
    picture.width = width
    return picture


def _paint(drawing: Map, zoom: float, canvas: Canvas) -> None:
    width, height, is_small = (
        zoom * drawing.sheet.width,
        zoom * drawing.sheet.height,
        zoom * drawing.sheet.width < 300,
    )

    def on_page(point: Point) -> Point:
        return round(zoom * point[0], 1), round(_SCALE_HEIGHT + height - zoom * point[1], 1)

    def placed(lines: Iterable[Sequence[Point]]) -> list[list[Point]]:
        return [list(map(on_page, line)) for line in lines]

    canvas.saveState()
    frame = canvas.beginPath()
    frame.rect(0, _SCALE_HEIGHT, width, height)
    canvas.setFillColor(_SEA)
    canvas.clipPath(frame, stroke=0, fill=1)
    canvas.setLineJoin(1)
    for area in drawing.areas:
        _paint_area(canvas, Area(area.style, placed(area.rings), placed(area.hatching)))
    canvas.setFillColor(_LAND)
    canvas.setStrokeColor(_COAST)
    canvas.setLineWidth(0.35)
    _draw(canvas, placed(drawing.land), is_filled=True)
    canvas.setStrokeColor(GREY, alpha=0.35)
    _draw(canvas, placed(drawing.grid))
    canvas.setStrokeAlpha(1)
    for layer in drawing.layers:
        _stroke(canvas, layer.style, placed(layer.lines))
    for symbol in (symbol for symbol in drawing.symbols if not (is_small and symbol.needs_room)):
        _paint_symbol(canvas, symbol.feature.style, on_page(symbol.point), symbol.shift, symbol.turn)
    for label in (label for label in drawing.labels if not (is_small and label.needs_room)):
        _paint_label(canvas, label, on_page(label.point))
    canvas.restoreState()
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.5)
    canvas.rect(0, _SCALE_HEIGHT, width, height)
    length = zoom * drawing.scale.length
    canvas.setStrokeColor(INK)
    _draw(canvas, [[(0, 9), (0, 5), (length, 5), (length, 9)]])
    write(canvas, length + 5, 4.5, drawing.scale.text, 7)


def _draw(canvas: Canvas, lines: Sequence[Sequence[Point]], is_filled: bool = False) -> None:
    if not lines:
        return
    path = canvas.beginPath()
    for line in lines:
        path.moveTo(*line[0])
        for point in line[1:]:
            path.lineTo(*point)
        if is_filled:
            path.close()
    canvas.drawPath(path, stroke=1, fill=int(is_filled), fillMode=_EVEN_ODD)


def _stroke(canvas: Canvas, style: MapStyle, lines: Sequence[Sequence[Point]], is_pale: bool = False) -> None:
    canvas.saveState()
    canvas.setStrokeColor(_INKS[style.ink], alpha=0.45 if is_pale or style.is_band else 1)
    canvas.setLineWidth(_PIXEL * style.width)
    canvas.setDash([_PIXEL * dash for dash in style.dashes])
    canvas.setLineCap(0 if style.dashes else 1)
    _draw(canvas, lines)
    canvas.restoreState()


def _paint_area(canvas: Canvas, area: Area) -> None:
    canvas.setFillColor(_AREAS[area.style.name])
    canvas.setStrokeColor(_INKS[area.style.ink], alpha=0.45)
    canvas.setLineWidth(0.3)
    _draw(canvas, area.rings, is_filled=True)
    canvas.setStrokeAlpha(1)
    _stroke(canvas, area.style, area.hatching, is_pale=True)


def _paint_symbol(canvas: Canvas, style: MapStyle, at: Point, shift: Point = (0, 0), turn: float = 0) -> None:
    ink = _INKS[style.ink]
    canvas.saveState()
    canvas.translate(*at)
    canvas.scale(_PIXEL, _PIXEL)
    canvas.setStrokeColor(INK)
    canvas.setLineWidth(1.1)
    canvas.line(0, 0, shift[0], -shift[1])
    canvas.translate(shift[0], -shift[1])
    canvas.rotate(-turn)
    canvas.setFillColor(ink if style.is_solid else WHITE)
    canvas.setStrokeColor(WHITE if style.is_solid else ink)
    _draw(canvas, [[(x, -y) for x, y in style.shape]], is_filled=True)
    if style.letter:
        write(canvas, 0, -4, style.letter, 11, WHITE if style.is_solid else ink, BOLD, "middle")
    canvas.restoreState()


def _paint_label(canvas: Canvas, label: Label, at: Point) -> None:
    font, colour, size = (BOLD, INK, 12 * _PIXEL) if label.is_name else (REGULAR, GREY, 10.5 * _PIXEL)
    width = stringWidth(printable(label.text), font, size)
    x = at[0] + _PIXEL * label.shift[0] - width * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
    y = at[1] - _PIXEL * label.shift[1]
    canvas.setFillColor(WHITE, alpha=0.7)
    canvas.roundRect(x - 1, y - 1.7, width + 2, size + 0.5, 1.5, stroke=0, fill=1)
    canvas.setFillAlpha(1)
    write(canvas, x, y, label.text, size, colour, font)


def _legend(styles: Sequence[MapStyle]) -> Picture:
    places, x, row = [], 0.0, 0
    for style in styles:
        key = 36.0 if style.width and not style.is_area else 16.0
        width = key + stringWidth(style.label, REGULAR, 7) + 12
        if x + width > WIDTH:
            x, row = 0.0, row + 1
        places.append((style, x, row, key))
        x += width
    height = _KEY_HEIGHT * (row + 1) + 3

    def paint(canvas: Canvas) -> None:
        for style, left, line, key in places:
            y = height - _KEY_HEIGHT * (line + 0.5)
            if style.is_area:
                square = [[(left, y - 5), (left + 12, y - 5), (left + 12, y + 5), (left, y + 5)]]
                _paint_area(canvas, Area(style, square, list(hatching(square, 5)) if style.width else []))
            elif style.width:
                _stroke(canvas, style, [[(left + 3, y), (left + key - 9, y)]])
            if style.shape:
                _paint_symbol(canvas, style, (left + key - 10, y))
            write(canvas, left + key, y - 2.5, style.label, 7)

    return Picture(height, paint)
