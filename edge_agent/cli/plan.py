"""The `plan` command."""

import click


@click.command("plan", hidden=True)
def plan() -> None:
    """Not built yet."""
    raise click.UsageError("This command is not built yet.")
