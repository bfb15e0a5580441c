"""The steps from the uncorrected CII down to the attained one."""

from dataclasses import dataclass

from edge_agent.rules.formula import Result
from edge_agent.rules.ship import Use
from edge_agent.web.charts.scale import Scale


@dataclass(frozen=True)
class Bar:
    """`left` and `width` are in hundredths of the scale. A bar of no width is a level, not a step."""

    label: str
    term: str | None
    change: float | None
    cii: float
    left: float
    width: float


def steps_chart(result: Result) -> list[Bar]:
    first, last = result.uncorrected_cii, result.attained_cii
    if first is None or last is None:
        return []
    levels = [first, last, *(step.cii for step in result.steps)]
    x = Scale(min(levels) - 1e-9, max(levels) + 1e-9, 2, 98)
    bars = [Bar("Uncorrected", None, None, first, x(first), 0)]
    for step in result.steps:
        left, right = sorted((x(step.cii), x(step.cii - step.change)))
        term = "electrical" if step.name in tuple(Use) else None if step.name == "factors" else step.name
        bars.append(Bar(step.label, term, step.change, step.cii, left, max(0.8, right - left)))
    return [*bars, Bar("Attained", None, None, last, x(last), 0)]
