"""How meters lie in the pipes and cables: which are taken off which. docs/plumbing.md has a diagram of each layout."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import combinations
from typing import Generic, TypeVar

from edge_agent.config.fields import listed, suggestion
from edge_agent.config.instruments import Meter, Role

_M = TypeVar("_M", bound=Hashable)


class Plumbing(Generic[_M]):
    """Meters, by name or by any other key, as circuits.

    A circuit is a supply meter. Supplies side by side that share a return or a sub-meter are one circuit, because
    nothing tells how much of the shared meter's count belongs to each.
    """

    def __init__(self, minus: Mapping[_M, Collection[_M]], returns: Mapping[_M, Collection[_M]]) -> None:
        """`minus` has every supply meter, with its sub-meters. `returns` has every return, with its supplies."""
        self._returns = returns
        self.below = {meter: _reached(meter, minus) for meter in minus}
        self.circuit = {meter: frozenset([meter]) for meter in minus}
        sharing = [meter for meter in minus if minus[meter]]
        pairs = [(a, b) for a, b in combinations(sharing, 2) if self.below[a] & self.below[b]]
        pairs += [pair for supplies in returns.values() for pair in combinations(supplies, 2)]
        for a, b in pairs:
            if a in minus and b in minus and a not in self.below[b] and b not in self.below[a]:
                joined = self.circuit[a] | self.circuit[b]
                self.circuit |= dict.fromkeys(joined, joined)

    def downstream(self, circuit: frozenset[_M]) -> set[frozenset[_M]]:
        """The circuits whose fuel or power has passed this one, however far down they lie."""
        return {self.circuit[sub] for meter in circuit for sub in self.below[meter]} - {circuit}

    def terms(self, circuit: frozenset[_M]) -> Counter[_M]:
        """What the circuit's own consumer takes, as the number of times that each meter counts in it."""
        terms = Counter(circuit)
        terms.subtract(back for back, supplies in self._returns.items() if circuit & set(supplies))
        for sub in self.downstream(circuit):
            terms.subtract(self.terms(sub))
        return terms


def _reached(start: _M, links: Mapping[_M, Collection[_M]]) -> set[_M]:
    reached, waiting = set[_M](), list(links[start])
    while waiting:
        if (meter := waiting.pop()) in links and meter not in reached:
            reached.add(meter)
            waiting += links[meter]
    return reached


def plumbing_of(meters: Sequence[Meter]) -> Plumbing[str]:
    return Plumbing(
        {meter.name: meter.minus or () for meter in meters if not meter.returns_to},
        {meter.name: meter.supplies for meter in meters if meter.returns_to},
    )


def combined_meters(meters: Sequence[Meter]) -> set[str]:
    """The supply meters whose count, even less its returns, is not what their consumer takes."""
    plumbing = plumbing_of(meters)
    return {name for name, circuit in plumbing.circuit.items() if len(circuit) > 1 or plumbing.below[name]}


def sums(meters: Sequence[Meter]) -> dict[Role, str]:
    """Each consumer as its sum of meters, such as "common - aux-in + aux-out"."""
    plumbing, roles = plumbing_of(meters), {meter.name: meter.role for meter in meters}
    terms: dict[Role, Counter[str]] = defaultdict(Counter)
    for circuit in dict.fromkeys(plumbing.circuit.values()):
        terms[roles[min(circuit)]].update(plumbing.terms(circuit))
    told = {}
    for role, times in terms.items():
        names = sorted((n for n in roles if times[n]), key=lambda n: (roles[n] is not role, times[n] < 0))
        told[role] = " ".join(f"{'+' if times[n] > 0 else '-'} {n}" for n in names).removeprefix("+ ")
    return told


def check_plumbing(meters: Sequence[Meter]) -> None:
    """Raises ValueError unless every consumer is a sum in which nothing counts twice."""
    named = {meter.name: meter for meter in meters}
    for meter in meters:
        for key, names in (("returns_to", meter.supplies), ("minus", meter.minus or ())):
            for name in names:
                if fault := _link_fault(meter, name, named):
                    raise ValueError(f'meter "{meter.name}": {key} "{name}" {fault}')
        if meter.returns_to and all(named[name].role is not meter.role for name in meter.supplies):
            raise ValueError(
                f'meter "{meter.name}": its role differs from its supply meter\'s. Make them equal.'
            )
    plumbing = plumbing_of(meters)
    for name, circuit in plumbing.circuit.items():
        place, members = f'meter "{name}"', listed(sorted(circuit), "and")
        below = {sub for member in circuit for sub in plumbing.below[member]}
        if below & circuit:
            raise ValueError(f"{place}: minus leads back to itself. Name only the meters downstream of each.")
        if len({named[member].role for member in circuit}) > 1:
            raise ValueError(
                f"{place}: {members} share a return or a sub-meter, so their counts cannot be told apart. "
                "Give them one role, and name the other in covers."
            )
        if left_out := {member for sub in plumbing.downstream(circuit) for member in sub} - below:
            raise ValueError(
                f'{place}: minus leaves out "{min(left_out)}", which shares a return or a sub-meter with one '
                "that it names. Name both, or neither."
            )


def _link_fault(meter: Meter, name: str, named: Mapping[str, Meter]) -> str | None:
    other = named.get(name)
    if other is None:
        alike = (m.name for m in named.values() if m.burns_fuel == meter.burns_fuel and not m.returns_to)
        return f"is not defined. {suggestion(name, (known for known in alike if known != meter.name))}"
    if other.burns_fuel != meter.burns_fuel:
        return f"counts {other.unit}, and this meter {meter.unit}. Name a meter of the same kind."
    if other.returns_to:
        return f'is a return meter, which goes with its supply. Name only "{other.supplies[0]}".'
    if meter.role in (Role.GENERATOR, Role.SHORE_POWER) and other.role is not meter.role:
        return "is a load, and this meter's whole output is needed. Remove it."
    return None
