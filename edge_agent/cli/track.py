"""track: the distance in a file of NMEA sentences."""

from pathlib import Path

import click

from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.cli.output import progress
from edge_agent.cli.result import print_pairs, print_sentences
from edge_agent.nav.position import Position, format_position
from edge_agent.nav.recording import TimedPosition
from edge_agent.nav.summary import summarise, summary_json
from edge_agent.times import as_datetime


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@json_option
@remember_config
def track(file: Path, as_json: bool) -> None:
    """Measure the distance in an NMEA recording.

    It stores nothing, and needs no ship.toml.
    """
    with progress(file.name) as show:
        size = max(1, file.stat().st_size) if file.exists() else 1
        summary = summarise(file, progress=lambda done: show(done / size))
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
    print_sentences("Warnings", summary.warnings)
