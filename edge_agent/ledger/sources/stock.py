"""Fuel burnt according to the tanks: stock at one sounding, plus deliveries, less stock at the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from edge_agent.logbook.entries import Delivery, Sounding
from edge_agent.logbook.log import Log, Logged
from edge_agent.times import HOUR, format_time

SHORT_T = 1.0  # a stock that comes out further below zero shows that a delivery note is lacking
_ROUND_SECONDS = HOUR  # soundings of different fuels this close together are one round of the tanks
_RISE_SHARE, _RISE_T = 0.02, 1.0  # a stock may seem to rise by so much, as tanks are sounded no better


@dataclass(frozen=True)
class Stock:
    """All fuel on board at one moment."""

    time: int
    stock_t: dict[str, float]
    entry_id: int


@dataclass(frozen=True)
class Burn:
    """The fuel that was burnt between two soundings."""

    start: int
    end: int
    fuel_t: dict[str, float]
    entry_id: int  # the closing sounding


@dataclass(frozen=True)
class StockFault:
    """A sounding that cannot be used, and why."""

    time: int
    entry_id: int
    text: str
    since: int = 0  # the sounding before it
    burnt_t: Mapping[str, float] = field(
        default_factory=dict
    )  # of the fuels that it gives; negative for a rise


@dataclass(frozen=True)
class Tanks:
    """What the soundings and delivery notes of a span say."""

    stocks: list[Stock]
    burns: list[Burn]
    faults: list[StockFault]


def read_tanks(log: Log, start: int, end: int) -> Tanks:
    """From the entries between `start` and `end`, which the log must hold without exception.

    A delivery at the very time of a sounding is taken to be in the tanks.
    """
    tanks = Tanks([], [], [])
    deliveries = [item.entry for item in log.of(Delivery)]
    book: dict[str, float] = {}
    for stock in _rounds([item for item in log.of(Sounding) if start <= item.entry.time <= end]):
        if not tanks.stocks:
            tanks.stocks.append(stock)
            book = dict(stock.stock_t)
            continue
        since, had = tanks.stocks[-1].time, dict(book)
        for delivery in deliveries:
            if since < delivery.time <= stock.time:
                had[delivery.fuel] = had.get(delivery.fuel, 0.0) + delivery.signed_t
        if absent := [fuel for fuel, tonnes in had.items() if tonnes > 1e-9 and fuel not in stock.stock_t]:
            text = f"The sounding of {format_time(stock.time)} leaves out {', '.join(absent)}, so it is not used."
            given = {fuel: had.get(fuel, 0.0) - tonnes for fuel, tonnes in stock.stock_t.items()}
            tanks.faults.append(StockFault(stock.time, stock.entry_id, text, since, given))
            continue
        tanks.stocks.append(stock)
        burnt = {fuel: had.get(fuel, 0.0) - stock.stock_t.get(fuel, 0.0) for fuel in had | stock.stock_t}
        risen = {
            f: -t for f, t in burnt.items() if -t > max(_RISE_T, _RISE_SHARE * stock.stock_t.get(f, 0.0))
        }
        for fuel, tonnes in risen.items():
            text = (
                f"The stock of {fuel} rose by {tonnes:,.1f} t more than was delivered between {format_time(since)} "
                f"and {format_time(stock.time)}, so these soundings give no fuel."
            )
            tanks.faults.append(StockFault(stock.time, stock.entry_id, text, since, {fuel: -tonnes}))
        # A small rise is kept out of the books, or it would be burnt twice.
        book = {f: t if risen else max(0.0, min(t, had.get(f, 0.0))) for f, t in stock.stock_t.items()}
        if not risen:
            fuel_t = {fuel: max(0.0, tonnes) for fuel, tonnes in burnt.items()}
            tanks.burns.append(Burn(since, stock.time, fuel_t, stock.entry_id))
    return tanks


def _rounds(soundings: Sequence[Logged[Sounding]]) -> list[Stock]:
    """Join soundings of different fuels, taken within an hour, into one stock."""
    rounds: list[Stock] = []
    for item in soundings:
        last, entry = rounds[-1] if rounds else None, item.entry
        if (
            last
            and entry.time - last.time <= _ROUND_SECONDS
            and not last.stock_t.keys() & entry.stock_t.keys()
        ):
            rounds[-1] = Stock(last.time, dict(sorted((last.stock_t | entry.stock_t).items())), last.entry_id)
        else:
            rounds.append(Stock(entry.time, dict(entry.stock_t), item.id))
    return rounds
