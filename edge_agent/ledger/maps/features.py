"""What a map shows of one span of an account."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from edge_agent.geo import map_styles as styles
from edge_agent.geo.clipping import Point
from edge_agent.geo.map_layout import Feature
from edge_agent.geo.ports import Port
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, span_text
from edge_agent.ledger.maps.sampling import Sampler, TrackPiece, along_great_circles
from edge_agent.ledger.results.calls import Call, calls_of
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.timeline import Span, merged, shared_seconds
from edge_agent.logbook.entries import KIND_LABELS, PeriodKind
from edge_agent.nav.joins import LegKind
from edge_agent.nav.position import Position, between, chord_nm
from edge_agent.text import counted
from edge_agent.times import HOUR, MINUTE, format_time

PERIOD_STYLES = {PeriodKind.ICE: styles.ICE, PeriodKind.REG_3_1: styles.REG_3_1, PeriodKind.STS: styles.STS}
_SHORTEST_GAP_SECONDS = 5 * MINUTE  # a shorter outage is drawn as track
_SHORT_GAP_SECONDS, _MOST_SHORT_GAPS = 6 * HOUR, 8
_NOON_TO_NOON_SECONDS = 26 * HOUR  # a period's band is drawn across a gap of this length
_SHORTEST_STOP_SECONDS = HOUR


@dataclass(frozen=True, slots=True)
class Break:
    """A time without track, and the last and the next position that count. One of those may be lacking."""

    start: int
    end: int
    ends: tuple[Position, ...]
    style: styles.MapStyle
    cause: str

    @property
    def is_short(self) -> bool:
        """Whether it is a plain gap, over which she is taken to have sailed straight."""
        return self.is_gap_within(_SHORT_GAP_SECONDS)

    def is_gap_within(self, seconds: int) -> bool:
        return self.style is styles.GAP and len(self.ends) == 2 and self.end - self.start <= seconds

    def at(self, time: float) -> Position:
        return between(self.ends[0], self.ends[-1], (time - self.start) / (self.end - self.start))


def breaks_in(account: Account, start: int, end: int) -> Iterator[Break]:
    track = account.evidence.sailing.track
    kept, kinds = track.joined.kept, {leg.start: leg.kind for leg in track.joined.legs}
    if not kept:
        return
    false = sorted(stretch.start for stretch in track.joined.set_aside)
    spans: list[tuple[int, int, tuple[Position, ...]]] = [
        (start, kept[0].start, (kept[0].first,)),
        *((a.end, b.start, (a.last, b.first)) for a, b in pairwise(kept) if a.end < b.start),
        (kept[-1].end, end, (kept[-1].last,)),
    ]
    for first, last, ends in spans:
        if first >= min(last, end) or last <= start:
            continue
        if shared_seconds((first, last), track.struck):
            yield Break(first, last, ends, styles.LEFT_OUT, "The track was struck as wrong")
        elif bisect_left(false, first) < bisect_right(false, last):
            yield Break(first, last, ends, styles.LEFT_OUT, "False positions were set aside")
        elif len(ends) == 2 and kinds.get(first) is LegKind.JUMP:
            yield Break(first, last, ends, styles.DOUBTED, "The position jumped")
        elif last - first > _SHORTEST_GAP_SECONDS:
            yield Break(first, last, ends, styles.GAP, "There are no fixes")


def doubts_in(account: Account, start: int, end: int) -> list[tuple[Span, Finding]]:
    """The findings that put the track itself in doubt, each with its part of the span."""
    return [
        ((max(finding.start, start), min(finding.end, end)), finding)
        for finding in account.findings
        if finding.doubts is Doubted.DISTANCE or Remedy.STRIKE_TRACK in finding.remedies
        if finding.start is not None
        and finding.end is not None
        and finding.start < end
        and start < finding.end
    ]


def span_of(period: PeriodResult, account: Account) -> Span:
    """An open period runs to the account's end. One that was never ended has no length."""
    start = period.start.time
    return start, period.end.time if period.end else start if period.marked.dangling else max(
        start, account.end
    )


def lines_of(pieces: Iterable[TrackPiece], breaks: Sequence[Break]) -> list[list[Point]]:
    """Pieces that follow each other, joined into one line except across a break."""
    broken = {item.end for item in breaks}
    lines: list[list[Point]] = []
    last = None
    for piece in pieces:
        if last is None or (piece.start != last and piece.start in broken):
            lines.append([])
        lines[-1] += piece.points
        last = piece.end
    return lines


def track_features(
    pieces: Sequence[TrackPiece], breaks: Sequence[Break], doubted: Iterable[Span]
) -> Iterator[Feature]:
    """A doubted piece is drawn as such, and not as track as well."""
    spans = merged(doubted)
    for is_doubted, group in groupby(pieces, lambda p: any(a <= p.start and p.end <= b for a, b in spans)):
        yield Feature(styles.DOUBTED if is_doubted else styles.TRACK, lines_of(group, breaks))


