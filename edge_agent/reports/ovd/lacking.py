"""What OVD requires, and the log lacks. It keeps no report a draft, but an upload may be refused for it."""

from collections.abc import Iterator

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity
from edge_agent.ledger.results.calls import calls_of
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Cargo, Delivery
from edge_agent.text import counted
from edge_agent.times import DAY, format_time

NEAR_SOUNDING_SECONDS = 32 * DAY  # from a sounding in another year, the stock is carried no further
NO_STOCK = "ovd-stock"
STOCK_CURE = "Enter a sounding near that time, and any delivery note or fuel that is missing since."


def ovd_lacking(account: Account) -> list[Finding]:
    checks = (_numbers, _stock, _positions, _ports, _cargo, _figures) if account.slices else ()
    return [finding for check in checks for finding in check(account)]


def no_stock_text(time: int) -> str:
    return f"The fuel on board at {format_time(time)} is not known."


def _lack(kind: str, text: str, cure: str, *remedies: Remedy, entry_id: int | None = None) -> Finding:
    return Finding(kind, Severity.NOTE, text, cure, entry_id=entry_id, remedies=remedies)


def _numbers(account: Account) -> Iterator[Finding]:
    for item in account.evidence.log.of(Delivery):
        if not item.entry.number and account.start <= item.entry.time < account.end + account.is_running:
            text = f"The delivery note of {format_time(item.entry.time)} (entry {item.id}) has no number."
            cure = "Amend the entry, and give the note's number."
            yield _lack("ovd-note-number", text, cure, Remedy.AMEND_ENTRY, entry_id=item.id)


def _stock(account: Account) -> Iterator[Finding]:
    """The stock can be carried from a sounding to a moment only across fuel that is known."""
    unknown = [(piece.start, piece.end) for piece in account.slices if piece.fuel_quality is Quality.MISSING]
    low, high = account.start - NEAR_SOUNDING_SECONDS, account.end + NEAR_SOUNDING_SECONDS
    sounded = [stock.time for stock in account.evidence.tanks.stocks if low <= stock.time <= high]
    for edge in (account.start, account.end):
        if all(any(min(edge, t) < end and start < max(edge, t) for start, end in unknown) for t in sounded):
            yield _lack(NO_STOCK, no_stock_text(edge), STOCK_CURE, Remedy.ENTER_SOUNDING)


def _positions(account: Account) -> Iterator[Finding]:
    track = account.evidence.sailing.track
    if times := [piece.end for piece in account.slices if not track.has_position(piece.end)]:
        days = len({(time - 1) // DAY for time in times})
        text = f"Positions are missing on {counted(days, 'day')}, first at {format_time(times[0])}."
        cure = (
            "Import the track from another receiver or the ECDIS, or add them to the file from the deck log."
        )
        yield _lack("ovd-position", text, cure)


def _ports(account: Account) -> Iterator[Finding]:
    calls = [c for c in calls_of(account.evidence) if c.start < account.end and account.start < c.end]
    if unnamed := [call for call in calls if call.is_in_port and not (call.port and call.port.locode)]:
        first = format_time(unnamed[0].start)
        text = f"The UN/LOCODE is missing for {counted(len(unnamed), 'port call')}, first at {first}."
        yield _lack("ovd-port", text, "Name the port on the Voyages page.")


def _cargo(account: Account) -> Iterator[Finding]:
    first = next((item.entry.time for item in account.evidence.log.of(Cargo)), account.end)
    if any(piece.distance_nm for piece in account.slices if piece.start < first):
        text = f"The cargo on board is not known before {format_time(min(first, account.end))}."
        yield _lack(
            "ovd-cargo", text, "Enter the cargo of each voyage, and 0 in ballast.", Remedy.ENTER_CARGO
        )


def _figures(account: Account) -> Iterator[Finding]:
    if not account.complete:
        text = "Some rows have no fuel or no distance, and OVD allows no holes."
        yield _lack("ovd-figures", text, "Fill the gaps.")
