"""Findings about meters: impossible readings, and counters that stand still."""

from collections.abc import Iterator
from itertools import groupby

from edge_agent.config.instruments import Role
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, span_text
from edge_agent.ledger.sources.fills import STUCK_NM
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import HandReading
from edge_agent.text import counted
from edge_agent.times import format_time

_SMALLEST_DIFFERENCE_T = 1.0


def check_readings(account: Account) -> Iterator[Finding]:
    """Readings that were rejected, hand readings that do not fit, and a return that exceeds its supply."""
    for counter in account.evidence.counters:
        name = counter.meter.name
        if runs := [
            run for run in counter.rejected if account.start <= run.start < account.end and not run.by_hand
        ]:
            text = (
                f"{name} gave impossible values {counted(len(runs), 'time')}, the last at "
                f"{format_time(runs[-1].start)}."
            )
            cure = "They are stored, and not counted. If it goes on, check the wiring and max_per_hour."
            yield Finding(
                "rejected-readings",
                Severity.NOTE,
                text,
                cure,
                runs[-1].start,
                None,
                name,
                remedies=(Remedy.SEE_DAY,),
            )
        for item in counter.unused:
            time = item.entry.time
            is_covered = any(link.run.start <= time <= link.run.end for link in counter.links)
            if account.start <= time < account.end and not (
                is_covered and isinstance(item.entry, HandReading)
            ):
                text = (
                    f"Entry {item.id}, for {name} at {format_time(time)}, does not fit its "
                    "counter yet, and is not used."
                )
                cure = (
                    "Check its figures and time. After a reset, it is used once the next reading follows on."
                )
                yield Finding(
                    "unused-entry",
                    Severity.WARNING,
                    text,
                    cure,
                    time,
                    None,
                    name,
                    item.id,
                    (Remedy.AMEND_ENTRY,),
                )
    for feed in account.evidence.feeds:
        if feed.overdrawn_t > _SMALLEST_DIFFERENCE_T:
            text = f"The return of {feed.name} has counted {feed.overdrawn_t:,.1f} t more than its supply."
            cure = "Check that the two meters are not exchanged in ship.toml, and have them calibrated."
            yield Finding("return-ahead", Severity.BLOCKING, text, cure, source=feed.name)


def check_still_engines(account: Account) -> Iterator[Finding]:
    """One engine of two, or one fuel of a dual-fuel engine, may rest. All together may not."""
    yield from _of_still(account, Role.MAIN_ENGINE, "the ship was towed")
    if all(generator.drawn_from is Role.AUXILIARY_ENGINE for generator in account.settings.generators):
        yield from _of_still(account, Role.AUXILIARY_ENGINE, "a shaft generator carried the load")


def _of_still(account: Account, role: Role, excuse: str) -> Iterator[Finding]:
    feeds = [feed for feed in account.evidence.feeds if feed.role is role]
    engines = [feed for feed in feeds if feed.counters]
    if not engines:
        return
    columns = [column for feed in feeds for column in feed.tonnes.values()]
    burnt = list(map(max, account.evidence.timeline.zeros(), account.evidence.timeline.zeros(), *columns))

    def is_still(i: int) -> bool:
        return not burnt[i] and 0 < max(feed.qualities[i] for feed in engines) < Quality.MISSING

    for still, group in groupby(account.inside, is_still):
        pieces = [account.slices[i - account.inside.start] for i in group] if still else []
        miles = sum(piece.distance_nm for piece in pieces if piece.distance_nm > 3 * piece.hours)
        if miles >= STUCK_NM:
            start, end, names = pieces[0].start, pieces[-1].end, " and ".join(feed.name for feed in engines)
            text = f"The counter of {names} stood still {span_text(start, end)}, while the ship made {miles:,.0f} nm."
            cure = f"Unless {excuse}, the meter is stuck or bypassed. Enter its fuel (record fuel-used)."
            yield Finding(
                "still-counter",
                Severity.WARNING,
                text,
                cure,
                start,
                end,
                engines[0].name,
                remedies=(Remedy.ENTER_FUEL,),
                commands=("record fuel-used",),
            )
