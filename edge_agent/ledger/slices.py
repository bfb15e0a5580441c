"""The slice: a span between two cuts, with all that is known of it. Every figure shown is a sum of slices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from edge_agent.config.instruments import Role
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Cargo, PeriodKind
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import ByFuel, Totals, added
from edge_agent.times import HOUR

Consumer = Role | None  # None: fuel that is known for the whole ship only


@dataclass(slots=True)
class Slice:
    """A span between two cuts. No slice crosses midnight UTC.

    The fields from `voyage_nm` on are what the slice could deduct. The formula then chooses, for the whole
    year, between STS and the other corrections.
    """

    start: int
    end: int
    periods: frozenset[PeriodKind]
    distance_nm: float
    distance_quality: Quality
    burnt_t: Mapping[tuple[Consumer, str], float]  # by consumer and fuel
    fuel_t: ByFuel
    fuel_quality: Quality
    measured_t: float  # the part of the fuel that is measured
    energy_kwh: Mapping[Role, float]
    energy_quality: Quality
    hours_under_way: float = 0.0
    under_way_estimated: bool = False
    cargo: Cargo | None = None
    reefer_days: float = 0.0  # only where no reefer meter is fitted, and only those that may be deducted
    sfoc: float | None = None  # of the electrical deduction, in g/kWh
    deducted_kwh: Mapping[Use, float] = field(default_factory=dict)
    in_voyage_period: bool = False
    voyage_nm: float = 0.0
    voyage_t: ByFuel = field(default_factory=dict)
    sts_t: ByFuel = field(default_factory=dict)
    electrical_t: Mapping[Use, ByFuel] = field(default_factory=dict)
    boiler_t: ByFuel = field(default_factory=dict)
    others_t: ByFuel = field(default_factory=dict)

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR

    @property
    def is_complete(self) -> bool:
        return Quality.MISSING not in (self.fuel_quality, self.distance_quality)

    def burnt_by(self, consumer: Consumer) -> dict[str, float]:
        return {fuel: tonnes for (role, fuel), tonnes in self.burnt_t.items() if role is consumer}


def totals_of(slices: Sequence[Slice], year: int) -> Totals:
    """Sum slices into the input of the formula."""
    return Totals(
        year=year,
        distance_nm=math.fsum([piece.distance_nm for piece in slices]),
        fuel_t=dict(sorted(added([piece.fuel_t for piece in slices]).items())),
        voyage_nm=math.fsum([piece.voyage_nm for piece in slices]),
        voyage_t=added([piece.voyage_t for piece in slices if piece.voyage_t]),
        sts_t=added([piece.sts_t for piece in slices if piece.sts_t]),
        electrical_t={
            use: added([piece.electrical_t[use] for piece in slices if use in piece.electrical_t])
            for use in Use
        },
        boiler_t=added([piece.boiler_t for piece in slices if piece.boiler_t]),
        others_t=added([piece.others_t for piece in slices if piece.others_t]),
    )
