"""A table of periods that are over, a row each."""

import re

from edge_agent.config.fields import listed
from edge_agent.config.settings import Settings
from edge_agent.imports.entries import Draft, blaming
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import REMARK_NAMES, ColumnType, Header, plain
from edge_agent.imports.parsing.positions import position_in, take_position
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.logbook.entries import GROUNDS_LABELS, KIND_LABELS, Edge, Grounds, Mark, PeriodKind, make
from edge_agent.logbook.periods import usable_kinds

_STEMS = {
    Edge.START: "start from begin beginning started commenced",
    Edge.END: "end to until stop ended completed",
}
_KINDS = {plain(name): kind for kind in PeriodKind for name in (kind.value, KIND_LABELS[kind])}
_KINDS |= {"shiptoship": PeriodKind.STS, "icenavigation": PeriodKind.ICE, "heating": PeriodKind.CARGO_HEATING}
_GROUNDS = {plain(name): grounds for grounds in Grounds for name in (grounds.value, GROUNDS_LABELS[grounds])}


class Periods:
    def __init__(self, settings: Settings) -> None:
        self._ship = settings.ship.for_rules

    def lay_out(self, header: Header) -> None:
        header.take(
            "kind", ColumnType.TEXT, "period type periodtype periodkind kindofperiod event", needed=True
        )
        for edge, stems in _STEMS.items():
            # Whether a last day belongs to the period would be a guess, and one that earns a deduction.
            header.take_time(edge.value, stems, usual_hour=None)
            take_position(header, f"{edge}_", stems)
        header.take("grounds", ColumnType.TEXT)
        header.take("remark", ColumnType.TEXT, f"{REMARK_NAMES} reason")

    def read(self, table: InputTable) -> tuple[list[Draft], list[str]]:
        drafts = [draft for row in table.rows() if (draft := _draft(row))]
        kinds = {mark.period for draft in drafts for mark in draft.entries if isinstance(mark, Mark)}
        earning = {
            kind for kind in usable_kinds(self._ship) if kind is not PeriodKind.ICE or self._ship.ice_class
        }
        idle = sorted(kinds - earning)
        return drafts, [
            f"Periods of {listed(idle, 'and')} stay on record, but earn this ship nothing."
        ] if idle else []


def _draft(row: InputRow) -> Draft | None:
    kind = _KINDS.get(re.sub("period$", "", plain(row.get("kind"))))
    grounds = _GROUNDS.get(plain(row.get("grounds") or ""))
    if kind is None:
        row.fault("kind", f"{quoted(row.get('kind'))} is no kind of period. Use {listed(PeriodKind)}.")
        return None
    if plain(row.get("grounds") or "") and not grounds:
        row.fault("grounds", f"{quoted(row.get('grounds'))} is not known. Use {listed(Grounds)}.")
    if row.get("end") <= row.get("start"):
        row.fault("end", "is not after the start. Check both times.")
        return None
    with blaming(row):
        start = _mark(row, kind, Edge.START, grounds=grounds, remark=row.get("remark"))
        return Draft(row, (start, _mark(row, kind, Edge.END)))
    return None


def _mark(row: InputRow, kind: PeriodKind, edge: Edge, **fields: object) -> Mark:
    if position := position_in(row, f"{edge}_"):
        fields |= {"lat": round(position.lat, 7), "lon": round(position.lon, 7), "position_typed": True}
    return make(Mark, time=row.get(edge.value), period=kind, edge=edge, **fields)
