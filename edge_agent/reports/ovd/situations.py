"""The ship's situation in each slice, as OVD tells it: from the voyages that were found, and from the marks."""

from bisect import bisect_left, bisect_right

from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.stays import StayKind
from edge_agent.ledger.timeline import Span, outside
from edge_agent.logbook.entries import VOYAGE_KINDS, PeriodKind
from edge_agent.reports.basis import ReportData, mass
from edge_agent.reports.cii_json import PeriodJson

# Besides the kinds of period. PORT stands for any call that is no STS transfer.
TRANSFER, ANCHOR = "transfer", "anchor"
Situation = frozenset[str]

_TRANSFER_NM = 20.0  # an STS period with fewer miles is the transfer itself, and not its voyage


class Situations:
    """What was so in each slice, of all that has an event or a column of hours in OVD."""

    def __init__(self, basis: ReportData) -> None:
        summary = basis.summary
        transfers = [span for period in sts_periods(basis) for span in transfers_in(basis, period)]
        calls = [(stay.start, stay.end) for stay in summary.stays if stay.is_call]
        found = [part for p in summary.found_passages for part in outside(p.start, p.end, calls)]
        spans_by_kind: dict[str, list[Span]] = {
            PeriodKind.PORT: [part for call in calls for part in outside(*call, transfers)],
            PeriodKind.SEA_PASSAGE: found,
            TRANSFER: transfers,
            ANCHOR: [(s.start, s.end) for s in summary.stays if s.kind is StayKind.ANCHOR],
        }
        self._kinds: dict[int, set[str]] = {}
        for kind, spans in spans_by_kind.items():
            for span in spans:
                for piece in basis.between(*span):
                    self._kinds.setdefault(piece.start, set()).add(kind)

    def of(self, piece: Slice) -> Situation:
        """A period that may earn nothing is left out, so that OVD claims no more than cii.json does."""
        kinds = {*self._kinds.get(piece.start, ()), *(piece.periods - {PeriodKind.STS})}
        if PeriodKind.PORT in piece.periods:
            kinds.discard(PeriodKind.SEA_PASSAGE)  # whose end was forgotten
        if TRANSFER in kinds:
            kinds.discard(PeriodKind.PORT)
        if not piece.in_voyage_period:
            kinds -= VOYAGE_KINDS
        if is_sts(piece):
            kinds.add(PeriodKind.STS)
        return frozenset(kinds)


def is_sts(piece: Slice) -> bool:
    """Whether all its fuel is that of an STS voyage."""
    if not piece.fuel_t:
        return PeriodKind.STS in piece.periods
    return mass(piece.sts_t) >= mass(piece.fuel_t) * (1 - 1e-6)


def sts_periods(basis: ReportData) -> list[PeriodJson]:
    return [period for period in basis.summary.periods if period.kind is PeriodKind.STS]


def transfers_in(basis: ReportData, period: PeriodJson) -> list[Span]:
    """Where the cargo went from ship to ship: the period's calls offshore, or else its longest anchorage."""
    start, end = period.start.time, period.end.time if period.end else basis.summary.end
    stays = [stay for stay in basis.summary.stays if stay.start < end and start < stay.end]
    anchored = [stay for stay in stays if stay.kind is StayKind.ANCHOR]
    longest = sorted(anchored, key=lambda stay: min(end, stay.end) - max(start, stay.start))[-1:]
    # A ship on dynamic positioning lies as still as one at a berth, but in no port.
    chosen = [stay for stay in stays if stay.is_call and (stay in anchored or not stay.port)] or longest
    if not chosen and period.distance_nm < _TRANSFER_NM and basis.slices_of(period):
        return [(start, end)]
    return [(max(start, stay.start), min(end, stay.end)) for stay in chosen]


def port_at(basis: ReportData, time: int) -> str | None:
    """The UN/LOCODE of the port that she lay in."""
    return next((stay.locode for stay in basis.summary.stays if stay.start <= time <= stay.end), None)


class Ports:
    """The two ports of the voyage at any time. In port, it is the voyage that ended there."""

    def __init__(self, basis: ReportData) -> None:
        self._calls = [stay for stay in basis.summary.stays if stay.is_call]
        self._departures = [call.end for call in self._calls]

    def at(
        self, time: int, has_left: bool, otherwise: tuple[str | None, str | None]
    ) -> tuple[str | None, str | None]:
        """`otherwise` are the ports that were entered with the cargo, which stand in beyond the known calls."""
        place = (bisect_right if has_left else bisect_left)(self._departures, time)
        return (
            self._calls[place - 1].locode if place else otherwise[0],
            self._calls[place].locode if place < len(self._calls) else otherwise[1],
        )
