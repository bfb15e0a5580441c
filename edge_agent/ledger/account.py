"""The account of a year, or of any span: its slices, and everything that is summed from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sqlite_utils import Database

from edge_agent.config.fields import listed
from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Severity
from edge_agent.ledger.checks.findings import run_checks
from edge_agent.ledger.checks.weighing import withhold_doubted
from edge_agent.ledger.deductions.activity import count_reefer_days, mark_cargo, mark_under_way
from edge_agent.ledger.deductions.electrical import deduct_electrical
from edge_agent.ledger.deductions.periods import PeriodDeductions
from edge_agent.ledger.ice.miles import IceSurvey
from edge_agent.ledger.results.dcs import DcsItems, dcs_items
from edge_agent.ledger.results.gaps import Gap, find_gaps
from edge_agent.ledger.results.periods import PeriodResult, periods_in
from edge_agent.ledger.results.uncertainty import Uncertainty, uncertainty_of
from edge_agent.ledger.slices import Slice, totals_of
from edge_agent.ledger.sources.evidence import Evidence, cut_slices, gather
from edge_agent.ledger.sources.own_fuels import mean_cf
from edge_agent.ledger.sources.particulars import mean_ship, settings_of_year
from edge_agent.ledger.timeline import shared_seconds
from edge_agent.logbook.attachments import CHART_TYPES
from edge_agent.logbook.closed_years import closing_of
from edge_agent.logbook.corrections import YearClose
from edge_agent.logbook.entries import Attachment, Rating, Reefers
from edge_agent.logbook.log import Logged, Trial, entries_of
from edge_agent.rules.formula import USE_LABELS, Choices, Result, calculate
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.rules.rating import FIRST_CII_YEAR
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import added
from edge_agent.store.tables import counters, meta
from edge_agent.times import MINUTE, duration, format_time, year_of, year_start

LAST_YEAR = 2200
_CHANGES_NAMED = 10


@dataclass(frozen=True)
class Account:
    """All figures of one year or span, and the evidence behind them.

    It holds no connection to the store, so it stays valid after `Store.reading()` has ended.
    """

    settings: Settings
    year: int
    start: int
    end: int  # the present, while the span is running
    now: int
    is_annual: bool  # False for a voyage, a month or a part year, whose rating is not the ship's
    is_running: bool
    slices: Sequence[Slice]
    result: Result
    periods: Sequence[PeriodResult]
    gaps: Sequence[Gap]
    certainty: Uncertainty
    earlier_ratings: tuple[str | None, ...]  # of the two years before, where this one's D makes them matter
    evidence: Evidence
    inside: range  # the slices' places in the evidence's columns
    findings: Sequence[Finding] = ()  # the most severe first
    closing: Logged[YearClose] | None = None  # of the year, with the figures that were reported

    @cached_property
    def complete(self) -> bool:
        """False while fuel or distance is missing."""
        return bool(self.slices) and all(piece.is_complete for piece in self.slices)

    @property
    def is_in_doubt(self) -> bool:
        """Whether sources contradict each other by enough to move the result."""
        return any(finding.severity is Severity.BLOCKING and finding.stake for finding in self.findings)

    @cached_property
    def energy_kwh(self) -> dict[Role, float]:
        fitted = {
            counter.meter.role: 0.0 for counter in self.evidence.counters if not counter.meter.burns_fuel
        }
        return added([fitted, *(piece.energy_kwh for piece in self.slices)])

    @cached_property
    def dcs(self) -> DcsItems:
        return dcs_items(self.evidence, self.slices, self.inside)

    def result_of(self, slices: Sequence[Slice]) -> Result:
        """The formula over some of the slices, with the same choice between STS and the other corrections."""
        sts = self.result.deductions.tanker_kind == "sts"
        choices = replace(self.result.choices, tanker_correction="sts" if sts else "others")
        totals = totals_of(slices, self.year)
        if sts:
            totals = replace(totals, electrical_t={}, boiler_t={}, others_t={})
        return calculate(self.result.ship, totals, choices)


def year_account(
    db: Database, settings: Settings, now: int, year: int | None = None, trial: Trial | None = None
) -> Account:
    """A calendar year, by default the present one, as far as it has run."""
    year = year_of(max(now, counters.newest_record(db))) if year is None else year
    if not 2000 <= year <= LAST_YEAR:
        raise InputError(f"{year} is no year that the log can hold. Give one such as {year_of(now)}.", "year")
    account = _account(db, settings, now, year_start(year), year_start(year + 1), True, trial)
    if account.result.rating != "D" or trial:
        return account
    before = _rating_of(db, settings, now, year - 1)
    earlier = (_rating_of(db, settings, now, year - 2) if before in ("D", "E") else None, before)
    return replace(account, earlier_ratings=earlier)


def span_account(
    db: Database, settings: Settings, now: int, start: int, end: int, also_cut: Sequence[int] = ()
) -> Account:
    """A voyage, a month or a part year. It is weighted and rated by the rules of the year in which it ends.

    `also_cut` gives further moments at which slices must end.
    """
    if end <= start:
        raise InputError(
            f"The span ends at {format_time(end)}, not after its start. Check both times.", "end"
        )
    if start > now:
        raise InputError(f"The span starts at {format_time(start)}, in the future. Check the time.", "start")
    return _account(db, settings, now, start, end, False, also_cut=also_cut)


def years_on_record(db: Database, now: int) -> list[int]:
    """From the first year with any evidence to the present one."""
    first = min(now, counters.oldest_record(db) or now)
    return list(range(year_of(first), year_of(now) + 1))


def _rating_of(db: Database, settings: Settings, now: int, year: int) -> str | None:
    """The rating of an earlier year: as entered from its Statement of Compliance, else as the log gives it."""
    if entered := entries_of(db, Rating, str(year)):
        return entered[-1].entry.rating
    if closing := closing_of(db, year):
        return closing.entry.reported.rating
    if year < FIRST_CII_YEAR or year not in years_on_record(db, now):
        return None
    return _account(db, settings, now, year_start(year), year_start(year + 1), True).result.rating


def _account(
    db: Database,
    present: Settings,
    now: int,
    start: int,
    until: int,
    is_annual: bool,
    trial: Trial | None = None,
    also_cut: Sequence[int] = (),
) -> Account:
    """Gather the evidence, cut it into slices, write the deductions into them, apply the formula, and check it."""
    newest = counters.newest_record(db)
    horizon = max(now, newest)
    end = max(start, min(until, horizon))
    year = year_of(max(start, end - 1))
    # Whole years are cut even for a short span, so that its figures are a part of the year's.
    low, high = year_start(year_of(start)), max(end, min(horizon, year_start(year + 1)))
    settings, eras = settings_of_year(db, present, year, trial)
    evidence = replace(
        gather(db, settings, low, high, horizon, (start, end, *also_cut), trial, present), eras=eras
    )
    slices = cut_slices(evidence)
    deductions = PeriodDeductions(evidence, slices)
    deductions.earn()
    mark_under_way(evidence, slices)
    mark_cargo(evidence, slices)
    count_reefer_days(evidence, slices)
    capped = deduct_electrical(evidence, slices, deductions.settled)

    inside = evidence.timeline.within(start, end)
    own = slices[inside.start : inside.stop]
    is_running = start <= horizon < until
    settings = settings.model_copy(update={"ship": mean_ship(eras, own)})
    result = calculate(settings.ship.for_rules, totals_of(own, year), _choices(db, evidence, slices, inside))
    heard = {stretch.source for stretch in evidence.sailing.track.joined.kept}
    silent = [r.name for r in settings.receivers if r.name not in heard and not meta.has_answered(db, r.name)]
    logged = counters.logged_span(db)
    account = Account(
        settings=settings,
        year=year,
        start=start,
        end=end,
        now=horizon,
        is_annual=is_annual,
        is_running=is_running,
        slices=own,
        result=result,
        periods=periods_in(evidence, slices, deductions.denials, start, end, is_running)
        if start <= horizon
        else [],
        gaps=find_gaps(evidence, slices, start, end, logged, silent),
        certainty=Uncertainty(None, None, 0.0, 0.0, None),  # it depends on the findings
        earlier_ratings=(),
        evidence=evidence,
        inside=inside,
        closing=closing_of(db, year) if is_annual else None,
    )
    account, ice = _with_ice_charts(db, account)
    findings = run_checks(Facts(account, slices, capped, deductions.spreads, logged, ice=ice))
    doubts = withhold_doubted(findings, slices, evidence.timeline)
    certainty = uncertainty_of(evidence, slices, inside, result, deductions.forgone, doubts)
    account = replace(account, findings=findings, certainty=certainty)
    capped_t = sum(tonnes for i, tonnes in capped.items() if i in inside)
    notes = (
        *_warnings(account, newest - now),
        *result.notes,
        *_unapplied(account, capped_t),
        *_changes(account),
    )
    return replace(account, result=replace(result, notes=notes))


def _with_ice_charts(db: Database, account: Account) -> tuple[Account, IceSurvey]:
    """Hold the track against the log's ice charts. The code that reads them is loaded only if there is one."""
    files = [item for item in account.evidence.log.of(Attachment) if item.entry.media_type in CHART_TYPES]
    if not files:
        return account, IceSurvey()
    from edge_agent.ledger.ice.survey import survey_ice

    ice = survey_ice(db, account.evidence, files, account.slices, account.periods)
    periods = [replace(p, ice=ice.periods[p.id]) if p.id in ice.periods else p for p in account.periods]
    return replace(account, periods=periods), ice


