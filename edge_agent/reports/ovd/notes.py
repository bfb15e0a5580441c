"""ovd-notes.csv: what OVD requires and the log lacks, and each deduction that the OVD files cannot carry."""

from collections.abc import Iterator, Mapping, Sequence

from edge_agent.config.instruments import Role
from edge_agent.logbook.entries import PeriodKind
from edge_agent.logbook.wording import tonnes_by_fuel
from edge_agent.reports.basis import ReportData, mass, some
from edge_agent.reports.ovd.lacking import NO_STOCK, STOCK_CURE, no_stock_text
from edge_agent.reports.ovd.log_abstract import PUMP_ENGINES, log_abstract_table
from edge_agent.reports.ovd.names import CONSUMER_NAMES, USE_NAMES, fuel_type, is_own_fuel
from edge_agent.reports.ovd.situations import sts_periods, transfers_in
from edge_agent.reports.stock import at_both_ends, deliveries_of
from edge_agent.reports.tables.table import Cell, ReportTable
from edge_agent.rules.formula import USE_LABELS
from edge_agent.rules.totals import ByFuel, added, electrical_fuel_t
from edge_agent.times import format_time

NAME = "ovd-notes.csv"
LACKING, NOT_CARRIED = "lacking", "not carried"
_COLUMNS = ("note", "kind", "text", "cure")
_ROUNDING = 0.005  # tonnes, or miles
_STRAY_KWH = 500
_TELL = "Give the verifier this figure from cii.json."
_ENTERED = "Deductions that were entered as totals have no times or kWh, which OVD needs."
_IN_PART = "OVD takes a row whole, and here only a part is deducted, or the deduction was entered as a total."
_MIXED = "A row of OVD has one fuel for it, and the generators burnt several."
_Row = Mapping[str, Cell]
_Note = tuple[str, str, str]  # its kind, text and cure


def notes_table(basis: ReportData) -> ReportTable:
    rows = log_abstract_table(basis).rows
    notes = [(LACKING, *note) for note in _lacking(basis)]
    notes += [(NOT_CARRIED, *note) for note in (*_deductions(basis, rows), *_particulars(basis))]
    return ReportTable(NAME, _COLUMNS, [dict(zip(_COLUMNS, note, strict=True)) for note in notes])


def _lacking(basis: ReportData) -> Iterator[_Note]:
    summary = basis.summary
    yield from ((lack.kind, lack.text, lack.cure) for lack in summary.ovd_lacking if lack.kind != NO_STOCK)
    # Only here is the stock worked out, and so known to be possible.
    for time, on_board in zip((summary.start, summary.end), at_both_ends(basis), strict=True):
        if on_board is None and basis.slices:
            yield NO_STOCK, no_stock_text(time), STOCK_CURE
    for period in sts_periods(basis):
        if not period.note and not transfers_in(basis, period):
            text = (
                f"The track shows no stay offshore in the STS period from {format_time(period.start.time)}."
            )
            yield (
                "ovd-sts",
                text,
                "Add its ArrivalSTS and DepartureSTS to the log abstract, from the deck log.",
            )
    untimed = (
        p.energy_kwh.get(Role.SHORE_POWER, 0.0)
        for p in basis.slices
        if PeriodKind.SHORE_POWER not in p.periods
    )
    if (kwh := sum(untimed)) > _STRAY_KWH:
        yield (
            "ovd-shore-power",
            f"{kwh:,.0f} kWh of shore power have no duration.",
            "Mark each shore-power period.",
        )
    if basis.result.totals.distance_nm and not any(stay.is_call for stay in summary.stays):
        yield (
            "ovd-events",
            "No port call is known, so there is no Arrival or Departure.",
            "Mark the port stays, if there were any.",
        )
    for fuel in sorted({*basis.fuels, *(item.entry.fuel for item in deliveries_of(basis))}):
        if is_own_fuel(fuel):
            text = f'The fuel "{fuel}" has its name from ship.toml, and OVD has a fixed list of fuel types.'
            yield "ovd-fuel-type", text, "Ask the verifier for its type, and put that in both files."


