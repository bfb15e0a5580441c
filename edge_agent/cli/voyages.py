"""The `voyages` command."""

import click


@click.command("voyages", hidden=True)
def voyages() -> None:
    """Not built yet."""
    raise click.UsageError("This command is not built yet.")
