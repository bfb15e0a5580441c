"""The span of time that each noon report covers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from edge_agent.imports.parsing.table import WHOLE_DAYS, InputRow, InputTable
from edge_agent.times import DAY, HOUR, MINUTE, as_datetime, duration, format_time

_LONGEST_DAY = 36 * HOUR  # between two noon reports, whatever the ship's clocks did
_ROUNDING_SECONDS = 4 * MINUTE  # of hours that are given with one decimal
_NOON = 12 * HOUR  # the time of day of a date alone


@dataclass(frozen=True)
class ReportSpan:
    rows: Sequence[InputRow]  # all that end at one time
    start: int
    end: int

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR


def figures_in(row: InputRow) -> dict[str, object]:
    """The cells with fuel or distance that are not empty, by key."""
    keys = (k for k, c in row.table.columns.items() if c.fuel or k == "tonnes" or k.startswith("distance_nm"))
    return {key: row.get(key) for key in keys if row.get(key) is not None}


class ReportSpans:
    """`gaps` is --gaps. `starts` gives, by its end, the start of each span that the log has figures for."""

    def __init__(self, table: InputTable, gaps: str | None, starts: Mapping[int, int]) -> None:
        self._table, self._gaps, self._starts = table, gaps, starts
        self._has_dates_alone = table.has_dates_alone

    def of(self, rows: Sequence[InputRow]) -> list[ReportSpan]:
        """In order of time. Rows that have no figures give none, but the next span begins at their time."""
        by_end: dict[int, list[InputRow]] = defaultdict(list)
        counts_whole_days = self._counts_whole_days(rows)
        for row in rows:
            if counts_whole_days:
                last_day = row.get("time") or row.get("start")
                row.values.update(start=row.get("start") - _NOON, time=last_day - _NOON + DAY)
            if row.get("time") is not None:
                by_end[row.get("time")].append(row)
            elif figures_in(row):
                row.fault("time", f"is empty, so the row has no end. {self._table.cure_for_row(row.number)}")
        groups = [by_end[end] for end in sorted(by_end)]
        return [
            ReportSpan(same, start, same[0].get("time"))
            for place, same in enumerate(groups)
            if any(map(figures_in, same)) and (start := self._start(groups, place)) is not None
        ]

    def _counts_whole_days(self, rows: Sequence[InputRow]) -> bool:
        """Whether dates from and to are a first and a last day, as in the IMO's table, and not two noons."""
        if not self._has_dates_alone or not all(row.get("start") for row in rows):
            return False
        starts, ends = {row.get("start") for row in rows}, {row.get("time") for row in rows} - {None}
        has_single_days = any(row.get("time") in (None, row.get("start")) for row in rows)
        chained = {row.get("time") for row in rows if row.get("time") != row.get("start")} & starts
        has_months = all(as_datetime(time).day == 1 for time in (*starts, *(end + DAY for end in ends)))
        if chained or not (has_single_days or has_months or any(end + DAY in starts for end in ends)):
            return False
        self._table.note_once(
            WHOLE_DAYS, "Each row covers whole days, from 00:00 on its first to 24:00 on its last."
        )
        return True

    def _start(self, groups: Sequence[Sequence[InputRow]], place: int) -> int | None:
        """None where the row is at fault, or only says when the figures begin."""
        row, before = groups[place][0], groups[place - 1][0] if place else None
        end = row.get("time")
        start: int | None = min(filter(None, (same.get("start") for same in groups[place])), default=None)
        key = "hours_since" if start is None else "start"
        start = start or self._start_by_hours(groups[place], before)
        if start is None:
            return self._after(before, row) if before else self._first(groups)
        if start >= end:
            row.fault(key, f"does not put the start before the end. {self._table.cure_for_row(row.number)}")
        elif before and start < before.get("time"):
            row.fault(
                key,
                f"reaches back beyond row {before.number}, so that time would count twice. Check both. To begin "
                f"each report at the row before, give {self._table.ignore_option(key)}.",
            )
        else:
            return start
        return None

    def _start_by_hours(self, same: Sequence[InputRow], before: InputRow | None) -> int | None:
        """Hours are rounded, and on the day that the ship's clocks go back they are one more than the times show."""
        hours = [row.amount("hours_since", "h") or 0 for row in same]
        if not any(hours):
            return None
        end: int = same[0].get("time")
        start = end - round((sum(hours) if self._has_dates_alone else max(hours)) * 60) * MINUTE
        if before is None:
            return start
        earlier: int = before.get("time")
        if self._has_dates_alone:  # the times are not known, so the hours count only across missing days
            return max(start, earlier) if end - earlier > _LONGEST_DAY else earlier
        return earlier if -HOUR - _ROUNDING_SECONDS <= start - earlier <= _ROUNDING_SECONDS else start

    def _after(self, before: InputRow, row: InputRow) -> int | None:
        start, end = int(before.get("time")), int(row.get("time"))
        if end - start <= _LONGEST_DAY or self._gaps == "included":
            return start
        if self._gaps == "missing":
            return end - DAY
        row.fault(
            "time",
            f"comes {duration(end - start)} after row {before.number}. Give --gaps missing if it "
            "reports one day and the days between are missing, or --gaps included if it reports all that time.",
        )
        return None

    def _first(self, groups: Sequence[Sequence[InputRow]]) -> int | None:
        row, end = groups[0][0], int(groups[0][0].get("time"))
        if end in self._starts:
            return self._starts[end]
        if not any(any(figures_in(same).values()) for same in groups[0]):
            return None
        length = DAY
        if self._gaps == "included" and groups[1:] and groups[1][0].get("time") - end > _LONGEST_DAY:
            length = groups[1][0].get("time") - end
        earlier = [other for other in self._starts if end - length - 2 * HOUR <= other < end]
        start = max(earlier, default=end - length)
        self._table.note(
            f"Row {row.number} has no row before it, and is taken to begin at {format_time(start)}."
        )
        return start
