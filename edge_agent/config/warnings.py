"""What is valid in ship.toml, and yet unlikely to be meant."""

from collections.abc import Iterator

from edge_agent.config.instruments import Meter, Role
from edge_agent.config.links import Connection, SerialLink
from edge_agent.config.plumbing import plumbing_of
from edge_agent.config.settings import Settings
from edge_agent.config.starter import PLACEHOLDER_IMO
from edge_agent.rules.formula import REGULATED_GT
from edge_agent.rules.ship import GT_TYPES, Use

_MOST_TONNES_PER_HOUR = 50
_LEAST_MAIN_ENGINE_TONNES_PER_HOUR = 0.05
_MOST_KW = 100_000
_LEAST_KW = 10
_LAST_DEVICE_ID = 247


def warnings_about(settings: Settings) -> list[str]:
    """A sentence or two for each, with the cure."""
    of_meters = [f'meter "{m.name}": {doubt}' for m in settings.meters for doubt in _of_meter(m, settings)]
    return [*_of_ship(settings), *_of_plant(settings), *of_meters, *_of_links(settings)]


def _of_ship(settings: Settings) -> Iterator[str]:
    ship = settings.ship
    if ship.imo == PLACEHOLDER_IMO:
        yield "[ship] still has the starter file's placeholders. Enter the ship's name, imo, dwt and gt."
    if ship.gt < REGULATED_GT:
        yield f"gt is {ship.gt:g}, and the CII applies from {REGULATED_GT:,} GT. Check it."
    if ship.type not in GT_TYPES and not 0.4 <= ship.dwt / ship.gt <= 2.3:
        yield f"dwt is {ship.dwt / ship.gt:.2g} times gt, which is rare for this type. Check both."
    yield from ship.doubts
    if settings.code_page_assumed:
        yield "The file is not UTF-8, and was read as Windows-1252. Check names with accents, or save it as UTF-8."
    if settings.backup is None:
        yield "There is no [backup], so one failed disk loses the year. Name a folder on a second disk."


def _of_plant(settings: Settings) -> Iterator[str]:
    roles = {role for meter in settings.meters for role in meter.consumers}
    if not settings.receivers:
        yield "There is no [[gps]], so distance and positions must be imported or typed."
    if Role.MAIN_ENGINE not in roles:
        yield "No meter has the role main_engine, so fuel must come from soundings and delivery notes."
    elif Role.AUXILIARY_ENGINE not in roles:
        yield (
            "No meter has the role auxiliary_engine, so that fuel is missing until it is entered or sounded. "
            'If it passes another meter, give that one covers = ["auxiliary_engine"].'
        )
    if Role.MAIN_ENGINE in roles and Role.BOILER not in roles and settings.ship.has_boiler is not False:
        yield (
            'No meter has the role boiler. Add one, give another meter covers = ["boiler"], '
            "or set has_boiler = false under [ship]."
        )
    deductible = [use for use in Use if Role(use.value) in roles and settings.ship.for_rules.may_deduct(use)]
    if deductible and not settings.generators:
        yield f"There is a {deductible[0]} meter but no [[generator]], so its kWh earn nothing. Add the generators."
    for generator in settings.generators:
        if Role.MAIN_ENGINE in roles and generator.drawn_from not in roles:
            yield (
                f'generator "{generator.name}": no meter has the role {generator.drawn_from}, that it draws from, '
                "so its power earns nothing. Add that meter, or correct drawn_from."
            )
        if not 140 <= generator.sfoc_in_use <= 280:
            yield f'generator "{generator.name}": sfoc = {generator.sfoc_in_use:g} is rare. Check its Technical File.'


