"""The year in charts, on one axis of time, and month by month."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise

from reportlab.lib.colors import Color, HexColor
from reportlab.pdfgen.canvas import Canvas

from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import KIND_LABELS, PeriodKind
from edge_agent.reports.basis import ReportData, mass, worst
from edge_agent.reports.pdf.style import (
    ALERT,
    AMBER,
    BOLD,
    GRADE_COLOURS,
    GREY,
    INK,
    NAVY,
    REGULAR,
    RULE,
    WASH,
    WIDTH,
    Picture,
    Story,
    figure,
    fill,
    fitted,
    grid,
    rule,
    section,
    subheading,
    tint,
    write,
)
from edge_agent.reports.tables.daily import Day, days_of
from edge_agent.reports.tables.table import amount
from edge_agent.rules.rating import GRADES
from edge_agent.times import DAY, as_datetime

_LEFT, _RIGHT, _FLOOR, _HEAD = 66.0, WIDTH - 14, 20.0, 20.0
_SERIES = [HexColor(code) for code in ("#16324F", "#4FA3C7", "#E0A030", "#5B9A68", "#9A6FB0", "#8A949E")]
_QUALITY_COLOURS = {Quality.MEASURED: RULE, Quality.ESTIMATED: AMBER, Quality.MISSING: ALERT}
_LANE = 11.0
_COUNTED = "Counted"


@dataclass(frozen=True)
class _Axis:
    """Whole days."""

    start: int
    end: int

    def x(self, time: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (time - self.start) / (self.end - self.start)

    def paint(self, canvas: Canvas, title: str, height: float) -> None:
        write(canvas, 0, height - 12, title, 9, NAVY, BOLD)
        days = range(self.start, self.end, DAY)
        by_month = len(days) > 62
        ticks = (
            [day for day in days if as_datetime(day).day == 1] if by_month else days[:: len(days) // 11 + 1]
        )
        for tick in ticks:
            moment = as_datetime(tick)
            rule(canvas, self.x(tick), _FLOOR - 10, self.x(tick), _FLOOR)
            write(canvas, self.x(tick) + 2.5, _FLOOR - 9, f"{'' if by_month else moment.day} {moment:%b}", 7)
        rule(canvas, _LEFT, _FLOOR, _RIGHT, _FLOOR, GREY)


def year_in_charts(basis: ReportData) -> Story:
    days = list(days_of(basis))
    if not days:
        return []
    axis, charts = _Axis(days[0].start, days[-1].start + DAY), []
    if any(day.attained_cii is not None for day in days):
        charts.append(Picture(160, partial(_paint_cii, basis, days, axis, 160)))
    if basis.fuels:
        # The fuels that were burnt least share the last colour.
        ranked = sorted(basis.fuels, key=lambda fuel: -basis.result.totals.fuel_t[fuel])
        named = ranked if len(ranked) <= len(_SERIES) else ranked[: len(_SERIES) - 1]
        series = [(fuel, [day.share.totals.fuel_t.get(fuel, 0.0) for day in days]) for fuel in named]
        if rest := ranked[len(named) :]:
            series.append(("Others", [sum(d.share.totals.fuel_t.get(f, 0.0) for f in rest) for d in days]))
        charts.append(Picture(100, partial(_paint_bars, "Fuel a day, t", series, axis, 100)))
    if basis.result.totals.distance_nm:
        series = [(_COUNTED, [day.share.counted_nm for day in days])]
        if basis.result.totals.voyage_nm:
            series.append(("Ice and regulation 3.1", [day.share.totals.voyage_nm for day in days]))
        charts.append(Picture(84, partial(_paint_bars, "Distance a day, nm", series, axis, 84)))
    kinds = [kind for kind in PeriodKind if any(kind in piece.periods for piece in basis.slices)]
    height = _FLOOR + _HEAD + _LANE * (len(kinds) + 2)
    charts.append(Picture(height, partial(_paint_lanes, basis.slices, kinds, axis, height)))
    title = "The year in charts" if basis.summary.annual else "The part year in charts"
    return [*section(title, 45 + sum(chart.height for chart in charts)), *charts, *_months(basis, days)]


def _scale(canvas: Canvas, low: float, high: float, height: float, count: int) -> Callable[[float], float]:
    """Draws the grid, at about `count` round figures. Gives the height at which a figure stands."""
    rough = (high - low) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)

    def y_of(value: float) -> float:
        return _FLOOR + (height - _FLOOR - _HEAD) * (value - low) / (high - low)

    for number in range(math.ceil(low / step), math.floor(high / step) + 1):
        y = y_of(number * step)
        rule(canvas, _LEFT - 3, y, _RIGHT, y)
        write(canvas, _LEFT - 6, y - 2.5, f"{number * step:,.6g}", 7, anchor="right")
    return y_of


def _legend(canvas: Canvas, height: float, keys: Sequence[tuple[str, Color]]) -> None:
    x = _RIGHT
    for name, colour in reversed(keys):
        text = fitted(name, REGULAR, 7.5, 100 if len(keys) < 4 else 42)
        x -= canvas.stringWidth(text, REGULAR, 7.5)
        write(canvas, x, height - 12, text, colour=INK)
        fill(canvas, x - 10, height - 12.5, 7, 7, colour)
        x -= 20


def _paint_cii(basis: ReportData, days: list[Day], axis: _Axis, height: float, canvas: Canvas) -> None:
    """The first days swing widely, so the scale is set by the later ones, and the lines are clipped to it."""
    boundaries = basis.result.limits.boundaries if basis.result.limits else ()
    rated = [day for day in days if day.attained_cii is not None]
    figures = [
        cii for day in rated[len(rated) // 6 :] for cii in (day.attained_cii, day.uncorrected_cii) if cii
    ]
    last = rated[-1].attained_cii or 0.0
    shown = [last, *boundaries, *(cii for cii in figures if last / 2 <= cii <= last * 2)]
    room = 0.12 * (max(shown) - min(shown)) or 0.1 * last or 1.0
    low, high, top = max(0.0, min(shown) - room), max(shown) + room, height - _HEAD
    for grade, edges in zip(GRADES if boundaries else "", pairwise([low, *boundaries, high]), strict=False):
        under, over = (_FLOOR + (top - _FLOOR) * (edge - low) / (high - low) for edge in edges)
        fill(canvas, _LEFT, under, _RIGHT - _LEFT, over - under, tint(GRADE_COLOURS[grade], 0.2))
        if over - under > 6:
            write(canvas, _RIGHT + 5, (under + over) / 2 - 3, grade, 8, GRADE_COLOURS[grade], BOLD)
    y_of = _scale(canvas, low, high, height, 6)
    axis.paint(canvas, "CII to date", height)
    _legend(canvas, height, [("Attained", NAVY), ("Before corrections (dashed)", GREY)])
    canvas.saveState()
    frame = canvas.beginPath()
    frame.rect(_LEFT, _FLOOR, _RIGHT - _LEFT + 3, top - _FLOOR)
    canvas.clipPath(frame, stroke=0)
    canvas.setLineJoin(1)
    for field, colour, dashes in (("uncorrected_cii", GREY, [2.5, 2]), ("attained_cii", NAVY, [])):
        known = [(day.slices[-1].end, cii) for day in days if (cii := getattr(day, field)) is not None]
        path = canvas.beginPath()
        for place, (time, cii) in enumerate(known):
            (path.lineTo if place else path.moveTo)(axis.x(time), min(y_of(cii), 9 * height))
        canvas.setStrokeColor(colour)
        canvas.setLineWidth(0.9 if dashes else 1.5)
        canvas.setDash(dashes)
        canvas.drawPath(path)
    canvas.setFillColor(NAVY)
    canvas.circle(axis.x(rated[-1].slices[-1].end), y_of(last), 2.4, stroke=0, fill=1)
    canvas.restoreState()


def _paint_bars(
    title: str, series: list[tuple[str, list[float]]], axis: _Axis, height: float, canvas: Canvas
) -> None:
    stacks = list(zip(*(amounts for _, amounts in series), strict=True))
    y_of = _scale(canvas, 0, 1.05 * max(1e-3, *map(sum, stacks)), height, 4)
    width = axis.x(DAY) - axis.x(0)
    gap = 0.2 * width if width > 3 else 0.0
    for place, colour in enumerate(_SERIES[: len(series)]):
        path = canvas.beginPath()
        for number, stack in enumerate(stacks):
            under, over = y_of(sum(stack[:place])), y_of(sum(stack[: place + 1]))
            path.rect(_LEFT + number * width + gap / 2, under, width - gap, over - under)
        canvas.setFillColor(colour)
        canvas.drawPath(path, stroke=0, fill=1, fillMode=1)
    axis.paint(canvas, title, height)
    if series[0][0] != _COUNTED or series[1:]:
        _legend(canvas, height, [(name, colour) for (name, _), colour in zip(series, _SERIES, strict=False)])


def _paint_lanes(
    slices: list[Slice], kinds: list[PeriodKind], axis: _Axis, height: float, canvas: Canvas
) -> None:
    lanes = [
        (KIND_LABELS[k], [(NAVY, list(_spans(slices, [k in p.periods for p in slices])))]) for k in kinds
    ]
    for name, qualities in (
        ("Fuel data", [piece.fuel_quality for piece in slices]),
        ("Distance data", [piece.distance_quality for piece in slices]),
    ):
        layers = [(c, list(_spans(slices, [q is k for q in qualities]))) for k, c in _QUALITY_COLOURS.items()]
        lanes.append((name, layers))
    for place, (name, layers) in enumerate(lanes, 1):
        y = height - _HEAD - place * _LANE + 2
        write(canvas, _LEFT - 6, y + 1.5, name, 7, anchor="right")
        fill(canvas, _LEFT, y, _RIGHT - _LEFT, _LANE - 3, WASH)
        for colour, spans in layers:
            for start, end in spans:
                fill(canvas, axis.x(start), y, max(0.5, axis.x(end) - axis.x(start)), _LANE - 3, colour)
    axis.paint(canvas, "Periods, and how well each time is known", height)
    _legend(canvas, height, [(quality.word.capitalize(), c) for quality, c in _QUALITY_COLOURS.items()])


def _spans(slices: list[Slice], chosen: list[bool]) -> Iterator[tuple[int, int]]:
    for is_chosen, group in groupby(zip(slices, chosen, strict=True), lambda pair: pair[1]):
        if is_chosen:
            pieces = [piece for piece, _ in group]
            yield pieces[0].start, pieces[-1].end


def _months(basis: ReportData, days: list[Day]) -> Story:
    def row(name: str, some: list[Day]) -> list[str]:
        slices = [piece for day in some for piece in day.slices]
        share, qualities = basis.share_of(slices), worst(slices)
        has_fuel, has_miles = (quality < Quality.MISSING for quality in qualities)
        miles = (share.totals.distance_nm, sum(piece.hours_under_way for piece in slices))
        tonnes = (mass(share.totals.fuel_t), share.co2_t, share.counted_co2_t)
        return [
            name,
            *(figure(amount(number, has_miles)) for number in miles),
            *(figure(amount(number, has_fuel)) for number in tonnes),
            figure(some[-1].attained_cii, 4),
            {Quality.MISSING: "incomplete", Quality.ESTIMATED: "has estimates"}.get(
                max(qualities), "measured"
            ),
        ]

    rows = [row(name, list(some)) for name, some in groupby(days, lambda day: f"{as_datetime(day.start):%B}")]
    head = (
        "Month",
        "Distance (nm)",
        "Under way (h)",
        "Fuel (t)",
        "CO₂ (t)",
        "CO₂ counted (t)",
        "CII to date",
        "Data",
    )
    table = grid(
        head, [*rows, row("In all", days)], (1, 1.1, 1.1, 1, 1, 1.25, 1, 1.1), range(1, 8), has_total=True
    )
    return [*subheading("Month by month", 15.2 * len(rows) + 58), table]
