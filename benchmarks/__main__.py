"""Prints the table of docs/performance.md. Exits with 1 if a target is missed."""

import importlib
import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

PARTS = ("running_cii", "service", "imports", "marking", "nightly", "month", "threads")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option(
    "--folder", type=click.Path(path_type=Path), help="Keep the large stores here for the next run."
)
def main(parts: tuple[str, ...], folder: Path | None) -> None:
    click.echo("| Work | Measured | Target |\n|---|---|---|")
    holds = True
    with (
        tempfile.TemporaryDirectory() as scratch,
        # A process for each part, so that none inherits another's memory.
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        (folder := folder or Path(scratch)).mkdir(parents=True, exist_ok=True)
        for part in parts or PARTS:
            for figure in pool.submit(importlib.import_module(f"benchmarks.{part}").measure, folder).result():
                click.echo(
                    f"| {figure.work} | {figure.measured} | {figure.target}{'' if figure.holds else ': MISSED'} |"
                )
                holds &= figure.holds
    sys.exit(not holds)


if __name__ == "__main__":
    main()
