"""The fuel on board at the report's two ends, carried there from the nearest sounding."""

from dataclasses import dataclass, field

from edge_agent.ledger.sources.stock import SHORT_T, Stock, read_tanks
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Delivery
from edge_agent.logbook.log import Logged
from edge_agent.reports.basis import ReportData, worst
from edge_agent.rules.totals import ByFuel, added, scaled
from edge_agent.store.tables.channels import MAX_TIME


@dataclass(frozen=True)
class OnBoard:
    stock_t: ByFuel
    sounding: Stock
    carried_t: ByFuel = field(
        default_factory=dict
    )  # the logged fuel that was added to the sounding, or taken off


def soundings_of(basis: ReportData) -> list[Stock]:
    return read_tanks(basis.log, -MAX_TIME, MAX_TIME).stocks


def deliveries_of(basis: ReportData) -> list[Logged[Delivery]]:
    return [item for item in basis.log.of(Delivery) if basis.covers(item.entry.time)]


def at_both_ends(basis: ReportData) -> tuple[OnBoard | None, OnBoard | None]:
    """Opening stock + deliveries − fuel burnt = closing stock, as far as meters and soundings agree."""
    summary, soundings = basis.summary, soundings_of(basis)
    return _on_board(basis, soundings, summary.start), _on_board(basis, soundings, summary.end)


def _on_board(basis: ReportData, soundings: list[Stock], time: int) -> OnBoard | None:
    counted_until = time + (time == basis.summary.end and basis.covers(time))
    before = [stock for stock in soundings if stock.time <= time][-1:]
    after = [stock for stock in soundings if stock.time > time][:1]
    for sounding in sorted(before + after, key=lambda stock: abs(stock.time - time)):
        burnt = _burnt(basis, *sorted((sounding.time, time)))
        if burnt is None:
            continue
        carried_t = scaled(burnt, 1 if sounding.time > time else -1)
        parts = [sounding.stock_t, carried_t]
        for item in basis.log.of(Delivery):
            note = item.entry
            if sign := (note.time < counted_until) - (note.time <= sounding.time):
                parts.append({note.fuel: sign * note.signed_t})
        stock_t = added(parts)
        if min(stock_t.values()) >= -SHORT_T:
            return OnBoard(
                {fuel: max(0.0, tonnes) for fuel, tonnes in sorted(stock_t.items())}, sounding, carried_t
            )
    return None


def _burnt(basis: ReportData, start: int, end: int) -> ByFuel | None:
    """None unless it is known for the whole span."""
    slices = basis.between(start, end)
    outside = [part for part in basis.summary.inputs.burnt_outside if start <= part.start and part.end <= end]
    seconds = sum(piece.end - piece.start for piece in slices) + sum(
        part.end - part.start for part in outside
    )
    if seconds != end - start or worst(slices)[0] is Quality.MISSING:
        return None
    return added([*(piece.fuel_t for piece in slices), *(part.fuel_t for part in outside)])
