"""What the store remembers from one import to the next: trade names of fuels, and saved mappings."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sqlite_utils import Database

from edge_agent.config.fields import listed
from edge_agent.errors import InputError
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import Header, plain
from edge_agent.imports.parsing.selectors import number_in, selector_of
from edge_agent.store.tables import meta

# The options that describe a form of file. The others, such as rows to skip or a density, are about one file.
_SINGLE = ("dates", "decimal", "encoding", "sheet", "timezone", "fill_down", "rate_hours", "ship")
_REPEATED = ("column", "ignore", "cell")


def trade_names(db: Database) -> dict[str, str]:
    return meta.remembered(db, "fuel")


def remember_trade_names(db: Database, fuels: Mapping[str, str]) -> None:
    for name, fuel in fuels.items():
        meta.remember(db, "fuel", name, fuel)


def save_mapping(db: Database, kind: str, options: Options, header: Header) -> None:
    """Columns that --ignore-others left out are saved by name, so that a new column in a later file is noticed."""
    saved = {name: getattr(options, name) for name in (*_SINGLE, *_REPEATED)}
    left_out = [*header.ignored, *(header.suspects if options.ignore_others else ())]
    saved["ignore"] = [selector_of(header.headings, heading) for heading in left_out]
    saved["headings"] = [heading.text for heading in header.headings]
    meta.remember(db, f"mapping {kind}", options.save_mapping or "", json.dumps(saved))


def with_mapping(db: Database, kind: str, options: Options) -> tuple[Options, Sequence[str] | None]:
    """`options` with those of the mapping that it names. What is given now goes before what was saved.

    Also gives the headings that the file must have, if the mapping names any column by its number.
    """
    if not options.mapping:
        return options, None
    mappings = meta.remembered(db, f"mapping {kind}")
    if options.mapping not in mappings:
        cure = f"Use {listed(map(quoted, mappings))}." if mappings else "Save one with --save-mapping."
        raise InputError(f"No mapping {quoted(options.mapping)} is saved for {kind}. {cure}", "mapping")
    saved = json.loads(mappings[options.mapping])
    renamed = {plain(selector) for selector in (*dict(options.pairs("column")), *options.ignore)}
    saved["column"] = [text for text in saved["column"] if plain(text.rpartition("=")[0]) not in renamed]
    merged = {name: getattr(options, name) or saved.get(name) for name in _SINGLE}
    merged |= {name: (*saved[name], *getattr(options, name)) for name in _REPEATED}
    selectors = [*saved["ignore"], *(text.rpartition("=")[0] for text in saved["column"])]
    return replace(options, **merged), saved["headings"] if any(map(number_in, selectors)) else None
