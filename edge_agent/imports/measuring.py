"""The distance in a track file of any form, for the `track` command. Nothing is stored."""

import io
import re
import tempfile
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

from edge_agent.errors import InputError
from edge_agent.imports.kinds.track import MAX_POINTS
from edge_agent.imports.kinds.track_rows import TrackRows, lay_out_positions
from edge_agent.imports.options import Options, Progress, part_of
from edge_agent.imports.parsing.faults import Faults, printable
from edge_agent.imports.parsing.search import find_table
from edge_agent.imports.parsing.source import is_text, opened, sheets_of
from edge_agent.imports.parsing.table import InputTable
from edge_agent.nav.recording import PositionList
from edge_agent.nav.sentences import Reason
from edge_agent.nav.summary import TrackSummary, summarise, summary_of

_HEAD_BYTES = 1 << 16
_SENTENCE = re.compile(rb"[$!][A-Z]{2}[A-Z0-9]{3},[^\r\n]*\*[0-9A-Fa-f]{2}|\$[A-Z]{2}(?:RMC|GGA|GLL|GNS),")


def measure_track(path: Path, now: int, options: Options, progress: Progress) -> TrackSummary:
    """Read NMEA, GPX or a table of positions. Raises InputError.

    A file that is none of these counts as a recording with no fix, and a warning says why it is no table.
    """
    name = printable(str(path))
    with opened(path, name) as file, tempfile.TemporaryFile() as spool:
        head, size = file.read(_HEAD_BYTES), max(1, file.seek(0, io.SEEK_END))
        file.seek(0)

        @cache
        def as_recording() -> TrackSummary:
            return summarise(file.name, progress=lambda done: progress(done / size))

        may_be_recording = is_text(head) and options == Options()
        if may_be_recording and _SENTENCE.search(head.replace(b"\0", b"")) and as_recording().fixes:
            return as_recording()
        try:
            with sheets_of(file, name, options, ()) as sheets:
                found, _ = find_table(sheets, name, "track", lay_out_positions, options)
                may_be_recording = False
                table = InputTable(found, options, now, Faults(name), spool, part_of(progress, 0, 0.7))
                table.survey(MAX_POINTS)
        except InputError as error:
            if not may_be_recording:
                raise
            summary = as_recording()
            if summary.fixes or set(summary.rejected) != {Reason.NOT_NMEA}:
                return summary
            if re.search(rb"(?i)lat.*lon|lon.*lat", head[:2000]):  # it is meant as a table
                raise
            return replace(
                summary, warnings=(f"It holds no NMEA sentences, and is no table of positions. {error}",)
            )
        return _measure_table(table, options)


def _measure_table(table: InputTable, options: Options) -> TrackSummary:
    rows = TrackRows(table, options.ship)
    with rows.in_order() as places:
        summary = summary_of(PositionList(places))
    rejected = Counter(summary.rejected) + rows.rejected
    return replace(summary, rejected=dict(rejected), notes=(*rows.notes(), *table.notes()))
