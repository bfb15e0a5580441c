"""The carbon factor of a ship's own fuel, where its deliveries have different ones.

Batches are taken to be burnt in the order of their delivery. An account gets the mean Cf of what it burnt.
"""

from collections.abc import Sequence

from sqlite_utils import Database

from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.logbook.entries import Delivery
from edge_agent.logbook.log import entries_of

_Batches = list[tuple[float, float]]  # tonnes and Cf, oldest first


def mean_cf(
    db: Database, evidence: Evidence, slices: Sequence[Slice], inside: range, fuel: str, cf: float
) -> float:
    """`cf` is the one in ship.toml. `slices` are the whole timeline's, and `inside` the account's."""
    notes = [item.entry for item in entries_of(db, Delivery, fuel) if not item.entry.landed]
    burnt = [piece.fuel_t.get(fuel, 0.0) for piece in slices]
    tonnes = sum(burnt[inside.start : inside.stop])
    if not tonnes or all(note.cf in (None, cf) for note in notes):
        return cf
    start = slices[0].start
    earlier, later = (
        [
            (note.tonnes, cf if note.cf is None else note.cf)
            for note in notes
            if (note.time > start) is is_later
        ]
        for is_later in (False, True)
    )
    # What is on board at the start is the last that was delivered. Beyond that, it came before the log began.
    opening = _opening_stock_t(evidence, slices, notes, fuel)
    gone = sum(t for t, _ in earlier) - opening
    batches = [(max(0.0, -gone), (earlier or [(0.0, cf)])[0][1]), *earlier, *later]
    before = max(0.0, gone) + sum(burnt[: inside.start])
    return (_carbon_t(batches, before + tonnes) - _carbon_t(batches, before)) / tonnes


def _opening_stock_t(
    evidence: Evidence, slices: Sequence[Slice], notes: Sequence[Delivery], fuel: str
) -> float:
    """Worked back from the first sounding. With none, it is the least that the ship can have had."""
    start = slices[0].start

    def drawn_t(time: int) -> float:
        burnt = sum(piece.fuel_t.get(fuel, 0.0) for piece in slices if piece.end <= time)
        return burnt - sum(note.tonnes for note in notes if start < note.time <= time)

    for stock in evidence.tanks.stocks:
        if start <= stock.time <= slices[-1].end:
            return max(0.0, stock.stock_t.get(fuel, 0.0) + drawn_t(stock.time))
    times = [note.time for note in notes if start < note.time <= slices[-1].end]
    last = next((note.tonnes for note in reversed(notes) if note.time <= start), 0.0)
    least = max(
        drawn_t(time) + sum(n.tonnes for n in notes if n.time == time) for time in (*times, slices[-1].end)
    )
    is_fresh = any(note.time == start for note in notes)
    return max(0.0, least, last if is_fresh else 0.0)


def _carbon_t(batches: _Batches, tonnes: float) -> float:
    """The CO2 of the first `tonnes`. Beyond all batches, the last one's Cf goes on."""
    carbon = 0.0
    for size, cf in batches:
        taken = min(size, tonnes)
        carbon, tonnes = carbon + taken * cf, tonnes - taken
    return carbon + tonnes * batches[-1][1]
