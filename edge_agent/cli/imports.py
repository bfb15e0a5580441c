"""import: history from files, the templates for them, and the record of imports."""

import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import click

from edge_agent.cli.common import TIME, by_option, echo_json, json_option, present, remember_config, settings
from edge_agent.cli.export import new_file, out_option
from edge_agent.cli.output import print_table, progress
from edge_agent.imports.importer import import_nmea, import_table
from edge_agent.imports.job import ImportSummary
from edge_agent.imports.options import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    GAP_MEANINGS,
    RATE_HOURS,
    SAME_TIME_MEANINGS,
    TABLE_KINDS,
    Options,
)
from edge_agent.imports.templates import template
from edge_agent.imports.voiding import void_import
from edge_agent.store.database import Store
from edge_agent.store.tables.batches import batches
from edge_agent.store.tables.meta import system_user
from edge_agent.times import as_datetime, iso

_F = TypeVar("_F", bound=Callable[..., Any])

_TABLES = {
    "readings": "Counter readings: the columns time, meter and value, or time and a column for each meter.",
    "track": "Positions: GPX, a table with the columns time, lat and lon, or what export track wrote.",
    "periods": "Periods that are over: the columns kind, start and end.",
    "deliveries": "Bunker delivery notes: the columns time, fuel and tonnes, or an OVD bunker report.",
    "soundings": "Fuel on board: the column time, and a column of tonnes for each fuel.",
    "noon": "Noon reports: the columns time and distance_nm and one for each fuel, or an OVD log abstract.",
}
_FILE_OPTIONS = (
    click.argument("file", type=click.Path(path_type=Path)),
    click.option("--by", "author", metavar="NAME", help="Who imports it. By default the system user."),
    click.option("--dry-run", is_flag=True, help="Check the file and say what it holds, but store nothing."),
    json_option,
    remember_config,
)
_TABLE_OPTIONS = (
    click.option(
        "--dates",
        type=click.Choice(DATE_ORDERS, case_sensitive=False),
        help="The order of day, month and year, where the dates do not show it.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(DECIMAL_MARKS, case_sensitive=False),
        help="The decimal mark, where the figures do not show it.",
    ),
    click.option(
        "--timezone",
        metavar="ZONE",
        help="Of times without an offset: +02:00 or Europe/Helsinki. By default UTC.",
    ),
    click.option(
        "--encoding", metavar="NAME", help="The code page of a file that is not Unicode, such as cp1251."
    ),
    click.option(
        "--sheet", metavar="NAME", help="The sheet to read, where a workbook has several such tables."
    ),
    click.option("--ignore", metavar="COLUMN", multiple=True, help="Leave out a column. May be repeated."),
    click.option(
        "--column",
        metavar="HEADING=NAME",
        multiple=True,
        help="What a column holds. HEADING may be #5 for the fifth. NAME is a column of the template, or ROLE:FUEL, "
        "and may have a unit, as in 'A/E=auxiliary_engine:MGO (l)'. May be repeated.",
    ),
    click.option("--ignore-others", is_flag=True, help="Leave out the columns that it would ask about."),
    click.option(
        "--cell",
        metavar="TEXT=VALUE",
        multiple=True,
        help="Read VALUE wherever a cell has TEXT. May be repeated.",
    ),
    click.option(
        "--skip-row",
        metavar="ROWS",
        multiple=True,
        help="Leave out a row, or rows such as 17-20, or 17- for the rest. May be repeated.",
    ),
    click.option("--save-mapping", metavar="NAME", help="Keep what these options say about the columns."),
    click.option("--mapping", metavar="NAME", help="Use a saved mapping."),
)
_SHIP_OPTION = click.option(
    "--ship",
    metavar="SHIP",
    help="The name, MMSI or IMO number of this ship, as the file has it, where it holds several.",
)
_FUEL_OPTIONS = (
    click.option(
        "--fuel",
        metavar="NAME=FUEL",
        multiple=True,
        help="The fuel behind a trade name, which is remembered, or behind a delivery note's number. May be repeated.",
    ),
    click.option(
        "--density",
        metavar="FUEL=KG/M3",
        multiple=True,
        help="For fuel that is given by volume. May be repeated.",
    ),
)
_NOON_OPTIONS = (
    click.option(
        "--gaps",
        type=click.Choice(GAP_MEANINGS, case_sensitive=False),
        help="Where rows lie days apart: whether the days between are missing, or included in the later row.",
    ),
    click.option(
        "--same-time",
        type=click.Choice(SAME_TIME_MEANINGS, case_sensitive=False),
        help="Where reports share a time: whether they are added, or the last corrects the others.",
    ),
    click.option(
        "--rate-hours",
        type=click.Choice(RATE_HOURS, case_sensitive=False),
        help="Where the main engine's fuel is a rate: whether it holds for all hours, or for those under way.",
    ),
    click.option("--fill-down", is_flag=True, help="A row with no date has that of the row above."),
    click.option(
        "--year", type=click.IntRange(2000, 2100), help="Of the first row, where the dates have none."
    ),
)
_OWN_OPTIONS = {
    "track": (_SHIP_OPTION,),
    "deliveries": (_SHIP_OPTION, *_FUEL_OPTIONS),
    "soundings": (_SHIP_OPTION, *_FUEL_OPTIONS),
    "noon": (_SHIP_OPTION, *_FUEL_OPTIONS, *_NOON_OPTIONS),
}


