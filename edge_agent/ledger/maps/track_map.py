"""The map of a year, a voyage, a period or any other span."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.geo import map_styles as styles
from edge_agent.geo.map_layout import Feature, Map, frame_for, lay_out
from edge_agent.geo.projection import Sheet
from edge_agent.ledger.account import Account
from edge_agent.ledger.ice.miles import IceMiles
from edge_agent.ledger.maps import features as shown
from edge_agent.ledger.maps.sampling import Sampler
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.timeline import Span
from edge_agent.text import counted
from edge_agent.times import DAY, HOUR, MINUTE, duration

Size = tuple[int, int]

SIZE = (720, 450)
_OUTLINE_SAMPLES = 200  # to learn the scale by


@dataclass(frozen=True)
class TrackMap:
    """`drawing` is None if no position is known. `notes` are sentences to go under it."""

    start: int
    end: int
    drawing: Map | None
    notes: Sequence[str]


def map_of_span(db: Database, account: Account, span: Span | None = None, size: Size = SIZE) -> TrackMap:
    """By default, of the whole account."""
    start, end = span or (account.start, account.end)
    start = max(start, account.start)
    return _map(db, account, start, max(start, min(end, account.end)), size)


def map_of_period(db: Database, account: Account, period: PeriodResult, size: Size = SIZE) -> TrackMap:
    """With a little of the way before and after it."""
    return _map(db, account, *shown.span_of(period, account), size, period)


def _map(
    db: Database, account: Account, start: int, end: int, size: Size, chosen: PeriodResult | None = None
) -> TrackMap:
    sampler = Sampler(db, account.evidence.sailing.track.joined.kept)
    breaks, doubts = list(shown.breaks_in(account, start, end)), shown.doubts_in(account, start, end)
    periods = [
        (period, (max(first, start), min(last, end)))
        for period in account.periods
        for first, last in [shown.span_of(period, account)]
        if period is chosen or (period.kind in shown.PERIOD_STYLES and first < end and start < last)
    ]
    doubted = [span for span, _ in doubts]
    cuts = sorted({start, end, *(time for span in (*doubted, *(s for _, s in periods)) for time in span)})

    outline = [piece.points for piece in sampler.pieces([start, end], 1.0, _OUTLINE_SAMPLES)]
    sheet = frame_for([Feature(styles.TRACK, outline)], *size)
    tolerance_nm = sheet.nm_per_unit(max(abs(lat) for line in outline for _, lat in line)) if sheet else 1.0
    pieces = sampler.pieces(cuts, tolerance_nm)
    features = [
        *shown.track_features(pieces, breaks, doubted),
        *(shown.doubt_feature(span, finding, sampler, breaks) for span, finding in doubts),
        *shown.break_features(breaks, start, end),
        *(shown.period_feature(period, span, pieces, breaks, sampler) for period, span in periods),
        *shown.stop_features(account, start, end),
        *shown.end_features(shown.way_of_period((start, end), pieces, breaks) if chosen else pieces),
    ]
    reach = min(max(end - start, 6 * HOUR), 2 * DAY) if chosen else 0
    features += shown.port_features(account, start - reach, end + reach)
    sheet, notes = frame_for(features, *size), _notes(breaks, start, end, bool(pieces))
    if sheet is None:
        return TrackMap(start, end, None, [chosen.ice.text, *notes] if chosen and chosen.ice else notes)
    for span in ((start - reach, start), (end, end + reach)) if reach else ():
        beyond = sampler.pieces(span, tolerance_nm, _OUTLINE_SAMPLES)
        features.append(Feature(styles.BEYOND, shown.lines_of(beyond, list(shown.breaks_in(account, *span)))))
    if chosen and chosen.ice:
        drawing, about_ice = _on_ice_chart(db, sheet, features, chosen.ice)
        return TrackMap(start, end, drawing, [*about_ice, *notes])
    return TrackMap(start, end, lay_out(sheet, features), notes)


def _on_ice_chart(
    db: Database, sheet: Sheet, features: Sequence[Feature], ice: IceMiles
) -> tuple[Map, list[str]]:
    """On the chart that serves most of the period."""
    from edge_agent.ledger.ice import chart_cache  # few ships ever load the readers of charts
    from edge_agent.ledger.maps.ice_areas import ice_areas

    chart = chart_cache.load_chart(db, ice.charts[0]) if ice.charts else None
    if chart is None:
        return lay_out(sheet, features), [ice.text]
    drawing = lay_out(sheet, features, ice_areas(chart, sheet))
    chart_cache.release(list(ice.charts[:1]))
    others = f" The miles also use {counted(len(ice.charts) - 1, 'other chart')}." if ice.charts[1:] else ""
    return drawing, [ice.text, f"The chart shown is {ice.charts[0].title}.{others}"]


def _notes(breaks: Sequence[shown.Break], start: int, end: int, has_track: bool) -> list[str]:
    def length(some: Iterable[shown.Break]) -> int:
        return sum(min(item.end, end) - max(item.start, start) for item in some)

    short, notes = [item for item in breaks if item.is_short], []
    if not has_track and not short:
        return ["The track has no position in this time."]
    if (seconds := length(breaks) - length(short)) >= MINUTE:
        notes.append(f"The track has no position for {duration(seconds)} of this time.")
    if short:
        apart = duration(max(item.end - item.start for item in short))
        notes.append(
            f"For {duration(length(short))} the way is drawn straight, between fixes up to {apart} apart."
        )
    return notes
