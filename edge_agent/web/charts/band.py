"""The A to E band, with the attained and the uncorrected CII on it."""

from dataclasses import dataclass

from edge_agent.rules.formula import Result
from edge_agent.rules.rating import GRADES
from edge_agent.web.charts.scale import Scale

WIDTH = 720
_LABEL_REACH = 84  # half the width of a pointer's label


@dataclass(frozen=True)
class Zone:
    """One rating's part of a scale, between two coordinates."""

    rating: str
    first: float
    last: float

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2


@dataclass(frozen=True)
class Pointer:
    cii: float
    x: float
    label_x: float
    is_off_scale: bool


@dataclass(frozen=True)
class Band:
    zones: list[Zone]
    boundaries: list[tuple[float, float]]  # the CII and its x
    ticks: list[float]
    corrected: Pointer | None
    uncorrected: Pointer | None


def rating_scale(boundaries: tuple[float, ...], values: list[float], first: float, last: float) -> Scale:
    """Shows all five ratings, and reaches for `values` as far as it can without crushing them."""
    width = (boundaries[-1] - boundaries[0]) / 3
    low = max(boundaries[0] - 4 * width, min([boundaries[0] - width, *(v - width / 3 for v in values)]), 0)
    high = min(boundaries[-1] + 4 * width, max([boundaries[-1] + width, *(v + width / 3 for v in values)]))
    return Scale(low, high, first, last)


def zones_of(boundaries: tuple[float, ...], scale: Scale) -> list[Zone]:
    edges = [scale.first, *map(scale, boundaries), scale.last]
    return list(map(Zone, GRADES, edges, edges[1:]))


def band_of(result: Result) -> Band | None:
    """None for a year without limits."""
    if result.limits is None:
        return None
    boundaries, figures = result.limits.boundaries, (result.attained_cii, result.uncorrected_cii)
    scale = rating_scale(boundaries, [cii for cii in figures if cii is not None], 10, WIDTH - 10)

    def pointer(cii: float | None) -> Pointer | None:
        if cii is None:
            return None
        return Pointer(
            cii, scale(cii), min(WIDTH - _LABEL_REACH, max(_LABEL_REACH, scale(cii))), not scale.holds(cii)
        )

    return Band(
        zones_of(boundaries, scale),
        [(boundary, scale(boundary)) for boundary in boundaries],
        [scale(tick) for tick in scale.ticks(90)],
        *map(pointer, figures),
    )
