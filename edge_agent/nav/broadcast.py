"""A socket on the PC's own address gets no broadcasts. These are the sockets that do, on that one network."""

import fcntl
import ipaddress
import socket
from collections.abc import Iterator
from contextlib import ExitStack, suppress

_SIOCGIFADDR, _SIOCGIFNETMASK = 0x8915, 0x891B  # Linux


def broadcast_ports(host: str, port: int, stack: ExitStack) -> list[socket.socket]:
    """For the network's own broadcast address, and for 255.255.255.255 on its card, as far as the system allows."""
    ports = []
    for card, network in _networks():
        if (
            ipaddress.ip_address(host) in network
            and host != str(network.broadcast_address)
            and network.prefixlen < 31
        ):
            for address in (str(network.broadcast_address), "255.255.255.255"):
                with suppress(OSError), ExitStack() as own:
                    listener = own.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                    if address == "255.255.255.255":
                        listener.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, card.encode())
                    listener.bind((address, port))
                    ports.append(listener)
                    stack.push(own.pop_all())
    return ports


def _networks() -> Iterator[tuple[str, ipaddress.IPv4Network]]:
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, card in socket.if_nameindex():
            with suppress(OSError):
                request = card.encode().ljust(40, b"\0")
                address, mask = (
                    socket.inet_ntoa(fcntl.ioctl(probe, ask, request)[20:24])
                    for ask in (_SIOCGIFADDR, _SIOCGIFNETMASK)
                )
                yield card, ipaddress.IPv4Network((address, mask), strict=False)
