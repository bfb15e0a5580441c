"""The meters held against the tank soundings, and against entered figures."""

from collections.abc import Iterator
from dataclasses import dataclass

from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity
from edge_agent.rules.totals import added

_SMALLEST_DIFFERENCE_T = 1.0


@dataclass(frozen=True, slots=True)
class Reconciled:
    """One fuel, over the spans between soundings that meters and entries cover whole."""

    fuel: str
    tanks_t: float
    logged_t: float

    @property
    def percent(self) -> float | None:
        return 100 * (self.logged_t - self.tanks_t) / self.tanks_t if self.tanks_t else None


def reconciliation(account: Account) -> list[Reconciled]:
    """The tonnes of each fuel according to the tanks, and according to the log."""
    spans = [c for c in account.evidence.comparisons if account.start < c.end and c.start < account.end]
    tanks, logged = added(span.tanks_t for span in spans), added(span.logged_t for span in spans)
    fuels = sorted(fuel for fuel in tanks | logged if tanks.get(fuel) or logged.get(fuel))
    return [Reconciled(fuel, tanks.get(fuel, 0.0), logged.get(fuel, 0.0)) for fuel in fuels]


def check_soundings(account: Account) -> Iterator[Finding]:
    """Soundings that cannot be used, and tanks that differ from the meters by more than `reconcile_percent`."""
    limit = account.settings.rules.reconcile_percent
    for fault in account.evidence.tanks.faults:
        if account.start <= fault.time <= account.end:
            cure = "Amend the sounding, with 0 for a fuel that is used up, or enter the delivery note that is lacking."
            yield Finding(
                "sounding",
                Severity.WARNING,
                fault.text,
                cure,
                fault.time,
                entry_id=fault.entry_id,
                remedies=(Remedy.AMEND_ENTRY,),
            )
    for fuel in reconciliation(account):
        difference = abs(fuel.logged_t - fuel.tanks_t)
        if difference > max(_SMALLEST_DIFFERENCE_T, limit / 100 * fuel.tanks_t):
            percent = "" if fuel.percent is None else f", {fuel.percent:+.1f} %"
            text = f"{fuel.fuel}: the meters give {fuel.logged_t:,.1f} t and the tanks {fuel.tanks_t:,.1f} t{percent}."
            cure = (
                "Look for a missed changeover or delivery note, a wrong density, or a consumer with no meter."
            )
            yield Finding(
                "reconciliation",
                Severity.WARNING,
                text,
                cure,
                source=fuel.fuel,
                remedies=(Remedy.SEE_ENGINE_ROOM,),
            )


def check_entered_fuel(account: Account) -> Iterator[Finding]:
    """Noon figures that the meters make needless are still a check on them."""
    unused = [f for f in account.evidence.fuel_fills if f.of_ship and not f.shares and not f.too_small]
    unused = [fill for fill in unused if account.start < fill.end and fill.start < account.end]
    entered, known = sum(fill.total for fill in unused), sum(fill.known for fill in unused)
    if abs(entered - known) > max(
        _SMALLEST_DIFFERENCE_T, account.settings.rules.reconcile_percent / 100 * entered
    ):
        text = f"{len(unused)} entries of the ship's fuel give {entered:,.1f} t where {known:,.1f} t are counted."
        cure = "Look for a consumer with no meter, and enter its fuel (record fuel-used); or for a meter that errs."
        yield Finding(
            "reconciliation",
            Severity.WARNING,
            text,
            cure,
            remedies=(Remedy.SEE_ENGINE_ROOM,),
            commands=("record fuel-used",),
        )
