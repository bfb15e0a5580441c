"""slices.csv: a row a slice. Its numbers read back exactly, since the CII is recomputed from them."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from edge_agent.config.instruments import FUEL_ROLES, Role
from edge_agent.ledger.slices import Consumer, Slice
from edge_agent.ledger.status import UNTOLD
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Cargo, PeriodKind
from edge_agent.nav.position import Position
from edge_agent.reports.basis import Burnt, ReportData, TracedSlice, some
from edge_agent.reports.tables.table import (
    Cells,
    CsvFile,
    Malformed,
    ReportTable,
    amount,
    by_fuel,
    number_in,
    time_in,
)
from edge_agent.rules.ship import Use
from edge_agent.times import as_datetime

NAME = "slices.csv"

_T = TypeVar("_T")
CONSUMERS: dict[str, Consumer] = {role.value: role for role in FUEL_ROLES} | {UNTOLD: None}
_QUALITIES = {quality.word: quality for quality in Quality}
_SWITCH = {"true": True, "false": False}
_NOTHING = Slice(0, 1, frozenset(), 0.0, Quality.MISSING, {}, {}, Quality.MISSING, 0.0, {}, Quality.MISSING)


def slices_table(basis: ReportData) -> ReportTable:
    totals, traced = basis.result.totals, basis.traced
    burnt = _in_use(item.piece.burnt_t for item in traced)
    entered, tanks = _in_use(item.entered_t for item in traced), _in_use(item.tanks_t for item in traced)
    uses = [use for use in Use if any(piece.deducted_kwh.get(use) for piece in basis.slices)]
    offered = {"voyage_t": totals.voyage_t, "sts_t": totals.sts_t}
    offered |= {"boiler_t": totals.boiler_t, "others_t": totals.others_t}

    def row(item: TracedSlice) -> Cells:
        piece, share, cargo = item.piece, basis.share_of([item.piece]), item.piece.cargo
        has_fuel, has_miles = piece.fuel_quality < Quality.MISSING, piece.distance_quality < Quality.MISSING
        cells: Cells = {
            "start": as_datetime(piece.start),
            "end": as_datetime(piece.end),
            "hours": piece.hours,
            "periods": " ".join(kind.value for kind in PeriodKind if kind in piece.periods),
            "distance_nm": amount(piece.distance_nm, has_miles),
            **by_fuel("fuel_t", piece.fuel_t, basis.fuels, has_fuel),
            "distance_quality": piece.distance_quality.word,
            "fuel_quality": piece.fuel_quality.word,
            "energy_quality": piece.energy_quality.word,
            "measured_t": piece.measured_t,
            **_by_consumer("burnt_t", piece.burnt_t, burnt, has_fuel),
            **_by_consumer("entered_t", item.entered_t, entered),
            **_by_consumer("tanks_t", item.tanks_t, tanks),
            **energy_cells([piece], basis.summary.energy_kwh),
            "hours_under_way": piece.hours_under_way,
            "under_way_estimated": piece.under_way_estimated,
            "cargo_t": cargo.tonnes if cargo else None,
            "cargo_teu": cargo.teu if cargo else None,
            "passengers": cargo.passengers if cargo else None,
            "reefer_days": piece.reefer_days,
            **{f"deducted_kwh:{use}": piece.deducted_kwh.get(use, 0.0) for use in uses},
            "sfoc": piece.sfoc,
            "in_voyage_period": piece.in_voyage_period,
            "voyage_nm": piece.voyage_nm,
        }
        for term, whole in offered.items():
            cells |= by_fuel(term, getattr(piece, term), some(whole))
        for use, whole in totals.electrical_t.items():
            cells |= by_fuel(f"electrical_t:{use}", piece.electrical_t.get(use, {}), some(whole))
        cells |= by_fuel("deducted_t", share.deducted_t, basis.fuels)
        cells["co2_t"] = amount(share.co2_t, has_fuel)
        cells["counted_co2_t"] = amount(share.counted_co2_t, has_fuel)
        cells["counted_nm"] = amount(share.counted_nm, has_miles)
        for edge, place in (("start", item.start_position), ("end", item.end_position)):
            cells[f"{edge}_lat"], cells[f"{edge}_lon"] = (place.lat, place.lon) if place else (None, None)
        for fitted in basis.summary.inputs.counters:
            first, last = item.counters.get(fitted.column, (None, None))
            cells[f"counter_start:{fitted.column}"], cells[f"counter_end:{fitted.column}"] = first, last
        return cells

    return ReportTable(
        NAME, list(row(TracedSlice(_NOTHING, None, None, {}, {}, {}))), list(map(row, traced)), None
    )


def energy_cells(slices: list[Slice], roles: Iterable[str]) -> Cells:
    is_known = all(piece.energy_quality < Quality.MISSING for piece in slices)
    return {
        f"energy_kwh:{role}": amount(sum(p.energy_kwh.get(Role(role), 0.0) for p in slices), is_known)
        for role in roles
    }


def _in_use(parts: Iterable[Burnt]) -> list[tuple[str, str]]:
    keys = {key for part in parts for key, tonnes in part.items() if tonnes}
    return [(name, f) for name, who in CONSUMERS.items() for f in sorted(f for c, f in keys if c is who)]


def _by_consumer(prefix: str, burnt: Burnt, keys: list[tuple[str, str]], is_known: bool = True) -> Cells:
    return {
        f"{prefix}:{name}:{fuel}": amount(burnt.get((CONSUMERS[name], fuel), 0.0), is_known)
        for name, fuel in keys
    }


def read_slices(found: CsvFile) -> list[TracedSlice]:
    """Raises Malformed."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for column in found.columns:
        prefix, _, rest = column.partition(":")
        groups.setdefault(prefix, []).append((column, rest))
    return [_Row(number, row, groups).traced() for number, row in enumerate(found.rows, 2)]


