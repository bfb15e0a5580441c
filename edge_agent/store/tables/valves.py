"""What the store remembers of each changeover valve: where it last stood, and when."""

from contextlib import suppress

from pydantic import BaseModel, ValidationError
from sqlite_utils import Database

from edge_agent.store.tables import entries, meta, misdated


class LastSeen(BaseModel):
    fuel: str
    time: int
    seq: int  # the log's length then: a later correction of the clock applies to `time`


def remember(db: Database, lineage: int, fuel: str, time: int) -> None:
    meta.put(
        db, f"valve {lineage}", LastSeen(fuel=fuel, time=time, seq=entries.head(db)[0]).model_dump_json()
    )


def last_seen(db: Database, lineage: int) -> LastSeen | None:
    with suppress(ValidationError):
        last = LastSeen.model_validate_json(meta.get(db, f"valve {lineage}") or "{}")
        for redating in misdated.redatings(db):
            if redating.seq > last.seq:
                last.time = true_time(last.time, redating)
        return last
    return None


def true_time(seen: int, redating: misdated.Redating) -> int:
    """When a valve was truly seen. That may have been before the clock went wrong."""
    return redating.true_time(seen) if seen > redating.knots[0][0] else seen
