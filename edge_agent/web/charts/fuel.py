"""Fuel by consumer and month."""

import calendar
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from edge_agent.ledger.account import Account
from edge_agent.ledger.results.dcs import CONSUMER_LABELS
from edge_agent.ledger.slices import Consumer
from edge_agent.ledger.timeline import Quality
from edge_agent.web.charts.scale import Scale
from edge_agent.web.charts.trend import month_starts

TOP, BOTTOM = 22, 220


@dataclass(frozen=True)
class Month:
    name: str
    tonnes: list[float]  # in the order of the chart's consumers
    stack: list[tuple[float, float]]  # the y and the height of each
    has_begun: bool
    is_incomplete: bool


@dataclass(frozen=True)
class FuelChart:
    consumers: list[str]
    months: list[Month]
    levels: list[tuple[float, float]]  # tonnes, and their y


def fuel_chart(account: Account) -> FuelChart | None:
    starts = month_starts(account.year)
    burnt: list[dict[Consumer, float]] = [{} for _ in range(12)]
    incomplete = set()
    for piece in account.slices:
        month = bisect_right(starts, piece.start) - 1
        for (consumer, _), tonnes in piece.burnt_t.items():
            burnt[month][consumer] = burnt[month].get(consumer, 0.0) + tonnes
        if piece.fuel_quality is Quality.MISSING:
            incomplete.add(month)
    consumers = [consumer for consumer in CONSUMER_LABELS if any(consumer in month for month in burnt)]
    if not consumers:
        return None
    y = Scale(0, max(sum(month.values()) for month in burnt), BOTTOM, TOP)
    months = []
    for month, by_consumer in enumerate(burnt):
        parts = [by_consumer.get(consumer, 0.0) for consumer in consumers]
        tops = [y(sum(parts[:count])) for count in range(len(parts) + 1)]
        stack = [(top, round(base - top, 1)) for base, top in pairwise(tops)]
        name = calendar.month_abbr[month + 1]
        months.append(Month(name, parts, stack, starts[month] < account.end, month in incomplete))
    return FuelChart([CONSUMER_LABELS[c] for c in consumers], months, [(t, y(t)) for t in y.ticks(5)])
