"""Two charts against speed: her fuel a day with the points of her log, and the CII that the year ends with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from edge_agent.ledger.results.plan.answer import Prospect
from edge_agent.ledger.results.plan.horizon import Outcome
from edge_agent.web.charts.band import Zone, zones_of
from edge_agent.web.charts.scale import Scale, path

LEFT, RIGHT, TOP, BOTTOM = 50, 456, 10, 290
_LOAD_CLASSES = {True: "laden", False: "ballast", None: "laden"}

Reading = Callable[[Outcome], tuple[float, tuple[float, float]]]  # a value and its range


@dataclass(frozen=True)
class SpeedChart:
    x: Scale
    y: Scale
    line: str  # over the speeds that she has sailed at
    whole_line: str
    band: str
    as_now: tuple[float, float] | None
    asked: tuple[float, float] | None
    zones: list[Zone] = field(default_factory=list)
    points: list[tuple[str, float, float]] = field(default_factory=list)  # each with its class
    load_lines: list[str] = field(
        default_factory=list
    )  # the fit of her laden points, and of those in ballast


@dataclass(frozen=True)
class SpeedCharts:
    fuel: SpeedChart
    cii: SpeedChart | None  # None with no distance


def speed_charts(prospect: Prospect) -> SpeedCharts:
    return SpeedCharts(_fuel_chart(prospect), _cii_chart(prospect))


def _fuel_chart(prospect: Prospect) -> SpeedChart:
    """The points are given in the mix of fuels that she burns now."""
    pattern = prospect.horizon.pattern
    curve = pattern.curve
    points = [(_LOAD_CLASSES[p.is_laden if False in curve.levels else None], p) for p in curve.points]
    points += [("outlier", point) for point in curve.outliers]
    x = Scale(*prospect.horizon.limits_kn, LEFT, RIGHT)
    y = Scale(0, 1.02 * prospect.sweep[-1].t_per_day_range[1], BOTTOM, TOP)
    chart = _chart(prospect, x, y, lambda outcome: (outcome.t_per_day, outcome.t_per_day_range))
    places = ((name, point.knots, point.all_per_day / pattern.heavy_per_t) for name, point in points)
    chart.points.extend(
        (name, x(knots), y(tonnes)) for name, knots, tonnes in places if x.holds(knots) and y.holds(tonnes)
    )
    for load in (True, False) if False in curve.levels else ():
        own = [point for point in curve.points if point.is_laden is load]
        other_t = sum(p.hours * (p.all_per_day - p.propulsion_per_day) for p in own) / sum(
            p.hours for p in own
        )
        slow, fast = min(p.knots for p in own) - 0.5, max(p.knots for p in own) + 0.5
        speeds = [outcome.speed_kn for outcome in prospect.sweep if slow <= outcome.speed_kn <= fast]
        fitted = ((kn, (other_t + curve.propulsion_per_day(kn, load)) / pattern.heavy_per_t) for kn in speeds)
        chart.load_lines.append(path((x(knots), y(tonnes)) for knots, tonnes in fitted if y.holds(tonnes)))
    return chart


def _cii_chart(prospect: Prospect) -> SpeedChart | None:
    values = [edge for outcome in prospect.sweep for edge in outcome.cii_range or ()]
    if not values:
        return None
    boundaries = prospect.horizon.boundaries
    # The nearest boundary shows how far off the next rating is, also where the line is flat.
    values += sorted(boundaries, key=lambda boundary: abs(boundary - values[len(values) // 2]))[:1]
    margin = max(0.08 * (max(values) - min(values)), 0.02 * max(values), 0.01)
    x = Scale(*prospect.horizon.limits_kn, LEFT, RIGHT)
    y = Scale(min(values) - margin, max(values) + margin, BOTTOM, TOP)
    chart = _chart(prospect, x, y, lambda outcome: (outcome.cii or 0.0, outcome.cii_range or (0.0, 0.0)))
    chart.zones.extend(zones_of(boundaries, y) if boundaries else ())
    return chart


def _chart(prospect: Prospect, x: Scale, y: Scale, read: Reading) -> SpeedChart:
    def place(outcome: Outcome | None) -> tuple[float, float] | None:
        return (x(outcome.speed_kn), y(read(outcome)[0])) if outcome and y.holds(read(outcome)[0]) else None

    def edge(outcomes: Sequence[Outcome], side: int) -> list[tuple[float, float]]:
        return [(x(outcome.speed_kn), y(read(outcome)[1][side])) for outcome in outcomes]

    sweep = prospect.sweep
    return SpeedChart(
        x,
        y,
        line=path(None if outcome.is_beyond_log else place(outcome) for outcome in sweep),
        whole_line=path(map(place, sweep)),
        band=path([*edge(sweep, 0), *edge(sweep[::-1], 1)]) + "Z",
        as_now=place(prospect.as_now),
        asked=place(prospect.asked),
    )
