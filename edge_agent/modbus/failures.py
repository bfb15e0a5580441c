"""Why a Modbus read failed, in a technician's words.

A cause holds nothing that varies from poll to poll, because the log speaks whenever it changes.
"""

import errno
import socket

from pymodbus.constants import ExcCodes

from edge_agent.config.links import Connection, SerialLink
from edge_agent.health import Condition, InstrumentState

GATEWAY_PATH = ExcCodes.GATEWAY_PATH_UNAVIABLE.value  # 0x0A
GATEWAY_TARGET = ExcCodes.GATEWAY_NO_RESPONSE.value  # 0x0B

_CHECK_REGISTER = "Check the register's function, address and type; `edge-agent probe` shows what is there."
_WHICH_SCHEME = "whether the url needs tcp://, rtu+tcp:// or ascii+tcp://"
_CHECK_DEVICE = "Look at the meter's own display for an error."
_EXCEPTIONS: dict[int, tuple[str, str]] = {
    ExcCodes.ILLEGAL_FUNCTION: (
        "does not offer this read function",
        "Try the other one of function = 3 and function = 4, or for a valve of 1 and 2.",
    ),
    ExcCodes.ILLEGAL_ADDRESS: ("has no register at this address", _CHECK_REGISTER),
    ExcCodes.ILLEGAL_VALUE: ("refuses to give this many registers here", _CHECK_REGISTER),
    ExcCodes.DEVICE_FAILURE: ("reports a failure of its own", _CHECK_DEVICE),
    ExcCodes.ACKNOWLEDGE: ("is busy", "If this lasts, raise poll_seconds or pause_seconds."),
    ExcCodes.DEVICE_BUSY: ("is busy", "If this lasts, raise poll_seconds or pause_seconds."),
}


class ReadFailed(Exception):
    def __init__(self, state: InstrumentState, cause: str, cure: str) -> None:
        super().__init__(cause)
        self.condition = Condition(state, cause, cure)


class CannotOpen(ReadFailed):
    """No device on the bus can be asked."""


class DeviceRefused(ReadFailed):
    """The device itself answered, with an exception or with a scale that cannot be used."""


def cannot_open(link: Connection, error: Exception) -> CannotOpen:
    number = getattr(error, "errno", None)
    if isinstance(link, SerialLink):
        place = f"The serial port {link.device}"
        if number in (errno.EAGAIN, errno.EBUSY):
            cause, cure = "is in use", "Stop the program that holds it. It may be the edge-agent service."
        elif number in (errno.EACCES, errno.EPERM):
            cause, cure = "is closed to this user", "Add the user to the port's group, usually dialout."
        elif number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            cause, cure = "is not there", "Plug in the adapter, and name it by its link in /dev/serial/by-id."
        else:
            cause, cure = "cannot be set up", "Check that it is a serial port that has this baud and parity."
    else:
        place = f"{link.host}:{link.port}"
        if isinstance(error, socket.gaierror | UnicodeError):
            cause, cure = "is not a known host", "Correct the name in the bus's url, or give the IP address."
        elif number == errno.ECONNREFUSED:
            cause = "refuses the connection"
            cure = "Check the port in the bus's url, and that no other master holds the gateway."
        else:
            cause, cure = "cannot be reached", "Check its power, the network cable and the bus's url."
    return CannotOpen(InstrumentState.NO_LINK, f"{place} {cause}.", cure)


def link_lost(link: Connection) -> ReadFailed:
    if isinstance(link, SerialLink):
        cause = f"The serial port {link.device} fails in use."
        return ReadFailed(InstrumentState.NO_LINK, cause, "Check the adapter and its USB cable.")
    return ReadFailed(
        InstrumentState.NO_LINK,
        f"{link.host}:{link.port} drops the connection.",
        f"Check {_WHICH_SCHEME}, and that no other master holds it.",
    )


def silent(link: Connection, device_id: int) -> ReadFailed:
    line = "baud and parity, and RTU or ASCII" if isinstance(link, SerialLink) else _WHICH_SCHEME
    cure = f"Check its power and wiring, its device_id, {line}. A slow device needs more timeout_seconds."
    return ReadFailed(InstrumentState.SILENT, f"Device {device_id} does not answer.", cure)


