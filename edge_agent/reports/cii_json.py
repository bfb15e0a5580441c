"""cii.json: the result, the ship's particulars and all inputs. The models name what is read back of it."""

import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from sqlite_utils import Database

from edge_agent import __version__
from edge_agent.config.instruments import Generator, Meter
from edge_agent.config.settings import TrackTable
from edge_agent.config.ship import RulesTable, ShipTable
from edge_agent.ledger.account import Account
from edge_agent.ledger.results.voyages_json import stays_json
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.stays import StayKind
from edge_agent.ledger.status import status_json
from edge_agent.logbook.entries import PeriodKind
from edge_agent.reports.ovd.lacking import ovd_lacking
from edge_agent.reports.tables.table import Malformed, time_in
from edge_agent.rules.formula import Choices
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.rules.totals import ByFuel
from edge_agent.store.integrity import seals
from edge_agent.store.tables import batches, entries
from edge_agent.store.tables.channels import MAX_TIME, reads_alike, stored_channels
from edge_agent.times import DAY, iso

NAME = "cii.json"
FORMAT = 3  # of the whole report; docs/report.md says when to raise it
FIRST_WITH_EVIDENCE = 3  # the first format that holds readings and a track

Time = Annotated[int, BeforeValidator(lambda text: time_in(str(text)))]
Tonnes = dict[str, float]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class PeriodEdgeJson(_Part):
    time: Time
    lat: float | None
    lon: float | None
    cut: bool


class ChartJson(_Part):
    entry_id: int  # of the attachment itself


class IceChartJson(_Part):
    """Of the ice charts that a period was held against, what is read back."""

    charts: list[ChartJson]


class PeriodJson(_Part):
    id: int
    kind: PeriodKind
    start: PeriodEdgeJson
    end: PeriodEdgeJson | None
    distance_nm: float
    fuel_t: Tonnes
    author: str
    remark: str
    grounds: str | None
    note: str | None
    ice_chart: IceChartJson | None = None


class GapJson(_Part):
    source: str
    lacks: str
    start: Time
    end: Time
    cause: str
    treatment: str
    detail: str


class OwnFuelJson(_Part):
    name: str
    cf: Annotated[float, Field(ge=0)]
    document: str | None


class CounterJson(_Part):
    """One meter under one set of settings. `column` is its name in slices.csv."""

    column: str
    meter: Meter
    channel: int | None = None
    start: Time | None = None  # None where it reaches beyond the record
    end: Time | None = None
    factor: float = 1.0  # by which its readings are multiplied, where its scale was corrected later


class ChannelJson(_Part):
    """One meter under the settings with which its readings were taken."""

    id: int
    lineage: int  # the same for all channels of one meter
    since: int | None  # in seconds since 1970
    until: int | None
    meter: Meter
    read_as: Meter | None = None  # the store's settings, while it has yet to read the values with `meter`


class BurntOutsideJson(_Part):
    """Between an edge of the report and the nearest sounding beyond it."""

    start: Time
    end: Time
    fuel_t: Tonnes


class Inputs(_Part):
    rules: RulesTable
    own_fuels: list[OwnFuelJson]
    generators: list[Generator]
    counters: list[CounterJson]
    burnt_outside: list[BurntOutsideJson]
    track: TrackTable = TrackTable()
    channels: list[ChannelJson] = []
    horizon: Time | None = None  # up to when readings were due


class StayJson(_Part):
    """A call, which may hold several berths, or an anchorage on the way."""

    start: Time
    end: Time
    kind: StayKind
    is_call: bool
    port: str | None
    locode: str | None


class PassageJson(_Part):
    """A sea passage that the track shows, and nobody marked."""

    start: Time
    end: Time


class OvdLackJson(_Part):
    kind: str
    text: str
    cure: str


class Suspected(_Part):
    """What blocking findings suspect beyond the fuel and distance on record."""

    fuel_t: Annotated[float, Field(ge=0)] = 0.0
    distance_nm: Annotated[float, Field(ge=0)] = 0.0


class Head(_Part):
    number: int
    hash: str


class Heads(_Part):
    entries: Head
    seals: Head


class ReportJson(_Part):
    """The keys of cii.json that are read back. A new one needs a default, since earlier reports lack it."""

    year: Annotated[int, Field(ge=2000, le=2200)]
    start: Time
    end: Time
    annual: bool
    finished: bool
    draft: bool
    lacking: list[str]
    complete: bool
    ship: ShipTable
    inputs: Inputs
    heads: Heads
    periods: list[PeriodJson]
    gaps: list[GapJson]
    hours_under_way: float
    estimated_hours_under_way: float
    energy_kwh: dict[str, float]
    reefer_days: float
    fuel_by_consumer_t: dict[str, Tonnes]
    fuel_not_under_way_t: dict[str, Tonnes]
    fuel_methods: dict[str, list[str]]
    laden_distance_nm: float | None
    transport_work: dict[str, float | None]
    files: dict[str, str]
    format: int = 1
    suspected: Suspected = Suspected()
    stays: list[StayJson] = []
    found_passages: list[PassageJson] = []
    ovd_lacking: list[OvdLackJson] = []

    @property
    def has_evidence(self) -> bool:
        return self.format >= FIRST_WITH_EVIDENCE

    @property
    def choices(self) -> Choices:
        rules, own = self.inputs.rules, {fuel.name: fuel.cf for fuel in self.inputs.own_fuels}
        return Choices(
            own | CARBON_FACTORS, rules.tanker_correction, rules.shuttle_literal, rules.reduction_percent
        )


