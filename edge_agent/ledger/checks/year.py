"""Findings about the year as a whole: the ship's particulars, and figures that differ from those reported."""

import math
from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.config.starter import PLACEHOLDER_IMO
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, Severity, doubt, span_text
from edge_agent.ledger.checks.propulsion import Block, Curve
from edge_agent.logbook.corrections import Reported
from edge_agent.rules.formula import Result
from edge_agent.times import DAY

_UNEVEN_SHARE = 0.3


def check_particulars(facts: Facts) -> Iterator[Finding]:
    """The placeholders that `init` writes are no ship's."""
    if facts.account.settings.ship.imo == PLACEHOLDER_IMO:
        text = f"The IMO number is still the placeholder {PLACEHOLDER_IMO}, so the other particulars may be wrong."
        cure = "Put the ship's own name, IMO number, type, deadweight and tonnage into ship.toml."
        yield Finding("placeholder", Severity.BLOCKING, text, cure, remedies=())


def check_new_year(facts: Facts) -> Iterator[Finding]:
    """A total that runs across New Year is divided by time, though the ship may have sailed on one side only."""
    account, timeline = facts.account, facts.evidence.timeline
    edges = (
        [account.start, *([] if account.is_running else [account.end])]
        if account.is_annual and facts.slices
        else []
    )
    for edge in edges:
        place = account.inside.start if edge == account.start else account.inside.stop - 1
        crossing = [
            s
            for s in facts.spreads.get(place, ())
            if s.is_essential and s.start < edge < s.end and s.end - s.start > DAY
        ]
        if not crossing:
            continue
        span = (
            max(account.start, min(s.start for s in crossing)),
            min(account.end, max(s.end for s in crossing)),
        )
        places = timeline.within(*span)
        if (block := facts.propulsion.block_of(places)) is None:
            continue
        is_fuel = any(spread.fill or spread.feed for spread in crossing)
        is_distance = not all(spread.fill or spread.feed for spread in crossing)
        whole = facts.propulsion.block_of(timeline.within(crossing[0].start, crossing[0].end))
        if (is_fuel and is_distance) or not (own := facts.propulsion.own or _mean_curve(whole)):
            continue  # both are divided alike, so the CII hardly moves
        if is_fuel:
            likely, counted, unit = block.miles * own.per_hour / own.knots, block.tonnes, "t"
            likely = (
                0.2 * counted + 0.8 * likely if block.has_other_fuel else likely
            )  # a fifth goes on at rest
            stake = facts.fuel_stake(places, likely - counted, Role.MAIN_ENGINE)
        else:
            likely, counted, unit = own.fewest_miles(block.tonnes, block.hours), block.miles, "nm"
            stake = facts.distance_stake(places, likely - counted)
        if abs(likely - counted) > _UNEVEN_SHARE * max(likely, counted):
            text = (
                f"A total runs across New Year, and {counted:,.1f} {unit} of it are counted {span_text(*span)}. "
                f"The {'distance' if is_fuel else 'fuel'} of that time gives about {likely:,.1f} {unit}."
            )
            cure = (
                "Enter a hand reading (record reading) or a sounding for New Year, or split the entry there."
                if is_fuel
                else "Enter the distance for each side of New Year (record distance)."
            )
            remedies = (Remedy.ENTER_READING, Remedy.ENTER_SOUNDING) if is_fuel else (Remedy.ENTER_DISTANCE,)
            yield doubt(
                "new-year",
                text,
                cure,
                span,
                stake,
                *remedies,
                doubts=Doubted.FUEL if is_fuel else Doubted.DISTANCE,
            )


def _mean_curve(block: Block | None) -> Curve | None:
    return Curve(block.knots, block.per_hour) if block and block.miles and block.tonnes else None


def as_reported(result: Result, hours_under_way: float | None = None) -> Reported:
    return Reported(
        hours_under_way=hours_under_way,
        attained_cii=result.attained_cii,
        uncorrected_cii=result.uncorrected_cii,
        required_cii=result.limits.required_cii if result.limits else None,
        rating=result.rating,
        distance_nm=result.totals.distance_nm,
        fuel_t=dict(result.totals.fuel_t),
    )


def differences(then: Reported, now: Reported, share: float = 1e-6) -> list[str]:
    """Each figure that differs by more than `share`, as "the CII was 9.1000, and is now 9.2000"."""
    pairs = [
        ("the attained CII", then.attained_cii, now.attained_cii, 4),
        ("the uncorrected CII", then.uncorrected_cii, now.uncorrected_cii, 4),
        ("the required CII", then.required_cii, now.required_cii, 4),
        ("the distance", then.distance_nm, now.distance_nm, 2),
        *((f, then.fuel_t.get(f, 0.0), now.fuel_t.get(f, 0.0), 3) for f in sorted(then.fuel_t | now.fuel_t)),
    ]
    if then.hours_under_way is not None and now.hours_under_way is not None:
        pairs.append(("the time under way, in hours,", then.hours_under_way, now.hours_under_way, 2))
    found = [
        f"{name} was {_figure(old, digits)}, and is now {_figure(new, digits)}"
        for name, old, new, digits in pairs
        if (old is None) != (new is None) or not math.isclose(old or 0, new or 0, rel_tol=share, abs_tol=1e-6)
    ]
    if then.rating != now.rating:
        found.insert(0, f"the rating was {then.rating or 'none'}, and is now {now.rating or 'none'}")
    return found


def _figure(value: float | None, digits: int) -> str:
    return "none" if value is None else f"{value:,.{digits}f}"


def check_closed_year(facts: Facts) -> Iterator[Finding]:
    """New software, or a restore, may give a closed year another figure."""
    account = facts.account
    if account.closing and (
        found := differences(
            account.closing.entry.reported, as_reported(account.result, account.dcs.hours_under_way)
        )
    ):
        text = f"{account.year} no longer gives the figures with which it was closed: {'; '.join(found)}."
        cure = (
            "Find the cause: new software, a restore, or a meter's limits in ship.toml. If the new figures are "
            "right, the master reopens the year (year reopen), closes it again, and tells the verifier."
        )
        yield Finding(
            "closed-year-differs",
            Severity.BLOCKING,
            text,
            cure,
            entry_id=account.closing.id,
            remedies=(Remedy.REOPEN_YEAR,),
            commands=("year reopen",),
        )
