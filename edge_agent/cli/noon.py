"""The `noon` command."""

import click


@click.command("noon", hidden=True)
def noon() -> None:
    """Not built yet."""
    raise click.UsageError("This command is not built yet.")
