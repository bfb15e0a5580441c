"""A result in words and tables, as `calc` and `status` print it."""

import shutil
import sys
import textwrap
from collections.abc import Iterable

import click

from edge_agent.cli.output import print_table
from edge_agent.rules.explain import FORMULA, worked_lines
from edge_agent.rules.formula import Result


def figure(value: float | None, decimals: int = 3) -> str:
    return "not known" if value is None else f"{value:,.{decimals}f}"


def heading(text: str) -> None:
    click.echo()
    click.secho(text, bold=True)


def print_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    for label, text in pairs:
        click.echo(f"{label:<20}{text}")


def print_sentences(title: str, sentences: Iterable[str]) -> None:
    """Nothing is printed where there are none. Only a terminal gets them folded."""
    width = min(110, shutil.get_terminal_size().columns) if sys.stdout.isatty() else sys.maxsize
    for place, sentence in enumerate(sentences):
        if place == 0:
            heading(title)
        click.echo(textwrap.fill(sentence, width, initial_indent="- ", subsequent_indent="  "))


def print_result(result: Result, caveat: str = "") -> None:
    """`caveat` stands beside the rating, where it cannot be missed."""
    limits = result.limits
    unit = f"g CO2 per {result.ship.capacity_unit} and mile ({result.ship.indicator})"
    uncorrected = f", which would rate {result.uncorrected_rating}" if result.uncorrected_rating else ""
    pairs = [
        ("Rating", (result.rating or "none") + (f" ({caveat})" if caveat else "")),
        ("Attained CII", figure(result.attained_cii) + (f" {unit}" if result.attained_cii else "")),
        ("Uncorrected CII", figure(result.uncorrected_cii) + uncorrected),
        ("Required CII", figure(limits.required_cii if limits else None)),
    ]
    if limits:
        bounds = " ".join(f"{g} ≤ {figure(b)} <" for g, b in zip("ABCD", limits.boundaries, strict=True))
        pairs.append(("Boundaries", f"{bounds} E"))
    fuels = ", ".join(f"{tonnes:,.3f} t {fuel}" for fuel, tonnes in result.totals.fuel_t.items())
    print_pairs([*pairs, ("Distance", f"{result.totals.distance_nm:,.2f} nm"), ("Fuel", fuels or "none")])
    if result.steps:
        click.echo()
        rows = [(step.label, f"{step.change:+.4f}", f"{step.cii:.4f}") for step in result.steps]
        first = ("Uncorrected", "", figure(result.uncorrected_cii, 4))
        print_table(("Correction", "Change", "CII"), [first, *rows], right=(1, 2))


def print_formula(result: Result) -> None:
    heading("The formula of MEPC.355(78), section 4")
    click.echo("\n".join((*FORMULA, "", *worked_lines(result))))