def break_features(breaks: Sequence[Break], start: int, end: int) -> Iterator[Feature]:
    """The straight way across each. Where one reaches beyond the span, the map need not show all of it."""
    is_sparse = sum(item.is_short for item in breaks) > _MOST_SHORT_GAPS
    if is_sparse:  # as a track of hourly positions: one line, and no symbols
        yield Feature(styles.GAP, _chained(_across(breaks, start, end, _SHORT_GAP_SECONDS)))
    for item in sorted(breaks, key=lambda item: item.start - item.end):
        # Before the first fix and after the last, a fix from outside the span says nothing of her place in it.
        is_placed = len(item.ends) == 2 or (start <= item.start and item.end <= end)
        if is_placed and not (is_sparse and item.is_short):
            yield Feature(
                item.style,
                [along_great_circles(item.ends)],
                _point(item.at((max(item.start, start) + min(item.end, end)) / 2)),
                f"{item.cause} {span_text(item.start, item.end)}.",
                is_framed=len(item.ends) == 2 and start <= item.start and item.end <= end,
            )


def _chained(pieces: Iterable[TrackPiece]) -> list[list[Point]]:
    """Pieces that touch, joined into one line."""
    lines: list[list[Point]] = []
    last = None
    for piece in pieces:
        if piece.start != last:
            lines.append([])
        lines[-1] += piece.points
        last = piece.end
    return lines


def _across(breaks: Sequence[Break], start: int, end: int, longest: int) -> Iterator[TrackPiece]:
    """The straight ways across the gaps up to a length, as far as they lie in a span."""
    for item in breaks:
        first, last = max(item.start, start), min(item.end, end)
        if item.is_gap_within(longest) and first < last:
            yield TrackPiece(first, last, along_great_circles([item.at(first), item.at(last)]))


def doubt_feature(span: Span, finding: Finding, sampler: Sampler, breaks: Sequence[Break]) -> Feature:
    middle = sum(span) // 2
    across = (between(b.ends[0], b.ends[-1], 0.5) for b in breaks if b.start <= middle <= b.end)
    place = sampler.place(middle) or _point(next(across, None))
    answer = f" The master explains: {finding.explanation.entry.remark}" if finding.explanation else ""
    return Feature(styles.DOUBTED, place=place, title=finding.text + answer, is_framed=False)


def way_of_period(span: Span, pieces: Sequence[TrackPiece], breaks: Sequence[Break]) -> list[TrackPiece]:
    """Its track, and the straight way between positions as far apart as noon reports."""
    start, end = span
    first = bisect_left(pieces, start, key=lambda piece: piece.start)
    own = pieces[first : bisect_right(pieces, end, key=lambda piece: piece.end)]
    across = _across(breaks, start, end, _NOON_TO_NOON_SECONDS)
    return sorted([*own, *across], key=lambda piece: (piece.start, piece.end))


def period_feature(
    period: PeriodResult, span: Span, pieces: Sequence[TrackPiece], breaks: Sequence[Break], sampler: Sampler
) -> Feature:
    """Without any track in its time, a period still has its symbol, where it was marked."""
    start, end = span
    own = way_of_period(span, pieces, breaks)
    marked = [edge.position for edge in (period.start, period.end) if edge and start <= edge.time <= end]
    places = [
        sampler.place((start + end) // 2),
        *(p.points[0] for p in own[len(own) // 2 :][:1]),
        *map(_point, marked),
    ]
    return Feature(
        PERIOD_STYLES.get(period.kind, styles.PERIOD),
        lines_of(own, breaks),
        next(filter(None, places), None),
        f"{KIND_LABELS[period.kind]} from {format_time(period.start.time)}, entry {period.id}",
        entry_id=period.id,
    )


def stop_features(account: Account, start: int, end: int) -> Iterator[Feature]:
    for rest in account.evidence.sailing.track.joined.kept:
        if not rest.moving and min(rest.end, end) - max(rest.start, start) >= _SHORTEST_STOP_SECONDS:
            title = f"At rest {span_text(rest.start, rest.end)}"
            yield Feature(styles.STOP, place=_point(rest.last), title=title, is_framed=False)


def port_features(account: Account, start: int, end: int) -> Iterator[Feature]:
    """One for each port, the most visited first, since names are written while there is room."""
    by_port: dict[Port, list[Call]] = defaultdict(list)
    for call in calls_of(account.evidence):
        if call.port and call.position and call.start <= end and start <= call.end:
            by_port[call.port].append(call)
    for port, calls in sorted(by_port.items(), key=lambda item: -len(item[1])):
        title = f"{port.name}: {counted(len(calls), 'call')}"
        yield Feature(
            styles.PORT, place=_point(calls[-1].position), title=title, name=port.name, is_framed=False
        )


def end_features(pieces: Sequence[TrackPiece]) -> Iterator[Feature]:
    """The first and the last position. The last points the way that she was going, if she went anywhere."""
    if pieces:
        last = pieces[-1].points[-1]
        earlier = (point for piece in reversed(pieces) for point in reversed(piece.points))
        before = next((p for p in earlier if chord_nm(Position(*p[::-1]), Position(*last[::-1])) > 0.5), None)
        if before:
            yield Feature(styles.FIRST, place=pieces[0].points[0], title=format_time(pieces[0].start))
        yield Feature(
            styles.LAST if before else styles.STILL,
            place=last,
            title=format_time(pieces[-1].end),
            comes_from=before,
        )


def _point(position: Position | None) -> Point | None:
    return (position.lon, position.lat) if position else None