def _of_meter(meter: Meter, settings: Settings) -> Iterator[str]:
    most = meter.max_per_hour * meter.unit_size
    stated = f"max_per_hour = {meter.max_per_hour:g} {meter.unit}"
    least = _LEAST_MAIN_ENGINE_TONNES_PER_HOUR if meter.role is Role.MAIN_ENGINE else 0
    if most > (_MOST_TONNES_PER_HOUR if meter.burns_fuel else _MOST_KW):
        yield f"{stated} is more than any ship uses, so false readings would be counted. Check it, and the unit."
    elif most < (least if meter.burns_fuel else _LEAST_KW):
        yield f"{stated} is so little that true readings would be refused. Check it, and the unit."
    if meter.by_volume and not meter.returns_to and meter.density is None:
        yield "has no density, so its fuel is missing until an entry gives one. Set density."
    if meter.lacks_thermometer and meter.temperature_c is None:
        yield (
            "has no temperature, and hot fuel is up to 7 % lighter. Set temperature or temperature_c. "
            "But if the meter itself gives the volume at 15 °C, set compensated = true instead."
        )
    yield from _of_plumbing(meter, settings)
    if meter.role.value in set(Use) and not settings.ship.for_rules.may_deduct(Use(meter.role.value)):
        yield f"a {settings.ship.type} may not deduct {meter.role}. It is recorded, and earns nothing."
    if meter.wraps_at and meter.wraps_at < 24 * meter.max_per_hour:
        yield "wraps_at can be passed within a day, so a longer outage may hide a wrap. Check it."
    link = next((bus.link for bus in settings.buses if bus.name == meter.bus), None)
    for device_id in dict.fromkeys(
        [meter.device_id, meter.changeover.device_id if meter.changeover else None]
    ):
        if link and device_id is not None:
            yield from _of_device_id(device_id, link)
    for fuel in dict.fromkeys(
        meter.changeover.fuels.values() if meter.changeover and meter.by_volume else ()
    ):
        if fuel != meter.fuel and fuel not in meter.densities:
            yield (
                f"has no density for {fuel}, so that fuel is missing until a delivery note gives one. "
                f"Set density = {{ {fuel} = ... }} inside changeover."
            )


def _of_device_id(device_id: int, link: Connection) -> Iterator[str]:
    """On Modbus TCP, 0 and 255 both mean the device at the other end of the connection."""
    if device_id == 0 and link.framing != "tcp":
        yield "device_id = 0 is the broadcast address of RTU, which no meter answers. Use its own address."
    elif device_id > _LAST_DEVICE_ID and (link.framing, device_id) != ("tcp", 255):
        yield f"device_id = {device_id} is reserved: Modbus addresses end at {_LAST_DEVICE_ID}. Check it on the device."


def _of_plumbing(meter: Meter, settings: Settings) -> Iterator[str]:
    below = plumbing_of(settings.meters).below.get(meter.name, set())
    for other in (other for other in settings.meters if other is not meter and not other.returns_to):
        if other.name in below and other.fuel != meter.fuel:
            yield f'its sub-meter "{other.name}" is on {other.fuel}, so it is not taken off. Check fuel on both.'
        elif other.role in (meter.covers or ()) and other.name not in below:
            yield (
                f'covers {other.role}, which also has the meter "{other.name}". If that lies downstream, its fuel '
                f'counts twice. Then set minus = ["{other.name}"].'
            )


def _of_links(settings: Settings) -> Iterator[str]:
    for bus in settings.buses:
        if not settings.meters_on(bus):
            yield f'bus "{bus.name}" has no meter. Add one, or remove it.'
        if isinstance(line := bus.link, SerialLink) and line.framing == "rtu" and line.bytesize == 7:
            yield (
                f'bus "{bus.name}": RTU needs 8 data bits, so nothing can be read with bytesize=7. '
                "Remove it, or begin the url with ascii+serial:// if the devices speak Modbus ASCII."
            )
    for name, link in [(item.name, item.link) for item in settings.buses] + [
        (gps.name, gps.link) for gps in settings.receivers
    ]:
        if isinstance(link, SerialLink) and link.device.startswith(("/dev/ttyUSB", "/dev/ttyACM")):
            yield f'"{name}": {link.device} changes when the adapter is replugged. Use its name in /dev/serial/by-id.'
