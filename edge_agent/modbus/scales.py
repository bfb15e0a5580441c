"""Reading a value whose scale the device keeps in other registers."""

from edge_agent.config.registers import Register
from edge_agent.modbus import failures
from edge_agent.modbus.client import ModbusClient
from edge_agent.modbus.decode import SIGNED_NOT_AVAILABLE, NotAvailable, decode
from edge_agent.modbus.failures import DeviceRefused
from edge_agent.modbus.requests import Request

_LARGEST_POWER = 10  # SunSpec's scale factors run from -10 to 10


def read_scaled(client: ModbusClient, request: Request, register: Register) -> tuple[tuple[int, ...], float]:
    """Return the words of `request`, and the factor that held while they were read. Raises ReadFailed.

    Some devices change their scale as the value grows, so it is read before the value and after it.
    """
    factor = read_factor(client, request.device_id, register)
    words = client.read(request)
    if read_factor(client, request.device_id, register) != factor:
        raise failures.changing_scale(request.device_id)
    return words, factor


def read_factor(client: ModbusClient, device_id: int, register: Register) -> float:
    """Return what the scale registers of `register` come to. Raises ReadFailed."""
    factor = 1.0
    for key, scale in register.scale_registers.items():
        try:
            words = client.read(Request(device_id, scale.function, scale.address, scale.words))
            own = _factor(key, decode(scale, words, patterns=SIGNED_NOT_AVAILABLE))
        except DeviceRefused as error:
            raise failures.no_scale(key, error) from None
        except NotAvailable:
            own = None
        if own is None:
            raise failures.absurd_scale(device_id, key)
        factor *= own
    return factor


def _factor(key: str, number: float) -> float | None:
    """None for a number that no device has for a scale."""
    if key == "multiplier":
        # A float32 holds 0.1 as 0.100000001, which would show in the last digits of a large total.
        multiplier = number if number.is_integer() else float(f"{number:.7g}")
        return multiplier if 10.0**-_LARGEST_POWER <= multiplier <= 10.0**_LARGEST_POWER else None
    if not number.is_integer() or abs(number) > _LARGEST_POWER or (key == "decimals" and number < 0):
        return None
    return 10.0 ** int(-number if key == "decimals" else number)
