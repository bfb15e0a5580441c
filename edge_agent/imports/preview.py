"""A first look at a table: its first rows, and what each column would be read as. It need not be fit to import."""

from pathlib import Path

from edge_agent.config.instruments import FUEL_ROLES
from edge_agent.config.settings import Settings
from edge_agent.imports import memory
from edge_agent.imports.first_rows import FirstRows, ShownColumn
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.dates import is_date
from edge_agent.imports.parsing.faults import printable
from edge_agent.imports.parsing.fuel_columns import TOTAL
from edge_agent.imports.parsing.headers import Header, Heading
from edge_agent.imports.parsing.numbers import is_figure, is_number
from edge_agent.imports.parsing.search import likeliest_tables
from edge_agent.imports.parsing.selectors import selector_of
from edge_agent.imports.parsing.source import opened, sheets_of
from edge_agent.imports.readers import reader_for
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.store.database import Store

_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 5, 250, 40
_NAMES = {
    "readings": "time meter value unit celsius",
    "track": "time lat lon position lat_minutes lat_hemisphere lon_minutes lon_hemisphere ship",
    "periods": "kind start end start_position end_position grounds remark",
    "deliveries": "time fuel tonnes unit landed number density sulphur_percent port remark",
    "soundings": "time fuel tonnes unit tank remark",
    "noon": "time start distance_nm hours_under_way hours_since fuel tonnes consumer density ship remark",
}
_AMOUNTS = "t kg l m3"
_UNITS = {
    "readings": f"{_AMOUNTS} kWh MWh kg/h t/h l/h m3/h kW MW",
    "deliveries": _AMOUNTS,
    "soundings": _AMOUNTS,
    "noon": f"{_AMOUNTS} USgal kg/h l/h t/day nm km h min",
}


def first_rows(
    store: Store, settings: Settings, now: int, kind: str, path: Path, filename: str, options: Options
) -> FirstRows:
    """Raises InputError where the file holds no table at all."""
    with store.reading() as db:
        options = memory.with_mapping(db, kind, options)[0]
        reader = reader_for(db, kind, settings, now, options)
    with opened(path, filename) as file, sheets_of(file, filename, options, reader.own_words) as sheets:
        found = likeliest_tables(sheets, filename, kind, reader.lay_out, options)[0]
    header, guesses = found.header, _guesses(found.header)
    at_fault = {heading.place for heading, _ in header.faults}

    def shown(heading: Heading) -> ShownColumn:
        cells = [row[heading.place] if heading.place < len(row) else "" for row in found.first_rows[:_ROWS]]
        is_suspect = heading in header.suspects and any(map(is_figure, heading.samples))
        return ShownColumn(
            printable(heading.label),
            selector_of(header.headings, heading),
            guesses.get(heading.place, ""),
            heading.unit,
            is_suspect or heading.place in at_fault,
            is_suspect
            or not heading.samples
            or any(is_number(c) and not is_date(c) for c in heading.samples),
            [printable(cell[:_LONGEST_CELL]) for cell in cells],
        )

    def matters(heading: Heading) -> bool:
        return heading.place in guesses or heading in header.suspects

    filled = [
        heading for heading in header.headings if heading.samples or (heading.text and matters(heading))
    ]
    kept = sorted(filled, key=lambda heading: (not matters(heading), not heading.samples))[:_MOST_COLUMNS]
    fuels = (
        [*CARBON_FACTORS, *(fuel.name for fuel in settings.fuels)]
        if kind in _UNITS.keys() - {"readings"}
        else []
    )
    roles = (*FUEL_ROLES, TOTAL) if kind == "noon" else ()
    return FirstRows(
        [shown(heading) for heading in sorted(kept, key=lambda heading: heading.place)],
        [*_NAMES[kind].split(), "utc_offset", *(reader.own_words if kind == "readings" else ())],
        [*fuels, *(f"{role}:{fuel}" for role in roles for fuel in fuels)],
        _UNITS.get(kind, "").split(),
        len(filled) - len(kept),
    )


def _guesses(header: Header) -> dict[int, str]:
    """The NAME of each column that is read, by its place."""
    header.take_zone()
    return {heading.place: column.name for column in header.columns.values() for heading in column.headings}
