"""Part III of the SEEMP: the required CII, and how the attained one is calculated (regulation 28)."""

from collections.abc import Iterator

from edge_agent.config.settings import Settings
from edge_agent.reports.seemp.blocks import Blank, Block, Grid, Heading, Text
from edge_agent.reports.seemp.corrections import corrections, generators
from edge_agent.rules.formula import REGULATED_GT, correction_weight
from edge_agent.rules.rating import limits, line_capacity, line_of, reference_cii

YEARS = 3


def part_3(settings: Settings, first_year: int) -> Iterator[Block]:
    years = range(first_year, first_year + YEARS)
    yield Heading("Part III: the operational carbon intensity", 1)
    for number, (title, blocks) in enumerate(
        (
            (f"The required CII for {years[0]} to {years[-1]}", _required(settings, years)),
            ("Calculation of the attained CII", _calculation(settings, years)),
            ("Corrections and voyage adjustments", corrections(settings)),
            ("Sources of electrical power", generators(settings)),
            ("The company's plan", _plan(years)),
        ),
        1,
    ):
        yield Heading(f"III.{number} {title}")
        yield from blocks


def _required(settings: Settings, years: range) -> Iterator[Block]:
    ship = settings.ship.for_rules
    line, unit = line_of(ship), ship.capacity_unit
    if ship.gt < REGULATED_GT:
        yield f"Regulation 28 applies from {REGULATED_GT:,} GT. For this ship, this part is for information."
    yield (
        f"The indicator is {ship.indicator}, in grams of CO2 per {unit} and nautical mile. The reference line "
        f"(MEPC.353(78)) gives {line.a:.10g} × {line_capacity(ship):,.10g}^−{line.c:g} = {reference_cii(ship):.4f}. "
        "The required CII is Z % below it (MEPC.338(76) and MEPC.400(83)), with the boundaries of MEPC.354(78)."
    )
    if line_capacity(ship) != ship.capacity:
        yield (
            f"The reference line takes {line_capacity(ship):,.10g} {unit} for this ship. "
            f"The attained CII takes its real {ship.capacity:,.10g}."
        )
    rows: list[list[Text]] = []
    for year in years:
        figures: list[Text] = [Blank("Z, once it is adopted"), *["Not known"] * 5]
        if found := limits(ship, year, settings.rules.reduction_percent):
            is_own = year in settings.rules.reduction_percent
            figures = [f"{found.reduction_percent:g}{' (set by the company)' * is_own}"]
            figures += [f"{cii:.4f}" for cii in (found.required_cii, *found.boundaries)]
        rows.append([str(year), *figures, Blank("target")])
    heads = ("Year", "Z, %", "Required CII", "A up to", "B up to", "C up to", "D up to", "Target CII")
    yield Grid(heads, rows, (0.7, 1.2, 1.2, 1, 1, 1, 1, 1.5))
    yield f"The logger's forecast is held against the rating {settings.rules.target_rating}."
    yield Blank("the attained CII and the rating of the last three years, from the Statements of Compliance")


def _calculation(settings: Settings, years: range) -> Iterator[Block]:
    ship = settings.ship.for_rules
    weights = ", ".join(f"{correction_weight(year):.2f} in {year}" for year in years)
    yield "The attained CII is that of MEPC.355(78), known as G5, from the data of part II:"
    yield (
        "CII = Σ Cf × {FC − (FC_voyage + TF + (0.75 − 0.03 y) × (FC_electrical + FC_boiler + FC_others))} "
        "÷ (f_i × f_m × f_c × f_iVSE × Capacity × (Dt − Dx))"
    )
    yield (
        "The sum is over the fuels. FC is a fuel's mass in grams, and Dt the whole distance. FC_voyage and Dx are the "
        f"fuel and the distance in voyage periods. The weight 0.75 − 0.03 y is {weights}. "
        f"Capacity is {ship.capacity:,.10g} {ship.capacity_unit}. The CII is reported before and after correction. "
        "It is compared with the boundaries unrounded, and a CII on a boundary takes the better rating."
    )


def _plan(years: range) -> Iterator[Block]:
    yield "The logger has nothing to say on these. They are the company's own."
    rows = [
        (
            f"Measures for {years[0]} to {years[-1]}",
            Blank("each measure, its effect on the CII, its date, and who answers for it"),
        ),
        ("Impediments", Blank("what could keep a measure from working, and what is done then")),
        ("Self-evaluation and improvement", Blank("how and when the result is reviewed, and by whom")),
        ("Corrective actions", Blank("the plan, if the ship was rated E, or D for three years running")),
    ]
    yield Grid(("Subject", "The company's plan"), rows, (1, 2))
