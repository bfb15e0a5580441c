"""Builds the form of a kind of entry from its declaration. The same form makes an entry and amends it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from sqlite_utils import Database

from edge_agent.config.instruments import FUEL_ROLES, Meter
from edge_agent.config.settings import Settings
from edge_agent.ledger.results.dcs import CONSUMER_LABELS
from edge_agent.logbook.entries import (
    ENTRY_TYPES,
    GROUNDS_LABELS,
    Delivery,
    Entry,
    Mark,
    PeriodKind,
    Sounding,
)
from edge_agent.logbook.inputs import FUEL, GROUPED_FUELS, Choices, Input
from edge_agent.logbook.log import as_logged
from edge_agent.logbook.wording import zone
from edge_agent.nav.position import Position
from edge_agent.rules.formula import USE_LABELS
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.rules.ship import Use
from edge_agent.store.tables import entries as rows
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.web.fields import Control, Field
from edge_agent.web.forms import Typed
from edge_agent.web.labels import label_of

REMARK = Field("remark", "Remark", "remark")
REASON = Field("reason", "Reason", "remark", True, hint="The verifier will read this.")
GROUNDS = Field(
    "grounds",
    "Kind of emergency",
    "buttons",
    choices=tuple((key.value, text) for key, text in GROUNDS_LABELS.items()),
)
POSITION = Field("position", "Position", "position", blank="From the track", hint="56 22.55 N 002 24.65 W")
TIME = Field("time", "Time", "time", True)
TIME_OR_NOW = Field("time", "Time", "time", blank="Now")
_ZONES = sorted({*range(-720, 841, 60), -570, -210, -150, 210, 270, 330, 345, 390, 525, 570, 630, 765})


@dataclass(frozen=True)
class FormChoices:
    """What this ship's forms offer to choose from."""

    settings: Settings
    carried: tuple[str, ...]  # the fuels that it is known to have

    @property
    def others(self) -> tuple[str, ...]:
        return tuple(fuel for fuel in CARBON_FACTORS if fuel not in self.carried)

    def fuel(self) -> Field:
        choices = _same((*self.carried, *self.others))
        return Field(FUEL.name, FUEL.label, "choice", True, hint=FUEL.hint, choices=choices)

    def tonnes(self, name: str, label: str, required: bool = False, fold: str = "") -> Field:
        rarer = () if fold else _same(self.others)
        return Field(name, label, "fuels", required, "t", choices=_same(self.carried), rarer=rarer, fold=fold)

    @property
    def supplies(self) -> list[Meter]:
        return [meter for meter in self.settings.meters if meter.burns_fuel and not meter.returns_to]


def form_choices(db: Database, settings: Settings, entry: Entry | None = None) -> FormChoices:
    fuels = [meter.fuel for meter in settings.meters if meter.fuel] + rows.subjects(db, Delivery.kind)
    for standing in rows.nearest(db, Sounding.kind, "", MAX_TIME, False):
        fuels += _fuels_in(as_logged(standing).entry)
    fuels += [fuel.name for fuel in settings.fuels] + (_fuels_in(entry) if entry else [])
    return FormChoices(settings, tuple(sorted(set(fuels))) or ("HFO", "MGO"))


def fields_of(kind: str, stores: FormChoices) -> list[Field]:
    """The fields of the form for a new entry: the kind's inputs, then the remark."""
    entry_type = ENTRY_TYPES[kind]
    # A hidden input with no label is filled in by the log itself, and never by a form.
    shown = [
        item
        for item in entry_type.inputs
        if item.label and (not item.shown_if or item.shown_if(stores.settings))
    ]
    remark = replace(REASON, name=REMARK.name) if entry_type.needs_reason else REMARK
    return [*(field for item in shown for field in _fields_for(item, stores)), remark]


