"""The electrical correction: kWh become tonnes of the fuel that the generators were burning (G5 4.3)."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from edge_agent.config.instruments import Generator, Role
from edge_agent.ledger.slices import Consumer, Slice
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import added, electrical_fuel_t, reefer_kwh
from edge_agent.store.tables.channels import MAX_TIME, channel_at

_Left = dict[tuple[Consumer, str], float]


def deduct_electrical(
    evidence: Evidence, slices: Sequence[Slice], settled: Collection[int]
) -> dict[int, float]:
    """Write each slice's deduction into it. Gives, by slice, the tonnes claimed beyond what was burnt."""
    capped_t: dict[int, float] = {}
    for era in evidence.particulars:
        part = evidence.timeline.within(era.start, era.end)
        groups = [group for group in evidence.timeline.groups if group.start in part]
        if generators := [_as_metered(generator, evidence) for generator in era.generators]:
            capped_t |= _deduct_groups(evidence, slices, settled, generators, groups)
    return capped_t


def _as_metered(generator: Generator, evidence: Evidence) -> Generator:
    """Where another consumer's meter covers the generator's, its fuel is booked under that other consumer."""
    roles = [feed.role for feed in evidence.feeds if feed.counters and feed.serves(generator.drawn_from)]
    is_covered = roles and generator.drawn_from not in roles
    return generator.model_copy(update={"drawn_from": roles[0]}) if is_covered else generator


def _deduct_groups(
    evidence: Evidence,
    slices: Sequence[Slice],
    settled: Collection[int],
    generators: Sequence[Generator],
    groups: Sequence[range],
) -> dict[int, float]:
    ship = evidence.settings.ship.for_rules
    uses = [(use, Role(use.value)) for use in Use if ship.may_deduct(use)]
    meters = [_meters_of(generator, evidence) for generator in generators]
    by_rating = _mix(generators, [generator.rated_kw for generator in generators])
    capped_t = {}
    for group in groups:
        pieces = slices[group.start : group.stop]
        if (
            pieces[0].in_voyage_period
            or PeriodKind.SHORE_POWER in pieces[0].periods
            or group.start in settled
        ):
            continue
        for piece in pieces:
            kwh = {use: piece.energy_kwh[role] for use, role in uses if role in piece.energy_kwh}
            if piece.reefer_days:
                kwh[Use.REEFER] = reefer_kwh(piece.reefer_days)
            piece.deducted_kwh = kwh
        if any(piece.deducted_kwh for piece in pieces):
            weights = _metered(meters, group) if all(meters) else None
            capped_t[group.start] = _deduct(pieces, _mix(generators, weights) if weights else by_rating)
    return capped_t


def _meters_of(generator: Generator, evidence: Evidence) -> list[Counter]:
    """The channels of a generator's kWh meter."""
    channel = channel_at(evidence.setup.channels, generator.meter or generator.name, MAX_TIME - 1)
    return [
        counter
        for counter in evidence.counters
        if channel and counter.channel.lineage == channel.lineage and counter.meter.role is Role.GENERATOR
    ]


def _metered(meters: Sequence[Sequence[Counter]], group: range) -> list[float] | None:
    """Each generator's kWh, if all are known: a generator that is left out would bend the mean."""
    weights = []
    for counters in meters:
        if not any(0 < counter.qualities[group.start] < Quality.MISSING for counter in counters):
            return None
        weights.append(sum(sum(counter.amounts[group.start : group.stop]) for counter in counters))
    return weights if any(weights) else None


def _mix(generators: Sequence[Generator], weights: Sequence[float]) -> dict[Role, float]:
    """Grams for one kWh, by the consumer that burns them. Their sum is the weighted SFOC."""
    grams: dict[Role, float] = defaultdict(float)
    total = sum(weights)
    for generator, weight in zip(generators, weights, strict=True):
        if weight:
            grams[generator.drawn_from] += generator.sfoc_in_use * weight / total
    return grams


def _deduct(pieces: Sequence[Slice], mix: dict[Role, float]) -> float:
    """Write the deduction into one group of slices. Returns the tonnes that were claimed beyond what was
    burnt.
    """
    kwh = [sum(piece.deducted_kwh.values()) for piece in pieces]
    lefts = [_not_yet_deducted(piece) for piece in pieces]
    left = lefts[0] if len(pieces) == 1 else added(lefts)
    claimed = electrical_fuel_t(sum(kwh), sum(mix.values()))
    taken = _take(left, mix, claimed)
    # By kWh, unless that would give a slice more than it burnt, as a coarse fuel counter can.
    shares = [amount / sum(kwh) for amount in kwh]
    by_kwh = len(pieces) == 1 or all(
        tonnes * share <= some.get(key, 0.0) * (1 + 1e-9)
        for some, share in zip(lefts, shares, strict=True)
        for key, tonnes in taken.items()
    )
    uses: dict[Use, float] = added([piece.deducted_kwh for piece in pieces]) if not by_kwh else {}
    for piece, some, share, amount in zip(pieces, lefts, shares, kwh, strict=True):
        fuel_t: dict[str, float] = {}
        for key, tonnes in taken.items():
            part = share if by_kwh else some.get(key, 0.0) / left[key]
            fuel_t[key[1]] = fuel_t.get(key[1], 0.0) + tonnes * part
        drawn, whole = (piece.deducted_kwh, amount) if by_kwh else (uses, sum(kwh))
        piece.sfoc = sum(mix.values())
        piece.electrical_t = {
            use: {fuel: tonnes * used / whole for fuel, tonnes in fuel_t.items()}
            for use, used in drawn.items()
        }
    return max(0.0, claimed - sum(taken.values()))


def _take(left: _Left, mix: dict[Role, float], claimed: float) -> _Left:
    """`claimed` tonnes out of what the generators' consumers burnt, and never more than that.

    Each consumer gives its generators' share. What it cannot give, the others do, in proportion to what they
    have left: weights by rated power count a shaft generator in port, where the main engine burns nothing.
    """
    pool = {key: tonnes for key, tonnes in left.items() if key[0] and mix.get(key[0])}
    burnt: dict[Consumer, float] = {}
    for (role, _), tonnes in pool.items():
        burnt[role] = burnt.get(role, 0.0) + tonnes
    if len(burnt) < len(mix):  # a consumer without a meter burns what is known for the whole ship only
        pool |= {key: tonnes for key, tonnes in left.items() if key[0] is None}
    whole, sfoc = sum(pool.values()), sum(mix.values())
    if claimed >= whole:
        return pool
    taken = {
        (role, fuel): tonnes * min(1.0, claimed * mix[role] / sfoc / burnt[role]) if role else 0.0
        for (role, fuel), tonnes in pool.items()
    }
    given = sum(taken.values())
    short = max(0.0, claimed - given) / (whole - given)
    return {key: tonnes + (pool[key] - tonnes) * short for key, tonnes in taken.items()}


def _not_yet_deducted(piece: Slice) -> _Left:
    """A slice's fuel, less what the boiler and the cargo pump engines have deducted."""
    if not piece.boiler_t and not piece.others_t:
        return dict(piece.burnt_t)
    spent = {Role.BOILER: piece.boiler_t, Role.CARGO_PUMP_ENGINE: piece.others_t}
    left = {
        (role, fuel): tonnes - (spent[role].get(fuel, 0.0) if role in spent else 0.0)
        for (role, fuel), tonnes in piece.burnt_t.items()
    }
    return {key: tonnes for key, tonnes in left.items() if tonnes > 0}
