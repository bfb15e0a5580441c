"""The `ice-chart` command."""

import click


@click.command("ice-chart", hidden=True)
def ice_chart() -> None:
    """Not built yet."""
    raise click.UsageError("This command is not built yet.")
