"""calc: the result from a file of totals."""

from dataclasses import replace
from pathlib import Path

import click

from edge_agent.cli.common import echo_json, json_option, remember_config
from edge_agent.cli.result import print_formula, print_result, print_sentences
from edge_agent.config.totals_file import calculate_file
from edge_agent.rules.explain import result_json


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@json_option
@remember_config
def calc(file: Path, as_json: bool) -> None:
    """Work out the corrected CII from a year's totals.

    FILE is TOML, with year, distance_nm, [ship] and [fuel_t], and any corrections. It needs no ship.toml.
    """
    result, doubts = calculate_file(file)
    result = replace(result, notes=(*result.notes, *doubts))
    if as_json:
        echo_json(result_json(result))
        return
    click.secho(f"{result.totals.year}, from {file.name}\n", bold=True)
    print_result(result)
    print_formula(result)
    print_sentences("Notes", result.notes)