def _choices(db: Database, evidence: Evidence, slices: Sequence[Slice], inside: range) -> Choices:
    choices = evidence.settings.rules.choices(evidence.settings.fuels)
    factors = {**evidence.setup.former_fuels, **choices.carbon_factors}
    for fuel in factors.keys() - CARBON_FACTORS.keys():
        factors[fuel] = mean_cf(db, evidence, slices, inside, fuel, factors[fuel])
    return replace(choices, carbon_factors=factors)


def _warnings(account: Account, seconds_behind: int) -> Iterator[str]:
    """Notes that come before all others, since they limit what the result means."""
    if account.settings.ship.simulated:
        yield "These data are simulated."
    if account.closing:
        yield f"{account.year} was closed on {format_time(account.closing.recorded_at)}, and keeps its particulars."
    if not account.is_annual:
        yield (
            f"This is not the annual rating: it covers {format_time(account.start)} to {format_time(account.end)}, "
            f"held against the limits of {account.year}."
        )
    if seconds_behind > 5 * MINUTE:
        yield f"This PC's clock is {duration(seconds_behind)} behind the newest record, which is taken as now."
    known = account.certainty
    if known.fuel_missing_hours:
        span = duration(known.fuel_missing_hours * 3600)
        yield f"Incomplete: fuel is missing for {span}. So the CII looks better than it is. Fill the gaps."
    if known.distance_missing_hours:
        yield f"Incomplete: distance is missing for {duration(known.distance_missing_hours * 3600)}. Fill the gaps."
    rates = {c.meter.name for c in account.evidence.counters if c.meter.is_rate and any(c.amounts)}
    if rates:
        yield (
            f"The figures of {listed(sorted(rates), 'and')} are derived, by summing a rate over time. In a deduction, "
            "that needs the Administration's approval (G5 appendix 1)."
        )


