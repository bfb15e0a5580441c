"""Marked periods held against the track, the meters, the cargo and the calendar."""

from collections.abc import Iterator, Sequence

from edge_agent.config.instruments import Role
from edge_agent.geo.ice_seas import may_have_ice
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, Stake, doubt
from edge_agent.ledger.checks.spells import spells
from edge_agent.ledger.deductions.periods import COARSE
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.ledger.slices import Slice
from edge_agent.logbook.entries import VOYAGE_KINDS, Figures, Mark, PeriodKind
from edge_agent.nav.position import Position, distance_nm
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import added, reefer_kwh, scaled
from edge_agent.times import DAY, duration, format_time

# A period that is open for longer has probably been forgotten. One that has an end may last twice as long.
OPEN_DAYS = {
    PeriodKind.ICE: 14,
    PeriodKind.REG_3_1: 3,
    PeriodKind.STS: 30,
    PeriodKind.CARGO_HEATING: 45,
    PeriodKind.DISCHARGE: 4,
    PeriodKind.SHORE_POWER: 14,
    PeriodKind.SEA_PASSAGE: 45,
    PeriodKind.PORT: 30,
}
# The speed and the miles from which a ship has left. In port she may shift berth, or go up a river.
_LIES_STILL = {
    PeriodKind.PORT: (3.0, 40.0),
    PeriodKind.SHORE_POWER: (1.0, 10.0),
    PeriodKind.DISCHARGE: (3.0, 20.0),
}
_STS_KN = 7.0  # two ships may steam slowly while they transfer
_BERTH_HOURS = 24.0  # with the engine stopped; a shorter stop in ice is a wait for the icebreaker
_BESET_HOURS = 72.0  # the same, between two spells of sailing in the ice
_BALLAST_HOURS = 72.0  # at rest, cargo is loaded and heated before it is entered
_POSITION_NM = 30.0
_YEAR = 365 * DAY
_AT_BERTH = {PeriodKind.PORT, PeriodKind.SHORE_POWER}
_AMEND = "Amend its times, or void it."


def period_stake(facts: Facts, kind: PeriodKind, pieces: Sequence[Slice]) -> Stake | None:
    """The stake if these slices were no part of such a period. None for kinds that move no CII."""
    applied = facts.account.result.deductions
    if kind in VOYAGE_KINDS:
        return Stake(
            facts.co2_t(added(p.voyage_t for p in pieces)), counted_nm=sum(p.voyage_nm for p in pieces)
        )
    if kind is PeriodKind.STS:
        share = 1 - (applied.tanker_factor or 1.0) if applied.tanker_kind == "sts" else 0.0
        return Stake(share * facts.co2_t(added(piece.sts_t for piece in pieces)))
    if kind in (PeriodKind.PORT, PeriodKind.SEA_PASSAGE) or applied.tanker_kind:
        return None
    if kind is PeriodKind.SHORE_POWER:
        uses = [Role(use.value) for use in Use if facts.account.result.ship.may_deduct(use)]
        kwh = sum(piece.energy_kwh.get(role, 0.0) for piece in pieces for role in uses)
        daily = max((piece.reefer_days / piece.hours * 24 for piece in facts.slices), default=0.0)
        return facts.lost_kwh_stake(kwh + reefer_kwh(daily * sum(piece.hours for piece in pieces) / 24))
    has_boiler = kind is PeriodKind.CARGO_HEATING or facts.account.result.ship.steam_cargo_pumps
    boiler_t = [piece.boiler_t for piece in pieces if has_boiler]
    return facts.deduction_stake([*boiler_t, *(p.others_t for p in pieces if kind is PeriodKind.DISCHARGE)])


def _doubt(facts: Facts, period: PeriodResult, kind: str, text: str, pieces: Sequence[Slice]) -> Finding:
    is_open = period.marked.is_open
    return doubt(
        kind,
        f"{period.title} {text}.",
        "If it is over, mark its end at the true time." if is_open else _AMEND,
        (pieces[0].start, pieces[-1].end),
        period_stake(facts, period.kind, pieces),
        *((Remedy.MARK_END,) if is_open else ()),
        Remedy.OPEN_ENTRY,
        source=period.kind.value,
        entry_id=period.id,
    )


def check_period_witnesses(facts: Facts) -> Iterator[Finding]:
    """One finding for each period: that of the first witness which speaks against it."""
    for period in facts.account.periods:
        if period.slices and not period.marked.dangling:
            for witness in (_moving, _no_ice_there, _ice_at_berth, _heating_in_ballast, _too_long):
                if found := witness(facts, period):
                    yield found
                    break


