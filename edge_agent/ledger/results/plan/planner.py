"""Reading what a plan needs from the log. It is small, so that the pages can keep it and answer at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.config.ship import ShipTable
from edge_agent.ledger.account import Account, span_account, year_account, years_on_record
from edge_agent.ledger.results.forecast import RECENT_DAYS
from edge_agent.ledger.results.plan.curve import Curve, NoCurve, fit_curve, points_of
from edge_agent.ledger.results.plan.horizon import Horizon
from edge_agent.ledger.results.plan.pattern import Pattern, pattern_of
from edge_agent.ledger.results.plan.propulsion import settle_guessed_hours, split_off_propulsion
from edge_agent.ledger.results.plan.stints import Flow, Stint, reading_times, shaft_generators, stints_of
from edge_agent.rules.formula import Result, correction_weight
from edge_agent.rules.rating import limits
from edge_agent.times import DAY, HOUR, duration, year_start

_LOG_SECONDS = 365 * DAY
_HARMLESS_GAPS = 0.01  # of the whole year
_FEWEST_RECENT_HOURS = 7 * 24  # as the forecast has it


@dataclass(frozen=True)
class Planner:
    """`curve` and the horizons are None where `reason` says why there is no plan."""

    ship: ShipTable
    year: int
    years: list[int]
    curve: Curve | None = None
    reason: str | None = None
    year_end: Horizon | None = None  # the year so far and the rest of it; None once it is over
    whole_year: Horizon | None = None  # next year, or the same year again if it is over
    warnings: list[str] = field(default_factory=list)  # about the log that it rests on
    doubted_hours: float = 0.0  # at sea, and left out


def read_planner(db: Database, settings: Settings, now: int, year: int | None = None) -> Planner:
    """From the twelve months up to the present, or to the end of `year`. One year's account is held at a time."""
    account = year_account(db, settings, now, year)
    planner = Planner(account.settings.ship, account.year, years_on_record(db, account.now))
    if account.start > account.now:
        return replace(
            planner, reason=f"{account.year} has not begun. This year's plan also looks at the next."
        )
    result, start, end, is_running = account.result, account.start, account.end, account.is_running
    warnings, known = list(_warnings(account)), account.certainty
    has_unmetered_shaft = any(not meters for _, meters in shaft_generators(account))
    stints = _stints(db, settings, account, result)
    del account
    if (since := end - _LOG_SECONDS) < start and planner.year - 1 in planner.years:
        stints[:0] = _stints(db, settings, span_account(db, settings, max(now, end), since, start), result)
    settle_guessed_hours(stints)
    split_off_propulsion(stints, has_unmetered_shaft)
    planner = replace(planner, doubted_hours=sum(s.sea_hours for s in stints if s.is_doubted))
    try:
        curve = fit_curve(points_of(stints))
    except NoCurve as error:
        return replace(planner, reason=str(error))
    if not (whole := pattern_of(stints, curve)):
        return replace(
            planner, reason="There is too little data for a plan: too few hours at sea can be trusted."
        )
    planner = replace(
        planner, curve=curve, warnings=warnings, whole_year=_horizon(result, whole, planner.year + is_running)
    )
    if not is_running:
        return planner
    recent = _recent_pattern([s for s in stints if s.end > max(start, end - RECENT_DAYS * DAY)], curve)
    so_far = Flow(
        sum(result.totals.fuel_t.values()),
        result.counted_co2_t,
        0.0,
        result.totals.distance_nm,
        result.counted_nm,
    )
    year_end = replace(
        _horizon(result, recent or whole, planner.year),
        hours=(year_start(planner.year + 1) - end) / HOUR,
        so_far=so_far,
        so_far_doubt=(-result.room_t(known.cii_range[0]), result.room_t(known.cii_range[1]))
        if known.cii_range
        else (0.0, 0.0),
        has_gaps=max(known.fuel_missing_hours, known.distance_missing_hours) * HOUR
        > _HARMLESS_GAPS * (year_start(planner.year + 1) - start),
    )
    return replace(planner, year_end=year_end)


def _stints(db: Database, settings: Settings, account: Account, result: Result) -> list[Stint]:
    if times := reading_times(account):
        account = span_account(db, settings, account.now, account.start, account.end, times)
    return stints_of(db, account, result)


def _recent_pattern(stints: Sequence[Stint], curve: Curve) -> Pattern | None:
    return pattern_of(stints, curve) if sum(stint.hours for stint in stints) >= _FEWEST_RECENT_HOURS else None


def _horizon(result: Result, pattern: Pattern, year: int) -> Horizon:
    found = limits(result.ship, year, result.choices.reduction_percent)
    hours = (year_start(year + 1) - year_start(year)) / HOUR
    boundaries = found.boundaries if found else ()
    return Horizon(year, hours, pattern, Flow(), result.counted_capacity, correction_weight(year), boundaries)


def _warnings(account: Account) -> Iterator[str]:
    if account.is_running and account.slices and not account.complete:
        known = account.certainty
        hours = {"fuel": known.fuel_missing_hours, "distance": known.distance_missing_hours}
        lacks = " and ".join(f"{duration(round(h * HOUR))} of {what}" for what, h in hours.items() if h)
        yield (
            f"The year so far has gaps{f' ({lacks})' if lacks else ''}, and counts as it stands. "
            "The year's fuel and miles leave them out. Its end will move when they are filled."
        )
    if account.is_in_doubt:
        yield f"Findings put the figures of {account.year} in doubt. The plan may change when they are cured."
