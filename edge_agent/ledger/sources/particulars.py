"""The particulars that apply to a year: those that it was closed with, or that a dated change gives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.config.instruments import Generator
from edge_agent.config.settings import Settings
from edge_agent.config.ship import FactorsTable, ShipTable
from edge_agent.ledger.slices import Slice
from edge_agent.logbook.closed_years import closing_of
from edge_agent.logbook.corrections import ParticularsChange
from edge_agent.logbook.log import Log, Trial, entries_of
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.times import year_start

_DATED = ("dwt", "gt", "ice_class", "factors", "reference_capacity")
KEPT_BY_A_CLOSED_YEAR = ("ship", "rules", "generators", "fuels", "track")


@dataclass(frozen=True)
class Era:
    """A span in which the ship had one set of particulars."""

    start: int
    end: int
    ship: ShipTable
    generators: tuple[Generator, ...]


def settings_of_year(
    db: Database, present: Settings, year: int, trial: Trial | None = None
) -> tuple[Settings, list[Era]]:
    """The settings at the year's end, and its eras. The first and the last era reach beyond the year."""
    log = Log(entries_of(db, ParticularsChange))
    changes = [item.entry for item in (trial.applied_to(log) if trial else log).of(ParticularsChange)]
    start, end, settings = year_start(year), year_start(year + 1), present
    if closing := closing_of(db, year):
        settings = present.model_copy(
            update={key: getattr(closing.entry, key) for key in KEPT_BY_A_CLOSED_YEAR}
        )
    elif later := [change for change in changes if change.time >= end]:
        update = {"ship": _before(later[0], present.ship), "generators": later[0].generators}
        settings = present.model_copy(update=update)
    inside = [change for change in changes if start < change.time < end]
    states = [
        *((_before(c, settings.ship), c.generators) for c in inside),
        (settings.ship, settings.generators),
    ]
    spans = pairwise([-MAX_TIME, *(change.time for change in inside), MAX_TIME])
    return settings, [Era(*span, *state) for span, state in zip(spans, states, strict=True)]


def _before(change: ParticularsChange, ship: ShipTable) -> ShipTable:
    return ship.model_copy(update={key: getattr(change.ship or ship, key) for key in _DATED})


def mean_ship(eras: Sequence[Era], slices: Sequence[Slice]) -> ShipTable:
    """The capacity and the factors weighted by distance, and the highest ice class that the ship had."""
    if len(eras) == 1:
        return eras[0].ship
    miles = [sum(p.distance_nm for p in slices if era.start <= p.start < era.end) for era in eras]
    weights = [nm / sum(miles) for nm in miles] if any(miles) else [0.0] * (len(eras) - 1) + [1.0]

    def mean(values: list[float]) -> float:
        return sum(w * v for w, v in zip(weights, values, strict=True)) if len(set(values)) > 1 else values[0]

    ships = [era.ship for era in eras]
    factors = {name: mean([getattr(s.factors, name) for s in ships]) for name in FactorsTable.model_fields}
    classed = max(reversed(ships), key=lambda ship: (ship.factors.f_m, ship.ice_class is not None))
    update = {"dwt": mean([ship.dwt for ship in ships]), "gt": mean([ship.gt for ship in ships])}
    return ships[-1].model_copy(
        update={**update, "factors": FactorsTable(**factors), "ice_class": classed.ice_class}
    )
