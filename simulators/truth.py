"""A simulated ship's true totals and CII, by its own arithmetic from MEPC.355(78).

Nothing here comes from the product, so that a comparison with it is a check.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from math import prod

from simulators.model import FUEL_ROLES, MeterModel, ShipModel
from simulators.plant import Spell

Tonnes = dict[str, float]  # by fuel; a fuel with none is left out

_CARBON_FACTORS = {"MGO": 3.206, "LFO": 3.151, "HFO": 3.114, "LNG": 2.750}
_FOUR_STROKE_SFOC = 200.0
_REEFER_KW = 2.75
_STS_MOST_NM = 600
_STS_MOST_HOURS = 72


@dataclass(frozen=True, slots=True)
class Truth:
    """`sts_t`, `electrical_t`, `boiler_t` and `others_t` are all that was earned, before the choice between
    STS and the other three, and before any factor or weight.

    A CII is None with no distance, or over New Year.
    """

    fuel_t: Tonnes
    consumers_t: dict[str, Tonnes]  # by role
    under_way_t: dict[str, Tonnes]
    not_under_way_t: dict[str, Tonnes]
    energy_kwh: dict[str, float]  # by role
    distance_nm: float
    hours_under_way: float
    laden_nm: float
    tonne_miles: float
    teu_miles: float
    voyage_nm: float
    voyage_t: Tonnes
    sts_t: Tonnes
    electrical_t: Tonnes
    boiler_t: Tonnes
    others_t: Tonnes
    tanker_t: Tonnes  # TF, were STS applied
    uncorrected_cii: float | None
    cii_with_sts: float | None  # None with no STS fuel
    cii_without_sts: float | None

    @property
    def attained_cii(self) -> float | None:
        return self.cii_with_sts if self.sts_applied else self.cii_without_sts

    @property
    def sts_applied(self) -> bool:
        """Whether STS gives the lower CII, and so switches off electrical, boiler and others."""
        if self.cii_with_sts is None or self.cii_without_sts is None:
            return False
        return self.cii_with_sts < self.cii_without_sts


def truth_of(model: ShipModel, spells: Sequence[Spell], start: float, end: float) -> Truth:
    """The totals from `start` to `end`. STS and port periods are judged whole, as far as `spells` go."""
    tonnes: defaultdict[str, Tonnes] = defaultdict(lambda: defaultdict(float))
    sums: defaultdict[str, float] = defaultdict(float)
    energy_kwh = {meter.role: 0.0 for meter in model.meters if meter.role not in FUEL_ROLES}
    for spell, sts, reefers in zip(spells, _in_sts(spells), _reefers_in_use(spells), strict=True):
        hours = (min(spell.end, end) - max(spell.start, start)) / 3600
        if hours <= 0:
            continue
        orders, miles = spell.step.orders, spell.speed_kn * hours
        under_way = orders.within("sea-passage")
        adjusted = orders.within("reg3.1") or (orders.within("ice") and model.ice_class is not None)
        sums["distance"] += miles
        sums["hours"] += hours * under_way
        sums["voyage"] += miles * adjusted
        sums["laden"] += miles * (orders.cargo.tonnes > 0)
        sums["tonne miles"] += miles * orders.cargo.tonnes
        sums["teu miles"] += miles * (orders.cargo.teu or 0)
        for meter in model.meters:
            if meter.role in energy_kwh:
                energy_kwh[meter.role] += _own_kw(spell, meter) * hours
        for role, fuel, t_per_hour in spell.burns:
            accounts = ["fuel", f"all {role}", f"{'under way' if under_way else 'not under way'} {role}"]
            accounts += ["voyage"] if adjusted else _tanker_accounts(model, spell, role, sts)
            for account in accounts if t_per_hour else ():
                tonnes[account][fuel] += t_per_hour * hours
        if not adjusted and not orders.within("shore-power"):
            for fuel, t_per_hour in _electrical(model, spell, reefers):
                tonnes["electrical"][fuel] += t_per_hour * hours

    def by_role(account: str) -> dict[str, Tonnes]:
        return {role: dict(tonnes[f"{account} {role}"]) for role in FUEL_ROLES if tonnes[f"{account} {role}"]}

    tanker_t = {fuel: (1 - 6.1742 * model.dwt**-0.246) * t for fuel, t in tonnes["sts"].items()}
    uncorrected, with_sts, without_sts = _indicators(model, start, end, sums, {**tonnes, "TF": tanker_t})
    return Truth(
        fuel_t=dict(tonnes["fuel"]),
        consumers_t=by_role("all"),
        under_way_t=by_role("under way"),
        not_under_way_t=by_role("not under way"),
        energy_kwh=energy_kwh,
        distance_nm=sums["distance"],
        hours_under_way=sums["hours"],
        laden_nm=sums["laden"],
        tonne_miles=sums["tonne miles"],
        teu_miles=sums["teu miles"],
        voyage_nm=sums["voyage"],
        voyage_t=dict(tonnes["voyage"]),
        sts_t=dict(tonnes["sts"]),
        electrical_t=dict(tonnes["electrical"]),
        boiler_t=dict(tonnes["boiler"]),
        others_t=dict(tonnes["others"]),
        tanker_t=tanker_t,
        uncorrected_cii=uncorrected,
        cii_with_sts=with_sts,
        cii_without_sts=without_sts,
    )


def _indicators(
    model: ShipModel, start: float, end: float, miles: Mapping[str, float], tonnes: Mapping[str, Tonnes]
) -> tuple[float | None, float | None, float | None]:
    """Uncorrected, with STS and without it (G5, section 4)."""
    year = datetime.fromtimestamp(start, UTC).year
    if not miles["distance"] or end > datetime(year + 1, 1, 1, tzinfo=UTC).timestamp():
        return None, None, None
    carbon_factors = _CARBON_FACTORS | {fuel.name: fuel.cf for fuel in model.own_fuels}

    def grams(*accounts: str) -> float:
        return 1e6 * sum(carbon_factors[f] * t for name in accounts for f, t in tonnes.get(name, {}).items())

    uncorrected = grams("fuel") / (model.dwt * miles["distance"])
    work = prod(model.factors.values()) * model.dwt * (miles["distance"] - miles["voyage"])
    if not work:
        return uncorrected, None, None
    left = grams("fuel") - grams("voyage")
    if model.particulars.get("shuttle_tanker"):
        return uncorrected, None, left * 5.6805 * model.dwt**-0.208 / work
    weight = max(0.0, 0.75 - 0.03 * (year - 2023))
    with_sts = (left - grams("TF")) / work if tonnes["TF"] else None
    return uncorrected, with_sts, (left - weight * grams("electrical", "boiler", "others")) / work


def _tanker_accounts(model: ShipModel, spell: Spell, role: str, sts: bool) -> list[str]:
    if model.type != "tanker":
        return []
    within = spell.step.orders.within
    accounts = ["sts"] if sts else []
    if role == "boiler" and (within("cargo-heating") or (within("discharge") and model.steam_cargo_pumps)):
        accounts.append("boiler")
    if role == "cargo_pump_engine" and within("discharge"):
        accounts.append("others")
    return accounts


def _own_kw(spell: Spell, meter: MeterModel) -> float:
    """A feeder's load, without that of its sub-meters."""
    return spell.per_hour[meter.name] - sum(spell.per_hour[name] for name in meter.minus)


