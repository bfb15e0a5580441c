"""The command line: one thin module for each group of commands."""

import importlib
import os
import sys
from collections.abc import Sequence

import click

from edge_agent import __version__
from edge_agent.cli import portability
from edge_agent.cli.common import remember_config
from edge_agent.errors import AgentError

# To add a command, add one line under its heading in --help: its name, and "module:function" in this package.
# A module is imported only when its command is used, so that the service stays small and a mark is quick.
_COMMANDS_BY_HEADING = {
    "To try it on a simulated ship": {
        "demo": "demo:demo",
        "simulate": "simulate:simulate",
    },
    "For the technician": {
        "init": "init:init",
        "check": "check:check",
        "probe": "probe:probe",
        "run": "run:run",
        "health": "health:health",
        "certificate": "certificate:certificate",
        "backup": "backup:backup",
        "restore": "backup:restore",
        "clock": "clock:clock",
    },
    "For the officers": {
        "status": "status:status",
        "voyages": "voyages:voyages",
        "noon": "noon:noon",
        "plan": "plan:plan",
        "mark": "mark:mark",
        "record": "record:record",
        "log": "log:log",
        "year": "year:year",
        "baplie": "baplie:baplie",
        "ice-chart": "ice_chart:ice_chart",
        "user": "user:user",
    },
    "For the office and the verifier": {
        "import": "imports:import_",
        "export": "export:export",
        "report": "report:report",
        "seemp": "seemp:seemp",
        "verify": "verify:verify",
        "calc": "calc:calc",
        "track": "track:track",
    },
}
COMMANDS = {name: target for group in _COMMANDS_BY_HEADING.values() for name, target in group.items()}


class _LazyGroup(click.Group):
    """Imports each command when it is needed, and lists the commands under headings."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if not portability.can_run(cmd_name):
            return portability.stand_in(cmd_name)
        module, name = COMMANDS[cmd_name].split(":")
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))  # the same under every heading, so that the summaries line up
        for heading, names in _COMMANDS_BY_HEADING.items():
            rows = [
                (name.ljust(width), command.get_short_help_str(limit=200))
                for name in names
                if (command := self.get_command(ctx, name))
            ]
            with formatter.section(heading):
                formatter.write_dl(rows)


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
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
    portability.spell_out_on_narrow_consoles()
    status = run_command()
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
