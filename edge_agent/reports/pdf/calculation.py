"""The DCS items, and the G5 formula with every term filled in."""

from reportlab.pdfgen.canvas import Canvas

from edge_agent.reports.basis import ReportData, mass, some
from edge_agent.reports.gather import Gathered
from edge_agent.reports.pdf.first_page import type_text
from edge_agent.reports.pdf.style import (
    BOLD,
    INK,
    NONE,
    REGULAR,
    WASH,
    WIDTH,
    Picture,
    Story,
    aside,
    bullets,
    figure,
    fill,
    grid,
    para,
    rule,
    section,
    side_by_side,
    subheading,
    write,
)
from edge_agent.reports.tables import dcs as dcs_csv
from edge_agent.reports.tables.daily import TERMS
from edge_agent.reports.tables.dcs import CONSUMER_GROUPS, Item
from edge_agent.rules.explain import worked_lines
from edge_agent.rules.formula import USE_LABELS, counted_fuel_t
from edge_agent.rules.rating import line_of
from edge_agent.rules.totals import added

_GAP = 20.0
_HALF = (WIDTH - _GAP) / 2
_DECIMALS = {"nm": 1, "h": 1, "kWh": 0, "t nm": 0, "TEU nm": 0, "passenger nm": 0}
# Text after a tilde, up to the next space or bracket, is a subscript.
_NUMERATOR = "Σ C~F × {FC − (FC~voyage + TF + (0.75 − 0.03 y) × (FC~electrical + FC~boiler + FC~others ))}"
_DENOMINATOR = "f~i × f~m × f~c × f~iVSE × Capacity × (D~t − D~x )"


def dcs(basis: ReportData) -> Story:
    items = [item for item in dcs_csv.dcs_items(basis) if not item.fuel]
    listed = [item for item in items if item.item not in ("start_date", "end_date", dcs_csv.DATES_NOTE)]

    def table(title: str, part: str) -> Story:
        rows = [(item.label, _shown(item)) for item in listed if item.section == part]
        return [grid((title, ""), rows, (1.15, 1), [1], _HALF)]

    left = [*table("Ship", dcs_csv.SHIP), *table("Dates", dcs_csv.DATES)]
    right = [*table("Operation", dcs_csv.CONSUMPTION), *table("Carbon intensity", dcs_csv.INTENSITY)]
    return [
        *section("Data for the IMO's collection system"),
        aside(
            "The items of MARPOL Annex VI, appendix IX. This is not the layout of the IMO's form. No correction "
            "reduces the fuel, the distance or the hours. A dash stands for what is not known."
        ),
        side_by_side(left, right, _HALF, _GAP),
        *(aside(str(item.value)) for item in items if item.item == dcs_csv.DATES_NOTE),
        *_fuel(basis),
    ]


def _shown(item: Item) -> str:
    value = item.value
    if value is None:
        return NONE
    if item.section == dcs_csv.INTENSITY and isinstance(value, float):
        return f"{figure(value, 4)} {item.unit}"
    if isinstance(value, float | int) and item.unit:
        number = figure(value, _DECIMALS[item.unit]) if item.unit in _DECIMALS else f"{value:,.10g}"
        return f"{number} {item.unit}"
    return type_text(str(value)) if item.item == "type" else str(value)


def _fuel(basis: ReportData) -> Story:
    summary, result = basis.summary, basis.result
    if not basis.fuels:
        return [*subheading("Fuel"), para("No fuel is on record.")]
    groups = [
        (label, whole, added(summary.fuel_not_under_way_t.get(consumer, {}) for consumer in consumers))
        for label, consumers in CONSUMER_GROUPS.values()
        if (whole := some(added(summary.fuel_by_consumer_t.get(consumer, {}) for consumer in consumers)))
    ]
    rows = []
    for fuel in basis.fuels:
        cf, methods = result.choices.carbon_factors[fuel], ", ".join(summary.fuel_methods.get(fuel, ()))
        burnt = [figure(group[1].get(fuel, 0.0), 3) for group in groups]
        rows.append([fuel, f"{cf:.10g}", methods, "In all", *burnt, figure(result.totals.fuel_t[fuel], 3)])
        idle = [group[2].get(fuel, 0.0) for group in groups]
        rows.append(["", "", "", "Not under way", *(figure(t, 3) for t in (*idle, sum(idle)))])
    head = ["Fuel", "Cf", "Method", "", *(group[0] for group in groups), "Total"]
    shares = [1.15, 0.65, 1.3, 1.25, *[1.1] * (len(groups) + 1)]
    story = [*subheading("Fuel, in tonnes"), grid(head, rows, shares, [1, *range(4, len(head))])]
    for own in summary.inputs.own_fuels:
        if own.name in basis.fuels:
            story.append(aside(f"The Cf of {own.name} rests on: {own.document or 'an earlier ship.toml'}."))
    return story


