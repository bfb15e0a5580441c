"""probe: one meter's raw words, under every type and order."""

from dataclasses import asdict
from itertools import groupby

import click

from edge_agent.cli import common
from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.cli.figures import number
from edge_agent.cli.output import print_table
from edge_agent.cli.result import heading
from edge_agent.config.instruments import Meter
from edge_agent.config.registers import ORDERS
from edge_agent.errors import AgentError, InputError
from edge_agent.modbus import probe as probing

_MATCHES_SHOWN = 5


@click.command()
@click.argument("name", metavar="METER")
@click.option("--shown", metavar="VALUE", help="The total on the meter's display, in its unit.")
@json_option
@remember_config
def probe(name: str, shown: str | None, as_json: bool) -> None:
    """Show a meter's raw words under every type and order.

    It reads the configured address and its neighbours. With --shown, it names the settings that give that
    value. Stop the service first if the bus is a serial port.
    """
    settings = common.settings()
    meter = settings.meter(name)
    bus = next((bus for bus in settings.buses if bus.name == meter.bus), None)
    if bus is None:
        raise InputError(
            f'{settings.path}: meter "{meter.name}" has no bus, so it cannot be probed. Give it one.'
        )
    found = probing.probe(bus, meter, None if shown is None else number(shown))
    if as_json:
        echo_json(asdict(found))
    elif found.words:
        _print(found, meter)
    if not found.words:
        condition = found.condition
        raise AgentError(f"{meter.name}: {condition.state}. {condition.cause} {condition.cure}")
    if shown is not None and not found.matches:
        raise AgentError(
            f"No type, order or scale near that address gives {shown}. Check that the display shows the running "
            f"total in {meter.unit}, and take the address from the meter's manual."
        )


def _print(found: probing.Probe, meter: Meter) -> None:
    condition = found.condition
    present = (
        f"{condition.cause} {condition.cure}" if found.value is None else f"{found.value:.12g} {meter.unit}"
    )
    click.echo(f"{meter.name}, device {meter.device_id} on {meter.bus}. With the present settings: {present}")
    heading("Words")
    words = [(word.function, word.address, f"0x{word.value:04X}", word.value) for word in found.words]
    print_table(("Function", "Address", "Hex", "Decimal"), words, right=range(4))
    heading("As each type and order, before any scale")
    rows = []
    for place, group in groupby(found.decodings, lambda item: (item.function, item.address, item.type)):
        values = {item.order: "n/a" if item.value is None else f"{item.value:.10g}" for item in group}
        rows.append((*place, *(values.get(order, "") for order in ORDERS)))
    print_table(("Function", "Address", "Type", *ORDERS), rows, right=(0, 1, 3, 4, 5, 6))
    if found.matches:
        heading("Settings that give the display's value, the likeliest first")
    for match in found.matches[:_MATCHES_SHOWN]:
        click.echo(f"{match.toml}   # gives {match.value:.12g}" + ", as configured" * match.configured)
    if len(found.matches) > 1:
        click.echo(
            "Several fit. Probe again when the display has moved on, and take the one that still does."
        )
