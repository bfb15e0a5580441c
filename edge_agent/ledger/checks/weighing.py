"""From what the checks raise to the account's findings: explained, cut to its span, and weighed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Severity, Stake
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality, Timeline
from edge_agent.logbook.corrections import Explanation
from edge_agent.logbook.log import Logged
from edge_agent.rules.formula import Result
from edge_agent.rules.rating import grade
from edge_agent.times import HOUR

BLOCKING_SHARE = 0.005
# An explanation still covers a finding that has grown by so much, since what is usual shifts as the year goes on.
_SPAN_GROWTH, _STAKE_GROWTH = 0.02, 1.25
# Witnesses that only say that something is wrong, after those that say what. Each gives way to those before it.
_VAGUE_KINDS = ("power-without-miles", "still-counter", "too-much-fuel", "too-little-fuel", "reconciliation")
_STAKE_OPENS = " In doubt: about "


def explained(finding: Finding, explanations: Iterable[Logged[Explanation]]) -> Finding:
    """The finding as a note, if the master has answered it and it has not grown since."""
    if finding.can_be_explained:
        for item in explanations:
            if _covers(item.entry, finding):
                return replace(
                    finding,
                    severity=Severity.NOTE,
                    explanation=item,
                    cure="Nothing to do: the master has explained it.",
                    remedies=(),
                )
    return finding


def _covers(answer: Explanation, finding: Finding) -> bool:
    if (answer.about, answer.source, answer.entry_id) != (finding.kind, finding.source, finding.entry_id):
        return False
    if finding.stake is None and finding.start == finding.end:
        return answer.text == finding.text
    slack, stake = max(HOUR, _SPAN_GROWTH * (answer.end - answer.time)), finding.stake or Stake()
    start, end = finding.start or answer.time, finding.end or answer.end
    return (
        answer.time - slack <= start < answer.end
        and answer.time < end <= answer.end + slack
        and abs(stake.co2_t) <= _STAKE_GROWTH * abs(answer.co2_t) + 1
        and abs(stake.distance_nm) <= _STAKE_GROWTH * abs(answer.distance_nm) + 1
    )


def within(finding: Finding, facts: Facts) -> Finding | None:
    """The finding with that part of its stake which lies in the account. None if it lies outside."""
    start, end = facts.account.start, facts.account.end
    if finding.start is None or finding.end is None:
        return finding
    if start <= finding.start and finding.end <= end:
        return finding
    if finding.end <= start or end <= finding.start:
        return None
    share = facts.share_within((finding.start, finding.end), start, end)
    return replace(finding, stake=finding.stake and finding.stake.times(share), whole=finding)


def size_of(stake: Stake, result: Result) -> float:
    """The share by which a stake could move the CII, or the fuel or distance that is reported with it."""

    def share(part: float, whole: float) -> float:
        return abs(part) / whole if whole > 0 else math.inf if abs(part) > 1e-9 else 0.0

    return max(
        share(stake.co2_t, result.counted_co2_t),
        share(stake.counted_nm, result.counted_nm),
        share(stake.fuel_t, sum(result.totals.fuel_t.values())),
        share(stake.distance_nm, result.totals.distance_nm),
    )


def _changes_rating(co2_t: float, miles: float, result: Result) -> bool:
    cii = result.cii_with(co2_t, miles)
    return bool(
        result.limits and result.rating and cii and grade(cii, result.limits.boundaries) != result.rating
    )


def weighed(findings: Sequence[Finding], result: Result) -> list[Finding]:
    """Make blocking what could move the result: the largest first, until the rest together could not."""
    sizes = {
        id(f): size_of(f.stake, result) if f.stake and f.severity is Severity.WARNING else 0.0
        for f in findings
    }
    staked = [finding for finding in findings if finding.stake]
    repeated = {
        id(f) for place, f in enumerate(staked) if any(_repeats(f, other) for other in staked[:place])
    }
    findings = [finding for finding in findings if id(finding) not in repeated]
    firm = [f for f in findings if sizes[id(f)] >= BLOCKING_SHARE]
    kept = [f for f in findings if not any(_says_the_same(f, other, sizes) for other in firm)]
    left = sorted((f for f in kept if sizes[id(f)]), key=lambda f: sizes[id(f)])
    blocking = set()
    while left and _could_move([f.stake for f in left if f.stake], result):
        blocking.add(id(left.pop()))
    return [
        replace(
            f,
            severity=Severity.BLOCKING if id(f) in blocking else f.severity,
            text=f.text + _at_stake(f, result),
        )
        for f in kept
    ]


def _repeats(finding: Finding, earlier: Finding) -> bool:
    """Whether a second witness says the same of the same source."""
    if not (finding.stake and earlier.stake) or (finding.kind, finding.source, finding.entry_id) != (
        earlier.kind,
        earlier.source,
        earlier.entry_id,
    ):
        return False
    return (earlier.start or 0) <= (finding.start or 0) and (finding.end or 0) <= (earlier.end or 0)


def _could_move(stakes: Sequence[Stake], result: Result) -> bool:
    """Doubts that would raise the CII are added up, and so are those that would lower it. They do not cancel."""
    mean = result.counted_co2_t / result.counted_nm if result.counted_nm > 0 else 0.0
    for raises in (True, False):
        some = [stake for stake in stakes if (stake.co2_t > mean * stake.counted_nm) == raises]
        if sum(size_of(stake, result) for stake in some) >= BLOCKING_SHARE or (
            some and _changes_rating(sum(s.co2_t for s in some), sum(s.counted_nm for s in some), result)
        ):
            return True
    return False


def _says_the_same(vague: Finding, other: Finding, sizes: dict[int, float]) -> bool:
    """Whether `other` names the likely cause of `vague`. If it was not, `vague` is back once `other` is cured."""
    if vague.kind not in _VAGUE_KINDS or vague.doubts is not other.doubts or vague.explanation:
        return False
    if other.kind in _VAGUE_KINDS[_VAGUE_KINDS.index(vague.kind) :] or not (vague.stake and other.stake):
        return False
    overlaps = (vague.start or 0) < (other.end or 0) and (other.start or 0) < (vague.end or 0)
    is_related = (
        vague.kind == "reconciliation"
        or vague.source == other.source
        or other.kind in ("still-return", "changed-settings")
    )
    return (
        overlaps
        and is_related
        and vague.stake.co2_t * other.stake.co2_t > 0
        and sizes[id(other)] >= sizes[id(vague)] / 3
    )


def _at_stake(finding: Finding, result: Result) -> str:
    stake = finding.stake
    if stake is None:
        return ""
    amounts = [f"{abs(stake.co2_t):,.1f} t of CO2"] if abs(stake.co2_t) >= 0.05 else []
    amounts += [f"{abs(miles):,.0f} nm"] if abs(miles := stake.counted_nm or stake.distance_nm) >= 0.5 else []
    cii = result.cii_with(stake.co2_t, stake.counted_nm)
    moved = (
        f"; CII {result.attained_cii:.3f} -> {cii:.3f}"
        if result.attained_cii is not None and cii is not None
        else ""
    )
    return f"{_STAKE_OPENS}{' and '.join(amounts)}{moved}." if amounts else ""


def without_stake(finding: Finding) -> str:
    """Its text without the CO2 and the CII at stake, which hold only for the span that the account covers."""
    return finding.text.partition(_STAKE_OPENS)[0]


def withhold_doubted(findings: Iterable[Finding], slices: Sequence[Slice], timeline: Timeline) -> list[Stake]:
    """Stop counting the spans of blocking findings as measured. Gives what those findings put at stake."""
    blocking = [finding for finding in findings if finding.severity is Severity.BLOCKING and finding.stake]
    for finding in blocking:
        for piece in (slices[i] for i in timeline.touching(finding.start or 0, finding.end or 0)):
            if finding.doubts is Doubted.FUEL:
                piece.measured_t, piece.fuel_quality = 0.0, max(piece.fuel_quality, Quality.ESTIMATED)
            elif finding.doubts is Doubted.DISTANCE:
                piece.distance_quality = max(piece.distance_quality, Quality.ESTIMATED)
            elif finding.doubts is Doubted.ENERGY:
                piece.energy_quality = max(piece.energy_quality, Quality.ESTIMATED)
    return [finding.stake for finding in blocking if finding.stake]