def counter_columns(account: Account) -> dict[str, Counter]:
    """The counters of the account's span, by their names in slices.csv."""
    return named_counters(account.evidence.counters, account.start, account.end)


def named_counters(counters: Iterable[Counter], start: int, end: int) -> dict[str, Counter]:
    """A meter whose settings changed has further counters, called "name #2" and so on."""
    columns: dict[str, Counter] = {}
    for counter in counters:
        if counter.start < end and start < counter.end:
            name, number = counter.meter.name, 1
            while name in columns:
                number += 1
                name = f"{counter.meter.name} #{number}"
            columns[name] = counter
    return columns


def counter_json(column: str, counter: Counter) -> dict[str, Any]:
    start, end = (None if abs(time) == MAX_TIME else iso(time) for time in (counter.start, counter.end))
    named = {"column": column, "meter": _meter_json(counter.meter), "channel": counter.channel.id}
    return named | {"start": start, "end": end, "factor": counter.factor}


def _meter_json(meter: Meter) -> dict[str, Any]:
    return meter.model_dump(mode="json", by_alias=True, exclude_none=True)


def _channels_json(db: Database, account: Account) -> list[dict[str, Any]]:
    stored = {channel.id: channel.meter for channel in stored_channels(db)}
    found = []
    for channel in account.evidence.setup.channels:
        found.append(vars(channel) | {"meter": _meter_json(channel.meter)})
        if not reads_alike(stored.get(channel.id, channel.meter), channel.meter):
            found[-1]["read_as"] = _meter_json(stored[channel.id])
    return found


def document_of(
    db: Database, account: Account, lacking: Sequence[str], outside: Sequence[tuple[int, int, ByFuel]]
) -> dict[str, Any]:
    """It holds no time of writing, so the same data give the same bytes. `files` is yet to be filled."""
    settings, seal = account.settings, seals.latest(db)
    documents = {fuel.name: fuel.document for fuel in settings.fuels}
    seq, digest = entries.head(db)
    return {
        "format": FORMAT,
        "software": f"cii-edge-agent {__version__}",
        "finished": not account.is_running,
        "draft": bool(lacking),
        "lacking": list(lacking),
        "ship": settings.ship.model_dump(mode="json"),
        **status_json(account),
        "stays": stays_json(account),
        "found_passages": [
            {"start": iso(start), "end": iso(end)}
            for start, end in account.evidence.found_passages
            if start < account.end and account.start < end
        ],
        "ovd_lacking": [{"kind": f.kind, "text": f.text, "cure": f.cure} for f in ovd_lacking(account)],
        "inputs": {
            "totals": asdict(account.result.totals),
            "rules": settings.rules.model_dump(mode="json"),
            "own_fuels": [
                {"name": name, "cf": cf, "document": documents.get(name)}
                for name, cf in account.result.choices.carbon_factors.items()
                if name not in CARBON_FACTORS
            ],
            "generators": [item.model_dump(mode="json", exclude_none=True) for item in settings.generators],
            "counters": [counter_json(*item) for item in counter_columns(account).items()],
            "channels": _channels_json(db, account),
            # A later present changes no figure, and must not change the bytes.
            "horizon": iso(min(account.now, account.evidence.timeline.cuts[-1] + DAY)),
            "track": settings.track.model_dump(mode="json"),
            "burnt_outside": [{"start": iso(a), "end": iso(b), "fuel_t": dict(t)} for a, b, t in outside],
            "settings_changes": [
                asdict(change) | {"time": iso(change.time)}
                for change in account.evidence.setup.changes
                if change.can_move_figures and change.time >= account.start
            ],
            "imports": [_import(batch) for batch in imports_in(db, account)],
        },
        "heads": {
            "entries": {"number": seq, "hash": digest},
            "seals": {"number": seal.id if seal else 0, "hash": seal.hash if seal else entries.GENESIS},
        },
        "files": {},
    }


def imports_in(db: Database, account: Account) -> list[batches.Batch]:
    return [
        batch
        for batch in batches.batches(db)
        if (batch.first or 0) <= account.end and account.start <= (batch.last or account.end)
    ]


def _import(batch: batches.Batch) -> dict[str, Any]:
    times = {key: getattr(batch, key) for key in ("time", "first", "last", "voided_at")}
    return asdict(batch) | {key: None if time is None else iso(time) for key, time in times.items()}


def json_bytes(document: dict[str, Any]) -> bytes:
    """Written a piece at a time: for a year of many gaps, `json.dumps` holds six times the file's size."""
    out = io.BytesIO()
    out.writelines(map(str.encode, json.JSONEncoder(indent=2, allow_nan=False).iterencode(document)))
    out.write(b"\n")
    return out.getvalue()


def read_summary(content: bytes) -> tuple[dict[str, Any], ReportJson]:
    """Return cii.json as plain JSON and as a model. Raises Malformed, also for a newer format."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise Malformed(f"{NAME}: is not JSON ({error}).") from None
    if not isinstance(document, dict) or "format" not in document:
        raise Malformed(f"{NAME}: is not the result file of a report.")
    if document["format"] not in range(1, FORMAT + 1):
        raise Malformed(
            f"{NAME}: has format {document['format']!r}, and this edge-agent reads format {FORMAT}"
            f"{' and earlier' if FORMAT > 1 else ''}. "
            "Verify it with the edge-agent that wrote it."
        )
    try:
        return document, ReportJson.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        raise Malformed(f"{NAME}: {'.'.join(map(str, fault['loc']))} is unfit ({fault['msg']}).") from None
