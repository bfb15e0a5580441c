"""Empty tables to fill in, with this ship's meters and fuels. Rows that begin with "# " are not imported."""

import csv
import io
from collections.abc import Sequence

from edge_agent.config.fields import listed
from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.imports.options import TABLE_KINDS
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import guarded
from edge_agent.logbook.entries import Grounds
from edge_agent.logbook.periods import usable_kinds
from edge_agent.rules.fuels import CARBON_FACTORS

FORMATS = ("csv", "xlsx")

_TIMES = "Write times in UTC, as 2026-02-03 14:05, or with their offset, as 2026-02-03 16:05 +02:00."


def template(kind: str, settings: Settings, form: str = "csv") -> bytes:
    """`kind` is one of TABLE_KINDS, and `form` one of FORMATS. Raises InputError."""
    if kind not in TABLE_KINDS:
        raise InputError(f"{quoted(kind)} is no kind of table. Use {listed(TABLE_KINDS)}.", "kind")
    if form not in FORMATS:
        raise InputError(f"{quoted(form)} is no format of a template. Use {listed(FORMATS)}.", "format")
    columns, hints = _contents(kind, settings)
    if form == "xlsx":
        return _workbook(kind, columns, [_TIMES, *hints])
    text = io.StringIO()
    csv.writer(text).writerows([map(guarded, columns), *([f"# {hint}"] for hint in (_TIMES, *hints))])
    # Without the mark, Excel reads a name such as "Kühlcontainer" in the PC's code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _contents(kind: str, settings: Settings) -> tuple[list[str], list[str]]:
    """The columns, and hints on filling them in."""
    own = [fuel.name for fuel in settings.fuels]
    in_use = {meter.fuel for meter in settings.meters if meter.fuel} or {"HFO"}
    fuels = [f"{name} (t)" for name in (*CARBON_FACTORS, *own) if name in {*in_use, "MGO", *own}]
    names = listed([*CARBON_FACTORS, *own])
    if kind == "readings":
        meters = [f"{meter.name} ({meter.unit})" for meter in settings.meters]
        return ["time", *(meters or ("meter", "value"))], [
            "Give each counter as its display shows it, not the day's use. Leave empty what was not read."
        ]
    if kind == "track":
        return ["time", "lat", "lon"], [
            "Write positions as 56 22.55 N and 002 24.65 W, or as 56.3758 and -2.4108."
        ]
    if kind == "periods":
        return ["kind", "start", "end", "start_position", "end_position", "grounds", "remark"], [
            f"kind is {listed(usable_kinds(settings.ship.for_rules))}.",
            "Write positions as 56 22.55 N 002 24.65 W. Where they are empty, they come from the track.",
            f"grounds are for reg3.1 only: {listed(Grounds)}.",
        ]
    if kind == "deliveries":
        return [
            "time",
            "fuel",
            "tonnes",
            "landed",
            "number",
            "density",
            "sulphur_percent",
            "port",
            "remark",
        ], [
            f"fuel is {names}.",
            "landed is yes for fuel that left the ship. number is the delivery note's. density is in kg/m3 at 15 C.",
        ]
    more = f"Add a column for any other fuel: {names}."
    if kind == "soundings":
        return ["time", *fuels, "remark"], [
            "Give all fuel on board, with 0 for a fuel that is used up.",
            more,
        ]
    return ["time", "distance_nm", "hours_under_way", *fuels, "remark"], [
        "Each row gives the distance over ground and the fuel burnt since the row before. Begin with a time alone.",
        "Write 0 for none. An empty cell means not known.",
        more,
    ]


def _workbook(kind: str, columns: Sequence[str], hints: Sequence[str]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = kind, "A2"
    for place, name in enumerate(columns, 1):
        cell = sheet.cell(1, place, name)
        cell.data_type, cell.font = "s", Font(bold=True)
        column = sheet.column_dimensions[cell.column_letter]
        column.width = max(18, len(name) + 3)
        if name in ("time", "start", "end"):
            column.number_format = "yyyy-mm-dd hh:mm"
    guide = book.create_sheet("How to fill it in")
    for hint in hints:
        guide.append([hint])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
