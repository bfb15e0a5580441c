"""Spells in which the track was false or may have been. Each spell gives one finding, however often it flickered."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, Severity, Stake, doubt, span_text
from edge_agent.ledger.sources.distance import FALSE_POSITIONS, JUMP
from edge_agent.ledger.timeline import Hole, Quality, Span, merged
from edge_agent.logbook.corrections import TRACK
from edge_agent.nav.position import chord_nm
from edge_agent.text import counted
from edge_agent.times import DAY, HOUR

_SPELL_SECONDS = 6 * HOUR  # troubles that lie closer together are one spell
_RETURN_SECONDS = 7 * DAY  # a second jump within this time may be the way back from a false track
_STRIKE = "Strike out the track (record strike), and enter the distance from the deck log (record distance)."


def check_false_track(facts: Facts) -> Iterator[Finding]:
    """Jumps and circles that still count are doubts. What was set aside and bridged is a warning."""
    evidence = facts.evidence
    entered = {i for fill in evidence.distance_fills for i in fill.shares}
    holes = [
        hole
        for _, hole in evidence.sailing.holes
        if hole.cause in (JUMP, FALSE_POSITIONS)
        and not entered.issuperset(evidence.timeline.touching(hole.start, hole.end) or [-1])
    ]
    jumps = [hole for hole in holes if hole.cause == JUMP]
    struck = evidence.sailing.track.struck
    circles = [
        (a, b)
        for a, b in evidence.sailing.track.joined.doubtful
        if not any(c <= a + HOUR and b - HOUR <= d for c, d in struck)
    ]
    doubted = _spells(
        [*_spells([(hole.start, hole.end) for hole in jumps], _RETURN_SECONDS), *circles], _SPELL_SECONDS
    )
    for start, end in doubted:
        yield _doubtful(facts, (start, end), [hole for hole in jumps if start <= hole.start <= end])
    aside = [(h.start, h.end) for h in holes if h.cause == FALSE_POSITIONS and h.quality is Quality.ESTIMATED]
    for span in _spells(
        [(a, b) for a, b in aside if not any(c <= a and b <= d for c, d in doubted)], _SPELL_SECONDS
    ):
        text = f"False positions were left out {span_text(*span)}. The distance there is counted as a straight line."
        cure = (
            "Note the jamming or spoofing in the deck log. If the ship did not sail straight, enter the "
            "distance (record distance)."
        )
        yield doubt("false-positions", text, cure, span, None, Remedy.ENTER_DISTANCE, source=TRACK)


def _spells(spans: Sequence[Span], seconds: int) -> list[Span]:
    return [(start, end - seconds) for start, end in merged((start, end + seconds) for start, end in spans)]


def _doubtful(facts: Facts, span: Span, jumps: Sequence[Hole]) -> Finding:
    """At stake are the miles that are counted in the spell, or those of its longest jump."""
    places, track = facts.evidence.timeline.touching(*span), facts.evidence.sailing.track
    before_nm, after_nm = track.totals_at(span)
    ends = [(track.position(hole.start), track.position(hole.end)) for hole in jumps]
    leap_nm = max((chord_nm(a, b) for a, b in ends if a and b), default=0.0)
    what = (
        f"The position jumped {counted(len(jumps), 'time')}, by up to {leap_nm:,.1f} nm,"
        if jumps
        else "The track runs in circles, or jumps to one place and stays there,"
    )
    text = f"{what} {span_text(*span)}. The {after_nm - before_nm:,.0f} nm that are counted for that time may be false."
    if len(jumps) == 1 and (jumps[0].start, jumps[0].end) == span:
        text = (
            f"The position jumped {leap_nm:,.1f} nm {span_text(*span)}, and has not come back. The track "
            "on one side may be false."
        )
    miles = leap_nm if leap_nm > after_nm - before_nm else before_nm - after_nm
    stake = facts.distance_stake(places, miles) if places else Stake()
    remedies = (Remedy.STRIKE_TRACK, Remedy.ENTER_DISTANCE)
    finding = doubt(
        "doubtful-track", text, _STRIKE, span, stake, *remedies, source=TRACK, doubts=Doubted.DISTANCE
    )
    if any(
        hole.quality is Quality.MISSING for hole in jumps
    ):  # miles are lacking, which no explanation gives
        return replace(finding, severity=Severity.BLOCKING, stake=None, is_explainable=False)
    return finding
