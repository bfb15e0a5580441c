"""What the master reviews before closing a year: each period that bears on the result, and each correction by hand."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Severity
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.corrections import ParticularsChange
from edge_agent.logbook.entries import (
    KIND_LABELS,
    Attachment,
    DistanceFill,
    Entry,
    FuelFill,
    PeriodKind,
    Replacement,
)
from edge_agent.logbook.log import Logged

_ROUTINE = (PeriodKind.SEA_PASSAGE, PeriodKind.PORT)
_BY_HAND = (
    FuelFill,
    DistanceFill,
    Replacement,
    ParticularsChange,
)  # shown, though the report does not wait for them


@dataclass(frozen=True, slots=True)
class ReviewItem:
    """A period with both its marks, or one correction. Its figures are those of its part in the account."""

    entries: Sequence[Logged[Entry]]
    period: PeriodResult | None
    start: int
    end: int
    slices: Sequence[Slice]
    attachments: Sequence[Logged[Attachment]]
    findings: Sequence[Finding]  # about it, or about its time

    @property
    def id(self) -> int:
        return self.entries[0].id

    @property
    def is_verified(self) -> bool:
        return all(item.verified_by for item in self.entries)

    @property
    def is_waiting(self) -> bool:
        """Whether the report stays a draft until the master verifies it."""
        return not self.is_verified and bool(self.period or self.entries[0].entry.is_for_the_master)

    @property
    def versions(self) -> str:
        """What the master has seen, and so what a tick verifies: "12:1,15:2"."""
        return ",".join(f"{item.id}:{item.version}" for item in self.entries)

    @property
    def distance_nm(self) -> float | None:
        is_known = any(piece.distance_quality < Quality.MISSING for piece in self.slices)
        return sum(piece.distance_nm for piece in self.slices) if is_known else None

    @property
    def fuel_t(self) -> float | None:
        tonnes = sum(sum(piece.fuel_t.values()) for piece in self.slices)
        return (
            tonnes if tonnes or any(piece.fuel_quality < Quality.MISSING for piece in self.slices) else None
        )

    @property
    def quality(self) -> Quality:
        return max((max(s.fuel_quality, s.distance_quality) for s in self.slices), default=Quality.MEASURED)


@dataclass(frozen=True, slots=True)
class ReviewGroup:
    """The periods of one kind, or with no `kind` the corrections. They are in order of time."""

    kind: PeriodKind | None
    items: Sequence[ReviewItem]
    note: str = ""  # why none of them moves the result

    @property
    def label(self) -> str:
        return KIND_LABELS[self.kind] if self.kind else "Corrections by hand"

    @property
    def seconds(self) -> int:
        return sum(item.end - item.start for item in self.items)


def review_of(account: Account) -> list[ReviewGroup]:
    """Everything that the report waits for the master to verify is in one of these groups."""
    groups = []
    for kind in (kind for kind in PeriodKind if kind not in _ROUTINE):
        if items := [_of_period(account, period) for period in account.periods if period.kind is kind]:
            groups.append(ReviewGroup(kind, items, _why_idle(account, kind)))
    attached: dict[int, list[Logged[Attachment]]] = defaultdict(list)
    for file in account.evidence.log.of(Attachment):
        attached[file.entry.entry_id].append(file)
    corrections = [
        _of_correction(account, item, attached[item.id])
        for item in account.evidence.log.entries
        if item.entry.is_for_the_master or isinstance(item.entry, _BY_HAND)
        if item.entry.time < account.end and account.start < max(item.entry.until, item.entry.time + 1)
    ]
    return [*groups, ReviewGroup(None, corrections)] if corrections else groups


def _of_period(account: Account, period: PeriodResult) -> ReviewItem:
    start, end = period.start.time, period.slices[-1].end if period.slices else period.start.time
    findings = _touching(account, period.marks, start, end)
    return ReviewItem(period.marks, period, start, end, period.slices, period.attachments, findings)


def _of_correction(account: Account, item: Logged[Entry], files: Sequence[Logged[Attachment]]) -> ReviewItem:
    start, end = max(item.entry.time, account.start), min(item.entry.until, account.end)
    part, first = account.evidence.timeline.within(start, end), account.inside.start
    slices = account.slices[part.start - first : part.stop - first] if part else ()
    return ReviewItem([item], None, start, end, slices, files, _touching(account, [item], start, end))


def _touching(account: Account, entries: Sequence[Logged[Entry]], start: int, end: int) -> list[Finding]:
    ids = {item.id for item in entries}

    def is_of_its_time(finding: Finding) -> bool:
        if finding.entry_id or finding.severity is Severity.NOTE or finding.start is None:
            return False
        return finding.start < end and start < (finding.end or finding.start + 1)

    return [
        f for f in account.findings if f.kind != "unverified" and (f.entry_id in ids or is_of_its_time(f))
    ]


def _why_idle(account: Account, kind: PeriodKind) -> str:
    """A tanker takes the STS factor or the other corrections, and not both (G5 4.2)."""
    has_sts = account.result.deductions.tanker_kind == "sts"
    if kind is PeriodKind.STS and not has_sts and account.result.totals.sts_t:
        return "The STS factor is not applied this year. The notes on the Year page say why."
    if kind in (PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE) and has_sts:
        return "These are not deducted this year, because the STS factor is applied instead."
    return ""
