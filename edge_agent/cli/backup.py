"""edge-agent backup, and edge-agent restore"""

import os
from pathlib import Path

import click

from edge_agent.cli.common import present, remember_config, settings
from edge_agent.errors import AgentError, InputError
from edge_agent.recovery import backup as backups
from edge_agent.recovery.restore import restore as restore_store
from edge_agent.service.daemon import sole_service
from edge_agent.service.maintenance_alerts import unmounted
from edge_agent.store.database import Store


@click.command()
@remember_config
@click.argument("dest", type=click.Path())
def backup(dest: str) -> None:
    """Write a verified copy of the store, while logging goes on. DEST is a folder, or a new file's name."""
    ship, path = settings(), Path(dest)
    is_folder = path.is_dir() or dest.endswith("/")
    folder = path if is_folder else path.parent
    if ship.backup and folder.resolve() == ship.backup.path.resolve() and (alert := unmounted(ship)):
        raise AgentError(f"{alert.text} {alert.cure}")
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Mount the disk, or make the folder first.")
    if not is_folder and os.path.lexists(path):
        raise InputError(f"{path}: exists already, and is never overwritten. Give another name.")
    store, now = Store(ship.store.path), present(ship).now
    if is_folder:
        made = backups.back_up_into(store, folder, ship.ship.imo, now, backups.MANUAL)
    else:
        made = backups.back_up_as(store, path, now)
    if made.faults:
        raise AgentError(
            f"{made.path}: is written, but the store fails its check, and so does this copy. {made.faults[0]} "
            "Keep the older backups, and run edge-agent verify."
        )
    click.echo(f"{made.path}: is written and verified.\nHead hash: {made.manifest.entry_hash}")


@click.command()
@remember_config
@click.argument("source", type=click.Path(path_type=Path))
def restore(source: Path) -> None:
    """Rebuild the store from a backup, and keep all that was logged since. Stop the service first.

    SOURCE is the backup folder, one backup, or a store that was set aside. No file is deleted.
    """
    ship = settings()
    with sole_service(ship):
        done = restore_store(ship, source, present(ship).now)
    click.echo(f"{ship.store.path}: is restored and verified. It holds:")
    for line in done.lines:
        click.echo(f"  {line}")
    for warning in done.warnings:
        click.echo(f"Warning: {warning}")
    if done.replaced:
        click.echo(f"The store that was in use is kept as {done.replaced}.")
    click.echo("Start the service, and look at the findings in edge-agent status.")
