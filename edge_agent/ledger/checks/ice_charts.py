"""Ice periods held against the ice charts, and passages through charted ice that nobody marked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import inf

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, Stake, doubt, span_text
from edge_agent.ledger.ice.miles import MAX_AGE_DAYS, ChartRef, Run, Zone
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook.attachments import CHART_TYPES
from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.nav.position import Position, format_position
from edge_agent.text import counted
from edge_agent.times import HOUR, MINUTE, duration

# Beyond the allowance for the chart's error and age, a period may have this much outside the edge.
_OUTSIDE_NM, _OUTSIDE_SECONDS = 5.0, 6 * HOUR
_UNCHARTED_NM = 50.0  # of a period that a chart serves. Fairways and harbours are often not charted
_SAME_SEA_NM = 300.0  # from a chart that is this near, the marks are as likely to be wrong as the chart
# A passage through ice goes on across a lead or a stop of this length.
_BREAK_SECONDS = 2 * HOUR
# Less ice is within the chart's own error. Next to a mark, the officer saw where the edge was.
_PROPOSED_NM, _PROPOSED_BY_A_MARK_NM = 5.0, 20.0


def check_charts_of_periods(facts: Facts) -> Iterator[Finding]:
    """An ice period needs a chart of its sea and its date (G5 appendix 2). One chart may serve several."""
    for period in _claimed(facts):
        misfits = list(_misfits(facts, period))
        yield from misfits
        miles = facts.ice.periods.get(period.id)
        is_served = miles and 2 * miles.seconds_in(Zone.UNCHARTED) <= miles.seconds_in(*Zone)
        has_picture = any(item.entry.media_type not in CHART_TYPES for item in period.attachments)
        is_refused = not miles and (
            misfits or any(item in period.attachments for item, _ in facts.ice.unreadable)
        )
        uncharted_nm = miles.miles_in(Zone.UNCHARTED) if miles else period.distance_nm
        if not period.attachments and not is_served:
            text = "has an ice chart for less than half of its time" if miles else "has no ice chart"
            yield _about(
                period,
                "no-chart",
                text,
                "Attach the ice chart. The verifier will ask for it.",
            )
        elif not (is_served and uncharted_nm < _UNCHARTED_NM) and not has_picture and not is_refused:
            seconds = miles.seconds_in(Zone.UNCHARTED) if miles else period.hours * HOUR
            text = (
                f"has {uncharted_nm:,.0f} of its {period.distance_nm:,.0f} nm ({duration(seconds)}) "
                "where no chart of that date has data"
            )
            finding = _about(
                period, "part-charted", text, "Attach a chart for that part, or amend the period's times."
            )
            yield replace(finding, is_explainable=True, end=_span(facts, period)[1])
    for item, cause in facts.ice.unreadable:
        text, cure = f"An ice chart cannot be read. {cause}", "Void it, and attach the chart again."
        yield Finding("unreadable-chart", Severity.WARNING, text, cure, entry_id=item.id)


def _claimed(facts: Facts) -> Iterator[PeriodResult]:
    for period in facts.account.periods:
        if period.kind is PeriodKind.ICE and (period.has_earned or not period.note):
            yield period


def _span(facts: Facts, period: PeriodResult) -> tuple[int, int]:
    """From mark to mark, also beyond the account."""
    start, end = period.marked.start, period.marked.end
    return start.entry.time, end.entry.time if end else max(start.entry.time, facts.account.now)


def _about(period: PeriodResult, kind: str, text: str, cure: str) -> Finding:
    began, remedies = period.marked.start.entry.time, (Remedy.ATTACH_CHART,)
    text = f"{period.title} {text}."
    return Finding(kind, Severity.WARNING, text, cure, began, None, period.kind.value, period.id, remedies)


def _misfits(facts: Facts, period: PeriodResult) -> Iterator[Finding]:
    """The period's own files that are of another sea, of another date, or of no date.

    Where another chart serves the period, such a file is only a note, and is passed over if it serves elsewhere.
    """
    span, is_served = _span(facts, period), period.id in facts.ice.periods
    in_use = {chart.entry_id for miles in facts.ice.periods.values() for chart in miles.charts}
    in_use |= {run.chart.entry_id for run in facts.ice.unmarked if run.chart}
    is_whole = not (period.start.is_cut or (period.end and period.end.is_cut))
    elsewhere = facts.ice.other_seas.get(period.id, ()) if is_whole else ()
    own = (chart for chart in facts.ice.charts if chart.attachment in period.attachments)
    found: dict[str, list[str]] = {}
    for entry_id, group in groupby(own, lambda chart: chart.entry_id):
        charts = list(group)
        chart = min(charts, key=lambda chart: (chart in elsewhere, chart.age_days(*span)))
        kind, text = _fault(chart, period, span, chart in elsewhere)
        if kind and (kind == "undated-chart" or not (is_served and entry_id in in_use)):
            found.setdefault(kind, []).append(text)
    for kind, (text, *more) in found.items():
        cure = "Attach the chart of the right sea and date, and void the wrong one."
        if kind == "chart-of-another-sea":
            cure = (
                "If the period's times are right, attach the chart of that sea and date. If not, amend them."
            )
        elif kind == "undated-chart":
            cure = "Put the date in the file's name, as in chart_20260214.zip. Void this file, and attach that one."
        others = f" (and {counted(len(more), 'more such file')})" if more else ""
        yield replace(
            _about(period, kind, text + others, cure),
            severity=Severity.NOTE if is_served else Severity.WARNING,
            end=span[1],
            remedies=(Remedy.ATTACH_CHART, Remedy.OPEN_ENTRY),
            is_explainable=True,
        )


def _fault(
    chart: ChartRef, period: PeriodResult, span: tuple[int, int], is_elsewhere: bool
) -> tuple[str, str]:
    if is_elsewhere:
        marks = [edge.position for edge in (period.start, period.end) if edge and edge.position]
        away_nm = min((chart.extent.miles_from(mark.lat, mark.lon) for mark in marks), default=inf)
        if away_nm < _SAME_SEA_NM:
            return "chart-of-another-sea", (
                f"lies outside all that its chart draws: {chart.title} begins {away_nm:,.0f} nm from the nearer mark"
            )
        middle = format_position(Position(*chart.extent.middle))
        return "chart-of-another-sea", f"has a chart of another sea: {chart.title} lies around {middle}"
    if chart.date is None:
        return "undated-chart", f"has a chart with no date, {chart.filename}, which can serve no other period"
    if (days := chart.age_days(*span)) > MAX_AGE_DAYS:
        side = "before" if chart.date.time < span[0] else "after"
        text = f"has a chart of another date: {chart.title} is {days:,.0f} days {side} it"
        named = [note.rstrip(".") for note in chart.notes if "gives the date" in note]
        return "chart-of-another-date", ". ".join([text, *named[-1:]])
    return "", ""


def check_outside_the_edge(facts: Facts) -> Iterator[Finding]:
    """Miles or hours of an ice period that are further from all charted ice than the chart can be wrong."""
    for period in _claimed(facts):
        miles = facts.ice.periods.get(period.id)
        if not miles or (
            miles.outside_nm < _OUTSIDE_NM and miles.seconds_in(Zone.OUTSIDE) < _OUTSIDE_SECONDS
        ):
            continue
        runs = [run for run in miles.runs if run.zone is Zone.OUTSIDE]
        chart = max(runs, key=lambda run: run.miles).chart or miles.charts[0]
        is_open = period.marked.is_open
        yield doubt(
            "outside-ice-edge",
            f"{period.title} has {miles.outside_nm:,.0f} of its {period.distance_nm:,.0f} nm "
            f"({duration(miles.seconds_in(Zone.OUTSIDE))}) well outside the ice edge of {chart.title}. "
            f"{miles.ice_nm:,.0f} nm lie inside it.",
            f"{'If the ice is over, mark its end' if is_open else 'Amend its times'}, or attach a better chart.",
            (runs[0].start, runs[-1].end),
            _stake(facts, runs),
            *((Remedy.MARK_END,) if is_open else ()),
            Remedy.OPEN_ENTRY,
            Remedy.ATTACH_CHART,
            source=period.kind.value,
            entry_id=period.id,
        )


def _stake(facts: Facts, runs: Sequence[Run]) -> Stake:
    """If these runs were no ice. Within a slice, the fuel is shared out by time."""
    co2_t = counted_nm = 0.0
    for run in runs:
        for piece in (facts.slices[i] for i in facts.evidence.timeline.touching(run.start, run.end)):
            if PeriodKind.REG_3_1 not in piece.periods:  # which deducts the same
                co2_t += facts.co2_t(piece.voyage_t) * (run.end - run.start) / (piece.end - piece.start)
                counted_nm += run.miles * piece.voyage_nm / piece.distance_nm if run.miles else 0.0
    return Stake(co2_t, counted_nm=counted_nm)


def check_unmarked_ice(facts: Facts) -> Iterator[Finding]:
    """Propose the times of a passage through charted ice. It earns nothing until a person marks it."""
    if facts.account.closing:
        return
    spans = facts.evidence.spans
    marked = [time for kind in VOYAGE_KINDS for span in spans[kind] for time in span]
    for runs in _passages(facts.ice.unmarked, marked):
        start, end, miles = runs[0].start, runs[-1].end, sum(run.miles for run in runs)
        is_by_a_mark = any(start - _BREAK_SECONDS <= time <= end + _BREAK_SECONDS for time in marked)
        if miles < (_PROPOSED_BY_A_MARK_NM if is_by_a_mark else _PROPOSED_NM):
            continue
        chart, is_over = max(runs, key=lambda run: run.miles).chart, end < facts.account.now - 10 * MINUTE
        yield Finding(
            "unmarked-ice",
            Severity.NOTE,
            f"The ship sailed {miles:,.0f} nm in charted ice {span_text(start, end)}, and nobody marked it. "
            f"The chart is {chart and chart.title}.",
            "If the ship was in ice, mark it. These times are the chart's: correct them from the deck log. "
            "It earns nothing until it is marked.",
            start,
            end,
            PeriodKind.ICE.value,
            remedies=(Remedy.MARK_ICE if is_over else Remedy.MARK_START,),
            is_explainable=True,
        )


def _passages(runs: Sequence[Run], marked: Sequence[int]) -> list[list[Run]]:
    """Runs joined across short breaks, but never across a marked period."""
    passages: list[list[Run]] = []
    for run in runs:
        last = passages[-1][-1].end if passages else None
        if last is None or run.start - last > _BREAK_SECONDS or any(last <= t <= run.start for t in marked):
            passages.append([])
        passages[-1].append(run)
    return passages
