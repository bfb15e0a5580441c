"""The command line: one thin module for each group of commands."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

import click

from edge_agent import __version__
from edge_agent.cli.common import remember_config
from edge_agent.errors import AgentError

# Each command's module is imported only when it is used, so that the service stays small and a mark quick.
COMMANDS = {
    "demo": "demo:demo",
    "simulate": "simulate:simulate",
    "init": "init:init",
    "check": "check:check",
    "probe": "probe:probe",
    "run": "run:run",
    "status": "status:status",
    "mark": "mark:mark",
    "record": "record:record",
    "log": "log:log",
    "user": "user:user",
    "certificate": "certificate:certificate",
    "import": "imports:import_",
    "export": "export:export",
    "calc": "calc:calc",
    "track": "track:track",
    "baplie": "baplie:baplie",
    "report": "report:report",
    "verify": "verify:verify",
    "backup": "backup:backup",
    "restore": "backup:restore",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, name = COMMANDS[cmd_name].split(":")
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        return command


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@remember_config
@click.version_option(__version__, prog_name="edge-agent")
def cli() -> None:
    """Log the evidence for a ship's corrected CII (IMO resolution MEPC.355(78))."""


def run_command(arguments: Sequence[str] | None = None) -> int:
    """Gives the exit status: 0 done, 1 a check failed or the work could not be done, 2 bad input."""
    try:
        status = cli.main(arguments, "edge-agent", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        click.echo("Stopped.", err=True)
        return 1
    except AgentError as error:
        click.echo(str(error), err=True)
        return error.exit_status
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        click.echo(
            f"{place}{error.strerror or error}. Check the path, its permissions and the disk.", err=True
        )
        return 1
    return status if isinstance(status, int) else 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal that is not UTF-8
    status = run_command()
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
