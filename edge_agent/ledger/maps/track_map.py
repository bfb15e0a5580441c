"""The map of a year, a voyage, a period or any other span."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.geo import map_styles as styles
from edge_agent.geo.map_layout import Feature, Map, frame_for, lay_out
from edge_agent.ledger.account import Account
from edge_agent.ledger.maps import features as shown
from edge_agent.ledger.maps.sampling import Sampler
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.timeline import Span
from edge_agent.times import DAY, HOUR, duration

SIZE = (720, 450)
_OUTLINE_SAMPLES = 200  # to learn the scale by


@dataclass(frozen=True)
class TrackMap:
    """`drawing` is None if no position is known. `notes` are sentences to go under it."""

    start: int
    end: int
    drawing: Map | None
    notes: Sequence[str]


def map_of_span(db: Database, account: Account, span: Span | None = None, size: Span = SIZE) -> TrackMap:
    """By default, of the whole account."""
    start, end = span or (account.start, account.end)
    start = max(start, account.start)
    return _map(db, account, start, max(start, min(end, account.end)), size)


def map_of_period(db: Database, account: Account, period: PeriodResult, size: Span = SIZE) -> TrackMap:
    """With a little of the way before and after it."""
    return _map(db, account, *shown.span_of(period, account), size, period)


def _map(
    db: Database, account: Account, start: int, end: int, size: Span, chosen: PeriodResult | None = None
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
        *(shown.break_feature(item, start, end) for item in sorted(breaks, key=lambda b: b.start - b.end)),
        *(shown.period_feature(period, span, pieces, breaks, sampler) for period, span in periods),
        *shown.stop_features(account, start, end),
        *shown.end_features(pieces),
    ]
    sheet = frame_for(features, *size)
    if chosen:
        features += _before_and_after(account, sampler, start, end, tolerance_nm)
    notes = _notes(breaks, start, end, bool(pieces))
    return TrackMap(start, end, lay_out(sheet, features) if sheet else None, notes)


def _before_and_after(
    account: Account, sampler: Sampler, start: int, end: int, tolerance_nm: float
) -> list[Feature]:
    reach = min(max(end - start, 6 * HOUR), 2 * DAY)
    features = []
    for span in ((start - reach, start), (end, end + reach)):
        lines = shown.lines_of(sampler.pieces(span, tolerance_nm, 500), list(shown.breaks_in(account, *span)))
        features.append(Feature(styles.BEYOND, lines, is_framed=False))
    return features


def _notes(breaks: Sequence[shown.Break], start: int, end: int, has_track: bool) -> list[str]:
    if not has_track:
        return ["The track has no position in this time."]
    seconds = sum(min(item.end, end) - max(item.start, start) for item in breaks)
    return [f"The track has no position for {duration(seconds)} of this time."] if seconds >= 60 else []
