"""What a recording comes to, for the `track` command."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from edge_agent.nav.joins import LegKind, join
from edge_agent.nav.recording import Recording, TimedPosition
from edge_agent.nav.track import Stretch, TrackPoint, follow
from edge_agent.times import iso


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


def stretches_of(points: Iterable[TrackPoint]) -> list[Stretch]:
    stretches: list[Stretch] = []
    for point in points:
        stretch, new = follow(stretches[-1] if stretches else None, point)
        if new:
            stretches.append(stretch)
        else:
            stretches[-1] = stretch
    return stretches


def summarise(
    path: Path | str, today: float | None = None, progress: Callable[[int], None] | None = None
) -> TrackSummary:
    """Read a recording. An unreadable file is an InputError; one without a fix is not."""
    recording = Recording(path, progress=progress, today=today)
    stretches = stretches_of(recording.points())
    joined = join(stretches)
    aside = set(joined.set_aside)
    spells = sum(s in aside and (i == 0 or stretches[i - 1] not in aside) for i, s in enumerate(stretches))
    first, last = recording.first_fix, recording.last_fix
    if aside and stretches[0] in aside:
        kept = joined.kept[0]
        first = TimedPosition(kept.start, kept.start_lat, kept.start_lon)
    if aside and stretches[-1] in aside:
        kept = joined.kept[-1]
        last = TimedPosition(kept.end, kept.end_lat, kept.end_lon)
    return TrackSummary(
        distance_nm=joined.distance_nm,
        fixes=recording.fixes,
        first_fix=first,
        last_fix=last,
        rejected=recording.rejected,
        dated=recording.dated,
        bridged_nm=sum(leg.distance_nm or 0.0 for leg in joined.legs if leg.kind is LegKind.BRIDGED),
        jumps=spells + sum(leg.kind is LegKind.JUMP for leg in joined.legs),
    )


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
    }


def _fix_json(fix: TimedPosition | None) -> dict[str, object] | None:
    return None if fix is None else {"time": iso(fix.time), "lat": fix.lat, "lon": fix.lon}
