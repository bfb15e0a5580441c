"""Tables and progress bars on a terminal. What users typed is never read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

_PIPED_WIDTH = 200  # so that no figure or name is folded in a file


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> None:
    """`right` are the places of the columns that hold figures."""
    table, figures = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), set(right)
    for place, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if place in figures else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    console = Console(highlight=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, where that is a terminal. Call what it gives with the share done, 0 to 1."""
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(label.replace("[", "("), total=1.0)
        yield lambda share: bar.update(task, completed=share)
