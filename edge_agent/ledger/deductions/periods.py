"""The deductions of marked periods: voyage adjustments, STS fuel, boiler fuel and cargo pump engines."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from edge_agent.config.instruments import Role
from edge_agent.ledger.deductions.coarse import Spread, spreads_by_slice
from edge_agent.ledger.deductions.sts import why_not_sts
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.sources.evidence import Evidence, Spans
from edge_agent.ledger.timeline import Quality, merged, outside
from edge_agent.logbook.entries import Figures, PeriodKind
from edge_agent.rules.totals import ByFuel, added, scaled

COARSE = "its fuel or distance is known only as a total that reaches more than a day beyond it"
_IN_VOYAGE = "fuel of an ice or regulation 3.1 period is deducted as such, and not again (G5 3.3)"
_SETTLED = "the figures that were entered for that time bring their own deductions"
_NO_BOILER = "no meter or entry gives the boiler's fuel for that time"


@dataclass(frozen=True, slots=True)
class Exclusion:
    """A span in which periods of one kind earn nothing, and why."""

    kind: PeriodKind
    start: int
    end: int
    why: str
    bars: bool = False  # the whole period, whatever was burnt in it


class PeriodDeductions:
    """Writes the deductions of marked periods into the slices.

    `denials` lists where a period earns nothing, and why. `settled` holds the slices whose deductions were
    entered with their totals, and so are not worked out here.
    """

    def __init__(self, evidence: Evidence, slices: Sequence[Slice]) -> None:
        self._evidence, self._slices = evidence, slices
        self._ship = evidence.settings.ship.for_rules
        self.spreads = spreads_by_slice(evidence)
        self.denials: list[Exclusion] = []
        self.forgone: dict[
            int, tuple[ByFuel, float]
        ] = {}  # fuel and miles of voyage periods, too coarsely known
        self.settled = self._from_figures()  # slices whose earnings were entered, and so are not worked out

    def earn(self) -> None:
        self._voyage()
        if self._ship.shuttle_tanker:
            for kind in (PeriodKind.STS, PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE):
                self._deny_all(kind, "a shuttle tanker takes its own factor instead (G5 4.2)")
        elif not self._ship.is_tanker:
            for kind in (PeriodKind.STS, PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE):
                self._deny_all(kind, "only tankers may deduct it (G5 4.2 to 4.5)")
        if self._ship.is_tanker:
            self._sts()
            self._cargo_work()

    def _deny_all(self, kind: PeriodKind, why: str) -> None:
        self.denials += [Exclusion(kind, *span, why, True) for span in self._evidence.spans[kind]]

    def _voyage(self) -> None:
        spans, kinds = list(self._evidence.spans[PeriodKind.REG_3_1]), [PeriodKind.REG_3_1]
        unclassed = [(era.start, era.end) for era in self._evidence.particulars if not era.ship.ice_class]
        for span in self._evidence.spans[PeriodKind.ICE]:
            classed = outside(*span, unclassed)
            spans, kinds = spans + classed, [*kinds, PeriodKind.ICE] if classed and len(kinds) == 1 else kinds
            why = "the ship has no ice class (G5 4.1)"
            self.denials += [
                Exclusion(PeriodKind.ICE, *part, why, not classed) for part in outside(*span, classed)
            ]
        for piece, fuel_t in self._fuel_in(kinds, None, merged(spans)):
            piece.in_voyage_period, piece.voyage_nm, piece.voyage_t = True, piece.distance_nm, fuel_t
        for i in (i for span in merged(spans) for i in self._evidence.timeline.within(*span)):
            piece = self._slices[i]
            if i not in self.settled and piece.voyage_t != piece.fuel_t:
                self.forgone[i] = (
                    added([piece.fuel_t, scaled(piece.voyage_t, -1)]),
                    piece.distance_nm - piece.voyage_nm,
                )

    def _sts(self) -> None:
        valid = []
        for span in self._evidence.spans[PeriodKind.STS]:
            if why := why_not_sts(self._evidence, self._slices, *span):
                self.denials.append(Exclusion(PeriodKind.STS, *span, why, True))
            else:
                valid.append(span)
        for piece, fuel_t in self._fuel_in([PeriodKind.STS], None, valid):
            piece.sts_t = fuel_t

    def _cargo_work(self) -> None:
        steam = [PeriodKind.DISCHARGE] if self._ship.steam_cargo_pumps else []
        for piece, fuel_t in self._fuel_in([PeriodKind.CARGO_HEATING, *steam], Role.BOILER):
            piece.boiler_t = fuel_t
        for piece, fuel_t in self._fuel_in([PeriodKind.DISCHARGE], Role.CARGO_PUMP_ENGINE):
            piece.others_t = fuel_t

    def _fuel_in(
        self, kinds: Sequence[PeriodKind], role: Role | None, spans: Spans | None = None
    ) -> Iterator[tuple[Slice, ByFuel]]:
        """Each slice of these periods that may earn the deduction, with the fuel that it may deduct: the
        whole ship's, or that of the consumer `role`.
        """
        if spans is None:
            spans = merged(span for kind in kinds for span in self._evidence.spans[kind])
        for start, end in spans:
            denied: dict[str, Spans] = defaultdict(list)
            for i in self._evidence.timeline.within(start, end):
                piece = self._slices[i]
                coarse = [some for some in self.spreads.get(i, ()) if some.is_too_coarse_for(start, end)]
                if why := self._why_not(i, role, coarse):
                    denied[why].append((piece.start, piece.end))
                    continue
                fuel_t = piece.burnt_by(role) if role else piece.fuel_t
                yield piece, _without(fuel_t, coarse, i, role) if coarse else fuel_t
            for why, parts in denied.items():
                self.denials += [Exclusion(kind, *span, why) for span in merged(parts) for kind in kinds]

    def _why_not(self, i: int, role: Role | None, coarse: Sequence[Spread]) -> str | None:
        piece = self._slices[i]
        if piece.in_voyage_period:
            return _IN_VOYAGE
        if i in self.settled:
            return _SETTLED
        if role is None:
            return COARSE if any(spread.is_essential for spread in coarse) else None
        if coarse and piece.burnt_by(role) and not _without(piece.burnt_by(role), coarse, i, role):
            return COARSE
        known = (
            0 < feed.qualities[i] < Quality.MISSING for feed in self._evidence.feeds if feed.role is role
        )
        return _NO_BOILER if role is Role.BOILER and not any(known) else None

    def _from_figures(self) -> set[int]:
        """Entered totals may bring their own deductions. These count for as much of the span's fuel as was
        entered, by that entry or by noon figures within it.
        """
        fills = [
            fill
            for fill in self._evidence.fuel_fills
            if not fill.from_tanks and (fill.of_ship or fill.figures)
        ]
        settled: set[int] = set()
        for fill in fills:
            if not (fill.figures and fill.figures.has_earned and fill.total):
                continue
            part = self._evidence.timeline.within(fill.start, fill.end)
            entered: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
            for other in (other for other in fills if other.start < fill.end and fill.start < other.end):
                for i in (i for i in other.shares if i not in settled and (i in part or other is fill)):
                    entered[i].update(
                        added([entered[i], *({f: t * other.shares[i]} for (_, f), t in other.burnt.items())])
                    )
            self._settle(fill.figures, entered, added(self._slices[i].fuel_t for i in part))
            settled |= entered.keys()
        return settled

    def _settle(self, figures: Figures, entered: Mapping[int, ByFuel], whole: ByFuel) -> None:
        """Divide the deductions of `figures` among the slices, as `entered` is a part of the span's `whole` fuel."""
        for i, fuel_t in entered.items():
            piece, shares = self._slices[i], {fuel: t / whole[fuel] for fuel, t in fuel_t.items() if t}
            left = dict(piece.fuel_t)
            piece.voyage_t = _taken(left, figures.voyage_t, shares)
            piece.sts_t = _taken(dict(left), figures.sts_t, shares)
            piece.electrical_t = {use: _taken(left, t, shares) for use, t in figures.electrical_t.items()}
            piece.boiler_t = _taken(left, figures.boiler_t, shares)
            piece.others_t = _taken(left, figures.others_t, shares)
        # Fuel is never deducted without its share of the distance, even where the track measured that distance.
        pieces = [self._slices[i] for i in entered]
        wanted = sum(figures.voyage_t.values())
        taken = sum(added(piece.voyage_t for piece in pieces).values())
        part = (
            taken / wanted if wanted else sum(added(entered.values()).values()) / (sum(whole.values()) or 1)
        )
        if miles := sum(piece.distance_nm for piece in pieces):
            for piece in pieces:
                piece.voyage_nm = piece.distance_nm * min(1.0, figures.voyage_nm * part / miles)


def _taken(left: dict[str, float], wanted: ByFuel, shares: ByFuel) -> dict[str, float]:
    """Take each fuel's share of `wanted` out of `left`, as far as it is there. Returns what was taken."""
    taken = {fuel: min(t * shares.get(fuel, 0.0), left[fuel]) for fuel, t in wanted.items() if fuel in left}
    for fuel, tonnes in taken.items():
        left[fuel] -= tonnes
    return taken


def _without(fuel_t: ByFuel, spreads: Sequence[Spread], i: int, role: Role | None) -> dict[str, float]:
    """`fuel_t` less what `spreads` put into slice i."""
    guessed = [
        {fuel: -tonnes}
        for spread in spreads
        for (consumer, fuel), tonnes in spread.burnt(i).items()
        if role in (None, consumer)
    ]
    return {fuel: tonnes for fuel, tonnes in added([fuel_t, *guessed]).items() if tonnes > 1e-12}