def _with(*options: Callable[[Any], Any]) -> Callable[[_F], _F]:
    def decorate(command: _F) -> _F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


track_options = _with(*_TABLE_OPTIONS, _SHIP_OPTION)


@click.group("import")
@remember_config
def import_() -> None:
    """Take in history from CSV, workbooks, GPX and NMEA. A file is stored whole or not at all."""


def _table_command(kind: str) -> None:
    @import_.command(kind, help=_TABLES[kind])
    @_with(*_FILE_OPTIONS, *_TABLE_OPTIONS, *_OWN_OPTIONS.get(kind, ()))
    def command(file: Path, author: str | None, dry_run: bool, as_json: bool, **given: Any) -> None:
        ship = settings()
        store, now, options = Store(ship.store.path), present(ship).now, Options(**given)
        with progress(f"Importing {kind}") as advance:
            summary = import_table(
                store, ship, now, _or_user(author), kind, file, None, options, dry_run, advance
            )
        _show(summary, as_json)


for _kind in TABLE_KINDS:
    _table_command(_kind)


@import_.command()
@_with(*_FILE_OPTIONS)
@click.option(
    "--date", type=TIME, metavar="DATE", help="The UTC date of the first fix, where the file has none."
)
def nmea(file: Path, author: str | None, dry_run: bool, as_json: bool, date: int | None) -> None:
    """A recording of NMEA 0183 sentences. It is stored where the track has nothing yet."""
    ship = settings()
    store, now = Store(ship.store.path), present(ship).now
    with progress("Importing the track") as advance:
        summary = import_nmea(store, ship, now, _or_user(author), file, None, date, dry_run, advance)
    _show(summary, as_json)


@import_.command("template")
@click.argument("kind", type=click.Choice(TABLE_KINDS, case_sensitive=False))
@out_option
@remember_config
def template_(kind: str, out: Path | None) -> None:
    """An empty table with this ship's meters and fuels: CSV, or a workbook where --out ends in .xlsx."""
    content = template(kind, settings(), "xlsx" if out and out.suffix.lower() == ".xlsx" else "csv")
    if out is None:
        sys.stdout.buffer.write(content)
        return
    with new_file(out) as file:
        file.write(content)
    click.echo(f"Wrote {out}. Fill it in, then run edge-agent import {kind} with it.")


@import_.command("list")
@json_option
@remember_config
def list_(as_json: bool) -> None:
    """Every import, with its number. Void ones too."""
    with Store(settings().store.path).reading() as db:
        found = batches(db)
    if as_json:
        echo_json([_with_iso_times(asdict(batch)) for batch in found])
    elif not found:
        click.echo("Nothing has been imported.")
    else:
        print_table(
            ("No.", "Imported (UTC)", "Kind", "File", "Rows", "From", "To", "By", "Void"),
            (
                (
                    *(
                        b.id,
                        _minute(b.time),
                        b.kind,
                        b.filename,
                        f"{b.rows:,}",
                        _minute(b.first),
                        _minute(b.last),
                    ),
                    *(b.author, b.voided_at and f"{_minute(b.voided_at)}, {b.voided_by}: {b.void_reason}"),
                )
                for b in found
            ),
            right=(0, 4),
        )


@import_.command()
@click.argument("number", type=int)
@by_option
@click.option("--reason", required=True, metavar="TEXT", help="Why. The verifier sees it.")
@remember_config
def void(number: int, author: str, reason: str) -> None:
    """Take a wrong import out of force, as a whole. Its rows stay on record."""
    ship = settings()
    click.echo(
        "\n".join(void_import(Store(ship.store.path), ship, present(ship).now, author, number, reason))
    )


def _or_user(author: str | None) -> str:
    return system_user() if author is None else author


def _show(summary: ImportSummary, as_json: bool) -> None:
    if as_json:
        fields = asdict(summary)
        echo_json({"id": fields.pop("batch"), **_with_iso_times(fields)})
    else:
        click.echo("\n".join(summary.lines()))


def _with_iso_times(fields: dict[str, Any]) -> dict[str, Any]:
    times = ("time", "first", "last", "voided_at")
    return {key: iso(value) if key in times and value is not None else value for key, value in fields.items()}


def _minute(time: int | None) -> str:
    return "" if time is None else f"{as_datetime(time):%Y-%m-%d %H:%M}"
