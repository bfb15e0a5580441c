"""The fields of the import form that stand for the options of the command line."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from edge_agent.web import column_choices
from edge_agent.web.fields import Field
from edge_agent.web.forms import Typed

_FOLD, _UNSAID = "Where the file leaves something open", "As the file shows"
_ORDERS = (("dmy", "Day, month, year"), ("mdy", "Month, day, year"), ("ymd", "Year, month, day"))
_MARKS = (("point", "Point, as in 1.5"), ("comma", "Comma, as in 1,5"))
_GAPS = (("missing", "Are missing"), ("included", "Are included in the later row"))
_SAME = (("add", "Are added"), ("last", "The last corrects the others"))
_RATES = (("all", "All hours"), ("under-way", "The hours under way"))
_OPTIONS = (
    Field("dates", "Order of dates", "choice", choices=_ORDERS, blank=_UNSAID, fold=_FOLD),
    Field("decimal", "Decimal mark", "choice", choices=_MARKS, blank=_UNSAID, fold=_FOLD),
    Field("timezone", "Time zone", hint="+02:00, or Europe/Helsinki", blank="UTC", fold=_FOLD),
    Field("encoding", "Code page", hint="Such as cp1251", blank=_UNSAID, fold=_FOLD),
    Field("sheet", "Sheet", blank=_UNSAID, fold=_FOLD),
    Field("ignore", "Columns to leave out", hint="Their headings, with ; between them", fold=_FOLD),
    Field("skip_row", "Rows to leave out", hint="Such as 17; 20-24", fold=_FOLD),
    Field("cell", "Read cells as", hint="Such as In port=0, with ; between several", fold=_FOLD),
    Field("fuel", "Names of fuels", hint="Such as VLSFO=HFO, with ; between several", fold=_FOLD),
    Field("density", "Densities", hint="In kg/m³, such as MGO=860, with ; between several", fold=_FOLD),
    Field("ship", "Ship", hint="Her name or number, if the file holds several ships", fold=_FOLD),
    Field("gaps", "Days between distant rows", "choice", choices=_GAPS, blank=_UNSAID, fold=_FOLD),
    Field("same_time", "Reports with the same time", "choice", choices=_SAME, blank=_UNSAID, fold=_FOLD),
    Field("rate_hours", "A rate of fuel holds for", "choice", choices=_RATES, blank=_UNSAID, fold=_FOLD),
    Field("year", "Year of the first row", "count", blank=_UNSAID, fold=_FOLD),
    Field("fill_down", "A row with no date has that of the row above", "switch", fold=_FOLD),
    Field("ignore_others", "Leave out the columns marked Choose…", "switch", fold=_FOLD),
    Field(
        "save_mapping",
        "Save the choices as",
        hint="A name, to use them for the next file",
        fold="Keep these choices",
    ),
)
_WITH_FUEL = ("noon", "deliveries", "soundings")
_ONLY_FOR = {"ship": ("track", *_WITH_FUEL), "fuel": _WITH_FUEL, "density": _WITH_FUEL}
_ONLY_FOR |= dict.fromkeys(("gaps", "same_time", "rate_hours", "fill_down", "year"), ("noon",))
_LISTS = ("ignore", "skip_row", "cell", "fuel", "density")


def option_fields(kind: str, mappings: Sequence[str]) -> list[Field]:
    """`mappings` are the names of those saved for this kind of table."""
    saved = Field("mapping", "Saved choices", "choice", choices=tuple((m, m) for m in mappings), blank="None")
    return [saved] * bool(mappings) + [item for item in _OPTIONS if kind in _ONLY_FOR.get(item.name, (kind,))]


def options_of(typed: Typed, chosen: Mapping[str, str]) -> Any:
    """The importer's `Options`, from the fields and from the choices above the columns. Raises InputError."""
    from edge_agent.imports.options import Options

    said: dict[str, Any] = {name: value for name, value in typed.items() if name != "file" and value}
    for name in _LISTS:
        said[name] = tuple(part.strip() for part in said.get(name, "").split(";") if part.strip())
    columns, ignored = column_choices.as_options(chosen)
    said["ignore"] += ignored
    return Options(column=columns, **said)


def fields_named_in(message: str) -> set[str]:
    """The fields whose options a message of the importer offers, apart from the choices above the columns."""
    return {item.name for item in _OPTIONS if _option(item) in message} - {"ignore"}


def in_the_forms_words(message: str) -> str:
    """The importer names the command line's options."""
    message = column_choices.in_the_pages_words(message)
    for item in _OPTIONS:
        for value, label in item.choices:
            message = message.replace(f"{_option(item)} {value}", f"“{item.label}: {label.lower()}”")
        message = re.sub(rf"{_option(item)} (?:'([^']*)'|(\d+))", rf"“{item.label}: \1\2”", message)
        message = re.sub(rf"{_option(item)}(?![\w-])", f"“{item.label}”", message)
    return message


def _option(item: Field) -> str:
    return f"--{item.name.replace('_', '-')}"
