"""What the charts say of an ice period, and of the passages that nobody marked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, Any, NamedTuple

from edge_agent.logbook.entries import Attachment
from edge_agent.logbook.log import Logged
from edge_agent.times import DAY, HOUR, duration, iso

if TYPE_CHECKING:
    from edge_agent.geo.ice.chart import Extent
    from edge_agent.geo.ice.dates import ChartDate

MAX_AGE_DAYS = 10  # before or after the chart's date. Most charts are daily or weekly
# The true edge may lie so far from the charted one: by the drawing, and by each day's drift and freezing.
EDGE_NM, DRIFT_NM_A_DAY = 10.0, 5.0
_UNDATED_DAYS = 7


class Zone(Enum):
    """Where the ship was, by the chart."""

    ICE = "in charted ice"
    OPEN_WATER = "in open water (under a tenth of ice)"
    NEAR_EDGE = "just outside the edge, where the ice may have moved"
    OUTSIDE = "well outside the edge"
    LAND = "on the chart's land"
    UNCHARTED = "where no chart has data"
    UNTRACKED = "with no track"


@dataclass(frozen=True, slots=True)
class ChartRef:
    """One chart in an attachment, without its polygons. `chart_cache.load_chart` gives those."""

    attachment: Logged[Attachment]
    place: int  # among the charts of the file
    format: str
    date: "ChartDate | None"
    extent: "Extent"
    notes: tuple[str, ...]

    @property
    def entry_id(self) -> int:
        return self.attachment.id

    @property
    def filename(self) -> str:
        return self.attachment.entry.filename

    @property
    def title(self) -> str:
        return f"{self.filename} ({self.format}, {self.date or 'no date'})"

    def age_days(self, start: int, end: int) -> float:
        """The days between its date and the nearest moment of a span."""
        if self.date is None:
            return _UNDATED_DAYS
        return max(0, start - self.date.time, self.date.time - end) / DAY


class Run(NamedTuple):
    """A part of a slice that lies in one zone."""

    start: int
    end: int
    zone: Zone
    miles: float
    chart: ChartRef | None


@dataclass(frozen=True, slots=True)
class IceMiles:
    """An ice period's miles by zone. They add up to its distance."""

    runs: Sequence[Run]
    charts: Sequence[ChartRef]  # that serve the period, the most used first

    def miles_in(self, *zones: Zone) -> float:
        return sum((run.miles for run in self.runs if run.zone in zones), 0.0)

    def seconds_in(self, *zones: Zone) -> int:
        return sum(run.end - run.start for run in self.runs if run.zone in zones)

    @property
    def ice_nm(self) -> float:
        return self.miles_in(Zone.ICE)

    @property
    def open_water_nm(self) -> float:
        return self.miles_in(Zone.OPEN_WATER)

    @property
    def near_edge_nm(self) -> float:
        return self.miles_in(Zone.NEAR_EDGE)

    @property
    def outside_nm(self) -> float:
        return self.miles_in(Zone.OUTSIDE)

    @property
    def land_nm(self) -> float:
        return self.miles_in(Zone.LAND)

    @property
    def unknown_nm(self) -> float:
        return self.miles_in(Zone.UNCHARTED, Zone.UNTRACKED)

    @property
    def is_compared(self) -> bool:
        """Whether a chart tells anything of the period. If not, its miles in ice are unknown, and not zero."""
        unknown = (Zone.UNCHARTED, Zone.UNTRACKED)
        if self.miles_in(*Zone) < 0.5:
            return 2 * self.seconds_in(*unknown) < self.seconds_in(*Zone)
        return self.unknown_nm < 0.99 * self.miles_in(*Zone)

    @property
    def text(self) -> str:
        """By the chart, 84 of 120 nm lie inside the ice edge. The rest: 36 nm in open water (...)."""
        whole_nm = self.miles_in(*Zone)
        if not self.is_compared:
            if self.seconds_in(Zone.UNCHARTED) > self.seconds_in(Zone.UNTRACKED):
                return "The chart has no data where the ship was, so her miles cannot be compared with it."
            return "The period has no track, or too few positions, so its miles cannot be compared with the chart."
        if whole_nm < 0.5:
            return f"The ship lay still, {max(Zone, key=self.seconds_in).value}."
        rest = [
            f"{miles:,.0f} nm {zone.value}"
            for zone in Zone
            if zone is not Zone.ICE and (miles := self.miles_in(zone)) > 0.5
        ]
        inside = f"By the chart, {self.ice_nm:,.0f} of {whole_nm:,.0f} nm lie inside the ice edge."
        text = f"{inside} The rest: {'; '.join(rest)}." if rest else inside
        lost = sum(run.end - run.start for run in self.runs if run.zone is Zone.UNTRACKED and not run.miles)
        return (
            f"{text} For {duration(lost)} there is no track, and no miles are counted."
            if lost >= HOUR
            else text
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "ice_nm": self.ice_nm,
            "open_water_nm": self.open_water_nm,
            "near_edge_nm": self.near_edge_nm,
            "outside_nm": self.outside_nm,
            "land_nm": self.land_nm,
            "unknown_nm": self.unknown_nm,
            "charts": [
                {
                    "entry_id": chart.entry_id,
                    "filename": chart.filename,
                    "sha256": chart.attachment.entry.sha256,
                    "format": chart.format,
                    "date": chart.date and iso(chart.date.time),
                    "date_from": chart.date and chart.date.source,
                    "notes": list(chart.notes),
                }
                for chart in self.charts
            ],
        }


@dataclass(frozen=True)
class IceSurvey:
    """All that the charts give for one account. It is empty where the log has no chart."""

    charts: Sequence[ChartRef] = ()
    unreadable: Sequence[tuple[Logged[Attachment], str]] = ()  # each with the cause
    periods: Mapping[int, IceMiles] = field(default_factory=dict)  # by id: those that a chart serves
    other_seas: Mapping[int, Sequence[ChartRef]] = field(
        default_factory=dict
    )  # by period: its own, of another sea
    unmarked: Sequence[Run] = ()  # in charted ice, under way and in no voyage period, in order of time
