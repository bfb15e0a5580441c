"""Deducted kWh and reefer counts, held against the generators, each other, the cargo and the count's age."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, Stake, doubt, span_text
from edge_agent.ledger.checks.spells import spells
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind, Reefers
from edge_agent.logbook.log import Logged
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import reefer_kwh
from edge_agent.times import DAY, format_time

_MOST_SHARE = 0.95  # of the generators' fuel; the ship herself needs the rest
_SHORTEST_HOURS = 6.0
_LEAST_KW, _MOST_KW = 0.3, 15.0  # for each reefer: one in mild weather, and one that cools down a warm load
_OLDEST_COUNT_SECONDS = 60 * DAY  # no voyage is longer without a port
_FEW = 5  # reefers that a count may leave out
_TOO_LITTLE, _SOUND, _TOO_MUCH = -1, 0, 1
_IN_PORT = {PeriodKind.PORT, PeriodKind.SHORE_POWER}
_CURE_KWH = "Strike out that time (record strike), and enter the kWh if they are known (record energy-used)."


def _deducted(facts: Facts, places: Sequence[int], use: Use | None = None) -> Stake:
    if facts.account.result.deductions.tanker_kind:
        return Stake()
    pieces = (facts.slices[i] for i in places)
    return facts.deduction_stake(
        t for piece in pieces for own, t in piece.electrical_t.items() if use in (None, own)
    )


def _counts(facts: Facts) -> list[Logged[Reefers] | None]:
    """The reefer count that is in force in each slice."""
    entries = facts.evidence.log.of(Reefers)
    times = [item.entry.time for item in entries]
    return [entries[n - 1] if (n := bisect_right(times, piece.start)) else None for piece in facts.slices]


def check_deducted_power(facts: Facts) -> Iterator[Finding]:
    """The cargo cannot draw more than the generators can make, nor all that they did make."""
    generators, slices = facts.account.settings.generators, facts.slices
    rated_kw, roles = sum(g.rated_kw for g in generators), {None, *(g.drawn_from for g in generators)}
    if any(
        feed.counters and feed.role not in roles and any(feed.serves(r) for r in roles if r)
        for feed in facts.evidence.feeds
    ):
        roles |= {feed.role for feed in facts.evidence.feeds}

    def sides(group: range) -> tuple[float, float, float]:
        pieces = slices[group.start : group.stop]
        taken = sum([sum(t.values()) for piece in pieces for t in piece.electrical_t.values()])
        burnt = sum([t for piece in pieces for (role, _), t in piece.burnt_t.items() if role in roles])
        return sum([sum(p.deducted_kwh.values()) for p in pieces]), taken + facts.capped_t[group.start], burnt

    def is_too_much(group: range) -> bool | None:
        if group.start not in facts.capped_t or slices[group.start].fuel_quality is Quality.MISSING:
            return None
        (kwh, claimed, burnt), hours = sides(group), facts.hours(group)
        is_coarse = group.start in facts.spreads or slices[group.start].energy_quality > Quality.MEASURED
        if kwh > rated_kw * hours or claimed > (2.0 if is_coarse else _MOST_SHARE) * burnt > 0:
            return True
        return False if hours >= 1 else None

    for spell in spells(facts.evidence.timeline.groups if facts.capped_t else (), is_too_much):
        places = [i for group in spell for i in group]
        if facts.hours(places) < _SHORTEST_HOURS:
            continue
        kwh, claimed, burnt = map(sum, zip(*map(sides, spell), strict=True))
        span, count = facts.span(places), _counts(facts)[places[0]]
        text = (
            f"The deducted power {span_text(*span)} is {kwh / facts.hours(places):,.0f} kW, and needs "
            f"{claimed:,.1f} t. "
            f"The generators are rated {rated_kw:,.0f} kW, and burnt {burnt:,.1f} t for the whole ship."
        )
        stake = _deducted(facts, places)
        meters = [
            c
            for c in facts.evidence.counters
            if c.meter.role.value in set(Use) and any(c.amounts[i] for i in places)
        ]
        if meters:
            source = max(meters, key=lambda counter: sum(counter.amounts[i] for i in places)).meter.name
            cure = (
                f"{_CURE_KWH} If ship.toml was wrong, correct it and apply it to the past (record settings)."
            )
            yield doubt(
                "too-much-power",
                text,
                cure,
                span,
                stake,
                Remedy.STRIKE,
                Remedy.APPLY_SETTINGS,
                source=source,
                doubts=Doubted.ENERGY,
            )
        else:
            yield doubt(
                "too-much-power",
                text,
                "Amend the reefer count.",
                span,
                stake,
                Remedy.AMEND_ENTRY,
                entry_id=count.id if count else None,
            )


def check_reefer_counts(facts: Facts) -> Iterator[Finding]:
    """A count that earns a deduction must be recent, and needs cargo on board."""
    if not facts.evidence.log.of(Reefers):
        return
    counts, slices = _counts(facts), facts.slices

    def is_stale(i: int) -> bool:
        count = counts[i]
        return (
            bool(count and slices[i].reefer_days) and slices[i].end - count.entry.time > _OLDEST_COUNT_SECONDS
            if count
            else False
        )

    def is_doubted(i: int) -> bool | None:
        if not slices[i].reefer_days:
            return None
        return is_stale(i) or _is_sailing_empty(slices[i])

    for places in spells(range(len(slices)), is_doubted):
        count, span = counts[places[0]], facts.span(places)
        if count and facts.hours(places) >= _SHORTEST_HOURS:
            why = "the count was more than 60 days old" if is_stale(places[0]) else "the ship was in ballast"
            text = (
                f"{count.entry.count:,} reefers, counted on {format_time(count.entry.time)}, are deducted "
                f"{span_text(*span)}, when {why}."
            )
            cure = "Enter the count of each departure, with 0 when none is in use (record reefers)."
            yield doubt(
                "stale-reefers",
                text,
                cure,
                span,
                _deducted(facts, places, Use.REEFER),
                Remedy.ENTER_REEFERS,
                Remedy.OPEN_ENTRY,
                entry_id=count.id,
            )


def _is_sailing_empty(piece: Slice) -> bool:
    """In port, cargo is loaded before it is entered."""
    return bool(piece.cargo and not piece.cargo.tonnes and not piece.cargo.teu and piece.hours_under_way)


def check_reefer_meters(facts: Facts) -> Iterator[Finding]:
    """Reefers draw power all the time. They neither leave the ship at sea, nor run when none is on board."""
    meters = [counter for counter in facts.evidence.counters if counter.meter.role is Role.REEFER]
    if not meters:
        return
    judged = dict(_judge_reefer_power(facts, meters))
    for side in (_TOO_LITTLE, _TOO_MUCH):
        suspect = {i for i, (verdict, _) in judged.items() if verdict == side}
        for places in spells(judged, suspect.__contains__):
            if facts.hours(places) < _SHORTEST_HOURS:
                continue
            span, count = facts.span(places), _counts(facts)[places[0]]
            kwh = sum(facts.slices[i].energy_kwh.get(Role.REEFER, 0.0) for i in places)
            likely = sum(judged[i][1] * facts.slices[i].hours for i in places)
            source = max(meters, key=lambda counter: sum(counter.amounts)).meter.name
            why = (
                f"the {count.entry.count:,} reefers entered draw"
                if count
                else "the cargo and the hours before give"
            )
            yield doubt(
                "too-much-power" if side == _TOO_MUCH else "too-little-power" if kwh else "still-counter",
                f"{source} counted {kwh:,.0f} kWh {span_text(*span)}, but {why} about {likely:,.0f} kWh.",
                f"If the reefers changed, enter the new count (record reefers). "
                f"If not, the meter is wrong. {_CURE_KWH}",
                span,
                facts.lost_kwh_stake(likely - kwh),
                Remedy.ENTER_ENERGY,
                Remedy.STRIKE,
                Remedy.ENTER_REEFERS,
                source=source,
                doubts=Doubted.ENERGY,
            )


def _judge_reefer_power(facts: Facts, meters: Sequence[Counter]) -> Iterator[tuple[int, tuple[int, float]]]:
    """Each slice that can be judged, with the verdict and the likely kW."""
    none, before_kw = bytes(len(facts.slices)), 0.0
    qualities = map(max, none, none, *(counter.qualities for counter in meters))
    for i, (piece, count, quality) in enumerate(zip(facts.slices, _counts(facts), qualities, strict=True)):
        kw = piece.energy_kwh.get(Role.REEFER, 0.0) / piece.hours
        is_counted = count and piece.end - count.entry.time <= _OLDEST_COUNT_SECONDS
        if not 0 < quality < Quality.MISSING or piece.in_voyage_period or piece.periods & _IN_PORT:
            pass
        elif count and is_counted:
            number = count.entry.count
            is_high = kw > _MOST_KW * (number + _FEW) and piece.hours_under_way > 0
            yield (
                i,
                (
                    _TOO_LITTLE if kw < _LEAST_KW * number else _TOO_MUCH if is_high else _SOUND,
                    reefer_kwh(number) / 24,
                ),
            )
        elif _is_sailing_empty(piece):
            yield i, (_TOO_MUCH if kw > _MOST_KW * _FEW else _SOUND, 0.0)
        elif piece.hours_under_way:
            yield i, (_TOO_LITTLE if before_kw and not kw else _SOUND, before_kw)
        before_kw = (kw or before_kw) if piece.hours_under_way else 0.0


def missing_kwh_stake(facts: Facts, name: str, start: int, end: int) -> Stake:
    """The deduction that a kWh meter would have earned in a gap, at its mean power in the rest of the year."""
    own = [counter for counter in facts.evidence.counters if counter.meter.name == name]
    if (
        not own
        or own[0].meter.role.value not in set(Use)
        or not facts.account.result.ship.may_deduct(Use(own[0].meter.role.value))
    ):
        return Stake()
    slices = facts.slices
    hours = sum(
        slices[i].hours for c in own for i, quality in enumerate(c.qualities) if 0 < quality < Quality.MISSING
    )
    lost = [i for i in facts.evidence.timeline.within(start, end) if not slices[i].in_voyage_period]
    return facts.lost_kwh_stake(
        sum(sum(c.amounts) for c in own) / hours * facts.hours(lost) if hours else 0.0
    )
