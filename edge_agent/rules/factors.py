"""Which ships can have each factor of the denominator, and what values are plausible.

The factors are never computed for the result: G5 4.6 admits them only from the Technical File.
"""

from edge_agent.rules.ship import POLAR_CLASSES, Ship, ShipType

_ICE_TERMS = {
    "IC": (1.0041, 58.5),
    "IB": (1.0067, 62.7),
    "IA": (1.0099, 95.1),
    "IA Super": (1.0151, 228.7),
}
# The earlier table's f_imax = a × L^-b, which bounds f_i in older Technical Files.
_OLD_MAXIMA = {
    ShipType.TANKER: {"IA Super": (2.10, 0.11), "IA": (1.71, 0.08), "IB": (1.47, 0.06), "IC": (1.27, 0.04)},
    ShipType.BULK_CARRIER: {
        "IA Super": (2.10, 0.11),
        "IA": (1.80, 0.09),
        "IB": (1.54, 0.07),
        "IC": (1.31, 0.05),
    },
}
_OLD_BASES = {ShipType.TANKER: (0.00138, 3.331), ShipType.BULK_CARRIER: (0.00403, 3.123)}
_BLOCK_TYPES = (ShipType.BULK_CARRIER, ShipType.TANKER, ShipType.GENERAL_CARGO)
_BLOCK_ALLOWANCE = 1.12  # how far the block coefficient's share, f_iCb, is believed
_TOLERANCE = 0.01


def barred_factors(ship: Ship) -> dict[str, str]:
    """The factors that this ship cannot have, each with the ships that can."""
    barred = {}
    if ship.ice_class is None:
        barred["f_i"] = "ships with an ice_class"
    if ship.ice_class not in ("IA Super", "IA", *POLAR_CLASSES):
        barred["f_m"] = "ice_class IA, IA Super or a polar class"
    if not ship.chemical_tanker:
        barred["f_c"] = "tankers with chemical_tanker = true"
    if not ship.self_unloading:
        barred["f_ivse"] = "bulk carriers with self_unloading = true"
    return barred


def doubtful_factors(ship: Ship, length_pp_m: float | None, cargo_tank_m3: float | None) -> list[str]:
    """A sentence for each factor that lies far from its formula."""
    expected = {"f_i": _ice_range(ship, length_pp_m), "f_m": (1.05, 1.05), "f_ivse": (1.0, 1.1)}
    if cargo_tank_m3 is None:
        expected["f_c"] = (1.0, 1.5)
    else:
        ratio = ship.dwt / cargo_tank_m3
        expected["f_c"] = (ratio**-0.7 - 0.014,) * 2 if ratio < 0.98 else (1.0, 1.0)
    doubts = []
    for name, (low, high) in expected.items():
        value = getattr(ship.factors, name)
        if value != 1 and not low - _TOLERANCE <= value <= high + _TOLERANCE:
            span = f"{low:.4f}" if low == high else f"{low:.4f} to {high:.4f}"
            doubts.append(
                f"{name} = {value:g} is far from the {span} expected for this ship. "
                "Compare it with the EEDI or EEXI Technical File."
            )
    return doubts


def _ice_range(ship: Ship, length_pp_m: float | None) -> tuple[float, float]:
    if ship.ice_class not in _ICE_TERMS:
        return 1.0, 1.25
    constant, per_dwt = _ICE_TERMS[ship.ice_class]
    low = constant + per_dwt / ship.dwt
    high = low * _BLOCK_ALLOWANCE if ship.type in _BLOCK_TYPES else low
    if length_pp_m and ship.type in _OLD_BASES:
        (a, b), (a_max, b_max) = _OLD_BASES[ship.type], _OLD_MAXIMA[ship.type][ship.ice_class]
        old = max(1.0, min(a * length_pp_m**b / ship.dwt, a_max * length_pp_m**-b_max))
        return min(low, old), max(high, old)
    return low, high
