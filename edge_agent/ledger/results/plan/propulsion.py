"""Which part of each stint's fuel drove the ship, and for how many hours. Only that part changes with speed."""

from collections.abc import Sequence
from statistics import median

from edge_agent.ledger.checks.spells import weighted_median
from edge_agent.ledger.results.plan.stints import Stint

_USUAL_BASE_SHARE = 0.12  # of the whole ship's fuel at sea, where the log has no day at rest to give it
_MOST_BASE_SHARE = 0.6  # of the engines' fuel at sea


def settle_guessed_hours(stints: Sequence[Stint]) -> None:
    """A report with miles and no hours may be of a part day: 120 nm is more often 10 h at 12 kn than 24 h at 5.

    So it is steady only between two other days at sea. The first and last day of a passage take the speed of those.
    """
    for place, stint in enumerate(stints):
        if not stint.has_hours and stint.is_steady:
            before, after = stints[max(0, place - 1)], stints[min(len(stints) - 1, place + 1)]
            is_between = before.end == stint.start and after.start == stint.end
            stint.is_steady = is_between and before.sea_hours > 0 and after.sea_hours > 0
    steady = [stint for stint in stints if stint.is_steady and not stint.is_excepted]
    for stint in stints:
        if steady and stint.sea_hours and not stint.has_hours and not stint.is_steady:
            near = sorted(steady, key=lambda other: abs(other.start - stint.start))[:3]
            stint.sea_hours = min(stint.sea_hours, stint.sea_nm / median(other.knots for other in near))


def split_off_propulsion(stints: Sequence[Stint], has_unmetered_shaft: bool) -> None:
    """Set `propulsion_heavy_t`: the engines' fuel, less a shaft generator's or what they burn at rest as well.

    The latter is all else on board, where one meter or one figure covers the whole ship. A shaft generator with
    no kWh meter is taken to burn what the other consumers burn less at sea than at rest.
    """
    for is_whole_ship in (False, True):
        alike = [stint for stint in stints if stint.is_whole_ship == is_whole_ship]
        rested = [s for s in alike if s.is_at_rest and not s.is_doubted and not s.on_shore_power]
        sailed = [s for s in alike if s.is_steady and not s.is_doubted]
        at_sea = _engine_rate(sailed)
        base = _engine_rate(rested) if rested else _USUAL_BASE_SHARE * at_sea * is_whole_ship
        shaft = max(0.0, _other_rate(rested) - _other_rate(sailed)) if has_unmetered_shaft else 0.0
        base = min(base, _MOST_BASE_SHARE * at_sea) if sailed else base
        for stint in (stint for stint in alike if stint.sea_hours):
            # What a shaft generator gives at sea, the generators of the base load need not give.
            shaft_t = stint.shaft_heavy_t + shaft * stint.sea_hours
            stint.propulsion_heavy_t = max(0.0, stint.engine_heavy_t - max(base * stint.hours, shaft_t))


def _engine_rate(stints: Sequence[Stint]) -> float:
    return weighted_median((s.engine_heavy_t / s.hours, s.hours) for s in stints)


def _other_rate(stints: Sequence[Stint]) -> float:
    return weighted_median(((s.heavy_t - s.engine_heavy_t) / s.hours, s.hours) for s in stints)
