"""Holding an account's track against all charts in its log, whichever entry they are attached to."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.geo.ice.dates import date_in_name
from edge_agent.ledger.ice import chart_cache
from edge_agent.ledger.ice.miles import MAX_AGE_DAYS, ChartRef, IceMiles, IceSurvey, Run, Zone
from edge_agent.ledger.ice.places import Places
from edge_agent.ledger.ice.zones import runs_of
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.logbook.entries import VOYAGE_KINDS, Attachment, PeriodKind
from edge_agent.logbook.log import Logged
from edge_agent.nav.position import Position
from edge_agent.times import DAY, HOUR

_UNDER_WAY_KN = 0.5


def survey_ice(
    db: Database,
    evidence: Evidence,
    files: Sequence[Logged[Attachment]],
    slices: Sequence[Slice],
    periods: Sequence[PeriodResult],
) -> IceSurvey:
    """`files` are the attachments that hold charts. `slices` and `periods` are the account's own."""
    classed = [(era.start, era.end) for era in evidence.particulars if era.ship.ice_class]
    # The slices that an ice mark would take out of the CII.
    free = [
        piece
        for piece in slices
        if piece.distance_nm > 0 and piece.periods.isdisjoint(VOYAGE_KINDS)
        if any(start <= piece.start < end for start, end in classed)
    ]
    marked = [piece for piece in slices if PeriodKind.ICE in piece.periods]
    charts, unreadable = _read(db, evidence, files, [*free, *marked])
    dated = _distinct([chart for chart in charts if chart.date])
    served, other_seas = {}, {}
    for period in (period for period in periods if period.kind is PeriodKind.ICE):
        own = [chart for chart in charts if chart.attachment in period.attachments]
        miles = _miles_of(db, evidence, period, own, _distinct([*own, *dated]))
        if miles.charts:
            served[period.id] = miles
        other_seas[period.id] = _of_other_seas(
            db, evidence, period, [c for c in own if c not in miles.charts]
        )
    unmarked = list(_under_way(db, evidence, free, dated))
    runs = [*unmarked, *(run for miles in served.values() for run in miles.runs)]
    chart_cache.release([run.chart for run in runs if run.chart and run.end > evidence.horizon - HOUR])
    return IceSurvey(
        charts, unreadable, served, other_seas, [run for run in unmarked if run.zone is Zone.ICE]
    )


def _read(
    db: Database, evidence: Evidence, files: Sequence[Logged[Attachment]], slices: Sequence[Slice]
) -> tuple[list[ChartRef], list[tuple[Logged[Attachment], str]]]:
    """The charts in the files, and the files that cannot be read, each with the cause.

    A season's polygons do not fit in memory. So new files are read in their likely order of date, and the slices
    that they have left behind are followed at once. Those answers are kept, which saves reading each file again.
    """
    charts, unreadable = list[ChartRef](), []
    waiting = sorted(slices, key=lambda piece: -piece.end)
    for item in sorted(files, key=_likely_time):
        is_new = not chart_cache.is_known(item)
        try:
            found = chart_cache.charts_in(db, item)
        except InputError as error:
            unreadable.append((item, str(error)))
            continue
        charts += found
        if is_new and found[0].date:
            dated = _distinct([chart for chart in charts if chart.date])
            while waiting and waiting[-1].end < found[0].date.time - MAX_AGE_DAYS * DAY:
                piece = waiting.pop()
                runs_of(db, evidence.sailing.track, piece, dated, PeriodKind.ICE in piece.periods)
    return charts, unreadable


def _likely_time(item: Logged[Attachment]) -> int:
    return (date_in_name(item.entry.filename) or item.entry).time


def _distinct(charts: Sequence[ChartRef]) -> list[ChartRef]:
    """A file that is attached several times counts once."""
    firsts: dict[object, ChartRef] = {}
    for chart in charts:
        firsts.setdefault((chart.attachment.entry.sha256, chart.place, chart.date), chart)
    return list(firsts.values())


def _miles_of(
    db: Database,
    evidence: Evidence,
    period: PeriodResult,
    own: Sequence[ChartRef],
    charts: Sequence[ChartRef],
) -> IceMiles:
    track = evidence.sailing.track
    runs = [run for piece in period.slices for run in runs_of(db, track, piece, charts, True)]
    seconds = Counter[int]()
    for run in runs:
        seconds[id(run.chart)] += run.end - run.start
    used = sorted((chart for chart in charts if seconds[id(chart)]), key=lambda chart: -seconds[id(chart)])
    middles = ((piece.start + piece.end) // 2 for piece in period.slices)
    if not used and not any(map(Places(db, track).at, middles)):
        # With no track, the marks say where she was. With no position at all, the crew's choice of chart stands.
        places, last = _marked_places(period), period.slices[-1].end if period.slices else period.start.time
        used = [
            chart
            for chart in (charts if places else own)
            if chart.age_days(period.start.time, last) <= MAX_AGE_DAYS
            if not places or any(chart.extent.covers(place.lat, place.lon) for place in places)
        ]
        runs = [run._replace(zone=Zone.UNTRACKED) for run in runs]
    return IceMiles(runs, used)


def _marked_places(period: PeriodResult) -> list[Position]:
    return [edge.position for edge in (period.start, period.end) if edge and edge.position]


def _of_other_seas(
    db: Database, evidence: Evidence, period: PeriodResult, charts: Sequence[ChartRef]
) -> list[ChartRef]:
    """Those that cover none of the period's known places. It looks every three hours."""
    if not charts:
        return []
    times = (time for piece in period.slices for time in range(piece.start, piece.end, DAY // 8))
    places = [*_marked_places(period), *filter(None, map(Places(db, evidence.sailing.track).at, times))]
    return [c for c in charts if places and not any(c.extent.covers(p.lat, p.lon) for p in places)]


def _under_way(
    db: Database, evidence: Evidence, slices: Sequence[Slice], charts: Sequence[ChartRef]
) -> Iterator[Run]:
    for piece in slices if charts else ():
        for run in runs_of(db, evidence.sailing.track, piece, charts, False):
            if run.miles * HOUR >= _UNDER_WAY_KN * (run.end - run.start):
                yield run
