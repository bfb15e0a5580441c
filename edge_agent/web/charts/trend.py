"""The CII from New Year up to each day, against the boundaries."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise

from edge_agent.ledger.account import Account
from edge_agent.ledger.results.forecast import Forecast
from edge_agent.ledger.slices import Slice, totals_of
from edge_agent.ledger.timeline import merged
from edge_agent.rules.formula import Result
from edge_agent.rules.totals import ImpossibleTotals
from edge_agent.times import year_start
from edge_agent.web.charts.band import Zone, rating_scale, zones_of
from edge_agent.web.charts.scale import Scale, path
from edge_agent.web.terms import by_day

LEFT, RIGHT, TOP, BOTTOM = 48, 690, 8, 300


@dataclass(frozen=True)
class Trend:
    x: Scale
    y: Scale
    zones: list[Zone]
    levels: list[tuple[float, float]]  # the CII and its y
    months: list[tuple[str, float, float]]
    corrected: str
    uncorrected: str
    forecast: str
    last: tuple[float, float] | None
    missing: list[tuple[float, float]]


def running(account: Account) -> Iterator[tuple[int, Result]]:
    """The result at the end of each day. The days before are carried along as one slice."""
    before: list[Slice] = []
    for _, pieces in by_day(account.slices):
        sums = vars(totals_of(before + pieces, account.year))
        before = [replace(pieces[-1], **{name: value for name, value in sums.items() if name != "year"})]
        try:
            yield pieces[-1].end, account.result_of(before)
        except ImpossibleTotals:
            continue  # entered figures can deduct early what is spread over a longer span


def month_starts(year: int) -> list[int]:
    """Thirteen, with the next New Year."""
    return [int(datetime(year + m // 12, m % 12 + 1, 1, tzinfo=UTC).timestamp()) for m in range(13)]


def trend_chart(account: Account, forecast: Forecast | None) -> Trend | None:
    days = [(time, result.attained_cii, result.uncorrected_cii) for time, result in running(account)]
    # The first days swing wildly, and must not set the scale.
    known = [cii for day in days for cii in day[1:] if cii is not None]
    settled = known[len(known) // 8 :] + ([forecast.cii] if forecast else [])
    if not known:
        return None
    x, limits = Scale(account.start, year_start(account.year + 1), LEFT, RIGHT), account.result.limits
    if limits:
        y = rating_scale(limits.boundaries, settled, BOTTOM, TOP)
    else:
        y = Scale(0.8 * min(settled), 1.2 * max(settled) + 0.01, BOTTOM, TOP)
    starts, attained = month_starts(account.year), account.result.attained_cii
    last = None if attained is None else (x(account.end), y(attained))
    return Trend(
        x=x,
        y=y,
        zones=zones_of(limits.boundaries, y) if limits else [],
        levels=[(cii, y(cii)) for cii in (limits.boundaries if limits else y.ticks(6))],
        months=[(f"{datetime.fromtimestamp(a, UTC):%b}", x(a), x(b)) for a, b in pairwise(starts)],
        corrected=path(None if cii is None else (x(time), y(cii)) for time, cii, _ in days),
        uncorrected=path(None if cii is None else (x(time), y(cii)) for time, _, cii in days),
        forecast=path([last, (RIGHT, y(forecast.cii))]) if forecast else "",
        last=last,
        missing=[
            (x(a), x(b)) for a, b in merged((s.start, s.end) for s in account.slices if not s.is_complete)
        ],
    )