def _electrical(model: ShipModel, spell: Spell, reefers: float) -> Iterable[tuple[str, float]]:
    """Fuel and tonnes an hour behind the deductible electrical load (G5, appendix 1, part A)."""
    uses = {"reefer", {"lng_carrier": "cargo_cooling", "tanker": "discharge_pump"}.get(model.type)}
    load_kw = sum(_own_kw(spell, meter) for meter in model.meters if meter.role in uses)
    if model.counts_reefers:
        load_kw += reefers * _REEFER_KW
    if not load_kw:
        return
    weights = [spell.per_hour.get(generator.name, 0.0) for generator in model.generators]
    if not any(weights):
        weights = [generator.rated_kw for generator in model.generators]
    claims: defaultdict[str, float] = defaultdict(float)
    for generator, weight in zip(model.generators, weights, strict=True):
        sfoc = generator.sfoc or _FOUR_STROKE_SFOC
        claims[generator.drawn_from] += load_kw * weight / sum(weights) * sfoc / 1e6
    for consumer, claim in claims.items():
        burns = [(fuel, rate) for role, fuel, rate in spell.burns if role == consumer and rate and claim]
        burnt = sum(rate for _, rate in burns)
        for fuel, rate in burns:
            yield fuel, min(claim, burnt) * rate / burnt


def _runs(spells: Iterable[Spell], kind: str) -> list[tuple[bool, list[Spell]]]:
    """The spells, cut wherever a period of this kind starts or ends."""
    runs = groupby(spells, lambda spell: spell.step.orders.within(kind))
    return [(inside, list(run)) for inside, run in runs]


def _in_sts(spells: Sequence[Spell]) -> list[bool]:
    """For each spell, whether it lies in an STS period whose every passage is short enough (G5, 2.8)."""
    flags = []
    for inside, period in _runs(spells, "sts"):
        qualifies = inside and all(
            sum(spell.speed_kn * (spell.end - spell.start) for spell in passage) / 3600 <= _STS_MOST_NM
            and passage[-1].end - passage[0].start <= _STS_MOST_HOURS * 3600
            for at_sea, passage in _runs(period, "sea-passage")
            if at_sea
        )
        flags += [qualifies] * len(period)
    return flags


def _reefers_in_use(spells: Sequence[Spell]) -> list[float]:
    """For each spell the count in force, and in port the mean of those on arrival and at departure."""
    counts: list[float] = []
    for in_port, period in _runs(spells, "port"):
        own = [spell.step.orders.reefers for spell in period]
        counts += [(own[0] + own[-1]) / 2] * len(own) if in_port else own
    return counts
