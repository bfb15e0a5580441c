"""What a recording comes to, for the `track` command."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from edge_agent.nav.cutting import Cutter, TrackInMemory
from edge_agent.nav.joins import Joined, LegKind
from edge_agent.nav.judging import judge_track
from edge_agent.nav.recording import Recording, TimedPosition
from edge_agent.nav.sentences import Reason
from edge_agent.nav.track import ESTIMATES, Stretch, TrackPoint
from edge_agent.nav.witness import mostly_refused, refusals
from edge_agent.times import MINUTE, duration, iso

_MANY = 20


@dataclass(frozen=True, slots=True)
class TrackSummary:
    distance_nm: float
    fixes: int
    first_fix: TimedPosition | None
    last_fix: TimedPosition | None
    rejected: Mapping[str, int]
    dated: bool  # if not, the times count from 1970-01-01
    bridged_nm: float  # the part of the distance that is estimated across outages
    jumps: int  # impossible legs, and spells of false positions that were set aside
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # of a table: what was decided, and what was passed over


def stretches_of(points: Iterable[TrackPoint]) -> list[Stretch]:
    return TrackInMemory(points).stretches


def summarise(
    path: Path | str, today: float | None = None, progress: Callable[[int], None] | None = None
) -> TrackSummary:
    """Read a recording. An unreadable file is an InputError; one without a fix is not."""
    return summary_of(Recording(path, progress=progress, today=today))


def summary_of(recording: Recording) -> TrackSummary:
    track = TrackInMemory(recording.points())
    joined = judge_track(track.stretches, Cutter(track))
    kept, aside = joined.kept, joined.set_aside
    starts = [stretch.start for stretch in kept]
    spells = len({bisect_right(starts, stretch.start) for stretch in aside})
    first, last = recording.first_fix, recording.last_fix
    if kept and aside and aside[0].start < kept[0].start:
        first = TimedPosition(kept[0].start, kept[0].start_lat, kept[0].start_lon)
    if kept and aside and aside[-1].end > kept[-1].end:
        last = TimedPosition(kept[-1].end, kept[-1].end_lat, kept[-1].end_lon)
    return TrackSummary(
        distance_nm=joined.distance_nm,
        fixes=recording.fixes,
        first_fix=first,
        last_fix=last,
        rejected=recording.rejected,
        dated=recording.dated,
        bridged_nm=sum(leg.distance_nm or 0.0 for leg in joined.legs if leg.kind is LegKind.BRIDGED),
        jumps=spells + sum(leg.kind is LegKind.JUMP for leg in joined.legs),
        warnings=tuple(_warnings(recording, joined)),
    )


def _warnings(recording: Recording, joined: Joined) -> Iterator[str]:
    yield from mostly_refused(refusals(recording.rejected), recording.fixes)
    if joined.set_aside:
        seconds = sum(stretch.end - stretch.start for stretch in joined.set_aside)
        yield f"False positions were set aside for {duration(seconds)}. The way past them is a straight leg."
    else:
        brief_nm = sum(leg.distance_nm or 0.0 for leg in joined.legs if leg.end - leg.start <= 30 * MINUTE)
        yield from recording.witness.doubts(sum(stretch.distance_nm for stretch in joined.kept) + brief_nm)
    if any(leg.kind is LegKind.JUMP for leg in joined.legs):
        yield "The position jumps, and does not come back. The track on one side of the jump may be false."
    if seconds := sum(end - start for start, end in joined.doubtful):
        yield (
            f"For {duration(seconds)} the track runs in circles, or stops where it was never seen to "
            "arrive. That is counted."
        )
    if (late := recording.rejected.get(Reason.OUT_OF_ORDER, 0)) >= _MANY:
        yield f"{late:,} fixes are left out, since their time runs back. Unless they are repeats, miles are lost."
    for basis in ESTIMATES:
        if miles := sum(leg.distance_nm or 0.0 for leg in joined.legs if leg.estimate == basis):
            yield f"{miles:,.1f} nm with no GPS are estimated by the {basis}."


def summary_json(summary: TrackSummary) -> dict[str, object]:
    """The value that `track --json` prints."""
    return {
        "distance_nm": summary.distance_nm,
        "fixes": summary.fixes,
        "first_fix": _fix_json(summary.first_fix),
        "last_fix": _fix_json(summary.last_fix),
        "rejected": dict(sorted(summary.rejected.items())),
        "dated": summary.dated,
        "bridged_nm": summary.bridged_nm,
        "jumps": summary.jumps,
        "warnings": list(summary.warnings),
        **({"notes": list(summary.notes)} if summary.notes else {}),
    }


def _fix_json(fix: TimedPosition | None) -> dict[str, object] | None:
    return None if fix is None else {"time": iso(fix.time), "lat": fix.lat, "lon": fix.lon}
