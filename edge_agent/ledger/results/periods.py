"""The periods of one account, each with its ends, its own figures, and why it earns nothing if so."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from edge_agent.config.instruments import Role
from edge_agent.ledger.deductions.periods import Exclusion
from edge_agent.ledger.ice.miles import IceMiles
from edge_agent.ledger.results.dcs import CONSUMER_LABELS
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import KIND_LABELS, VOYAGE_KINDS, Attachment, Mark, PeriodKind
from edge_agent.logbook.log import Logged
from edge_agent.logbook.periods import Marked
from edge_agent.nav.position import Position
from edge_agent.rules.totals import ByFuel, added
from edge_agent.times import format_time


@dataclass(frozen=True, slots=True)
class PeriodEdge:
    """The time and place at which a period starts or ends."""

    time: int
    position: Position | None
    is_cut: bool = False  # the account's own edge, such as New Year, and not the mark


@dataclass(frozen=True, slots=True)
class PeriodResult:
    """The part of a marked period that lies in the account. `end` is None while it is open."""

    marked: Marked
    start: PeriodEdge
    end: PeriodEdge | None
    slices: Sequence[Slice]
    distance_nm: float
    fuel_t: ByFuel
    attachments: Sequence[Logged[Attachment]]
    note: str | None  # why it earns nothing, wholly or in part
    is_barred: bool = False  # the ship may not deduct its kind, or it is no STS operation
    ice: IceMiles | None = None  # of an ice period that a chart serves
    consumers: tuple[Role, ...] = ()  # whose fuel cargo work is about; none where it is the whole ship's

    @property
    def kind(self) -> PeriodKind:
        return self.marked.kind

    @property
    def id(self) -> int:
        """The entry of its start."""
        return self.marked.start.id

    @property
    def marks(self) -> list[Logged[Mark]]:
        return [mark for mark in (self.marked.start, self.marked.end) if mark]

    @property
    def hours(self) -> float:
        return sum(piece.hours for piece in self.slices)

    @property
    def own_fuel_t(self) -> ByFuel:
        """What its `consumers` burnt. `fuel_t` is always the whole ship's."""
        if not self.consumers:
            return self.fuel_t
        return added(piece.burnt_by(role) for piece in self.slices for role in self.consumers)

    @property
    def consumers_text(self) -> str:
        """boilers, or cargo pump engines: those of `consumers` that burnt something, or else all of them."""
        burning = [role for role in self.consumers if any(piece.burnt_by(role) for piece in self.slices)]
        return " and ".join(CONSUMER_LABELS[role].lower() for role in burning or self.consumers)

    @property
    def quality(self) -> Quality:
        return max((max(s.fuel_quality, s.distance_quality) for s in self.slices), default=Quality.MEASURED)

    @property
    def has_earned(self) -> bool:
        """Whether any of its slices offers the formula what a period of this kind can."""
        if self.is_barred:
            return False
        if self.kind in VOYAGE_KINDS:
            return any(piece.in_voyage_period for piece in self.slices)
        if self.kind is PeriodKind.STS:
            return any(piece.sts_t for piece in self.slices)
        is_cargo_work = self.kind in (PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE)
        return is_cargo_work and any(piece.boiler_t or piece.others_t for piece in self.slices)

    @property
    def title(self) -> str:
        """For the beginning of a sentence."""
        return f'The "{KIND_LABELS[self.kind]}" period from {format_time(self.marked.start.entry.time)}'


def periods_in(
    evidence: Evidence,
    slices: Sequence[Slice],
    denials: Sequence[Exclusion],
    start: int,
    end: int,
    is_running: bool,
) -> list[PeriodResult]:
    """The periods that touch the span from `start` to `end`.

    `slices` are those of the whole timeline. `is_running` says that the account ends at the present.
    """
    attached: dict[int, list[Logged[Attachment]]] = defaultdict(list)
    for item in evidence.log.of(Attachment):
        attached[item.entry.entry_id].append(item)
    denied: dict[PeriodKind, list[Exclusion]] = defaultdict(list)
    for denial in denials:
        denied[denial.kind].append(denial)
    periods = []
    for marked in evidence.marked:
        begins = marked.start.entry.time
        ends = (
            marked.end.entry.time
            if marked.end
            else begins
            if marked.dangling
            else max(begins, evidence.horizon)
        )
        if (begins >= end and not is_running) or (ends <= start and begins < start):
            continue
        part = evidence.timeline.within(max(begins, start), min(ends, end))
        pieces = slices[part.start : part.stop]
        own = [d for d in denied[marked.kind] if d.start < min(ends, end) and max(begins, start) < d.end]
        last: PeriodEdge | None = None
        if ends > end and not is_running:
            last = _moment(evidence, end, None)
        elif marked.end:
            last = _moment(evidence, ends, marked.end.entry)
        periods.append(
            PeriodResult(
                marked=marked,
                start=_moment(evidence, max(begins, start), marked.start.entry if begins >= start else None),
                end=last,
                slices=pieces,
                distance_nm=sum([piece.distance_nm for piece in pieces]),
                fuel_t=added([piece.fuel_t for piece in pieces]),
                attachments=attached[marked.start.id] + (attached[marked.end.id] if marked.end else []),
                note="it has no end, and a later period has begun"
                if marked.dangling
                else next((denial.why for denial in own), None),
                is_barred=any(denial.bars for denial in own),
                consumers=_consumers(marked.kind, evidence.settings.ship.for_rules.steam_cargo_pumps),
            )
        )
    return periods


def _consumers(kind: PeriodKind, has_steam_pumps: bool) -> tuple[Role, ...]:
    if kind is PeriodKind.DISCHARGE:
        return (Role.BOILER, Role.CARGO_PUMP_ENGINE) if has_steam_pumps else (Role.CARGO_PUMP_ENGINE,)
    return (Role.BOILER,) if kind is PeriodKind.CARGO_HEATING else ()


def _moment(evidence: Evidence, time: int, mark: Mark | None) -> PeriodEdge:
    """The position as typed; else from the track; else as the track stood when the mark was made."""
    kept = Position(mark.lat, mark.lon) if mark and mark.lat is not None and mark.lon is not None else None
    if mark and mark.position_typed:
        return PeriodEdge(time, kept)
    return PeriodEdge(time, evidence.sailing.track.position(time) or kept, mark is None)
