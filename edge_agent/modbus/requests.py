"""Which registers are read together."""

from collections.abc import Iterable
from dataclasses import dataclass

from edge_agent.config.instruments import Meter
from edge_agent.config.registers import Register
from edge_agent.config.valve import Valve

# On a serial line, a request of its own costs about as long as this many unwanted registers.
MAX_HOLE = 12
# Modbus allows 125 registers a request, but meters stop sooner: KRAL's at 64.
MAX_JOINED = 64


@dataclass(frozen=True, slots=True)
class Wanted:
    """A meter's counter, its temperature or its changeover valve. It is never divided between requests."""

    meter: str
    device_id: int
    register: Register | Valve
    is_temperature: bool = False

    @property
    def is_counter(self) -> bool:
        return isinstance(self.register, Register) and not self.is_temperature

    @property
    def scaled_register(self) -> Register | None:
        """Its register, if another one scales that. It is then read alone, between two readings of the scale."""
        register = self.register
        return register if isinstance(register, Register) and register.has_scale_register else None


@dataclass(frozen=True, slots=True)
class Request:
    device_id: int
    function: int
    address: int
    count: int
    wanted: tuple[Wanted, ...] = ()


def plan(meters: Iterable[Meter]) -> list[Request]:
    """Requests that cover every meter's counter, temperature and valve, with neighbours joined."""
    wanted = []
    for meter in meters:
        if meter.counter is None or meter.device_id is None:
            raise ValueError(f'meter "{meter.name}" has no register to poll.')
        wanted.append(Wanted(meter.name, meter.device_id, meter.counter))
        if meter.temperature is not None:
            wanted.append(Wanted(meter.name, meter.device_id, meter.temperature, is_temperature=True))
        if valve := meter.changeover:
            wanted.append(
                Wanted(meter.name, meter.device_id if valve.device_id is None else valve.device_id, valve)
            )
    alone = [_covering((each,)) for each in wanted if each.scaled_register]
    return _joined((each for each in wanted if not each.scaled_register), MAX_HOLE) + alone


def split(request: Request) -> list[Request]:
    """What to ask of a device that will not give `request`: runs without holes, or else each value alone.

    Empty for a request of one value.
    """
    if len(request.wanted) < 2:
        return []
    runs = _joined(request.wanted, 0)
    return runs if len(runs) > 1 else [_covering((wanted,)) for wanted in request.wanted]


def _joined(wanted: Iterable[Wanted], max_hole: int) -> list[Request]:
    requests: list[Request] = []
    for each in sorted(wanted, key=lambda w: (w.device_id, w.register.function, w.register.span.start)):
        alone = _covering((each,))
        if requests:
            last = requests[-1]
            both = _covering((*last.wanted, each))
            same_block = (last.device_id, last.function) == (alone.device_id, alone.function)
            hole = alone.address - (last.address + last.count)
            if same_block and hole <= max_hole and both.count <= MAX_JOINED:
                requests[-1] = both
                continue
        requests.append(alone)
    return requests


def _covering(wanted: tuple[Wanted, ...]) -> Request:
    start = min(each.register.span.start for each in wanted)
    stop = max(each.register.span.stop for each in wanted)
    return Request(wanted[0].device_id, wanted[0].register.function, start, stop - start, wanted)
