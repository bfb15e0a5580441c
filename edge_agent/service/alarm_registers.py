"""A read-only Modbus TCP server for the engine room's alarm system. docs/monitoring.md has the map."""

import asyncio
import threading
from collections.abc import Callable, Iterable

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from edge_agent.ledger.account import Account
from edge_agent.logbook.entries import PeriodKind
from edge_agent.monitoring import health_json
from edge_agent.rules.rating import GRADES
from edge_agent.store.live import Live

REGISTERS = 8
NOT_KNOWN = 0xFFFF
STORE_IS_LOST = 1 << 5  # in the word of the alarms
_READS = (3, 4)
# By bit, from bit 2. An alarm of any other kind sets only bit 0.
_ALARM_BITS = (
    ("gps",),
    ("meter",),
    ("not-storing", "low-disk"),
    ("store-lost", "store-damaged"),
    ("clock",),
    ("settings-refused",),
    ("pages", "certificate"),
)


def alarm_word(live: Live) -> int:
    found = health_json(live)
    kinds = {alarm["kind"] for alarm in (*found["causes"], *found["other_alarms"])}
    return _word([bool(kinds), not found["ok"], *(not kinds.isdisjoint(own) for own in _ALARM_BITS)])


def figure_words(account: Account | None) -> list[int]:
    """The open periods, the CII in thousandths as two words, the rating, and whether the figure is sound."""
    if account is None:
        return [0, NOT_KNOWN, NOT_KNOWN, 0, 0]
    opened = {period.kind for period in account.periods if period.end is None}
    cii, rating = account.result.attained_cii, account.result.rating
    thousandths = 0xFFFFFFFF if cii is None else min(0xFFFFFFFE, round(1000 * cii))
    grade = GRADES.index(rating) + 1 if rating else 0
    return [
        _word(kind in opened for kind in PeriodKind),
        *divmod(thousandths, 0x10000),
        grade,
        int(account.complete and not account.is_in_doubt),
    ]


def _word(bits: Iterable[bool]) -> int:
    return sum(bit << place for place, bit in enumerate(bits))


def serve_registers(
    address: tuple[str, int], words: Callable[[], list[int]], stop: threading.Event, beat: Callable[[], None]
) -> None:
    """Answer any device id until `stop`. Raises OSError if the address cannot be taken."""

    async def on_access(
        function: int, _first: int, _address: int, _count: int, registers: list[int], _values: object
    ) -> ExcCodes | None:
        if function not in _READS:
            return ExcCodes.ILLEGAL_FUNCTION
        registers[:REGISTERS] = words()
        return None

    async def serve() -> None:
        block = SimData(0, count=REGISTERS, values=0, datatype=DataType.REGISTERS, readonly=True)
        server = ModbusTcpServer(SimDevice(0, [block], action=on_access), address=address)
        if not await server.listen():
            raise OSError(f"{address[0]}:{address[1]} is in use, or is no address of this machine")
        try:
            while not stop.is_set():
                beat()
                await asyncio.sleep(0.25)
        finally:
            await server.shutdown()  # type: ignore[no-untyped-call]

    asyncio.run(serve())
