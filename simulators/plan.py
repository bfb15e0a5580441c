"""One round voyage, laid out as steps of whole half hours."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import pairwise
from math import ceil, cos, tau
from random import Random
from typing import Any, Literal

from simulators.earth import Place, between, distance_nm
from simulators.routes import Lane, Port, lane

SLOT_S = 1800
DAY_S = 86_400
Mode = Literal["sea", "manoeuvre", "anchor", "berth"]

_LONGEST_AT_SEA = 10  # slots with the same weather; also keeps legs short enough for `earth`
_LONGEST_AT_REST = 25  # slots: about one tide
_HARBOUR_KN = 7.0


@dataclass(frozen=True, slots=True, order=True)
class Period:
    kind: str
    remark: str = ""
    grounds: str = ""


@dataclass(frozen=True, slots=True)
class Cargo:
    tonnes: float = 0.0
    teu: int | None = None
    voyage: str | None = None
    port_from: str | None = None
    port_to: str | None = None


@dataclass(frozen=True, slots=True)
class Orders:
    """What stays in force from step to step."""

    periods: tuple[Period, ...] = ()
    cargo: Cargo = Cargo()
    reefers: int = 0
    fuels: Mapping[str, str] = field(default_factory=dict)  # by meter, where not the meter's usual fuel
    batch: float = 0.0  # kg/m³ that this round's bunkers lie above their usual density
    # Each metered generator's share of the load. Change it only together with something that is
    # logged: the rules weigh generators slice by slice, and the true totals must not depend on the cuts.
    generators: Mapping[str, float] = field(default_factory=dict)
    cooling_kw: float = 0.0
    pumps_kw: float = 0.0
    steam_kg_h: float = 0.0  # of boiler fuel, for the cargo
    pump_engine_kg_h: float = 0.0
    shares: Mapping[str, float] = field(default_factory=dict)  # by meter, where not the meter's usual share

    def within(self, *kinds: str) -> bool:
        return any(period.kind in kinds for period in self.periods)


@dataclass(frozen=True, slots=True)
class Step:
    slots: int
    mode: Mode
    origin: Place
    destination: Place
    orders: Orders
    resistance: float = 1.0  # propulsion power over that in calm water
    demand: float = 1.0  # electrical and steam loads over their usual
    port: Port | None = None


class Plan:
    """A trade writes one round voyage here, from its home berth and back to it.

    All is drawn from the seed and the round's place in absolute time, so rounds do not depend on each other.
    """

    def __init__(self, seed: str, start: int, days: int) -> None:
        self.number = start // (days * DAY_S)
        self.date = datetime.fromtimestamp(start, UTC)
        self.random = Random(f"{seed} {start}")
        self.winter = (1 + cos(tau * (self.date.timetuple().tm_yday - 35) / 365)) / 2  # 1 in February
        self.orders = Orders(batch=round(self.random.uniform(-6, 3), 1))
        self.ice_east_of: float | None = None  # in the Gulf of Finland
        self._seed, self._start, self._slots = seed, start, days * DAY_S // SLOT_S
        self._steps: list[Step] = []
        self._waiting: tuple[int, Step] | None = None
        self._sea_state = 0.0

    def once_a_year(self) -> bool:
        """True in one round of each year, between May and October."""
        year = self.date.year
        day = Random(f"{self._seed} {year}").randrange(150, 270)
        moment = datetime(year, 1, 1, tzinfo=UTC).timestamp() + day * DAY_S
        return self._start <= moment < self._start + self._slots * SLOT_S

    def order(self, **changes: Any) -> None:
        self.orders = replace(self.orders, **changes)

    @contextmanager
    def during(self, period: Period | None = None, **changes: Any) -> Iterator[None]:
        """Open a period and change orders for the steps laid out inside."""
        if period:
            changes["periods"] = (*self.orders.periods, period)
        before = {name: getattr(self.orders, name) for name in changes}
        self.order(**changes)
        yield
        self.order(**before)

    def load(self, origin: Port, destination: Port, tonnes: float, teu: int | None = None) -> None:
        voyage = f"{self.number % 1000:03}"
        self.order(cargo=Cargo(round(tonnes), teu, voyage, origin.code, destination.code))

    def stay(self, port: Port, hours: float) -> None:
        """Alongside; offshore, at anchor beside the other ship."""
        here = port.fairway[0]
        with self.during(Period("port", port.name) if port.code else None):
            step = Step(
                round(hours * 2), "berth" if port.code else "anchor", here, here, self.orders, port=port
            )
        self._steps += self._rest(step)

    def sail(
        self,
        origin: Port,
        destination: Port,
        knots: float,
        *,
        anchor_hours: float = 0,
        waits: bool = False,
        emergency: Period | None = None,
        generators: Mapping[str, float] | None = None,
    ) -> None:
        """From berth to berth. On the one passage that `waits`, the round's spare time is spent at anchor.

        Every run between two rests holds a sea passage, so hours under way never rest on an estimate.
        """
        passage = Period("sea-passage", f"{origin.name} to {destination.name}")
        at_sea = {"generators": generators} if generators else {}
        waypoints = lane(origin, destination)
        self._run(origin.fairway, "manoeuvre", _HARBOUR_KN)
        with self.during(passage, **at_sea):
            if emergency:
                self._run(waypoints[:3], "sea", knots)
                with self.during(emergency):
                    self._run(waypoints[2:4], "sea", 7.0)
                waypoints = waypoints[3:]
            self._run(waypoints, "sea", knots)
        roads = destination.roads
        at_anchor = Step(round(anchor_hours * 2), "anchor", roads, roads, self.orders)
        self._steps += self._rest(at_anchor)
        if waits:
            self._waiting = (len(self._steps), at_anchor)
        with self.during(passage, **at_sea):
            self._run((roads, destination.fairway[-1]), "sea", knots * 0.8)
        self._run(destination.fairway[::-1], "manoeuvre", _HARBOUR_KN)

    def finish(self) -> list[Step]:
        """The steps, which fill the round exactly."""
        spare = self._slots - sum(step.slots for step in self._steps)
        if self._waiting is None or spare < 0:
            raise ValueError(
                "A round voyage needs time to spare, and a passage that waits. Give it more days."
            )
        place, at_anchor = self._waiting
        return [*self._steps[:place], *self._rest(replace(at_anchor, slots=spare)), *self._steps[place:]]

    def _rest(self, step: Step) -> list[Step]:
        return [
            replace(step, slots=slots, demand=self.random.uniform(0.9, 1.1))
            for slots in _shares(step.slots, _LONGEST_AT_REST)
        ]

    def _run(self, waypoints: Lane, mode: Mode, knots: float) -> None:
        for a, b in pairwise(waypoints):
            orders, speed, ice = self.orders, knots, 1.0
            if self.ice_east_of is not None and min(a[0], b[0]) > 59 and min(a[1], b[1]) > self.ice_east_of:
                period = Period("ice", "Within the ice edge, Gulf of Finland")
                orders = replace(orders, periods=(*orders.periods, period))
                speed, ice = min(knots, 10.0), 3.4
            speed *= self.random.uniform(0.95, 1.03)
            # Each leg takes whole slots, so that every turn falls on a half hour.
            total = max(1, ceil(distance_nm(a, b) / speed * 2 - 0.2))
            done, here = 0, a
            for slots in _shares(total, _LONGEST_AT_SEA):
                done += slots
                there = between(a, b, done / total)
                self._sea_state = 0.85 * self._sea_state + self.random.gauss(0, 0.5)
                weather = 1 + (0.06 + 0.1 * self.winter) * min(abs(self._sea_state), 2.0)
                demand = self.random.uniform(0.93, 1.07)
                self._steps.append(Step(slots, mode, here, there, orders, max(weather, ice), demand))
                here = there


def _shares(slots: int, longest: int) -> list[int]:
    """`slots` in nearly equal parts."""
    parts = ceil(slots / longest)
    return [(slots + part) // parts for part in range(parts)]
