"""The form of each kind of entry, as a table. The same form makes an entry and amends it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlite_utils import Database

from edge_agent.config.instruments import FUEL_ROLES, Meter
from edge_agent.config.settings import Settings
from edge_agent.ledger.results.dcs import CONSUMER_LABELS
from edge_agent.logbook.entries import GROUNDS_LABELS, Delivery, Entry, Mark, PeriodKind, Sounding
from edge_agent.logbook.log import as_logged
from edge_agent.logbook.wording import zone
from edge_agent.nav.position import Position
from edge_agent.rules.formula import USE_LABELS
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.rules.ship import Use
from edge_agent.store.tables import entries as rows
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.web.fields import Choices, Field
from edge_agent.web.forms import Typed

LEADS = {
    "changeover": "The fuel that passes a meter from this moment on.",
    "reading": "A counter as its display shows it. Use it for a meter with no link, or to bridge a fault.",
    "replacement": "A meter was exchanged or reset. The two values let the count carry on without a gap.",
    "delivery": "As the bunker delivery note gives it. You can attach the note afterwards.",
    "sounding": "All fuel on board, in every tank. Give 0 for a fuel that is used up.",
    "fuel-fill": "All fuel burnt in the span, also the part that is on record. Only what is missing is added.",
    "distance-fill": "The whole distance over ground in the span, from the deck log. Only what is missing is added.",
    "figures": "The whole ship's totals for a span, as in a noon report. They count where nothing was measured.",
    "reefers": "The number of reefer containers in use from this moment on.",
    "cargo": "What is on board from this moment on. Give 0 tonnes in ballast.",
    "rating": "The rating on the Statement of Compliance. It tells whether a third D would be due.",
    "ships-time": "The zone that the ship keeps. It is shown beside UTC, and changes no figure.",
}
REMARK = Field("remark", "Remark", "remark")
REASON = Field("reason", "Reason", "remark", True, hint="The verifier will read this.")
GROUNDS = Field(
    "grounds", "Grounds", "buttons", choices=tuple((key.value, text) for key, text in GROUNDS_LABELS.items())
)
POSITION = Field("position", "Position", "position", blank="From the track", hint="56 22.55 N 002 24.65 W")
TIME = Field("time", "Time", "time", True)
TIME_OR_NOW = Field("time", "Time", "time", blank="Now")
_SPAN = (Field("time", "From", "time", True), Field("end", "Until", "time", True))
_DENSITY = Field("density", "Density at 15 °C", "number", unit="kg/m³")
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
        hint = "By the ISO 8217 grade: RME to RMK is HFO, RMA to RMD is LFO, DMX to DMB is MGO."
        return Field("fuel", "Fuel", "choice", True, hint=hint, choices=_same((*self.carried, *self.others)))

    def tonnes(self, name: str, label: str, required: bool = False, fold: str = "") -> Field:
        rarer = () if fold else _same(self.others)
        return Field(name, label, "fuels", required, "t", choices=_same(self.carried), rarer=rarer, fold=fold)

    @property
    def supplies(self) -> list[Meter]:
        return [meter for meter in self.settings.meters if meter.burns_fuel and not meter.returns_to]


def form_choices(db: Database, settings: Settings, entry: Entry | None = None) -> FormChoices:
    fuels = [meter.fuel for meter in settings.meters if meter.fuel] + rows.subjects(db, Delivery.kind)
    for standing in rows.nearest(db, Sounding.kind, "", MAX_TIME, False):
        fuels += _fuels_in(as_logged(standing).entry.model_dump())
    fuels += [fuel.name for fuel in settings.fuels] + (_fuels_in(entry.model_dump()) if entry else [])
    return FormChoices(settings, tuple(sorted(set(fuels))) or ("HFO", "MGO"))


def fields_of(kind: str, stores: FormChoices) -> list[Field]:
    """For every kind in LEADS."""
    any_meter = _meter((m.name, f"{m.name} ({m.unit})") for m in stores.settings.meters)
    supply = _meter(_same(meter.name for meter in stores.supplies))
    consumers = tuple((role.value, CONSUMER_LABELS[role]) for role in FUEL_ROLES)
    as_shown = "As the display shows it, in the meter's unit."
    fields: dict[str, list[Field]] = {
        "changeover": [supply, stores.fuel(), TIME_OR_NOW, replace(_DENSITY, blank="From the delivery note")],
        "reading": [any_meter, Field("value", "Counter", "number", True, hint=as_shown), TIME_OR_NOW],
        "replacement": [
            any_meter,
            TIME,
            Field("last", "Last value of the old counter", "number", True, hint=as_shown),
            Field("first", "First value of the new counter", "number", True),
        ],
        "delivery": [
            stores.fuel(),
            Field("tonnes", "Quantity", "number", True, "t"),
            replace(TIME, label="Completed"),
            Field("number", "Number of the note"),
            _DENSITY,
            Field("sulphur_percent", "Sulphur", "number", unit="% m/m"),
            Field("port", "Port"),
            Field("landed", "This fuel was landed, not bunkered", "switch"),
        ],
        "sounding": [TIME, stores.tonnes("stock_t", "On board", True)],
        "fuel-fill": [
            *_SPAN,
            replace(supply, label="Through the meter", required=False, blank="No one meter"),
            Field("consumer", "Or by the consumer", "choice", choices=consumers, blank="The whole ship"),
            stores.tonnes("fuel_t", "Burnt", True),
        ],
        "distance-fill": [*_SPAN, Field("distance_nm", "Distance over ground", "large", True, "nm")],
        "figures": _figures(stores),
        "reefers": [Field("count", "Reefers in use", "count", True), TIME_OR_NOW, Field("port", "Port")],
        "cargo": [
            Field("tonnes", "Cargo", "large", True, "t"),
            TIME_OR_NOW,
            Field("teu", "Containers", "large", unit="TEU"),
            Field("passengers", "Passengers", "count"),
            Field("port_from", "From the port"),
            Field("port_to", "To the port"),
            Field("voyage", "Voyage number"),
        ],
        "rating": [
            Field("time", "Year", "year", True),
            Field("rating", "Rating", "buttons", True, choices=_same("ABCDE")),
        ],
        "ships-time": [
            Field("offset_minutes", "Zone", "choice", True, choices=tuple((str(m), zone(m)) for m in _ZONES)),
            replace(TIME_OR_NOW, label="From"),
        ],
    }
    return [*fields[kind], REMARK]


def fields_to_amend(entry: Entry, stores: FormChoices) -> list[Field]:
    if isinstance(entry, Mark):
        return [TIME, POSITION, *([GROUNDS] if entry.period is PeriodKind.REG_3_1 else []), REMARK]
    if entry.kind not in LEADS:
        return [REMARK]
    fields = []
    for item in fields_of(entry.kind, stores):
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


def _figures(stores: FormChoices) -> list[Field]:
    by_consumer, earned = (
        "Fuel by consumer, in addition to the above",
        "Parts of these totals that earn a correction",
    )
    return [
        *_SPAN,
        Field("distance_nm", "Distance over ground", "large", unit="nm"),
        Field("hours_under_way", "Under way", "number", unit="h"),
        stores.tonnes("fuel_t", "Burnt"),
        *(
            stores.tonnes(f"consumers_t.{role}", CONSUMER_LABELS[role], fold=by_consumer)
            for role in FUEL_ROLES
        ),
        Field("voyage_nm", "Distance in ice and under regulation 3.1", "large", unit="nm", fold=earned),
        stores.tonnes("voyage_t", "Fuel in ice and under regulation 3.1", fold=earned),
        *(
            stores.tonnes(
                f"electrical_t.{use}", f"Fuel for the power of: {USE_LABELS[use].lower()}", fold=earned
            )
            for use in Use
            if stores.settings.ship.for_rules.may_deduct(use)
        ),
        *(
            stores.tonnes(name, label, fold=earned)
            for name, label in (
                ("sts_t", "Fuel on STS voyages"),
                ("boiler_t", "Boiler fuel for cargo"),
                ("others_t", "Fuel of cargo pump engines"),
            )
            if stores.settings.ship.for_rules.is_tanker
        ),
    ]


def _meter(choices: Iterable[tuple[str, str]]) -> Field:
    return Field("meter", "Meter", "choice", True, choices=tuple(choices))


def _same(names: Iterable[str]) -> Choices:
    return tuple((name, name) for name in names)


def _fuels_in(stored: Mapping[str, Any]) -> list[str]:
    tables = [value for name, value in stored.items() if name.endswith("_t")]
    tables = [part for table in tables for part in (table, *table.values()) if isinstance(part, dict)]
    return [fuel for table in tables for fuel, tonnes in table.items() if not isinstance(tonnes, dict)]
