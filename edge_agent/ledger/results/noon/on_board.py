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
_LATER_SECONDS = DAY  # of one that is worked back, where no earlier one gives a figure


@dataclass(frozen=True)
class OnBoard:
    stock_t: ByFuel | None
    trust: Trust
    sounded: int | None
    text: str  # where the figure comes from, or why there is none


class Bunkers:
    """The soundings and delivery notes around a moment."""

    def __init__(self, db: Database, time: int, now: int) -> None:
        since = time - _OLDEST_SECONDS
        until = time + _LATER_SECONDS + HOUR  # a round of the tanks takes its time
        self._time = time
        self._log = Log(
            [*entries_of(db, Sounding, None, since, until), *entries_of(db, Delivery, None, since, until)]
        )
        tanks = read_tanks(self._log, since, until)
        self._faults = tanks.faults
        before = [stock for stock in tanks.stocks if stock.time <= time]
        after = [stock for stock in tanks.stocks if time < stock.time <= min(now, time + _LATER_SECONDS)]
        self.soundings = [*before[-1:], *after[:1]]  # in the order in which they are tried

    def delivered_t(self, start: int, end: int) -> ByFuel:
        """Fuel that was landed is negative."""
        notes = (item.entry for item in self._log.of(Delivery))
        return added({note.fuel: note.signed_t} for note in notes if start < note.time <= end)

    def on_board(self, parts: Sequence[Sums]) -> OnBoard:
        """`parts` must be cut at the moment and at each of `soundings`."""
        tried = [self._carried(sounding, parts) for sounding in self.soundings]
        unsounded = OnBoard(None, Trust.MISSING, None, "There is no sounding in the year before. Enter one.")
        return next((found for found in tried if found.stock_t is not None), (tried or [unsounded])[0])

    def _carried(self, sounding: Stock, parts: Sequence[Sums]) -> OnBoard:
        """Forward from an earlier sounding, or back from a later one."""
        sounded, is_later = sounding.time, sounding.time > self._time
        start, end = sorted((sounded, self._time))
        name = f"the sounding of {format_time(sounded)}"
        since = f"{'until' if is_later else 'since'} {name}"

        def unknown(text: str) -> OnBoard:
            return OnBoard(None, Trust.MISSING, sounded, text)

        between = [part for part in parts if start <= part.start < end]
        burnt, delivered_t = joined(between) if between else Sums(start, end), self.delivered_t(start, end)
        trust = burnt.all_fuel_t.trust
        if trust is Trust.MISSING:
            return unknown(
                f"Some of the fuel burnt {since} is missing. Fill the gap, or enter a new sounding."
            )
        faults = [fault for fault in self._faults if start <= fault.time <= end]
        for fault in (fault for fault in faults if fault.time == sounded and not is_later):
            # Tanks that were sounded before the time on the delivery note already hold that fuel.
            if any(t < 0 < delivered_t.get(fuel, 0.0) for fuel, t in fault.burnt_t.items()):
                return unknown(
                    f"{fault.text} A later delivery may already be in that sounding. "
                    "Check the times of both, or enter a new sounding."
                )
        change_t = added([delivered_t, scaled(burnt.fuel_t, -1)])
        stock_t = added([sounding.stock_t, scaled(change_t, -1 if is_later else 1)])
        if short := [f"{-t:,.1f} t more {fuel}" for fuel, t in stock_t.items() if t < -SHORT_T]:
            if is_later:
                return unknown(
                    f"The delivery notes give {' and '.join(short)} than {name} holds. Check both."
                )
            return unknown(
                f"Since {name}, {' and '.join(short)} was burnt than she had. "
                "Enter the delivery note or the changeover that is lacking, or a new sounding."
            )
        text = f"From {name}" + (", with the deliveries and the fuel burnt since." if between else ".")
        if is_later:
            text = f"Worked back from {name}, with the deliveries and the fuel burnt until then."
        if trust is not Trust.MEASURED:
            text += f" Some of that fuel is {'in doubt' if trust is Trust.DOUBTED else trust.word}."
        if faults:
            trust, text = Trust.DOUBTED, f"{text} {faults[-1].text}"
        return OnBoard({fuel: max(0.0, t) for fuel, t in sorted(stock_t.items())}, trust, sounded, text)
