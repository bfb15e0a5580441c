"""Holding an account's track against all charts in its log, whichever entry they are attached to."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.ledger.ice import chart_cache
from edge_agent.ledger.ice.miles import MAX_AGE_DAYS, ChartRef, IceMiles, IceSurvey, Run, Zone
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
    charts, unreadable = list[ChartRef](), []
    for item in files:
        try:
            charts += chart_cache.charts_in(db, item)
        except InputError as error:
            unreadable.append((item, str(error)))
    dated = _distinct([chart for chart in charts if chart.date])
    served, other_seas = {}, {}
    for period in (period for period in periods if period.kind is PeriodKind.ICE):
        own = [chart for chart in charts if chart.attachment in period.attachments]
        miles = _miles_of(db, evidence, period, own, _distinct([*own, *dated]))
        if miles.charts:
            served[period.id] = miles
        other_seas[period.id] = _of_other_seas(evidence, period, [c for c in own if c not in miles.charts])
    unmarked = list(_unmarked(db, evidence, slices, dated))
    runs = [*unmarked, *(run for miles in served.values() for run in miles.runs)]
    chart_cache.release([run.chart for run in runs if run.chart and run.end > evidence.horizon - HOUR])
    return IceSurvey(
        charts, unreadable, served, other_seas, [run for run in unmarked if run.zone is Zone.ICE]
    )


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
    if not used and not any(track.position((piece.start + piece.end) // 2) for piece in period.slices):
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


def _of_other_seas(evidence: Evidence, period: PeriodResult, charts: Sequence[ChartRef]) -> list[ChartRef]:
    """Those that cover none of the period's known places. It looks every three hours."""
    if not charts:
        return []
    times = (time for piece in period.slices for time in range(piece.start, piece.end, DAY // 8))
    places = [*_marked_places(period), *filter(None, map(evidence.sailing.track.position, times))]
    return [c for c in charts if places and not any(c.extent.covers(p.lat, p.lon) for p in places)]


def _unmarked(
    db: Database, evidence: Evidence, slices: Sequence[Slice], charts: Sequence[ChartRef]
) -> Iterator[Run]:
    """The runs under way that an ice mark would take out of the CII. That needs an ice class."""
    classed = [(era.start, era.end) for era in evidence.particulars if era.ship.ice_class]
    for piece in slices if charts else ():
        is_free = piece.periods.isdisjoint(VOYAGE_KINDS) and piece.distance_nm > 0
        if is_free and any(start <= piece.start < end for start, end in classed):
            for run in runs_of(db, evidence.sailing.track, piece, charts, False):
                if run.miles * HOUR >= _UNDER_WAY_KN * (run.end - run.start):
                    yield run
