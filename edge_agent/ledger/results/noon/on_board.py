"""The fuel on board: the last sounding, plus deliveries, less what was burnt since."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.ledger.results.noon.sums import Sums, Trust, joined
from edge_agent.ledger.sources.stock import SHORT_T, Stock, read_tanks
from edge_agent.logbook.entries import Delivery, Sounding
from edge_agent.logbook.log import Log, entries_of
from edge_agent.rules.totals import ByFuel, added, scaled
from edge_agent.times import DAY, HOUR, format_time

_OLDEST_SECONDS = 366 * DAY  # of a sounding that is carried forward


@dataclass(frozen=True)
class OnBoard:
    stock_t: ByFuel | None
    trust: Trust
    sounded: int | None
    text: str  # where the figure comes from, or why there is none


class Bunkers:
    """The soundings and delivery notes up to a moment."""

    def __init__(self, db: Database, time: int) -> None:
        since, until = time - _OLDEST_SECONDS, time + HOUR  # a round of the tanks may end after `time`
        self._time = time
        self._log = Log(
            [*entries_of(db, Sounding, None, since, until), *entries_of(db, Delivery, None, since, until)]
        )
        tanks = read_tanks(self._log, since, until)
        self.sounding: Stock | None = next((s for s in reversed(tanks.stocks) if s.time <= time), None)
        self._faults = [f for f in tanks.faults if self.sounding and self.sounding.time <= f.time <= time]

    def delivered_t(self, start: int) -> ByFuel:
        """After `start`. Fuel that was landed is negative."""
        notes = (item.entry for item in self._log.of(Delivery))
        return added({note.fuel: note.signed_t} for note in notes if start < note.time <= self._time)

    def on_board(self, parts: Sequence[Sums]) -> OnBoard:
        """`parts` must reach from the sounding to the moment."""
        if self.sounding is None:
            return OnBoard(None, Trust.MISSING, None, "There is no sounding in the year before. Enter one.")
        sounded, since = self.sounding.time, f"the sounding of {format_time(self.sounding.time)}"
        after = [part for part in parts if part.start >= sounded]
        burnt = joined(after) if after else Sums(sounded, sounded)
        trust = burnt.all_fuel_t.trust
        if trust is Trust.MISSING:
            text = f"Some of the fuel burnt since {since} is missing. Fill the gap, or enter a new sounding."
            return OnBoard(None, trust, sounded, text)
        stock_t = added([self.sounding.stock_t, self.delivered_t(sounded), scaled(burnt.fuel_t, -1)])
        if short := [f"{-t:,.1f} t more {fuel}" for fuel, t in stock_t.items() if t < -SHORT_T]:
            text = (
                f"Since {since}, {' and '.join(short)} was burnt than she had. "
                "Enter the delivery note or the changeover that is lacking, or a new sounding."
            )
            return OnBoard(None, Trust.MISSING, sounded, text)
        text = f"From {since}" + (", with the deliveries and the fuel burnt since." if after else ".")
        if trust is not Trust.MEASURED:
            text += f" Some of that fuel is {trust.word}."
        if self._faults:
            trust, text = Trust.DOUBTED, f"{text} {self._faults[-1].text}"
        return OnBoard({fuel: max(0.0, t) for fuel, t in sorted(stock_t.items())}, trust, sounded, text)