class _Row:
    def __init__(
        self, number: int, cells: Mapping[str, str], groups: dict[str, list[tuple[str, str]]]
    ) -> None:
        self._number, self._cells, self._groups = number, cells, groups

    def traced(self) -> TracedSlice:
        electrical: dict[Use, dict[str, float]] = {}
        for (use, fuel), tonnes in self._pairs("electrical_t", Use).items():
            electrical.setdefault(use, {})[fuel] = tonnes
        piece = Slice(
            start=self._read("start", time_in),
            end=self._read("end", time_in),
            periods=self._read("periods", lambda text: frozenset(map(PeriodKind, text.split()))),
            distance_nm=self._figure("distance_nm") or 0.0,
            distance_quality=self._read("distance_quality", _QUALITIES.__getitem__),
            burnt_t=self._pairs("burnt_t", CONSUMERS.__getitem__),
            fuel_t=self._group("fuel_t", str),
            fuel_quality=self._read("fuel_quality", _QUALITIES.__getitem__),
            measured_t=self._read("measured_t", number_in),
            energy_kwh=self._group("energy_kwh", Role),
            energy_quality=self._read("energy_quality", _QUALITIES.__getitem__),
            hours_under_way=self._read("hours_under_way", number_in),
            under_way_estimated=self._read("under_way_estimated", _SWITCH.__getitem__),
            cargo=self._cargo(),
            reefer_days=self._read("reefer_days", number_in),
            sfoc=self._figure("sfoc"),
            deducted_kwh=self._group("deducted_kwh", Use),
            in_voyage_period=self._read("in_voyage_period", _SWITCH.__getitem__),
            voyage_nm=self._read("voyage_nm", number_in),
            voyage_t=self._group("voyage_t", str),
            sts_t=self._group("sts_t", str),
            electrical_t=electrical,
            boiler_t=self._group("boiler_t", str),
            others_t=self._group("others_t", str),
        )
        if piece.end <= piece.start:
            raise Malformed(f"{NAME}: row {self._number} does not end after its start.")
        counters = {
            name: (self._read(column, number_in), self._read(f"counter_end:{name}", number_in))
            for column, name in self._groups.get("counter_start", ())
            if self._cells[column]
        }
        entered, tanks = (self._pairs(prefix, CONSUMERS.__getitem__) for prefix in ("entered_t", "tanks_t"))
        return TracedSlice(piece, self._position("start"), self._position("end"), entered, tanks, counters)

    def _read(self, column: str, convert: Callable[[str], _T]) -> _T:
        if column not in self._cells:
            raise Malformed(f"{NAME}: the column {column} is missing.")
        try:
            return convert(self._cells[column])
        except (ValueError, KeyError):
            text = self._cells[column][:40]
            raise Malformed(
                f'{NAME}: row {self._number}, {column}: "{text}" does not belong there.'
            ) from None

    def _figure(self, column: str) -> float | None:
        return self._read(column, lambda text: number_in(text) if text else None)

    def _group(self, prefix: str, key_of: Callable[[str], _T]) -> dict[_T, float]:
        figures = {}
        for column, name in self._groups.get(prefix, ()):
            if figure := self._figure(column):
                try:
                    figures[key_of(name)] = figure
                except (ValueError, KeyError):
                    raise Malformed(f"{NAME}: {column} is no column of a report.") from None
        return figures

    def _pairs(self, prefix: str, first_of: Callable[[str], _T]) -> dict[tuple[_T, str], float]:
        return self._group(prefix, lambda name: (first_of(name.partition(":")[0]), name.partition(":")[2]))

    def _position(self, edge: str) -> Position | None:
        lat = self._figure(f"{edge}_lat")
        return None if lat is None else Position(lat, self._read(f"{edge}_lon", number_in))

    def _cargo(self) -> Cargo | None:
        tonnes, teu, passengers = map(self._figure, ("cargo_t", "cargo_teu", "passengers"))
        if tonnes is None:
            return None
        count = None if passengers is None else int(passengers)
        return Cargo.model_construct(time=0, tonnes=tonnes, teu=teu, passengers=count)
