"""The requests whose replies may still come, so that a late reply is never taken for another one.

An RTU or ASCII reply shows its device, function and length, but not the address that it answers. For example:

1. A read of 2 registers at address 10 times out. It is remembered here.
2. A read of 2 registers at address 20 is due. The late reply would look like its answer, so it must wait.
3. The client reads 1 register instead, and discards the value. This read is called a fence.
4. A device answers in order. Once the fence is answered, the late reply has either passed or is lost,
   and address 20 can be read safely.
"""

import time
from typing import NamedTuple

from edge_agent.modbus.frames import data_bytes, fits, is_from_gateway
from edge_agent.modbus.requests import Request


class _Sent(NamedTuple):
    function: int
    registers: int
    lost_at: float  # on the monotonic clock


class UnansweredRequests:
    """Those of one bus. Each is remembered for `seconds`, and then its reply counts as lost."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._by_device: dict[int, list[_Sent]] = {}  # oldest first

    def add(self, request: Request) -> None:
        sent = _Sent(request.function, request.count, time.monotonic() + self._seconds)
        self._by_device.setdefault(request.device_id, []).append(sent)

    def forget_device(self, device_id: int) -> None:
        self._by_device.pop(device_id, None)

    def forget_lost(self, device_id: int) -> None:
        if waiting := self._by_device.get(device_id):
            now = time.monotonic()
            waiting[:] = [sent for sent in waiting if sent.lost_at > now]

    def could_be_mistaken_for(self, request: Request) -> bool:
        """Whether a late reply may come that looks like the answer to `request`."""
        waiting = self._by_device.get(request.device_id)
        if not waiting:
            return False
        function, size = request.function, data_bytes(request.function, request.count)
        return any(
            sent.function == function and data_bytes(function, sent.registers) == size for sent in waiting
        )

    def match(self, device_id: int, reply: bytes) -> bool:
        """Forget the oldest request that `reply` fits, and all before it. Return whether there was one."""
        waiting = self._by_device.get(device_id, [])
        for place, sent in enumerate(waiting):
            if fits(reply, sent.function, sent.registers):
                if not is_from_gateway(reply):
                    del waiting[: place + 1]
                return True
        return False
