"""user: the personal accounts for the pages."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click
from sqlite_utils import Database

from edge_agent.cli.common import echo_json, json_option, present, remember_config, settings
from edge_agent.cli.output import print_table
from edge_agent.errors import InputError
from edge_agent.logbook import users
from edge_agent.logbook.users import UserRole
from edge_agent.store.database import Store
from edge_agent.store.tables.meta import system_user

_ROLE = click.Choice([role.value for role in UserRole], case_sensitive=False)


@click.group()
@remember_config
def user() -> None:
    """Personal accounts for the pages.

    A PIN is asked for at a terminal, and otherwise read from the first line of standard input.
    """


@user.command()
@click.argument("name")
@click.option("--role", type=_ROLE, required=True, help="The master may do all that the others may.")
@remember_config
def add(name: str, role: str) -> None:
    """Make an account. NAME will stand in the log."""
    settings()  # a fault in the file is told before the PIN is typed
    secret = _asked_pin()
    with _changing() as (db, now, by):
        made = users.add_user(db, name, role, secret, now, by)
    click.echo(f"Added {made.name} as {made.role}.")


@user.command("list")
@json_option
@remember_config
def list_(as_json: bool) -> None:
    """Every account, disabled ones too."""
    with Store(settings().store.path).reading() as db:
        found = users.all_users(db)
    if as_json:
        echo_json([{"name": item.name, "role": item.role.value, "active": item.active} for item in found])
    elif found:
        rows = ((item.name, item.role, "active" if item.active else "disabled") for item in found)
        print_table(("Name", "Role", "State"), rows)
    else:
        click.echo("There is no account yet. Make one with edge-agent user add NAME --role master.")


@user.command()
@click.argument("name")
@remember_config
def pin(name: str) -> None:
    """Set a new PIN. It ends the account's sign-ins."""
    with Store(settings().store.path).reading() as db:
        users.user_named(db, name)
    secret = _asked_pin()
    with _changing() as (db, now, by):
        changed = users.set_secret(db, name, secret, now, by)
    click.echo(f"{changed.name} has a new PIN.")


@user.command("role")
@click.argument("name")
@click.argument("role", type=_ROLE)
@remember_config
def role_(name: str, role: str) -> None:
    """Give an account another role."""
    with _changing() as (db, now, by):
        changed = users.set_role(db, name, role, now, by)
    click.echo(f"{changed.name} has the role {changed.role}.")


@user.command()
@click.argument("name")
@remember_config
def disable(name: str) -> None:
    """Shut an account when its holder signs off. Its name stays on its entries."""
    with _changing() as (db, now, by):
        changed = users.set_active(db, name, False, now, by)
    click.echo(f"{changed.name} is disabled.")


@user.command()
@click.argument("name")
@remember_config
def enable(name: str) -> None:
    """Open a disabled account again."""
    with _changing() as (db, now, by):
        changed = users.set_active(db, name, True, now, by)
    click.echo(f"{changed.name} is active.")


@contextmanager
def _changing() -> Iterator[tuple[Database, int, str]]:
    ship = settings()
    with Store(ship.store.path).writing() as db:
        yield db, present(ship).now, f"the system user {system_user()}"


def _asked_pin() -> str:
    """Never from an option, which the shell's history and the list of processes would show."""
    if sys.stdin and sys.stdin.isatty():
        return str(click.prompt("PIN", hide_input=True, confirmation_prompt="PIN again", err=True))
    try:
        line = sys.stdin.readline(1000) if sys.stdin else ""
    except UnicodeDecodeError:
        line = ""
    if not line.strip():
        raise InputError("No PIN was given. Run this at a terminal, or pipe the PIN in as one line.")
    return line.strip()
