"""Where the rules leave a point open, the reading that was taken. Only those that touch this result are named."""

from collections.abc import Iterator

from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.reports.basis import ReportData
from edge_agent.reports.gather import Gathered
from edge_agent.reports.pdf.style import Story, aside, grid, section
from edge_agent.rules.rating import line_capacity

_Reading = tuple[bool, str, str]  # whether it mattered, the point, and the reading


def interpretations(gathered: Gathered) -> Story:
    basis = gathered.basis
    every = (*_of_the_year(basis), *_of_voyages(basis), *_of_tankers(basis), *_of_power(basis))
    rows = [(point, reading) for mattered, point, reading in every if mattered]
    if not rows:
        return []
    return [
        *section("Readings of the rules that mattered", 150),
        aside(
            "The resolutions leave these points open. The readings are this software's, and no administration's. "
            "Reference lines, reduction factors and rating vectors are from public transcriptions of G2, G3 and G4."
        ),
        grid(("Point", "Reading"), rows, (1, 3.6)),
    ]


def _of_the_year(basis: ReportData) -> Iterator[_Reading]:
    summary, result = basis.summary, basis.result
    attained, boundaries = result.attained_cii, result.limits.boundaries if result.limits else ()
    yield (
        line_capacity(result.ship) != result.ship.capacity,
        "Capacity",
        "The attained CII takes the ship's real DWT or GT. Caps and floors belong to the reference line alone.",
    )
    yield (
        attained is not None and any(abs(attained - boundary) < 0.005 for boundary in boundaries),
        "On a boundary",
        "Unrounded values are compared, and a value on a boundary takes the better grade.",
    )
    yield (
        any(piece.distance_nm and not piece.hours_under_way for piece in basis.slices),
        "Distance",
        "All distance over ground counts, under way or not. Swinging at anchor or at a berth is no distance.",
    )
    yield (
        summary.hours_under_way > 0,
        "Hours under way",
        "From full ahead on passage to end of sea passage. A run that nobody marked is an estimate: "
        f"{summary.estimated_hours_under_way:,.1f} h here.",
    )
    yield (
        any(period.start.cut or not period.end or period.end.cut for period in summary.periods),
        "Periods over an edge",
        "A period is split at the report's start and end, so at 00:00 UTC on New Year. An open one runs to the end.",
    )
    yield (
        not summary.annual,
        "Change of company or flag",
        "The fuel report is split at that date. The CII and the rating stay those of the whole year.",
    )


def _of_voyages(basis: ReportData) -> Iterator[_Reading]:
    voyage = [piece for piece in basis.slices if piece.in_voyage_period]
    yield (
        any(piece.periods >= VOYAGE_KINDS for piece in voyage),
        "Ice and regulation 3.1 at once",
        "The fuel and the distance are deducted once.",
    )
    yield (bool(voyage), "Inside a voyage period", "No other correction applies, STS included.")
    ship, kinds = basis.result.ship, {period.kind for period in basis.summary.periods}
    yield (
        (PeriodKind.ICE in kinds and not ship.ice_class)
        or (
            not ship.is_tanker
            and bool(kinds & {PeriodKind.STS, PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE})
        )
        or any(
            basis.summary.energy_kwh.get(use) and not ship.may_deduct(use)
            for use in basis.result.totals.electrical_t
        ),
        "Who may deduct",
        "Ice: ships with an ice class. Reefers: any ship. Cargo cooling: gas and LNG carriers. Discharge pumps, "
        "boiler, cargo pump engines and STS: tankers. Anything else is recorded, and not deducted.",
    )


def _of_tankers(basis: ReportData) -> Iterator[_Reading]:
    result, applied = basis.result, basis.result.deductions
    ship, forced = result.ship, result.choices.tanker_correction != "best"
    has_sts = (
        ship.is_tanker
        and not ship.shuttle_tanker
        and any(p.kind is PeriodKind.STS for p in basis.summary.periods)
    )
    yield (
        applied.tanker_kind == "shuttle" and bool(applied.voyage_t),
        "Shuttle tanker with voyage periods",
        "As written, G5 deducts the fuel of voyage periods twice. "
        + ("ship.toml asks for that." if result.choices.shuttle_literal else "Here it is deducted once."),
    )
    yield (
        bool(applied.tanker_t),
        "TF above zero",
        "It switches off the electrical, boiler and other corrections for the whole year and all fuels.",
    )
    yield (
        has_sts,
        "STS or the other corrections",
        "STS is optional. Both are computed, and "
        + ("ship.toml says which applies." if forced else "the one with the lower CII applies."),
    )
    yield (
        has_sts,
        "STS legs",
        "Every sea passage inside an STS period is at most 600 nm and 72 h, or that period is not STS.",
    )
    yield (
        (ship.shuttle_tanker and applied.tanker_kind is None)
        or any("above 1" in note for note in result.notes),
        "AF above 1",
        "It is not applied.",
    )
    yield (
        bool(applied.boiler_t),
        "Boiler",
        "Its fuel is deducted during cargo heating, and during discharge where the pumps are driven by steam.",
    )
    yield (bool(applied.others_t), "Others", "The fuel of cargo pump engines is deducted during discharge.")


def _of_power(basis: ReportData) -> Iterator[_Reading]:
    uses = basis.result.deductions.electrical_by_use_t
    yield (
        any(basis.summary.energy_kwh.get(use) for use in uses),
        "Metered kWh",
        "They are deducted whenever counted, except on shore power and in voyage periods.",
    )
    yield (
        bool(uses),
        "SFOC and its fuel",
        "Generators are weighted by their metered kWh, else by rated power. The fuel is what their consumers burnt at "
        "the time, and the deduction never exceeds it.",
    )
    yield (
        bool(uses) and basis.summary.reefer_days > 0,
        "Reefer days",
        "The count in force times the days. In port, the mean of the counts on arrival and on departure. An anchorage "
        "counts as sea.",
    )