def _unapplied(account: Account, capped_t: float) -> Iterator[str]:
    """Notes on what was recorded but not deducted, and why."""
    for period in account.periods:
        if period.note:
            how = "earns only in part" if period.has_earned else "earns nothing"
            yield f"{period.title} {how}: {period.note}."
    ship = account.result.ship
    used = [use for use in Use if account.energy_kwh.get(Role(use.value))]
    for use in used:
        if not ship.may_deduct(use):
            who = "gas and LNG carriers" if use is Use.CARGO_COOLING else "tankers"
            yield f"Power for {USE_LABELS[use].lower()} is recorded but not deducted: only {who} may (G5 4.3)."
    has_claim = any(map(ship.may_deduct, used)) or any(piece.reefer_days for piece in account.slices)
    if has_claim and not account.settings.generators:
        yield "No electrical power is deducted: ship.toml has no [[generator]] to give the SFOC and the fuel."
    counted = any(
        item.entry.count and item.entry.time < account.end for item in account.evidence.log.of(Reefers)
    )
    if counted and Role.REEFER in account.energy_kwh and not any(p.reefer_days for p in account.slices):
        yield "The reefer counts are recorded but not deducted: a ship with a reefer meter deducts its kWh."
    ashore = shared_seconds((account.start, account.end), account.evidence.found_shore_power)
    if has_claim and ashore:
        yield f"The shore meter shows {duration(ashore)} of shore power with no mark. No power is deducted then."
    if capped_t > 0.0005:
        yield (
            f"{capped_t:,.3f} t of the electrical correction are not deducted: "
            "the generators' consumers are not known to have burnt that much at the time."
        )


def _changes(account: Account) -> Iterator[str]:
    """Notes on the edits of ship.toml. A meter's settings hold from their change on; the others apply to
    every year.
    """
    changes = [
        change
        for change in account.evidence.setup.changes
        if change.can_move_figures and change.time >= account.start
        if change.table != "meter" or change.time <= account.end or change.judges_anew
    ]
    eras = account.evidence.particulars
    for era in eras[1:]:
        yield (
            f"The particulars changed on {format_time(era.start)}. Capacity and factors are the means, "
            "weighted by distance. Ice class and SFOC apply each in its own time."
        )
    if account.closing:
        changes = [c for c in changes if c.table == "meter" or c.time <= account.closing.recorded_at]
    for change in changes[-_CHANGES_NAMED:]:
        effect = "It applies to the past as well, unless the year is closed or the change has a date."
        if change.table == "meter":
            effect = "Earlier readings keep the settings that they were taken with."
            if change.judges_anew:
                effect = "It may change what earlier readings come to."
        yield f"ship.toml was changed on {format_time(change.time)}: {change.text}. {effect}"
    if len(changes) > _CHANGES_NAMED:
        yield f"ship.toml had {len(changes) - _CHANGES_NAMED} earlier changes. edge-agent log settings lists all."
