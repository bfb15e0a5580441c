"""Findings: what is wrong or lacking in an account, each with its cure."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby

from edge_agent.config.instruments import Role
from edge_agent.ledger.account import Account
from edge_agent.ledger.results.gaps import LOGGER, Gap
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.sources.distance import FALSE_POSITIONS, JUMP
from edge_agent.ledger.sources.fills import STUCK_NM, Fill
from edge_agent.ledger.sources.fuel import NO_DENSITY, NO_METER, NO_TEMPERATURE
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import VOYAGE_KINDS, HandReading, PeriodKind
from edge_agent.rules.totals import added
from edge_agent.text import counted
from edge_agent.times import DAY, HOUR, duration, format_time

_OPEN_DAYS = {
    PeriodKind.ICE: 14,
    PeriodKind.REG_3_1: 3,
    PeriodKind.STS: 30,
    PeriodKind.CARGO_HEATING: 45,
    PeriodKind.DISCHARGE: 4,
    PeriodKind.SHORE_POWER: 14,
    PeriodKind.SEA_PASSAGE: 45,
    PeriodKind.PORT: 30,
}
_PASSAGE_NM = 20  # a shorter run is a shift of berth or anchorage
_SMALLEST_DIFFERENCE_T = 1.0
_STRAY_KWH = 500  # of shore power in one slice: a mark that is some minutes out leaves less
_FIRST_YEAR_WITH_CARGO = 2026


class Severity(StrEnum):
    BLOCKING = "blocking"  # the report stays a draft
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True, slots=True)
class Finding:
    """`start`, `end`, `source` and `entry_id` are what a form for the cure should be filled with."""

    kind: str
    severity: Severity
    text: str
    cure: str
    start: int | None = None
    end: int | None = None
    source: str | None = None
    entry_id: int | None = None


@dataclass(frozen=True, slots=True)
class Reconciled:
    """One fuel, over the spans between soundings that meters and entries cover whole."""

    fuel: str
    tanks_t: float
    logged_t: float

    @property
    def percent(self) -> float | None:
        return 100 * (self.logged_t - self.tanks_t) / self.tanks_t if self.tanks_t else None


def reconciliation(account: Account) -> list[Reconciled]:
    spans = [c for c in account.evidence.comparisons if account.start < c.end and c.start < account.end]
    tanks, logged = added(span.tanks_t for span in spans), added(span.logged_t for span in spans)
    fuels = sorted(fuel for fuel in tanks | logged if tanks.get(fuel) or logged.get(fuel))
    return [Reconciled(fuel, tanks.get(fuel, 0.0), logged.get(fuel, 0.0)) for fuel in fuels]


def findings_of(account: Account) -> list[Finding]:
    """The gravest first, and of those the newest."""
    found = [finding for gap in account.gaps if (finding := _of_gap(gap))]
    found += [finding for period in account.periods for finding in _of_period(period, account)]
    of_fuel = (_of_counters, _of_still_engines, _of_tanks, _of_fills, _of_entered_fuel)
    for source in (_of_passages, *of_fuel, _of_shore_power, _of_cargo, _of_marks):
        found += source(account)
    order = list(Severity)
    return sorted(found, key=lambda finding: (order.index(finding.severity), -(finding.start or account.end)))


def _span(start: int, end: int) -> str:
    return f"from {format_time(start)} to {format_time(end)} ({duration(end - start)})"


def _of_gap(gap: Gap) -> Finding | None:
    def finding(kind: str, severity: Severity, text: str, cure: str) -> Finding:
        source = None if gap.source == LOGGER or gap.cause == NO_METER else gap.source
        return Finding(
            kind,
            severity,
            f"{text} {_span(gap.start, gap.end)}: {gap.cause}.",
            cure,
            gap.start,
            gap.end,
            source,
        )

    distance_cure = "Enter the distance from the deck log (record distance)."
    if gap.treatment == "estimated":
        if gap.cause in (JUMP, FALSE_POSITIONS):
            cure = "Note the jamming or spoofing in the deck log. Unless the ship sailed straight, enter the distance."
            return finding("false-positions", Severity.WARNING, f"{gap.source} was not believed", cure)
        if gap.cause == NO_TEMPERATURE:
            cure = "Give the meter a temperature register, or temperature_c, in ship.toml."
            return finding(
                "no-temperature", Severity.WARNING, f"The mass of {gap.source} is an estimate", cure
            )
        if gap.lacks == "distance" and gap.end - gap.start > HOUR:
            return finding("distance-gap", Severity.NOTE, "The distance is a straight leg", distance_cure)
    if gap.treatment != "missing":
        return None
    if gap.lacks == "energy":
        cure = "That power earns no deduction. If the display was read, enter it (record reading, or replacement)."
        return finding("energy-gap", Severity.WARNING, f"The kWh of {gap.source} are missing", cure)
    if gap.lacks == "distance":
        return finding("distance-gap", Severity.BLOCKING, "The distance is missing", distance_cure)
    if gap.lacks == "fuel and distance":
        cure = "Enter the totals for that time (record figures), or import the noon reports."
        return finding("figures-gap", Severity.BLOCKING, "Fuel and distance are missing", cure)
    if gap.source == LOGGER or gap.cause == NO_METER:
        cure = "Enter soundings at both ends and the delivery notes, or the fuel itself (record fuel-used)."
        return finding("fuel-gap", Severity.BLOCKING, "The ship's fuel is missing", cure)
    cure = "Enter the fuel (record fuel-used), a hand reading (record reading), or a replacement (record replacement)."
    if gap.cause == NO_DENSITY:
        cure = "Enter the density with the changeover or the delivery note."
    return finding("fuel-gap", Severity.BLOCKING, f"The fuel of {gap.source} is missing", cure)


def _of_period(period: PeriodResult, account: Account) -> Iterator[Finding]:
    marked, began = period.marked, period.marked.start.entry.time

    def finding(kind: str, severity: Severity, text: str, cure: str, entry_id: int = period.id) -> Finding:
        return Finding(
            kind, severity, f"{period.title} {text}.", cure, began, None, period.kind.value, entry_id
        )

    if marked.dangling:
        yield finding(
            "no-end", Severity.BLOCKING, "has no end, and earns nothing", "Mark its end, or void it."
        )
    elif marked.is_open and account.now - began > _OPEN_DAYS[period.kind] * DAY:
        text = f"has been open for {duration(account.now - began)}"
        yield finding("long-open", Severity.WARNING, text, "If it is over, mark its end at the true time.")
    if period.kind in (PeriodKind.PORT, PeriodKind.SHORE_POWER) and period.distance_nm > 5 * _PASSAGE_NM:
        text = f"holds {period.distance_nm:,.0f} nm of sailing"
        yield finding("sailed-in-port", Severity.WARNING, text, "Mark or amend its end.")
    if period.kind not in VOYAGE_KINDS or (period.note and not period.has_earned):
        return
    if period.kind is PeriodKind.ICE and not period.attachments:
        cure = "Attach the ice chart: G5 appendix 2 wants it on board."
        yield finding("no-chart", Severity.WARNING, "has no ice chart", cure)
    if period.kind is PeriodKind.REG_3_1 and not any(
        mark.entry.grounds or mark.entry.remark for mark in period.marks
    ):
        yield finding(
            "no-grounds", Severity.WARNING, "gives no grounds", "Amend its start, and choose the grounds."
        )
    for moment, mark in zip((period.start, period.end), period.marks, strict=False):
        if moment and not moment.is_cut and moment.position is None:
            cure = "Amend the mark, and type the position from the deck log."
            yield finding(
                "no-position", Severity.WARNING, f"has no position at its {mark.entry.edge}", cure, mark.id
            )


def _of_passages(account: Account) -> Iterator[Finding]:
    timeline, sailing = account.evidence.timeline, account.evidence.sailing
    in_port = account.evidence.spans[PeriodKind.PORT]
    for start, end in account.evidence.unmarked_runs:
        part = timeline.within(max(start, account.start), min(end, account.end))
        miles = sum(sailing.miles[part.start : part.stop])
        if miles >= _PASSAGE_NM and not any(first <= start and end <= last for first, last in in_port):
            is_over = end < sailing.track.joined.kept[-1].end
            yield Finding(
                "unmarked-passage",
                Severity.NOTE,
                f"Nobody marked the passage of {miles:,.0f} nm {_span(start, end)}. Its hours are an estimate.",
                "Mark it as a sea-passage. These times are the track's: correct them from the deck log.",
                start,
                end if is_over else None,
                PeriodKind.SEA_PASSAGE.value,
            )


def _of_counters(account: Account) -> Iterator[Finding]:
    for counter in account.evidence.counters:
        name = counter.meter.name
        if runs := [
            run for run in counter.rejected if account.start <= run.start < account.end and not run.by_hand
        ]:
            text = (
                f"{name} gave impossible values {counted(len(runs), 'time')}, the last at "
                f"{format_time(runs[-1].start)}."
            )
            cure = "They are stored, and not counted. If it goes on, check the wiring and max_per_hour."
            yield Finding("rejected-readings", Severity.NOTE, text, cure, runs[-1].start, None, name)
        for item in counter.unused:
            time = item.entry.time
            is_covered = any(link.run.start <= time <= link.run.end for link in counter.links)
            if account.start <= time < account.end and not (
                is_covered and isinstance(item.entry, HandReading)
            ):
                text = (
                    f"Entry {item.id}, for {name} at {format_time(time)}, does not fit its "
                    "counter yet, and is not used."
                )
                cure = (
                    "Check its figures and time. After a reset, it is used once the next reading follows on."
                )
                yield Finding("unused-entry", Severity.WARNING, text, cure, time, None, name, item.id)
    for feed in account.evidence.feeds:
        if feed.overdrawn_t > _SMALLEST_DIFFERENCE_T:
            text = f"The return of {feed.name} has counted {feed.overdrawn_t:,.1f} t more than its supply."
            cure = "Check that the two meters are not exchanged in ship.toml, and have them calibrated."
            yield Finding("return-ahead", Severity.BLOCKING, text, cure, source=feed.name)


def _of_still_engines(account: Account) -> Iterator[Finding]:
    """One engine of two, or one fuel of a dual-fuel engine, may rest. All together may not."""
    yield from _of_still(account, Role.MAIN_ENGINE, "the ship was towed")
    if all(generator.drawn_from is Role.AUXILIARY_ENGINE for generator in account.settings.generators):
        yield from _of_still(account, Role.AUXILIARY_ENGINE, "a shaft generator carried the load")


def _of_still(account: Account, role: Role, excuse: str) -> Iterator[Finding]:
    feeds = [feed for feed in account.evidence.feeds if feed.role is role]
    engines = [feed for feed in feeds if feed.counters]
    if not engines:
        return
    columns = [column for feed in feeds for column in feed.tonnes.values()]
    burnt = list(map(max, account.evidence.timeline.zeros(), account.evidence.timeline.zeros(), *columns))

    def is_still(i: int) -> bool:
        return not burnt[i] and 0 < max(feed.qualities[i] for feed in engines) < Quality.MISSING

    for still, group in groupby(account.inside, is_still):
        pieces = [account.slices[i - account.inside.start] for i in group] if still else []
        miles = sum(piece.distance_nm for piece in pieces if piece.distance_nm > 3 * piece.hours)
        if miles >= STUCK_NM:
            start, end, names = pieces[0].start, pieces[-1].end, " and ".join(feed.name for feed in engines)
            text = f"The counter of {names} stood still {_span(start, end)}, while the ship made {miles:,.0f} nm."
            cure = f"Unless {excuse}, the meter is stuck or bypassed. Enter its fuel (record fuel-used)."
            yield Finding("still-counter", Severity.WARNING, text, cure, start, end, engines[0].name)


def _of_tanks(account: Account) -> Iterator[Finding]:
    limit = account.settings.rules.reconcile_percent
    for fault in account.evidence.tanks.faults:
        if account.start <= fault.time <= account.end:
            cure = "Amend the sounding, with 0 for a fuel that is used up, or enter the delivery note that is lacking."
            yield Finding("sounding", Severity.WARNING, fault.text, cure, fault.time, entry_id=fault.entry_id)
    for fuel in reconciliation(account):
        difference = abs(fuel.logged_t - fuel.tanks_t)
        if difference > max(_SMALLEST_DIFFERENCE_T, limit / 100 * fuel.tanks_t):
            percent = "" if fuel.percent is None else f", {fuel.percent:+.1f} %"
            text = f"{fuel.fuel}: the meters give {fuel.logged_t:,.1f} t and the tanks {fuel.tanks_t:,.1f} t{percent}."
            cure = (
                "Look for a missed changeover or delivery note, a wrong density, or a consumer with no meter."
            )
            yield Finding("reconciliation", Severity.WARNING, text, cure, source=fuel.fuel)


def _of_fills(account: Account) -> Iterator[Finding]:
    for fills, unit in ((account.evidence.fuel_fills, "t"), (account.evidence.distance_fills, "nm")):
        for fill in fills:
            if account.start < fill.end and fill.start < account.end and (found := _of_fill(fill, unit)):
                yield Finding(*found, fill.start, fill.end, None, fill.entry_id)


def _of_fill(fill: Fill, unit: str) -> tuple[str, Severity, str, str] | None:
    gives = f"Entry {fill.entry_id} gives {fill.total:,.1f} {unit} {_span(fill.start, fill.end)}"
    cure = "An entry gives the whole of its span. Amend the figure, or narrow the span to the gap."
    if fill.too_small:
        text = f"{gives}, less than the {fill.known:,.1f} {unit} on record for a part of that time. It is not used."
        return "unused-entry", Severity.WARNING, text, cure
    if fill.too_large:
        text = f"{gives}. The {fill.remainder:,.1f} {unit} beyond what is on record are more than its gaps can hold."
        if fill.shares:
            return "large-entry", Severity.WARNING, f"{text} They are counted all the same.", cure
        return "unused-entry", Severity.WARNING, f"{text} It is not used.", cure
    if fill.shares or fill.figures:
        return None
    text = f"Entry {fill.entry_id} adds nothing: its whole span is on record already."
    return "unused-entry", Severity.NOTE, text, "None is needed."


def _of_entered_fuel(account: Account) -> Iterator[Finding]:
    """Noon figures that the meters make needless are still a check on them."""
    unused = [f for f in account.evidence.fuel_fills if f.of_ship and not f.shares and not f.too_small]
    unused = [fill for fill in unused if account.start < fill.end and fill.start < account.end]
    entered, known = sum(fill.total for fill in unused), sum(fill.known for fill in unused)
    if abs(entered - known) > max(
        _SMALLEST_DIFFERENCE_T, account.settings.rules.reconcile_percent / 100 * entered
    ):
        text = f"{len(unused)} entries of the ship's fuel give {entered:,.1f} t where {known:,.1f} t are counted."
        cure = "Look for a consumer with no meter, and enter its fuel (record fuel-used); or for a meter that errs."
        yield Finding("reconciliation", Severity.WARNING, text, cure)


def _of_shore_power(account: Account) -> Iterator[Finding]:
    """It matters only where electrical power is deducted."""
    drawn = [(piece, piece.energy_kwh.get(Role.SHORE_POWER, 0.0)) for piece in account.slices]
    unmarked = [(piece, kwh) for piece, kwh in drawn if kwh > _STRAY_KWH and piece.electrical_t]
    if unmarked:
        kwh, last = sum(kwh for _, kwh in unmarked), unmarked[-1][0]
        text = (
            f"{kwh:,.0f} kWh of shore power lie outside the marked periods, the last {_span(last.start, last.end)}. "
            "Power from ashore earns no deduction."
        )
        cure = "Mark each shore-power period, or amend its times."
        yield Finding(
            "unmarked-shore-power",
            Severity.WARNING,
            text,
            cure,
            last.start,
            last.end,
            PeriodKind.SHORE_POWER.value,
        )


def _of_cargo(account: Account) -> Iterator[Finding]:
    if account.year >= _FIRST_YEAR_WITH_CARGO and account.dcs.unknown_cargo_nm >= _PASSAGE_NM:
        text = f"No cargo is entered for {account.dcs.unknown_cargo_nm:,.0f} nm, so the transport work is lacking."
        cure = "Enter the cargo on each departure, with 0 in ballast (record cargo)."
        yield Finding("no-cargo", Severity.WARNING, text, cure)


def _of_marks(account: Account) -> Iterator[Finding]:
    """Marks that earn a deduction are the ones that a verifier will ask the master about."""
    earning = (
        period for period in account.periods if period.kind not in (PeriodKind.SEA_PASSAGE, PeriodKind.PORT)
    )
    if waiting := [mark for period in earning for mark in period.marks if not mark.verified_by]:
        text = f"The corrections rest on {counted(len(waiting), 'mark')} that the master has not verified."
        yield Finding(
            "unverified",
            Severity.BLOCKING,
            text,
            "The master verifies them in the log.",
            entry_id=waiting[0].id,
        )
