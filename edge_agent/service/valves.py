"""Following a meter's changeover valve from poll to poll. Times here are monotonic."""

import threading
from dataclasses import dataclass, replace

from edge_agent.config.valve import Valve
from edge_agent.health import Condition, InstrumentState
from edge_agent.modbus.poller import Sample
from edge_agent.times import MINUTE

_RESTLESS_CHANGES = 6  # in a row, none of which held
_RESTLESS = Condition(
    InstrumentState.BAD_DATA,
    "The changeover valve keeps changing its position, so the last steady fuel is assumed.",
    "Check its limit switch and wiring. Meanwhile, enter any changeover by hand.",
)


@dataclass(slots=True)
class ValveSpell:
    """A time in which the valve was seen on one fuel, with no long break."""

    fuel: str
    since: float
    last_seen: float
    is_stored: bool = False


class ValveWatch:
    """Turns the polls of one valve into spells, and keeps those until they are stored.

    A position must hold for `settle_seconds`, and for two polls. Its spell then begins when it was first seen.
    With polls at 0, 10, 20, ... s that give HFO MGO HFO MGO MGO MGO MGO, MGO counts from 30 s, and is known at 60 s.
    """

    def __init__(self, valve: Valve, poll_seconds: float) -> None:
        self.break_seconds = max(MINUTE, 3 * poll_seconds)  # unseen for longer, it may have moved at any time
        self._settle_seconds = valve.settle_seconds
        self._lock = threading.Lock()
        self._spells: list[ValveSpell] = []  # the last one stays when it is stored
        self._unbroken: ValveSpell | None = None  # the latest polls that agree
        self._changes = 0
        self._dispute: tuple[str, Condition] | None = None

    def add(self, sample: Sample, fuel: str) -> Condition:
        """Take a poll in which the valve stood on `fuel`. Return the meter's condition, with the valve's in it."""
        with self._lock:
            run, last = self._unbroken, self._spells[-1] if self._spells else None
            if run is None or not self._goes_on(run, fuel, sample.at):
                self._changes += 1
                run = self._unbroken = ValveSpell(fuel, sample.at, sample.at)
            run.last_seen = sample.at
            is_steady = sample.at > run.since and sample.at - run.since >= self._settle_seconds
            if last and self._goes_on(last, fuel, sample.at):
                last.last_seen = sample.at
            elif is_steady:
                self._spells.append(replace(run))
            if is_steady:
                self._changes = 0
            if sample.value is not None and self._changes >= _RESTLESS_CHANGES:
                return _RESTLESS
            if sample.value is not None and self._dispute and self._dispute[0] == fuel:
                return self._dispute[1]
            return sample.condition

    def spells(self) -> list[ValveSpell]:
        """Copies, oldest first."""
        with self._lock:
            return [replace(spell) for spell in self._spells]

    def stored(self, count: int, dispute: Condition | None) -> None:
        """The first `count` spells are in the store. `dispute` says that the log disagrees with the last of them."""
        with self._lock:
            del self._spells[: count - 1]
            self._spells[0].is_stored = True
            self._dispute = (self._spells[0].fuel, dispute) if dispute else None

    def _goes_on(self, spell: ValveSpell, fuel: str, at: float) -> bool:
        return spell.fuel == fuel and at - spell.last_seen <= self.break_seconds