def _moving(facts: Facts, period: PeriodResult) -> Finding | None:
    if period.kind not in _LIES_STILL:
        return None
    knots, least_nm = _LIES_STILL[period.kind]
    pieces = [
        piece
        for piece in period.slices
        if piece.distance_nm > piece.hours * (_STS_KN if PeriodKind.STS in piece.periods else knots)
        if _is_all_inside(facts, piece, period)
    ]
    miles = sum(piece.distance_nm for piece in pieces)
    if miles < least_nm:
        return None
    text = f"holds {miles:,.0f} nm of sailing, at {miles / sum(p.hours for p in pieces):.1f} kn"
    return _doubt(
        facts, period, "sailed-in-port", text, [p for p in period.slices if p.start >= pieces[0].start]
    )


def _is_all_inside(facts: Facts, piece: Slice, period: PeriodResult) -> bool:
    """Whether a slice's miles were made within the period, and not just spread over it from a longer span."""
    spreads = facts.spreads.get(facts.evidence.timeline.within(piece.start, piece.end).start, ())
    start, end = period.slices[0].start, period.slices[-1].end
    return all(start <= s.start and s.end <= end for s in spreads if not s.fill and not s.feed)


def _no_ice_there(facts: Facts, period: PeriodResult) -> Finding | None:
    if period.kind is not PeriodKind.ICE or not period.has_earned:
        return None
    track, typed = facts.evidence.sailing.track, period.start.position
    # One position a day, and the mark's own where there is no track.
    days = {piece.start // DAY: piece.start for piece in period.slices}
    places = {day: track.position(time) or typed for day, time in days.items()}
    free = {
        day: place
        for day, place in places.items()
        if place and not may_have_ice(place.lat, place.lon, days[day])
    }
    if not free:
        return None
    pieces, day = [piece for piece in period.slices if piece.start // DAY in free], min(free)
    text = (
        f"has {duration(sum(p.end - p.start for p in pieces))} in a sea or a season with no ice, "
        f"first at {_place(free[day])} on {format_time(days[day])}"
    )
    return _doubt(facts, period, "no-ice-there", text, pieces)


def _ice_at_berth(facts: Facts, period: PeriodResult) -> Finding | None:
    if period.kind is not PeriodKind.ICE or not period.has_earned:
        return None
    idle_t = 0.1 * (facts.propulsion.own or facts.propulsion.by_size).per_hour

    def is_idle(piece: Slice) -> bool:
        return (
            piece.is_complete
            and piece.distance_nm < 0.2 * piece.hours
            and sum(piece.burnt_by(Role.MAIN_ENGINE).values()) < idle_t * piece.hours
        )

    edges = {period.slices[0].start, period.slices[-1].end}
    long = {
        piece.start
        for spell in spells(period.slices, is_idle)
        if sum(p.hours for p in spell)
        >= (_BERTH_HOURS if {spell[0].start, spell[-1].end} & edges else _BESET_HOURS)
        for piece in spell
    }
    pieces = [piece for piece in period.slices if piece.start in long or piece.periods & _AT_BERTH]
    if sum(piece.hours for piece in pieces) < 2:
        return None
    text = (
        f"has {duration(sum(p.end - p.start for p in pieces))} in port, or at rest with the engine "
        "stopped. An ice period must end at the berth"
    )
    return _doubt(facts, period, "ice-at-berth", text, pieces)


def _heating_in_ballast(facts: Facts, period: PeriodResult) -> Finding | None:
    if period.kind is not PeriodKind.CARGO_HEATING:
        return None
    pieces = [piece for piece in period.slices if piece.cargo and not piece.cargo.tonnes]
    hours = sum(piece.hours for piece in pieces)
    is_whole = bool(pieces) and len(pieces) == len(period.slices) and hours >= 12
    if not is_whole and hours < _BALLAST_HOURS and sum(piece.hours_under_way for piece in pieces) < 3:
        return None
    return _doubt(
        facts, period, "heating-in-ballast", f"has {duration(hours * 3600)} with no cargo on board", pieces
    )


def _too_long(facts: Facts, period: PeriodResult) -> Finding | None:
    marked, limit = period.marked, OPEN_DAYS[period.kind] * DAY
    seconds = (marked.end.entry.time if marked.end else facts.account.now) - marked.start.entry.time
    if marked.is_open and seconds > limit:
        return _doubt(facts, period, "long-open", f"has been open for {duration(seconds)}", period.slices)
    if seconds > 2 * limit and period.has_earned:
        return _doubt(
            facts, period, "long-period", f"lasts {duration(seconds)}, which is unusually long", period.slices
        )
    return None


def _place(place: Position) -> str:
    return f"{abs(place.lat):.1f}°{'NS'[place.lat < 0]} {abs(place.lon):.1f}°{'EW'[place.lon < 0]}"


def check_coarse_deductions(facts: Facts) -> Iterator[Finding]:
    """A total that is spread over a period's edge may put fuel into it that was burnt outside."""
    timeline = facts.evidence.timeline
    for period in (
        period for period in facts.account.periods if facts.spreads and period.slices and period.has_earned
    ):
        start, end = period.slices[0].start, period.slices[-1].end
        own, doubted_t = timeline.within(start, end), 0.0
        crossing = {s: None for i in own for s in facts.spreads.get(i, ()) if s.start < start or end < s.end}
        for spread in (s for s in crossing if (s.fill or s.feed) and not s.is_too_coarse_for(start, end)):
            places = [
                i for i in timeline.within(spread.start, spread.end) if spread in facts.spreads.get(i, ())
            ]
            tonnes = {i: sum(spread.burnt(i).values()) for i in places}
            inside_t, miles = (
                sum(t for i, t in tonnes.items() if i in own),
                sum(facts.slices[i].distance_nm for i in places),
            )
            if period.kind in (*VOYAGE_KINDS, PeriodKind.STS) and spread.is_essential and miles:
                # A main engine's fuel may follow the miles as well as the hours.
                by_miles = (
                    sum(tonnes.values())
                    * sum(facts.slices[i].distance_nm for i in places if i in own)
                    / miles
                )
                doubted_t += max(0.0, inside_t - by_miles)
        whole_t = sum(period.fuel_t.values())
        stake = period_stake(facts, period.kind, period.slices)
        if doubted_t > 1 and stake:
            text = (
                f"{period.title} deducts about {doubted_t:,.1f} t that may have been burnt outside it: "
                "the main engine's fuel is known only as a total that crosses its edge."
            )
            cure = "Enter the period's own fuel (record fuel-used), or hand readings at its ends (record reading)."
            yield doubt(
                "coarse-deduction",
                text,
                cure,
                (start, end),
                Stake(stake.co2_t * doubted_t / whole_t),
                Remedy.ENTER_FUEL,
                Remedy.ENTER_READING,
                source=period.kind.value,
                entry_id=period.id,
            )


def check_forgone_deductions(facts: Facts) -> Iterator[Finding]:
    """A period whose own fuel is not known earns nothing, which leaves the CII higher than it need be."""
    for period in (
        period for period in facts.account.periods if COARSE in (period.note or "") and period.slices
    ):
        pieces, result = period.slices, facts.account.result
        if period.kind in VOYAGE_KINDS:
            lost = added([period.fuel_t, scaled(added(piece.voyage_t for piece in pieces), -1)])
            stake = Stake(-facts.co2_t(lost), counted_nm=sum(p.voyage_nm - p.distance_nm for p in pieces))
        elif period.kind is PeriodKind.STS or result.deductions.tanker_kind:
            continue
        else:
            stake = facts.deduction_stake(p.burnt_by(Role.BOILER) for p in pieces if not p.boiler_t).times(-1)
        yield doubt(
            "coarse-deduction",
            f"{period.title} loses its deduction, or a part: {COARSE}.",
            "Enter the period's own fuel (record fuel-used), or hand readings at its ends (record reading).",
            (pieces[0].start, pieces[-1].end),
            stake,
            Remedy.ENTER_FUEL,
            Remedy.ENTER_READING,
            source=period.kind.value,
            entry_id=period.id,
        )


def check_mark_details(facts: Facts) -> Iterator[Finding]:
    """A typed position far from the track's, and a mark that lies just a year before all evidence."""
    account, log = facts.account, facts.evidence.log
    for item in log.of(Mark):
        mark = item.entry
        if (
            mark.position_typed
            and mark.lat is not None
            and mark.lon is not None
            and account.start <= mark.time <= account.end
        ):
            typed, true = Position(mark.lat, mark.lon), facts.evidence.sailing.track.position(mark.time)
            if true and (miles := distance_nm(typed, true)) > _POSITION_NM:
                text = (
                    f"Entry {item.id} has the position {_place(typed)}, but the track has {_place(true)}, "
                    f"{miles:,.0f} nm away."
                )
                cure = "Amend the mark's position or time. If the track was false, strike it out (record strike)."
                yield doubt(
                    "wrong-position",
                    text,
                    cure,
                    (mark.time, mark.time),
                    None,
                    Remedy.AMEND_ENTRY,
                    entry_id=item.id,
                )
        if (
            facts.logged
            and mark.time < facts.logged[0] - 30 * DAY
            and account.start <= mark.time + _YEAR <= account.end + DAY
        ):
            is_meant = any(other.entry.time <= mark.time <= other.entry.end for other in log.of(Figures))
            if not is_meant and facts.logged[0] - DAY <= mark.time + _YEAR <= facts.logged[1] + DAY:
                text = (
                    f"Entry {item.id} is dated {format_time(mark.time)}, long before the first reading. Is "
                    "its year right?"
                )
                yield Finding(
                    "early-mark",
                    Severity.WARNING,
                    text,
                    "Amend its time, or void it.",
                    entry_id=item.id,
                    remedies=(Remedy.AMEND_ENTRY,),
                    is_explainable=True,
                )