def formula(gathered: Gathered) -> Story:
    basis, result = gathered.basis, gathered.basis.result
    story = [*section("The calculation", 380), Picture(58, _paint_formula)]
    if basis.fuels:
        counted, terms = counted_fuel_t(result.totals, result.deductions), result.deductions
        columns = [result.totals.fuel_t, *(getattr(terms, term) for term in TERMS), counted]
        rows = [[fuel, *(figure(column.get(fuel, 0.0), 3) for column in columns)] for fuel in basis.fuels]
        rows.append(["All fuels", *(figure(mass(column), 3) for column in columns)])
        head = ("Tonnes", "FC", "FC voyage", "TF", "FC electrical", "FC boiler", "FC others", "Counted")
        story.append(grid(head, rows, [1] * 8, range(1, 8), has_total=True))
    steps = [
        (name, working)
        for name, _, working in (line.rpartition(": ") for line in worked_lines(result))
        if name in basis.fuels or name not in result.totals.fuel_t
    ]
    if result.limits:
        vector = zip(line_of(result.ship).vector, result.limits.boundaries, strict=True)
        steps.append(("Boundaries", "; ".join(f"× {d:g} = {boundary:.4f}" for d, boundary in vector)))
    story += [*subheading("Step by step"), grid(None, steps, (1, 6), size=8.2), *_electrical(basis)]
    if notes := gathered.account.result.notes:
        story += [*subheading("Notes", 50), *bullets(notes[:100])]
        story += [aside(f"cii.json lists {len(notes) - 100:,} more.")] if len(notes) > 100 else []
    return story


def _electrical(basis: ReportData) -> Story:
    rows = []
    for use, fuel_t in basis.result.deductions.electrical_by_use_t.items():
        worked = [piece for piece in basis.slices if piece.deducted_kwh]
        kwh = sum(piece.deducted_kwh.get(use, 0.0) for piece in worked)
        tonnes = mass(added(piece.electrical_t.get(use, {}) for piece in worked))
        entered = mass(fuel_t) - tonnes
        if kwh:
            rows.append([USE_LABELS[use], figure(kwh, 0), figure(tonnes * 1e6 / kwh), figure(tonnes, 3)])
        if entered > 0.0005:
            rows.append([f"{USE_LABELS[use]}, as entered", NONE, NONE, figure(entered, 3)])
    if not rows:
        return []
    head = ("Use", "Energy (kWh)", "Mean SFOC (g/kWh)", "Fuel (t)")
    story = [*subheading("FC electrical"), grid(head, rows, (2, 1, 1, 1), (1, 2, 3))]
    if days := basis.summary.reefer_days:
        story.append(
            aside(f"Without a reefer meter, {figure(days)} reefer days count at 2.75 kW a container.")
        )
    return story


def _paint_formula(canvas: Canvas) -> None:
    fill(canvas, 0, 8, WIDTH, 50, WASH)
    write(canvas, 22, 29.5, "CII =", 10, INK, BOLD)
    rule(canvas, 54, 33, WIDTH - 22, 33, INK)
    for y, text in ((41, _NUMERATOR), (19, _DENOMINATOR)):
        runs = []
        for word in text.split(" "):
            stem, _, low = word.partition("~")
            runs += [(stem if stem.startswith(")") else f"\xa0{stem}", 10.0, 0.0), (low, 7.0, -2.5)]
        x = (WIDTH + 32 - sum(canvas.stringWidth(run, REGULAR, size) for run, size, _ in runs)) / 2
        for run, size, drop in runs:
            canvas.setFont(REGULAR, size)
            canvas.drawString(x, y + drop, run)
            x += canvas.stringWidth(run, REGULAR, size)
