"""What the officers of a simulated ship write down."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

from simulators.earth import Place
from simulators.model import ShipModel
from simulators.plan import DAY_S, SLOT_S, Orders, Period
from simulators.plant import DENSITIES, Spell, density_of, fuel_of

_WATCHES = ("Second Officer", "Chief Officer", "Third Officer")  # 12 to 4, 4 to 8 and 8 to 12
_MARKED_BY = {
    "reg3.1": "Master",
    "sts": "Master",
    "cargo-heating": "Chief Officer",
    "discharge": "Chief Officer",
    "shore-power": "Electro-technical Officer",
}
_SULPHUR_PERCENT = {"HFO": 0.48, "LFO": 0.09, "MGO": 0.07, "LNG": 0.0}


@dataclass(frozen=True, slots=True)
class Note:
    """An entry for the logbook: its kind, and its fields other than the time."""

    kind: str
    time: int
    author: str
    fields: dict[str, object]


def changes(model: ShipModel, before: Orders | None, now: Orders, time: int, place: Place) -> Iterator[Note]:
    """The entries that lead from one state to the next. With none before, those that open the log."""
    were = before.periods if before else ()
    for period in reversed(were):
        if period not in now.periods:
            yield _mark(period, "end", time, place)
    for period in now.periods:
        if period not in were:
            yield _mark(period, "start", time, place)
    sub_meters = {name for meter in model.meters for name in meter.minus}  # which follow their supply
    for meter in model.meters:
        if meter.fuel is None or meter.name in sub_meters:
            continue
        fuel, by_volume = fuel_of(meter, now), meter.unit == "l"
        if not before or fuel != fuel_of(meter, before) or (by_volume and now.batch != before.batch):
            density = {"density": density_of(fuel, now)} if by_volume else {}
            author = "changeover valve" if meter.changeover else "Second Engineer"
            yield Note("changeover", time, author, {"meter": meter.name, "fuel": fuel, **density})
    if not before or now.cargo != before.cargo:
        cargo = {name: value for name, value in asdict(now.cargo).items() if value is not None}
        yield Note("cargo", time, "Chief Officer", cargo)
    if model.counts_reefers and (not before or now.reefers != before.reefers):
        yield Note("reefers", time, "Chief Officer", {"count": now.reefers, "port": now.cargo.port_from})


def _mark(period: Period, edge: str, time: int, place: Place) -> Note:
    fields: dict[str, object] = {"period": period.kind, "edge": edge}
    fields |= {"lat": round(place[0], 5), "lon": round(place[1], 5)}
    if edge == "start":
        fields |= {name: text for name in ("remark", "grounds") if (text := getattr(period, name))}
    return Note("mark", time, _MARKED_BY.get(period.kind, _WATCHES[time // 14_400 % 3]), fields)


def deliveries(spells: Sequence[Spell], burnt_t: Mapping[str, float]) -> Iterator[Note]:
    """The bunkers, taken at a round's last berth, that make good what the round burnt."""
    last = spells[-1]
    time = int(last.start)
    if time % DAY_S == 0:
        time += SLOT_S  # never at the moment of a sounding, which could be read as before it or after
    code = last.step.port.code if last.step.port else None
    for number, (fuel, tonnes) in enumerate(sorted(burnt_t.items()), 1):
        if round(tonnes, 1) > 0:
            fields: dict[str, object] = {"fuel": fuel, "tonnes": round(tonnes, 1), "port": code}
            fields["number"] = f"{code}-{datetime.fromtimestamp(time, UTC):%y%m%d}-{number}"
            fields["sulphur_percent"] = _SULPHUR_PERCENT.get(fuel, 0.35)
            if fuel in DENSITIES:
                fields["density"] = density_of(fuel, last.step.orders)
            yield Note("delivery", time, "Chief Engineer", fields)


def sounding(time: int, stock_t: Mapping[str, float]) -> Note:
    stock = {fuel: round(tonnes, 3) for fuel, tonnes in stock_t.items()}
    return Note("sounding", time, "Chief Engineer", {"stock_t": stock})


def month_starts(after: int, until: int) -> Iterator[int]:
    for midnight in range((after // DAY_S + 1) * DAY_S, until + 1, DAY_S):
        if datetime.fromtimestamp(midnight, UTC).day == 1:
            yield midnight