def late(device_id: int) -> ReadFailed:
    cause = f"Device {device_id} answers only after the timeout."
    return ReadFailed(InstrumentState.SILENT, cause, "Raise the bus's timeout_seconds.")


def garbled(link: Connection, device_id: int) -> ReadFailed:
    if isinstance(link, SerialLink):
        cure = "Check baud and parity, the wiring and its termination, and that no two devices share an id."
    else:
        cure = f"Check {_WHICH_SCHEME}, and the gateway's serial settings."
    return ReadFailed(
        InstrumentState.BAD_DATA, f"The reply of device {device_id} is garbled or breaks off.", cure
    )


def misfit(device_id: int) -> ReadFailed:
    return ReadFailed(
        InstrumentState.BAD_DATA,
        f"The reply to device {device_id} has the wrong length, function or device id.",
        "Check the register's address and type, and that no other master uses the bus.",
    )


def exception(device_id: int, code: int) -> ReadFailed:
    if code == GATEWAY_PATH:
        return ReadFailed(
            InstrumentState.NO_LINK,
            f"The gateway has no path to device {device_id} (exception 0x0A).",
            "Check the device_id, and the gateway's routing and serial port.",
        )
    if code == GATEWAY_TARGET:
        return ReadFailed(
            InstrumentState.SILENT,
            f"Device {device_id} does not answer the gateway (exception 0x0B).",
            "Check its power and wiring, its device_id, and the gateway's baud and parity.",
        )
    cause, cure = _EXCEPTIONS.get(code, ("refuses the request", "Look the exception up in its manual."))
    return DeviceRefused(InstrumentState.BAD_DATA, f"Device {device_id} {cause} (exception {code}).", cure)


def not_available(device_id: int) -> Condition:
    cause = f'Device {device_id} gives "not available" instead of a value.'
    return Condition(InstrumentState.BAD_DATA, cause, f"{_CHECK_DEVICE} {_CHECK_REGISTER}")


def not_decimal(device_id: int) -> Condition:
    cause = f"Device {device_id} gives a digit above 9, which BCD does not have."
    return Condition(InstrumentState.BAD_DATA, cause, f"{_CHECK_DEVICE} {_CHECK_REGISTER}")


def no_scale(key: str, error: ReadFailed) -> ReadFailed:
    why = error.condition
    return type(error)(why.state, f"The register of the {key} cannot be read. {why.cause}", why.cure)


def absurd_scale(device_id: int, key: str) -> DeviceRefused:
    cause = f"Device {device_id} gives no possible {key}, so its value cannot be scaled."
    return DeviceRefused(InstrumentState.BAD_DATA, cause, f"Check the address, type and order of the {key}.")


def changing_scale(device_id: int) -> DeviceRefused:
    cause = f"The scale of device {device_id} changed while its value was read."
    return DeviceRefused(InstrumentState.BAD_DATA, cause, "If this lasts, check the address of the scale.")


def impossible_temperature(device_id: int) -> Condition:
    cause = f"Device {device_id} gives a value that no fuel has."
    return Condition(
        InstrumentState.BAD_DATA, cause, "Check the sensor, and the temperature's scale and offset."
    )


def unmapped_position(device_id: int, position: int) -> Condition:
    cause = f"Device {device_id} gives {position}, for which changeover names no fuel."
    cure = "See whether the valve stands between its positions. If not, add that value to its fuels."
    return Condition(InstrumentState.BAD_DATA, cause, cure)


def no_valve(why: Condition) -> Condition:
    cause = f"The changeover valve's position is not known, so the last fuel is assumed. {why.cause}"
    cure = why.cure.replace(_CHECK_REGISTER, "Check the device_id, function and address in changeover.")
    return Condition(InstrumentState.BAD_DATA, cause, f"{cure} Meanwhile, enter any changeover by hand.")


def no_temperature(why: Condition) -> Condition:
    return Condition(
        InstrumentState.BAD_DATA, f"The counter is read, but not the temperature. {why.cause}", why.cure
    )
