"""Tables of delivery notes and of soundings."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from edge_agent.config.settings import Settings
from edge_agent.imports.entries import Draft, drafted
from edge_agent.imports.kinds.own_rows import own_rows, take_ship
from edge_agent.imports.parsing import subjects
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.fuels import TONNES_NAMES, Fuels
from edge_agent.imports.parsing.headers import REMARK_NAMES, ColumnType, Header, plain
from edge_agent.imports.parsing.table import InputRow, InputTable, is_yes
from edge_agent.logbook.entries import Delivery, Sounding
from edge_agent.logbook.wording import tonnes_by_fuel
from edge_agent.rules.totals import added

FUEL_NAMES = "fueltype typeoffuel grade fuelgrade product type"
STOCK_WORDS = frozenset({"rob", "stock", "remaining", "remain", "on", "board", "onboard", "sounding"})
BURNT_WORDS = frozenset({"consumption", "cons", "consumed", "burnt", "burned", "used", "daily"})
DELIVERED_WORDS = frozenset({"bunkered", "received", "delivered", "landed", "debunkered"})
IDLE_WORDS = frozenset({"fuel", "oil", "total", "of", "t", "mt"})

_LANDING = re.compile("debunker|landed|landing|offload|discharg")
_MOST_TONNES = 30_000  # more than any ship's bunker tanks hold
_LEAST_DENSITY = 2  # in kg/m³; a smaller figure is in t/m³


class Deliveries:
    """A row a delivery note; or a column a fuel, as in the IMO's summary of delivery notes."""

    def __init__(self, settings: Settings, fuels: Fuels | None = None, ship: str | None = None) -> None:
        self._fuels, self._imo, self._ship = fuels or Fuels(settings), settings.ship.imo, ship

    def lay_out(self, header: Header) -> None:
        header.take_time("time", "- delivery bunkerdelivery bunker bunkering bdn delivered")
        amounts = f"tonnes {TONNES_NAMES} delivered bunkered quantitydelivered volume"
        is_by_row = bool(header.named(amounts) and header.named(f"fuel {FUEL_NAMES}"))
        if is_by_row:
            header.take("fuel", ColumnType.TEXT, FUEL_NAMES, needed=True)
            names = TONNES_NAMES if header.named(f"tonnes {TONNES_NAMES}") else amounts
            header.take("tonnes", ColumnType.NUMBER, names, True, _MOST_TONNES)
        header.take("unit", ColumnType.TEXT, "units uom")
        header.take("landed", ColumnType.TEXT, "debunkered")
        header.take("operation", ColumnType.TEXT, "operationtype typeofoperation transaction activity event")
        header.take(
            "number",
            ColumnType.TEXT,
            "bdn bdnno bdnnumber bdnnr notenumber noteno deliverynote deliverynoteno",
        )
        header.take(
            "density",
            ColumnType.NUMBER,
            "densityat15dg densityat15c density15c density15 densityat15",
            most=1100,
        )
        header.take(
            "sulphur_percent",
            ColumnType.NUMBER,
            "sulphur sulfur sulphurcontent sulfurcontent sulfurpercent",
            most=5,
        )
        header.take("port", ColumnType.TEXT, "bunkerport place portofdelivery")
        header.take("remark", ColumnType.TEXT, REMARK_NAMES)
        take_ship(header)
        if is_by_row:
            self._doubt_further_amounts(header)
        self._take_fuel_columns(header, is_by_row)

    def _doubt_further_amounts(self, header: Header) -> None:
        """Beside the columns fuel and tonnes, more figures of fuel may be further deliveries, or the same again."""
        for heading in (heading for heading in header.left if not heading.told):
            fuel = next(filter(None, map(self._fuels.known, heading.words)), None)
            is_amount = fuel or set(TONNES_NAMES.split()) & set(heading.words)
            if is_amount and heading.unit in (None, "t", "kg") and not subjects.is_property(heading):
                option = header.column_option(heading, fuel or "HFO")
                header.suspects[heading] = f"may be more fuel. If it is, name its fuel, as in {option}."

    def _take_fuel_columns(self, header: Header, is_by_row: bool) -> None:
        header.names += ["fuel", "tonnes"]
        idle = IDLE_WORDS | DELIVERED_WORDS - {"landed", "debunkered"} | {"quantity", "qty", "type", "mass"}
        others = [heading for heading in header.left if is_by_row and not heading.told]
        header.left = [heading for heading in header.left if heading not in others]
        has_columns = self._fuels.take_columns(header, idle, STOCK_WORDS | BURNT_WORDS, {}, _MOST_TONNES)
        header.left += others
        if not has_columns and not is_by_row:
            header.lacks("named after a fuel, such as HFO, nor the columns fuel and tonnes")

    def read(self, table: InputTable) -> tuple[list[Draft], list[str]]:
        rows = own_rows(table, table.rows(), self._imo, self._ship)
        drafts = [
            draft
            for row in rows
            for fuel, key in self._fuels_in(row)
            for draft in self._draft(row, fuel, key)
        ]
        notes = [entry for draft in drafts for entry in draft.entries if isinstance(entry, Delivery)]
        return drafts, [
            f"{verb}: {tonnes_by_fuel(fuel_t)}."
            for verb, landed in (("Bunkered", False), ("Landed", True))
            if (fuel_t := added({note.fuel: note.tonnes} for note in notes if note.landed == landed))
        ]

    def _fuels_in(self, row: InputRow) -> list[tuple[str | None, str]]:
        """Each fuel that the row has a figure for, and the key of that figure."""
        named = [(self._fuels.in_cell(row, "fuel"), "tonnes")] if "tonnes" in row.values else []
        return named + [(c.fuel, key) for key, c in row.table.columns.items() if c.fuel and row.get(key)]

    def _draft(self, row: InputRow, fuel: str | None, key: str) -> list[Draft]:
        tonnes = self._fuels.signed_tonnes(row, key, fuel) if fuel else None
        landed = None
        with row.table.faults.at(row.number, row.table.heading("landed")):
            landed = is_yes(row.get("landed")) or bool(_LANDING.search(plain(row.get("operation") or "")))
        if fuel is None or tonnes is None or landed is None:
            return []
        if tonnes < 0 and row.get("landed") and not landed:
            row.fault(key, "is negative, but the fuel was not landed. Correct one of the two.")
        density = row.amount("density", "kg/m3")
        return drafted(
            row,
            Delivery,
            time=row.get("time"),
            fuel=fuel,
            tonnes=abs(tonnes),
            landed=landed or tonnes < 0,
            number=_one_line(row.get("number")),
            density=round(density * 1000, 6) if density and density < _LEAST_DENSITY else density,
            sulphur_percent=row.amount("sulphur_percent", "%"),
            port=_one_line(row.get("port")),
            remark=row.get("remark"),
        )


