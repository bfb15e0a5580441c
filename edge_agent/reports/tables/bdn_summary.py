"""bdn-summary.csv: consumption by the bunker delivery notes, as 1 + 2 + 3, held against the fuel that is reported.

Line 1 is the supply, line 2 the stock at the start less that at the end, and line 3 the fuel that was landed.
Each comes from its own evidence. No line is ever set to make the sum fit: what cannot be known stays empty, and a
difference from the reported fuel has a row of its own, below the sum.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from edge_agent.ledger.results.dcs import TANK_MONITORING
from edge_agent.ledger.sources.stock import Stock
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Delivery
from edge_agent.reports.basis import ReportData, some, worst
from edge_agent.reports.stock import OnBoard, at_both_ends, deliveries_of, soundings_of
from edge_agent.reports.tables.imo_style import day_of, fuel_headings, status_remarks, total_label
from edge_agent.reports.tables.table import Cells, ReportTable, amount
from edge_agent.rules.totals import added
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import DAY, duration, format_time

NAME = "bdn-summary.csv"
_LINE, _DATE, _DESCRIPTION = "Line", "Date (dd/mm/yyyy)", "Description"
_FURTHEST_SOUNDING_DAYS = (
    32  # a monthly sounding will do; from further off, the "stock" would be the meters' own sum
)
_NO_DIFFERENCE_T, _ROUNDING_T = 0.05, 1e-6

Tonnes = Mapping[str, float | None]  # by fuel; None is not known


@dataclass(frozen=True)
class _Line:
    label: str
    tonnes: Tonnes
    description: str
    time: int | None = None


def bdn_summary_table(basis: ReportData) -> ReportTable:
    notes = [item.entry for item in deliveries_of(basis)]
    ends = at_both_ends(basis)
    stocked = (fuel for end in ends if end for fuel in some(end.stock_t))
    headings = fuel_headings(basis, {*basis.fuels, *(note.fuel for note in notes), *stocked})

    def row(line: _Line) -> Cells:
        cells: Cells = {_LINE: line.label, _DATE: None if line.time is None else day_of(line.time)}
        cells |= {headings[fuel]: tonnes for fuel, tonnes in line.tonnes.items()}
        return cells | {_DESCRIPTION: line.description}

    rows = [row(line) for line in _lines(basis, notes, ends, list(headings))]
    return ReportTable(NAME, [_LINE, _DATE, *headings.values(), _DESCRIPTION], rows)


def known_stocks(basis: ReportData, fuels: list[str]) -> tuple[Tonnes, Tonnes]:
    """The stock at the start and at the end, as far as line 2 can rest on them."""
    ends = at_both_ends(basis)
    return _stock_line(basis, ends, False, fuels).tonnes, _stock_line(basis, ends, True, fuels).tonnes


def _lines(
    basis: ReportData, notes: list[Delivery], ends: tuple[OnBoard | None, OnBoard | None], fuels: list[str]
) -> Iterator[_Line]:
    supplied, landed = [n for n in notes if not n.landed], [n for n in notes if n.landed]
    # With no note and no stock, the ship does not keep these records here, and its supply is not zero.
    is_kept = bool(notes) or any(ends)
    yield from (_note_line("Delivery", note) for note in supplied)
    words = f"{total_label(basis)}." if supplied else "No delivery note is entered."
    yield (supply := _Line("1 Supply", _total(supplied, fuels, is_kept), words))

    opening, closing = (_stock_line(basis, ends, is_end, fuels) for is_end in (False, True))
    yield from (opening, closing)
    fall = _combined(fuels, [opening.tonnes], [closing.tonnes])
    yield _Line("2 Correction for stock", fall, "Stock at the start less stock at the end.")

    yield from (_note_line("Landed", note) for note in landed)
    words = "The fuel that was landed." if landed else "No fuel is entered as landed."
    yield (other := _Line("3 Other corrections", _total(landed, fuels, is_kept), words))

    by_notes = _combined(fuels, [supply.tonnes, fall, other.tonnes])
    words = " ".join([*status_remarks(basis), *_sum_remarks(by_notes)])
    yield _Line("Consumption = 1 + 2 + 3", by_notes, words)
    yield from _carried_line(ends, by_notes)
    yield from _comparison(basis, by_notes)


def _note_line(label: str, note: Delivery) -> _Line:
    words = f"Note {note.number}" if note.number else "The note's number is not entered"
    return _Line(
        label,
        {note.fuel: note.signed_t},
        f"{words}, at {note.port}." if note.port else f"{words}.",
        note.time,
    )


def _total(notes: Sequence[Delivery], fuels: list[str], is_kept: bool) -> Tonnes:
    total = added({note.fuel: note.signed_t} for note in notes)
    return {fuel: amount(total.get(fuel, 0.0), is_kept) for fuel in fuels}


def _combined(fuels: list[str], plus: Sequence[Tonnes], minus: Sequence[Tonnes] = ()) -> Tonnes:
    """A sum is not known if one of its parts is not."""

    def of(fuel: str) -> float | None:
        if any(part[fuel] is None for part in (*plus, *minus)):
            return None
        return sum(part[fuel] or 0.0 for part in plus) - sum(part[fuel] or 0.0 for part in minus)

    return {fuel: of(fuel) for fuel in fuels}


def _stock_line(
    basis: ReportData, ends: tuple[OnBoard | None, OnBoard | None], is_end: bool, fuels: list[str]
) -> _Line:
    times = (basis.summary.start, basis.summary.end)
    label, day = (
        ("Stock at the end", max(times[0], times[1] - 1)) if is_end else ("Stock at the start", times[0])
    )
    on_board, other = ends[is_end], ends[not is_end]

    def unknown(why: str) -> _Line:
        cure = f"Enter a sounding at or near {format_time(times[is_end])}."
        return _Line(label, dict.fromkeys(fuels), f"Not known: {why}. {cure}", day)

    if on_board is None:
        return unknown("no sounding can be carried to this time")
    sounding = on_board.sounding
    apart, source = abs(sounding.time - times[is_end]), f"sounding of {format_time(sounding.time)}"
    if apart > _FURTHEST_SOUNDING_DAYS * DAY:
        return unknown(f"the {source} is more than {_FURTHEST_SOUNDING_DAYS} days away")
    # One sounding, carried to both ends by the log, would make the sum agree with the log whatever that says.
    if (
        other
        and other.sounding == sounding
        and (apart, is_end) > (abs(sounding.time - times[not is_end]), not is_end)
    ):
        return unknown(f"the {source} cannot give the stock at both ends")
    lacking = [
        fuel for fuel in fuels if fuel not in sounding.stock_t and _was_on_board(basis, fuel, sounding)
    ]
    words = f"From the {source}"
    if apart:
        words += f", carried over {duration(apart)} by the notes and the logged fuel."
    elif any(abs(t - sounding.stock_t.get(f, 0.0)) > _ROUNDING_T for f, t in on_board.stock_t.items()):
        words += ", without the notes of that same moment, which belong to the time that follows."
    else:
        words += "."
    if lacking:
        words += f" It leaves out {', '.join(lacking)}, whose stock is not known. Amend it."
    return _Line(
        label, {f: None if f in lacking else on_board.stock_t.get(f, 0.0) for f in fuels}, words, day
    )


def _was_on_board(basis: ReportData, fuel: str, sounding: Stock) -> bool:
    """Whether a fuel that a sounding leaves out was forgotten, and not just absent.

    It was, if it was delivered or burnt after its last sounding and before its next delivery.
    """
    earlier = [s.time for s in soundings_of(basis) if s.time < sounding.time and fuel in s.stock_t]
    delivered = [item.entry.time for item in basis.log.of(Delivery) if item.entry.fuel == fuel]
    since = max(earlier, default=min(basis.summary.start, sounding.time))
    until = min((time for time in delivered if time > sounding.time), default=MAX_TIME)
    return any(since < time <= sounding.time for time in delivered) or any(
        piece.fuel_t.get(fuel) for piece in basis.slices if since <= piece.start and piece.end <= until
    )


def _sum_remarks(by_notes: Tonnes) -> Iterator[str]:
    if unknown := [fuel for fuel, tonnes in by_notes.items() if tonnes is None]:
        yield f"Not known for {', '.join(unknown)}, for want of the stock."
    if risen := [fuel for fuel, tonnes in by_notes.items() if (tonnes or 0.0) < -_NO_DIFFERENCE_T]:
        yield f"Below zero for {', '.join(risen)}: a delivery note is lacking, or a sounding is wrong."


def _carried_line(ends: tuple[OnBoard | None, OnBoard | None], by_notes: Tonnes) -> Iterator[_Line]:
    opening, closing = ends
    known = [fuel for fuel, tonnes in by_notes.items() if tonnes is not None]
    if opening and closing:
        carried = {f: opening.carried_t.get(f, 0.0) - closing.carried_t.get(f, 0.0) for f in known}
        if any(carried.values()):
            words = "The logged fuel that carried the soundings to the two ends. This part is no check of the log."
            yield _Line("Of which from the log", carried, words)


def _comparison(basis: ReportData, by_notes: Tonnes) -> Iterator[_Line]:
    summary, fuels = basis.summary, list(by_notes)
    is_whole = bool(basis.slices) and worst(basis.slices)[0] < Quality.MISSING
    reported = {fuel: amount(basis.result.totals.fuel_t.get(fuel, 0.0), is_whole) for fuel in fuels}
    methods = sorted({method for fuel in basis.fuels for method in summary.fuel_methods.get(fuel, ())})
    words = f"As in dcs.csv and the CII, by {' and '.join(methods)}." if methods else "No fuel is on record."
    if not is_whole:
        words += " Incomplete: fuel is missing for a part of the time."
    if TANK_MONITORING in methods:
        words += (
            " What comes from tank monitoring rests on the same notes and soundings, so they do not check it."
        )
    yield _Line("Consumption as reported", reported, words)

    difference, allowed = _combined(fuels, [reported], [by_notes]), summary.inputs.rules.reconcile_percent
    remarks = ["As reported, less 1 + 2 + 3. It is no correction, and is in none of the lines above."]
    for fuel, tonnes in difference.items():
        whole = by_notes[fuel] or 0.0
        if tonnes is not None and abs(tonnes) > _NO_DIFFERENCE_T:
            share = f"{100 * tonnes / whole:+,.1f} %" if whole > _NO_DIFFERENCE_T else f"{tonnes:+,.1f} t"
            beyond = f", which is beyond {allowed:g} %" if 100 * abs(tonnes) > allowed * whole else ""
            remarks.append(f"{fuel}: {share}{beyond}.")
    yield _Line("Difference", difference, " ".join(remarks))
