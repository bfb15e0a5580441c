"""A ship whose totals can be checked by hand, for live tests that last seconds."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

from geographiclib.geodesic import Geodesic

from simulators.deck_log import Note
from simulators.earth import METRES_PER_NM, Place
from simulators.model import BusModel, GeneratorModel, Machinery, MeterModel, Register, ShipModel
from simulators.plan import Orders, Period, Step
from simulators.plant import Spell
from simulators.truth import Truth, truth_of

# An hour's count while going: each second 1 kg, 0.25 kg and 0.5 kWh.
RATES = {"main-engine": 3600.0, "auxiliary-engine": 900.0, "reefers": 1800.0}

_FINE = Register(3, 0, "uint64", "ABCD", 0.000001)

# fmt: off
STEADY = ShipModel(
    key="steady",
    summary="An ice-classed container ship on a straight course, with constant rates.",
    name="Steady Example", imo="1990056", type="container_ship", dwt=50_000, gt=41_000, ice_class="IA",
    factors={"f_m": 1.05},
    machinery=Machinery(service_kn=18, service_kw=20_000, hotel_kw=0, boiler_kg_h=0),
    buses=(BusModel("engine-room", "tcp"), BusModel("switchboard", "pty")),
    meters=(
        MeterModel("main-engine", "main_engine", "kg", 36_000, "engine-room", 1, _FINE, 5000, fuel="HFO"),
        MeterModel("auxiliary-engine", "auxiliary_engine", "kg", 9000, "engine-room", 2, _FINE, 3000,
                   fuel="MGO"),
        MeterModel("reefers", "reefer", "kWh", 18_000, "switchboard", 3, _FINE, 7000),
    ),
    generators=(GeneratorModel("DG1", 4500, 200),),
    gps_noise_m=0,
)
# fmt: on


class Steady:
    """Goes from `start`, or lies still until `go`. Still, it neither moves nor counts.

    So a test can start and end with the ship still, and its totals do not depend on when a poll fell.
    """

    model = STEADY

    def __init__(
        self,
        start: float,
        speed_kn: float = 18.0,
        *,
        going: bool = True,
        origin: Place = (57.0, 19.6),
        course: float = 25.0,
    ) -> None:
        self.start, self.speed_kn = start, speed_kn
        self._line = Geodesic.WGS84.Line(*origin, course)
        self._switches = [start] if going else []  # the times of going and of standing still, by turns

    def go(self, t: float) -> None:
        self._switch(t, going=True)

    def stand_still(self, t: float) -> None:
        self._switch(t, going=False)

    def position(self, t: float) -> tuple[float, float, float, float]:
        """Latitude, longitude, speed in knots and course."""
        there = self._line.Position(self._hours_gone(t) * self.speed_kn * METRES_PER_NM)
        going = any(went <= t < stopped for went, stopped in self._runs())
        return there["lat2"], there["lon2"], self.speed_kn * going, there["azi2"] % 360

    def counter(self, meter_name: str, t: float) -> float:
        return self.model.meter(meter_name).first + RATES[meter_name] * self._hours_gone(t)

    def celsius(self, meter_name: str, t: float) -> float | None:
        return None

    def fuel(self, meter_name: str, t: float) -> str:
        return self.model.meter(meter_name).fuel or ""

    def readings(self, start: int, end: int, every: int) -> Iterator[tuple[int, str, float, float | None]]:
        for t in range(start, end + 1, every):
            for name in RATES:
                yield t, name, self.counter(name, t), None

    def fixes(self, start: int, end: int, every: int) -> Iterator[tuple[int, float, float]]:
        for t in range(start, end + 1, every):
            yield t, *self.position(t)[:2]

    def deck_log(self, start: int, end: int) -> list[Note]:
        """Empty: the test makes its own marks."""
        return []

    def truth(self, start: float, end: float, ice: tuple[float, float] = (inf, inf)) -> Truth:
        """`ice` is the start and end of the ice period that the test marked. Going counts as under way."""
        burns = tuple((m.role, m.fuel, RATES[m.name] / 1000) for m in self.model.meters if m.fuel)
        spells = []
        for went, stopped in self._runs():
            for a, b in pairwise(sorted({went, stopped, *(t for t in ice if went < t < stopped)})):
                kinds = ("sea-passage", "ice") if ice[0] <= a < ice[1] else ("sea-passage",)
                here = self.position(a)[:2]
                step = Step(0, "sea", here, here, Orders(tuple(map(Period, kinds))))
                spells.append(Spell(a, b, step, self.speed_kn, RATES, burns))
        return truth_of(self.model, spells, start, end)

    def _switch(self, t: float, going: bool) -> None:
        if t < (self._switches[-1] if self._switches else self.start):
            raise ValueError(f"The time {t} lies before the ship's last order. Give orders in time order.")
        if going != (len(self._switches) % 2 == 1):
            self._switches.append(t)

    def _runs(self) -> list[tuple[float, float]]:
        switches = [*self._switches, inf]
        return list(zip(switches[::2], switches[1::2], strict=False))

    def _hours_gone(self, t: float) -> float:
        return sum(max(0.0, min(t, stopped) - went) for went, stopped in self._runs()) / 3600