def _one_line(text: str | None) -> str | None:
    return " ".join(text.split()) if text and text.strip("-–") else None


class Soundings:
    """A column a fuel, or a row a fuel. Rows of one time make one sounding; those of several tanks are added."""

    def __init__(self, settings: Settings, fuels: Fuels | None = None, ship: str | None = None) -> None:
        self._fuels, self._imo, self._ship = fuels or Fuels(settings), settings.ship.imo, ship

    def lay_out(self, header: Header) -> None:
        header.take_time("time", "- sounding")
        header.take("tank", ColumnType.TEXT, "tankname tankno")
        header.take("remark", ColumnType.TEXT, REMARK_NAMES)
        take_ship(header)
        if header.named(f"tonnes {TONNES_NAMES} rob stock") and header.take(
            "fuel", ColumnType.TEXT, FUEL_NAMES
        ):
            header.take("tonnes", ColumnType.NUMBER, f"{TONNES_NAMES} rob stock", most=_MOST_TONNES)
            header.take("unit", ColumnType.TEXT, "units uom")
        elif not self._fuels.take_columns(
            header, IDLE_WORDS | STOCK_WORDS, BURNT_WORDS | DELIVERED_WORDS, {}, _MOST_TONNES
        ):
            header.lacks("named after a fuel, such as HFO, nor the columns fuel and tonnes")
        for heading in header.left:
            if subjects.is_stock(heading) and not subjects.is_other_stuff(heading) and not heading.told:
                option = header.column_option(heading, "HFO")
                header.suspects.setdefault(
                    heading, f"may hold fuel. If it does, name its fuel, as in {option}."
                )

    def read(self, table: InputTable) -> tuple[list[Draft], list[str]]:
        rows = own_rows(table, table.rows(), self._imo, self._ship)
        by_time: dict[int, list[InputRow]] = defaultdict(list)
        for row in rows:
            by_time[row.get("time")].append(row)
        drafts = []
        for time, same in by_time.items():
            if stock_t := self._stock(same):
                remark = "\n".join(dict.fromkeys(filter(None, (row.get("remark") for row in same))))
                drafts += drafted(same[0], Sounding, time=time, stock_t=stock_t, remark=remark)
        last = max((draft.entries[0] for draft in drafts), key=lambda entry: entry.time, default=None)
        return drafts, [f"On board at the last: {tonnes_by_fuel(last.stock_t)}."] if isinstance(
            last, Sounding
        ) else []

    def _stock(self, rows: Iterable[InputRow]) -> dict[str, float]:
        parts: dict[tuple[str, str], tuple[int, Mapping[str, float]]] = {}
        for row in rows:
            for spelling, key, fuel_t in self._fuels.amounts_in(row):
                first, said = parts.setdefault((plain(row.get("tank") or ""), spelling), (row.number, fuel_t))
                if first != row.number and (said != fuel_t or not row.get("tank")):
                    row.fault(
                        key,
                        f"row {first} has {quoted(min(fuel_t))} for that time too. If these are two tanks, name "
                        "their column with --column HEADING=tank. To keep only this row, give "
                        f"--skip-row {first}.",
                    )
        return {fuel: round(tonnes, 9) for fuel, tonnes in added(t for _, t in parts.values()).items()}
