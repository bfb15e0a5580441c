"""check: validate ship.toml, and read each instrument once."""

from collections.abc import Iterator, Sequence
from typing import Any

import click

from edge_agent.cli import common
from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.cli.output import print_table
from edge_agent.cli.result import print_sentences
from edge_agent.config.plumbing import sums
from edge_agent.config.registers import load_profile
from edge_agent.config.settings import Settings
from edge_agent.config.warnings import warnings_about
from edge_agent.counters.rates import is_possible
from edge_agent.counters.runs import CounterLimits
from edge_agent.health import InstrumentState
from edge_agent.nav.position import Position, format_position
from edge_agent.service.instrument_check import InstrumentCheck, as_the_service_hears, check_instruments
from edge_agent.service.last_good import check_against_store
from edge_agent.store.live import Live
from edge_agent.times import MINUTE, duration

_LIFETIME_HOURS = 60 * 365 * 24


@click.command()
@click.option("--file-only", is_flag=True, help="Read no instrument.")
@click.option(
    "--gps-seconds",
    type=click.FloatRange(0.1, 600),
    default=12.0,
    show_default=True,
    help="How long to wait for a fix.",
)
@json_option
@remember_config
def check(file_only: bool, gps_seconds: float, as_json: bool) -> int:
    """Validate ship.toml, and read each instrument once.

    Hold each value against the meter's own display. The exit status is 1 if any instrument fails, or the pages
    cannot open. Nothing is stored.
    """
    settings = common.settings()
    check_against_store(settings)
    live = common.present(settings).live
    is_edited = live is not None and any(
        alert.kind in ("settings", "settings-refused") for alert in live.alerts
    )
    heard = [] if file_only else _heard(settings, gps_seconds, live, is_edited)
    pages = None if file_only else _pages_fault(settings, live)
    live = None if is_edited else live
    failed = [item.instrument for item in heard if item.instrument.condition.state is not InstrumentState.OK]
    warnings = [*warnings_about(settings), *_doubtful_values(settings, heard)]
    if as_json:
        echo_json(
            {
                "ok": not failed and not pages,
                "pages": pages,
                "warnings": warnings,
                "consumers": {role.value: terms for role, terms in sums(settings.meters).items()},
                "instruments": [_as_json(item) for item in heard],
            }
        )
    else:
        click.echo(
            f"{settings.path} is valid: {settings.ship.name}, IMO {settings.ship.imo}, {settings.ship.type}."
        )
        if heard:
            click.echo("\nAs the running service reads them:\n" if live else "")
            rows = [_row(settings, item) for item in heard]
            print_table(("Instrument", "Role", "Where", "Shows", "", "State"), rows, right=(3,))
        print_sentences("Consumers", _consumers(settings))
        print_sentences("Profiles", _profile_notes(settings))
        print_sentences("Warnings", warnings)
    for item in failed:
        click.echo(
            f"{item.name}: {item.condition.state}. {item.condition.cause} {item.condition.cure}", err=True
        )
    if pages:
        click.echo(pages, err=True)
    return 1 if failed or pages else 0


def _heard(
    settings: Settings, gps_seconds: float, live: Live | None, is_edited: bool
) -> list[InstrumentCheck]:
    """A running service is asked. For an edited file, it answers for the ports that it holds."""
    if live and not is_edited:
        return as_the_service_hears(live)
    heard = check_instruments(settings, gps_seconds)
    theirs = {item.instrument.name: item for item in as_the_service_hears(live)} if live else {}
    return [
        theirs.get(item.instrument.name, item) if "in use" in item.instrument.condition.cause else item
        for item in heard
    ]


def _pages_fault(settings: Settings, live: Live | None) -> str | None:
    if live:
        return next((alert.text for alert in live.alerts if alert.kind == "pages"), None)
    from edge_agent.web.server import web_fault

    return web_fault(settings)


def _row(settings: Settings, heard: InstrumentCheck) -> tuple[str, ...]:
    item = heard.instrument
    if item.kind == "gps":
        url = next((gps.url for gps in settings.receivers if gps.name == item.name), "")
        place = format_position(Position(heard.fix.lat, heard.fix.lon)) if heard.fix else ""
        speed = f"{heard.fix.speed_kn:.1f} kn" if heard.fix and heard.fix.speed_kn is not None else ""
        return item.name, "gps", url, place, speed, item.condition.state
    meter = settings.meter(item.name)
    unit = meter.unit + ("" if item.celsius is None else f" at {item.celsius:.1f} °C")
    unit += f", valve on {item.valve or 'no known fuel'}" if meter.changeover else ""
    value = ("", "") if item.value is None else (f"{item.value:.12g}", unit)
    return item.name, meter.role, f"{meter.bus}, device {meter.device_id}", *value, item.condition.state


def _as_json(heard: InstrumentCheck) -> dict[str, Any]:
    item, condition = heard.instrument, heard.instrument.condition
    return {
        "name": item.name,
        "kind": item.kind,
        "state": condition.state.value,
        "cause": condition.cause,
        "cure": condition.cure,
        "value": item.value,
        "celsius": item.celsius,
        "valve": item.valve,
        "lat": heard.fix and heard.fix.lat,
        "lon": heard.fix and heard.fix.lon,
    }


def _consumers(settings: Settings) -> Iterator[str]:
    for role, terms in sums(settings.meters).items():
        covered = {other for meter in settings.meters if meter.role is role for other in meter.covers or ()}
        yield f"{' with '.join([role, *sorted(covered)])} = {terms}"


def _profile_notes(settings: Settings) -> Iterator[str]:
    for name in sorted({meter.profile for meter in settings.meters if meter.profile}):
        if note := load_profile(name, settings.path.absolute().parent).note:
            yield f"{name}: {note}"


def _doubtful_values(settings: Settings, heard: Sequence[InstrumentCheck]) -> Iterator[str]:
    for item in heard:
        name, value, ahead = item.instrument.name, item.instrument.value, item.pc_ahead_seconds
        if ahead is not None and abs(ahead) > MINUTE:
            way = "ahead of" if ahead > 0 else "behind"
            yield f"This PC's clock is {duration(abs(ahead))} {way} {name}. Set it to UTC before the first start."
        if value is None:
            continue
        meter = settings.meter(name)
        cure = f'Run: edge-agent probe "{name}" --shown VALUE'
        if meter.is_rate:
            if not is_possible(value, CounterLimits(meter)):
                yield f'meter "{name}": {value:g} {meter.unit} is no possible rate. Check its scale. {cure}'
        elif value < 0 or 0 < value < 1e-6 or value > meter.max_per_hour * _LIFETIME_HOURS:
            yield f'meter "{name}": {value:g} is no likely total, so its type, order or scale may be wrong. {cure}'
        elif value == 0:
            yield f'meter "{name}": reads 0, as an unused address often does. If its display does not: {cure}'
        elif meter.wraps_at and value > meter.wraps_at:
            yield f'meter "{name}": reads more than its wraps_at. Correct one of the two.'
        elif value <= meter.max_per_hour and not meter.resets and not meter.counts_down:
            yield (
                f'meter "{name}": {value:g} is less than an hour of counting. Unless the meter is new, it may be a '
                "rate or a day counter. Then give it a unit such as kg/h or kW, or set resets = true."
            )
        elif (step := CounterLimits(meter).step(value)) > meter.max_per_hour / 4:
            yield f'meter "{name}": counts in steps of {step:g} {meter.unit}, too coarse for short periods.'