def fields_to_amend(entry: Entry, stores: FormChoices) -> list[Field]:
    if isinstance(entry, Mark):
        return [TIME, POSITION, *([GROUNDS] if entry.period is PeriodKind.REG_3_1 else []), REMARK]
    fields = []
    for item in fields_of(entry.kind, stores):
        if item.control == "hidden":
            continue
        if item.name == REMARK.name and entry.needs_reason:
            item = replace(item, label="Reason for the entry")  # the amendment has a reason of its own
        held = getattr(entry, item.name, None)
        if item.control == "choice" and held is not None and str(held) not in dict(item.choices):
            item = replace(item, choices=(*item.choices, (str(held), str(held))))  # a meter since removed
        fields.append(replace(item, required=True, blank="") if item.control == "time" else item)
    return fields


def texts_of(entry: Entry, fields: Iterable[Field]) -> dict[str, str]:
    """The entry as its form would have been filled in."""
    stored: dict[str, Any] = entry.model_dump()
    if isinstance(entry, Mark) and entry.position_typed and entry.lat is not None and entry.lon is not None:
        stored["position"] = Position(entry.lat, entry.lon)
    texts: dict[str, str] = {}
    for item in fields:
        table, _, row = item.name.partition(".")
        texts |= item.texts(stored[table].get(row) if row else stored.get(table))
    return texts


def entry_fields(typed: Typed) -> dict[str, Any]:
    """What was read from a form, under the entry's own names. None stands for a field left empty."""
    fields: dict[str, Any] = {}
    for name, value in typed.items():
        table, _, row = name.partition(".")
        if row:
            fields.setdefault(table, {}).update({row: value} if value else {})
        elif name == "position":
            fields |= {"lat": value and value.lat, "lon": value and value.lon}
        else:
            fields[name] = value
    return fields


def _fields_for(item: Input, stores: FormChoices) -> list[Field]:
    """One field for most inputs, and one for each consumer or use where fuel is given by those."""
    control: Control
    match item.type:
        case "fuels":
            return [replace(stores.tonnes(item.name, item.label, item.required, item.fold), hint=item.hint)]
        case "fuels-by-consumer":
            return [
                stores.tonnes(f"{item.name}.{role}", CONSUMER_LABELS[role], fold=item.fold)
                for role in FUEL_ROLES
            ]
        case "fuels-by-use":
            return [
                stores.tonnes(
                    f"{item.name}.{use}", f"{item.label}: {USE_LABELS[use].lower()}", fold=item.fold
                )
                for use in Use
                if stores.settings.ship.for_rules.may_deduct(use)
            ]
        case "meter" | "fuel-meter" | "consumer" | "fuel" | "zone":
            control = "choice"
        case _:
            control = item.type
    choices = _choices(item, stores)
    return [
        Field(
            item.name,
            item.label,
            control,
            item.required,
            item.unit,
            item.hint,
            choices,
            (),
            item.blank,
            item.fold,
        )
    ]


def _choices(item: Input, stores: FormChoices) -> Choices:
    match item.type:
        case "meter":
            return tuple(
                (meter.name, f"{label_of(meter.name)} ({meter.unit})") for meter in stores.settings.meters
            )
        case "fuel-meter":
            return tuple((meter.name, label_of(meter.name)) for meter in stores.supplies)
        case "consumer":
            return tuple((role.value, CONSUMER_LABELS[role]) for role in FUEL_ROLES)
        case "fuel":
            return stores.fuel().choices
        case "zone":
            return tuple((str(minutes), zone(minutes)) for minutes in _ZONES)
    choices = item.choices(stores.settings) if callable(item.choices) else item.choices
    return tuple((value, label_of(label) if label == value else label) for value, label in choices)


def _same(names: Iterable[str]) -> Choices:
    return tuple((name, name) for name in names)


def _fuels_in(entry: Entry) -> list[str]:
    """The fuels of which the entry gives tonnes."""
    fuels: list[str] = []
    for item in entry.inputs:
        if item.type == "fuels":
            fuels += getattr(entry, item.name)
        elif item.type in GROUPED_FUELS:
            fuels += [fuel for group in getattr(entry, item.name).values() for fuel in group]
    return fuels
