"""The URLs of buses and GPS receivers."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlsplit

BUS_SCHEMES = ("tcp", "rtu+tcp", "serial", "ascii+tcp", "ascii+serial")
GPS_SCHEMES = ("tcp", "udp", "iec450", "serial")

_SERIAL_CHOICES = {"parity": ("N", "E", "O"), "stopbits": ("1", "2"), "bytesize": ("7", "8")}


@dataclass(frozen=True, slots=True)
class NetworkLink:
    scheme: str
    host: str
    port: int
    interface: str | None = None  # iec450: the address of the network card that joins the group
    source: str | None = None  # iec450: hear only the receiver with this s: tag

    @property
    def framing(self) -> str:
        """Of a bus: "tcp", "rtu" or "ascii"."""
        return self.scheme.partition("+")[0]


@dataclass(frozen=True, slots=True)
class SerialLink:
    device: str
    baud: int
    parity: str = "N"
    stopbits: int = 1
    bytesize: int = 8
    framing: str = "rtu"  # of a bus: "rtu" or "ascii"


Connection = NetworkLink | SerialLink


def parse_link(url: str, schemes: tuple[str, ...], default_baud: int) -> Connection:
    """Read a URL with one of `schemes`. A ValueError says what is wrong and what to write."""
    scheme, separator, rest = url.strip().partition("://")
    scheme = scheme.lower()
    if not separator or scheme not in schemes:
        raise ValueError(f'"{url}" is no link. Begin it with {" or ".join(s + "://" for s in schemes)}.')
    place, _, query = rest.partition("?")
    options = dict(parse_qsl(query, keep_blank_values=True))
    framing, _, medium = scheme.rpartition("+")
    known = {"serial": ("baud", *_SERIAL_CHOICES), "iec450": ("interface", "source")}.get(medium, ())
    for name in options:
        if name not in known:
            cure = f"Use {', '.join(known)}." if known else "Remove it."
            raise ValueError(f'"{url}" has the unknown option "{name}". {cure}')
    if medium == "serial":
        return _serial(url, place, options, default_baud, framing or "rtu")
    return _network(url, scheme, place, options)


def host_and_port(text: str) -> tuple[str, int]:
    """Split HOST:PORT."""
    try:
        parts = urlsplit(f"//{text}")
        if parts.hostname and parts.port is not None and parts.path in ("", "/"):
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError(f'"{text}" is not HOST:PORT. Write it as 127.0.0.1:5020, with a port up to 65535.')


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
        return (getattr(address, "ipv4_mapped", None) or address).is_loopback
    except ValueError:
        return host == "localhost"


def _serial(url: str, device: str, options: dict[str, str], default_baud: int, framing: str) -> SerialLink:
    if not device:
        raise ValueError(f'"{url}" names no device. Write it as serial:///dev/ttyUSB0?baud={default_baud}.')
    baud = options.get("baud", str(default_baud))
    if not baud.isdecimal() or not 300 <= int(baud) <= 4_000_000:
        raise ValueError(f'"{url}" has the baud rate "{baud}". Use a rate such as 4800, 9600 or 38400.')
    for name, choices in _SERIAL_CHOICES.items():
        if options.get(name, choices[0]).upper() not in choices:
            raise ValueError(f'"{url}" has {name}={options[name]}. Use {" or ".join(choices)}.')
    return SerialLink(
        device,
        int(baud),
        options.get("parity", "N").upper(),
        int(options.get("stopbits", 1)),
        int(options.get("bytesize", 8)),
        framing,
    )


def _network(url: str, scheme: str, place: str, options: dict[str, str]) -> NetworkLink:
    host, port = host_and_port(place)
    if port == 0:
        raise ValueError(f'"{url}" has the port 0. Use the port that the instrument is set to.')
    if scheme == "iec450":
        try:
            multicast = ipaddress.IPv4Address(host).is_multicast
            ipaddress.IPv4Address(options.get("interface", "127.0.0.1"))
        except ValueError:
            multicast = False
        if not multicast:
            raise ValueError(
                f'"{url}" needs a multicast group, and an IPv4 address for any interface. '
                "Receivers usually send to iec450://239.192.0.4:60004."
            )
    return NetworkLink(scheme, host, port, options.get("interface"), options.get("source"))