def _deductions(basis: ReportData, rows: Sequence[_Row]) -> Iterator[_Note]:
    """Read the deductions back from the rows, as a verifier would, and hold them against the result's."""
    totals = basis.result.totals
    voyage = [row for row in rows if row.get("Time_Elapsed_Ice") or row.get("Offhire_Reasons")]
    sts = [row for row in rows if row.get("Voyage_Type")]
    for what, ours, theirs, why in (
        ("tonnes in ice and regulation 3.1", mass(totals.voyage_t), _burnt(voyage, CONSUMER_NAMES), _IN_PART),
        ("miles in ice and regulation 3.1", totals.voyage_nm, _sum(voyage, "Distance"), _IN_PART),
        ("tonnes of STS voyages", mass(totals.sts_t), _burnt(sts, CONSUMER_NAMES), _IN_PART),
        ("boiler's tonnes for the cargo", mass(totals.boiler_t), _burnt(rows, ["Cargo_heating"]), _ENTERED),
        ("tonnes of cargo pump engines", mass(totals.others_t), _burnt(rows, [PUMP_ENGINES]), _ENTERED),
    ):
        if abs(ours - theirs) > _ROUNDING:
            text = f"The {what} are {ours:,.3f} in cii.json, and {theirs:,.3f} in the log abstract. {why}"
            yield "ovd-deduction", text, _TELL
    for use, name in USE_NAMES.items():
        wanted = {fuel_type(fuel): tonnes for fuel, tonnes in some(totals.electrical_t.get(use, {})).items()}
        told = _electrical(rows, name)
        if any(abs(wanted.get(fuel, 0.0) - told.get(fuel, 0.0)) > _ROUNDING for fuel in (*wanted, *told)):
            why = _MIXED if abs(mass(wanted) - mass(told)) <= _ROUNDING else _ENTERED
            text = (
                f"The fuel for {USE_LABELS[use].lower()} is {tonnes_by_fuel(wanted)} in cii.json, and "
                f"{tonnes_by_fuel(told) if told else 'none'} in the log abstract. {why}"
            )
            yield "ovd-deduction", text, _TELL


def _particulars(basis: ReportData) -> Iterator[_Note]:
    """What follows from the ship, or from a choice. OVD has no column for either."""
    result, cure = basis.result, "Tell the verifier, who keeps the ship's particulars."
    applied, totals = result.deductions, result.totals
    others = (totals.boiler_t, totals.others_t, *totals.electrical_t.values())
    if applied.tanker_kind and applied.tanker_kind != "sts":
        text = f"The shuttle tanker's deduction of {tonnes_by_fuel(applied.tanker_t)} has no column in OVD."
        yield "ovd-shuttle", text, cure
    elif some(totals.sts_t) and any(map(some, others)):
        chosen = "STS" if applied.tanker_kind else "the others"
        text = f"The rows show both STS and other corrections. A ship takes one or the other: cii.json takes {chosen}."
        yield "ovd-choice", text, "Tell the verifier which is claimed."
    if factors := [f"{name} = {value:g}" for name, value in vars(result.ship.factors).items() if value != 1]:
        yield "ovd-factors", f"OVD has no columns for the ship's factors: {', '.join(factors)}.", cure


def _sum(rows: Sequence[_Row], column: str) -> float:
    return sum(cell for row in rows if isinstance(cell := row.get(column), float))


def _burnt(rows: Sequence[_Row], consumers: Sequence[str]) -> float:
    prefixes = tuple(f"{consumer}_Consumption_" for consumer in consumers)
    columns = {column for row in rows for column in row if column.startswith(prefixes)}
    return sum(_sum(rows, column) for column in sorted(columns))


def _electrical(rows: Sequence[_Row], name: str) -> ByFuel:
    return added(
        {str(fuel): electrical_fuel_t(_sum([row], f"{name}_Work"), _sum([row], f"{name}_SFOC"))}
        for row in rows
        if (fuel := row.get(f"{name}_Fuel_Type"))
    )
