"""track: the distance in an NMEA recording, a GPX file or a table of positions."""

from pathlib import Path
from typing import Any

import click

from edge_agent.cli import common
from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.cli.imports import track_options
from edge_agent.cli.output import progress
from edge_agent.cli.result import print_pairs, print_sentences
from edge_agent.imports.measuring import measure_track
from edge_agent.imports.options import Options
from edge_agent.nav.position import Position, format_position
from edge_agent.nav.recording import TimedPosition
from edge_agent.nav.summary import summary_json
from edge_agent.times import as_datetime


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@json_option
@track_options
@remember_config
def track(file: Path, as_json: bool, **given: Any) -> None:
    """Measure the distance in NMEA, GPX or a table of positions.

    It stores nothing, and needs no ship.toml.
    """
    with progress(file.name) as show:
        summary = measure_track(file, int(common.wall_clock()), Options(**given), show)
    if as_json:
        echo_json(summary_json(summary))
        return

    def fix(place: TimedPosition | None) -> str:
        if place is None:
            return "none"
        when = as_datetime(place.time).strftime(
            "%Y-%m-%d %H:%M:%S UTC" if summary.dated else "%H:%M:%S UTC, undated"
        )
        return f"{when}, {format_position(Position(place.lat, place.lon))}"

    bridged = (
        f", of which {summary.bridged_nm:,.3f} nm estimated across outages" if summary.bridged_nm else ""
    )
    rejected = ", ".join(f"{count:,} {reason}" for reason, count in sorted(summary.rejected.items()))
    print_pairs(
        [
            ("Distance", f"{summary.distance_nm:,.3f} nm{bridged}"),
            ("Fixes", f"{summary.fixes:,}"),
            ("First fix", fix(summary.first_fix)),
            ("Last fix", fix(summary.last_fix)),
            ("Jumps not counted", str(summary.jumps)),
            ("Rejected", rejected or "nothing"),
        ]
    )
    print_sentences("Notes", summary.notes)
    print_sentences("Warnings", summary.warnings)
