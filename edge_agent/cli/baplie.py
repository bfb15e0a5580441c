"""baplie: the live reefers in a stowage plan."""

from pathlib import Path

import click

from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.imports.kinds.baplie import read_plan_file
from edge_agent.times import as_datetime, iso


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@json_option
@remember_config
def baplie(file: Path, as_json: bool) -> None:
    """Count the containers and live reefers in a BAPLIE stowage plan. Stores nothing."""
    plan = read_plan_file(file)
    if as_json:
        echo_json(
            {
                "containers": plan.containers,
                "live_reefers": plan.live_reefers,
                "warnings": plan.warnings,
                "port": plan.port,
                "time": None if plan.time is None else iso(plan.time),
            }
        )
    else:
        click.echo(f"Containers:   {plan.containers:,}\nLive reefers: {plan.live_reefers:,}")
        if plan.port:
            click.echo(f"Port:         {plan.port}")
        if plan.time is not None:
            click.echo(f"Dated:        {as_datetime(plan.time):%Y-%m-%d %H:%M} (may be local time)")
    for warning in plan.warnings:
        click.echo(f"Warning: {warning}", err=True)
