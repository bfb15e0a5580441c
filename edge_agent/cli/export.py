"""export: raw readings or the track, as CSV."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO

import click

from edge_agent.cli.common import TIME, present, remember_config, settings
from edge_agent.cli.output import progress
from edge_agent.errors import InputError
from edge_agent.imports.export import (
    READING_COLUMNS,
    TRACK_COLUMNS,
    Cells,
    logged_within,
    reading_rows,
    track_rows,
    write_csv,
)
from edge_agent.store.database import Store
from edge_agent.text import counted

out_option = click.option(
    "--out", type=click.Path(path_type=Path), metavar="FILE", help="A new file. By default standard output."
)
_from_option = click.option(
    "--from", "start", type=TIME, help="The first moment, in UTC. By default the oldest."
)
_to_option = click.option(
    "--to", "end", type=TIME, help="The end, which is not included. By default the newest."
)


@click.group()
@remember_config
def export() -> None:
    """Write raw readings or the track as CSV, which import reads back."""


@export.command()
@_from_option
@_to_option
@click.option("--meter", "names", metavar="NAME", multiple=True, help="Only this meter. May be repeated.")
@out_option
@remember_config
def readings(start: int | None, end: int | None, names: tuple[str, ...], out: Path | None) -> None:
    """Counter values as they were read, before any cleaning."""
    ship = settings()
    _check_span(start, end)
    with Store(ship.store.path).reading() as db:
        span = logged_within(db, start, end)
        _write(READING_COLUMNS, reading_rows(db, ship, present(ship).now, *span, names), span, out)


@export.command()
@_from_option
@_to_option
@out_option
@remember_config
def track(start: int | None, end: int | None, out: Path | None) -> None:
    """Track points, each with the distance credited since the one before."""
    _check_span(start, end)
    with Store(settings().store.path).reading() as db:
        span = logged_within(db, start, end)
        _write(TRACK_COLUMNS, track_rows(db, *span), span, out)


def _check_span(start: int | None, end: int | None) -> None:
    if start is not None and end is not None and end <= start:
        raise InputError("--to is not after --from. Check both; the end is not included.", "end")


def _write(
    columns: Sequence[str], rows: Iterator[tuple[int, Cells]], span: tuple[int, int], out: Path | None
) -> None:
    target = new_file(out) if out else nullcontext(sys.stdout.buffer)
    bar = progress("Exporting") if out or not sys.stdout.isatty() else nullcontext(lambda _: None)
    with target as file, bar as advance:
        count = write_csv(file, columns, rows, span, advance)
    if out:
        click.echo(f"Wrote {counted(count, 'row')} to {out}.")


@contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """A file that appears whole or not at all, and replaces none."""
    if path.is_file() or path.is_dir():
        raise InputError(f"{path}: exists already. Name a new file, or remove that one.", "out")
    if not path.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Check the path.", "out")
    if path.exists():  # a pipe or a device
        with path.open("wb") as file:
            yield file
        return
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # it may be a memory stick, about to be pulled out
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
