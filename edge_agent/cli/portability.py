"""What the command line does on a PC that is not the ship's: one with Windows, or with a narrow console."""

import codecs
import io
import sys
import unicodedata

import click

from edge_agent.config.fields import listed
from edge_agent.errors import AgentError

# These touch no store and no instrument. They must import nothing that only POSIX has: see tests/cli/test_any_pc.py.
ON_ANY_PC = ("verify", "calc", "track", "baplie", "ice-chart")
_PLAIN = {
    "−": "-",
    "–": "-",
    "─": "-",
    "×": "x",
    "÷": "/",
    "Σ": "Sum",
    "≤": "<=",
    "≥": ">=",
    "′": "'",
    "’": "'",
}


def has_posix() -> bool:
    """Whether this system has the file locks and the terminals on which the store and the instruments rest."""
    try:
        import fcntl  # noqa: F401
        import termios  # noqa: F401
    except ImportError:
        return False
    return True


def can_run(command: str) -> bool:
    return command in ON_ANY_PC or (has_posix() and (command != "run" or sys.platform == "linux"))


def needs_linux(what: str) -> AgentError:
    usable = listed(["verify DIR", *ON_ANY_PC[1:]], "and")
    return AgentError(
        f"{what} needs Linux, and this PC has another system. Run it on the ship's PC. {usable} work here."
    )


def stand_in(command: str) -> click.Command:
    """For a command whose module cannot be imported here. It takes any arguments, and says why it cannot run."""

    def refuse() -> None:
        raise needs_linux(f"edge-agent {command}")

    anything = {"ignore_unknown_options": True, "allow_extra_args": True}
    return click.Command(command, anything, refuse, help="Needs Linux.")


def spell_out_on_narrow_consoles() -> None:
    """Where the output's encoding lacks a sign, print a plain one. A minus must not become a question mark."""
    codecs.register_error(__name__, _plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=__name__)


def _plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _PLAIN.get(sign) or bare or "?", error.start + 1
