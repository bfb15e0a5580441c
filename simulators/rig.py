"""All of a simulated ship's instruments, running as servers on this machine."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

from simulators import gps, modbus
from simulators.gps import GpsSimulator, ReplaySource, SailingSource
from simulators.modbus import ModbusSimulator, Point
from simulators.model import BusModel, MeterModel, Register, Sailing, ValveModel
from simulators.ship_file import GPS_NAME, GPS_PORT, LISTEN, fixed_link, fixed_port, ship_toml

__all__ = ["Rig", "ship_toml"]


class Rig:
    """The instruments show the ship at the time on `clock`. `gps` and `buses` (by name) are the servers.

    A pty's link lies in `folder`. With `fixed_ports`, ports and links are those of the examples in config/.
    With `replay`, the GPS plays that recording instead of the ship's track.
    """

    def __init__(
        self,
        voyage: Sailing,
        folder: Path,
        clock: Callable[[], float] = time.time,
        fixed_ports: bool = False,
        replay: Path | None = None,
        *,
        replay_speed: float = 1.0,
        gps_hz: float = 1.0,
    ) -> None:
        self.voyage, self.folder = voyage, folder
        self._clock, self._fixed_ports = clock, fixed_ports
        source = ReplaySource(replay, clock, replay_speed) if replay else SailingSource(voyage, clock)
        self.gps = GpsSimulator(source, "tcp", GPS_PORT if fixed_ports else 0, hz=gps_hz)
        self.buses = {bus.name: self._bus(bus) for bus in voyage.model.buses}
        self._running = ExitStack()

    def __enter__(self) -> Self:
        """Raises OSError where a port is taken, and then leaves nothing running."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as running:
            # The GPS first: where another rig holds the fixed ports, we fail before taking over its links.
            running.enter_context(self.gps)
            for bus in self.buses.values():
                running.enter_context(bus)
            self._running = running.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    @property
    def urls(self) -> dict[str, str]:
        """By the name of the receiver or bus."""
        return {GPS_NAME: self.gps.url} | {name: bus.url for name, bus in self.buses.items()}

    def ship_toml(
        self,
        listen: str | None = None,
        poll_seconds: float = 10,
        interval_seconds: float = 60,
        timeout_seconds: float = 1,
    ) -> str:
        """Settings that point at these servers. The pages take a free port, unless ports are fixed."""
        return ship_toml(
            self.voyage.model,
            self.urls,
            listen=listen or (LISTEN if self._fixed_ports else "127.0.0.1:0"),
            poll_seconds=poll_seconds,
            interval_seconds=interval_seconds,
            timeout_seconds=timeout_seconds,
        )

    def fault(
        self, kind: str, target: str | None = None, times: int | None = 1, seconds: float | None = None
    ) -> None:
        """`target` names a meter, a bus or the receiver. With none, every server that knows the fault has it.

        `times` and `seconds` are as in `ModbusSimulator.fault` and `GpsSimulator.fault`.
        """
        timing = {} if seconds is None else {"seconds": seconds}
        points = {point.name: bus for bus in self.buses.values() for point in bus.points}
        if target in (GPS_NAME, "gps"):
            self.gps.fault(kind, seconds)
        elif target in self.buses:
            self.buses[target].fault(kind, None, times, **timing)
        elif target in points:
            points[target].fault(kind, target, times, **timing)
        elif target is not None:
            names = ", ".join([GPS_NAME, *self.buses, *points])
            raise ValueError(f'The simulated ship has no instrument "{target}". Use one of: {names}.')
        elif kind not in gps.FAULTS | modbus.FAULTS:
            kinds = ", ".join(modbus.FAULTS | gps.FAULTS)
            raise ValueError(f'The fault "{kind}" is not known. Use one of: {kinds}.')
        else:
            if kind in gps.FAULTS:
                self.gps.fault(kind, seconds)
            for bus in self.buses.values() if kind in modbus.FAULTS else ():
                bus.fault(kind, None, times, **timing)

    def clear(self) -> None:
        self.gps.clear()
        for bus in self.buses.values():
            bus.clear()

    def _bus(self, bus: BusModel) -> ModbusSimulator:
        model, fixed = self.voyage.model, self._fixed_ports
        points = [point for meter in model.meters if meter.bus == bus.name for point in self._points(meter)]
        if bus.transport == "pty":
            link = fixed_link(model, bus.name) if fixed else self.folder / f"{bus.name}.pty"
            return ModbusSimulator(points, "pty", link=link)
        return ModbusSimulator(points, bus.transport, fixed_port(model, bus.name) if fixed else 0)

    def _points(self, meter: MeterModel) -> list[Point]:
        def point(
            name: str, at: Register, value: Callable[[], float], wraps_at: float | None = None
        ) -> Point:
            return Point(
                name, meter.device_id, at.function, at.address, at.type, at.order, at.scale, value, wraps_at
            )

        points = [point(meter.name, meter.register, partial(self._counter, meter.name), meter.wraps_at)]
        if meter.temperature:
            points.append(
                point(f"{meter.name}-temperature", meter.temperature, partial(self._celsius, meter.name))
            )
        if (address := meter.register.exponent_at) is not None:
            at, power = Register(meter.register.function, address, "int16"), math.log10(meter.register.scale)
            points.append(point(f"{meter.name}-exponent", at, partial(round, power)))
        if valve := meter.changeover:
            at = Register(1, valve.address, "bit")
            points.append(point(f"{meter.name}-valve", at, partial(self._position, meter.name, valve)))
        return points

    def _position(self, meter_name: str, valve: ValveModel) -> float:
        return valve.fuels.index(self.voyage.fuel(meter_name, self._clock()))

    def _counter(self, meter_name: str) -> float:
        return self.voyage.counter(meter_name, self._clock())

    def _celsius(self, meter_name: str) -> float:
        return self.voyage.celsius(meter_name, self._clock()) or 0.0
