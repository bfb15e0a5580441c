"""The result in the forms that others read: JSON fields, and the formula with its terms filled in."""

from typing import Any

from edge_agent.rules.formula import Result, counted_fuel_t
from edge_agent.rules.rating import FIRST_CII_YEAR, line_capacity, line_of

FORMULA = (
    "      Σ Cf × {FC − (FC_voyage + TF + (0.75 − 0.03 y) × (FC_electrical + FC_boiler + FC_others))}",
    "CII = " + "─" * 90,
    "                         f_i × f_m × f_c × f_iVSE × Capacity × (Dt − Dx)",
)


def result_json(result: Result) -> dict[str, Any]:
    """The keys that `calc`, `status` and cii.json share. Nothing is rounded."""
    totals, applied, limits = result.totals, result.deductions, result.limits
    return {
        "year": totals.year,
        "distance_nm": totals.distance_nm,
        "fuel_t": dict(totals.fuel_t),
        "deductions": {
            "distance_nm": applied.distance_nm,
            "voyage_t": dict(applied.voyage_t),
            "tanker_t": dict(applied.tanker_t),
            "electrical_t": dict(applied.electrical_t),
            "boiler_t": dict(applied.boiler_t),
            "others_t": dict(applied.others_t),
        },
        "uncorrected_cii": result.uncorrected_cii,
        "attained_cii": result.attained_cii,
        "reference_cii": result.reference_cii,
        "required_cii": limits and limits.required_cii,
        "boundaries": limits and list(limits.boundaries),
        "rating": result.rating,
        "uncorrected_rating": result.uncorrected_rating,
        "indicator": result.ship.indicator,
        "capacity": result.ship.capacity,
        "factors": vars(result.ship.factors).copy(),
        "weight": result.weight,
        "reduction_percent": limits and limits.reduction_percent,
        "tanker_correction": applied.tanker_kind,
        "tanker_factor": applied.tanker_factor,
        "carbon_factors": {fuel: result.choices.carbon_factors[fuel] for fuel in totals.fuel_t},
        "co2_t": result.co2_t,
        "counted_co2_t": result.counted_co2_t,
        "contributions": [vars(step).copy() for step in result.steps],
        "notes": list(result.notes),
    }


def worked_lines(result: Result) -> list[str]:
    """The calculation line by line, so that a reader can follow it with a pocket calculator."""
    ship, totals, applied = result.ship, result.totals, result.deductions
    lines = [f"Weight: 0.75 − 0.03 × {max(0, totals.year - FIRST_CII_YEAR)} = {result.weight:.2f}"]
    if applied.tanker_factor is not None:
        line = "6.1742 × {}^−0.246" if applied.tanker_kind == "sts" else "5.6805 × {}^−0.208"
        lines.append(
            f"AF: {line.format(_plain(ship.dwt))} = {applied.tanker_factor:.5f}; TF = (1 − AF) × FC_S"
        )
    terms = (applied.voyage_t, applied.tanker_t, applied.electrical_t, applied.boiler_t, applied.others_t)
    for fuel, counted in counted_fuel_t(totals, applied).items():
        cf = result.choices.carbon_factors[fuel]
        voyage, tanker, *cargo_work = (_plain(term.get(fuel, 0.0)) for term in terms)
        lines.append(
            f"{fuel}: {cf:g} × {{{_plain(totals.fuel_t[fuel])} − ({voyage} + {tanker} + "
            f"{result.weight:.2f} × ({' + '.join(cargo_work)}))}} = {_plain(cf * counted)} t CO2"
        )
    factors = " × ".join(f"{factor:g}" for factor in vars(ship.factors).values())
    tonne_miles = _plain(result.counted_capacity * result.counted_nm, 0)
    lines.append(
        f"Denominator: {factors} × {_plain(ship.capacity)} {ship.capacity_unit} × "
        f"({_plain(totals.distance_nm)} − {_plain(applied.distance_nm)}) nm = {tonne_miles}"
    )
    if result.attained_cii is not None:
        lines.append(
            f"Attained: {_plain(result.counted_co2_t)} × 1,000,000 / {tonne_miles} = {result.attained_cii:.4f}"
        )
    reference = line_of(ship)
    lines.append(
        f"Reference: {reference.a:g} × {_plain(line_capacity(ship))}^−{reference.c:g} = {result.reference_cii:.4f}"
    )
    if result.limits:
        lines.append(
            f"Required: {result.reference_cii:.4f} × (1 − {result.limits.reduction_percent:g} / 100) = "
            f"{result.limits.required_cii:.4f}"
        )
    return lines


def _plain(number: float, decimals: int = 3) -> str:
    text = f"{number:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
