"""Importing a table through the command line, and pasting what its messages offer."""

import re
import shlex
from pathlib import Path

from edge_agent.logbook.entries import Figures
from edge_agent.logbook.log import entries_of
from edge_agent.rules.totals import added
from tests.support import Ship, hours, meter

TABLES = Path(__file__).parent / "tables"


class Importer:
    """A tanker, and the command line. A table is its text, or the name of a file in `tables`."""

    def __init__(self, cli, folder):
        self.ship = Ship(folder, meter("main", "main_engine"), type="tanker", now=hours(24 * 120))
        self._cli, self._path = cli, folder / "table.csv"

    def __call__(self, table, options="", kind="noon"):
        """`options` are as typed in a shell."""
        path = table
        if isinstance(table, str):
            path = self._path if "\n" in table else TABLES / table
            if "\n" in table:
                path.write_text(table)
        return self._cli("import", kind, path, *shlex.split(options), ship=self.ship)

    def entries(self, entry_type=Figures):
        with self.ship.store.reading() as db:
            return [item.entry for item in entries_of(db, entry_type)]

    def totals(self):
        """The miles and the tonnes by fuel of all noon reports, in one mapping."""
        reports = self.entries()
        fuel_t = added(part for entry in reports for part in (entry.fuel_t, *entry.consumers_t.values()))
        miles = sum(entry.distance_nm or 0 for entry in reports)
        return {name: value for name, value in (fuel_t | {"nm": miles}).items() if value}


def offered(message):
    """Each option with a value that a message offers, as one would copy it. Options side by side go together."""
    one = r"--(?:[a-z-]+ (?:'[^']*'(?:\"'\"'[^']*')*|\d+|add|last|all|under-way|missing|included)|fill-down)"
    return re.findall(rf"{one}(?: {one})*", message)
