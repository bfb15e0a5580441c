"""The faults of one file, gathered so that a single message names the row and column of each."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from edge_agent.errors import InputError

MAX_NAMED = 30
MAX_COUNTED = 1000  # beyond this the file is plainly the wrong one, and reading on only keeps someone waiting

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Faults:
    def __init__(self, name: str) -> None:
        self.name = name
        self._found: list[tuple[int, str]] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, row: int, column: str, cause: str) -> None:
        place = f"row {row}, column {quoted(column)}" if column else f"row {row}"
        self._found.append((row, f"{place}: {cause}"))
        if len(self._found) >= MAX_COUNTED:
            self.raise_any()

    def extend(self, others: "Faults") -> None:
        self._found += others._found

    @contextmanager
    def at(self, row: int, column: str) -> Iterator[None]:
        """Take a refusal within the block as a fault of this cell."""
        try:
            yield
        except FileRefused:
            raise
        except (InputError, ValueError) as error:
            self.add(row, column, str(error))

    def raise_any(self) -> None:
        faults = [text for _, text in sorted(dict.fromkeys(self._found), key=lambda fault: fault[0])]
        if len(faults) == 1:
            raise FileRefused(f"{self.name}: {faults[0]} Nothing was imported.")
        if faults:
            stopped = len(self._found) >= MAX_COUNTED
            lines = [f"{self.name}: has {'at least ' * stopped}{len(faults):,} faults. Nothing was imported."]
            lines += [f"  {text}" for text in faults[:MAX_NAMED]]
            if len(faults) > MAX_NAMED:
                lines.append(f"  and {len(faults) - MAX_NAMED:,} more.")
            raise FileRefused("\n".join(lines))


class FileRefused(InputError):
    """A file with all the faults that were found in it."""


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def quoted(cell: object) -> str:
    """A file's own words, fit for a message."""
    text = f"{cell:.15g}" if isinstance(cell, float) else printable(str(cell))
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def pasted(option: str, value: str) -> str:
    """An option with its value, as it can be pasted into a shell."""
    return f"--{option} " + (shlex.quote(value) if "'" in value else f"'{value}'")


def unreadable(name: str, error: OSError) -> InputError:
    return InputError(
        f"{printable(name)}: cannot be read: {error.strerror or error}. Check the path and its permissions."
    )
