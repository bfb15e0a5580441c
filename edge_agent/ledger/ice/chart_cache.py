"""The charts of the store's attachments, by hash. What is known about each stays; its polygons stay a while."""

import hashlib
import threading
from collections import OrderedDict
from dataclasses import replace

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.geo.ice.chart import IceChart
from edge_agent.geo.ice.files import read_charts
from edge_agent.heap import trim_heap
from edge_agent.ledger.ice.miles import ChartRef
from edge_agent.logbook.entries import Attachment
from edge_agent.logbook.log import Logged
from edge_agent.store.tables import attachments

_WORKING_BYTES = 24_000_000  # of polygons, while an account is made
_RESTING_BYTES = 1_000_000  # between accounts, beside the charts of the ship's present place
_MOST_FILES = 2_000

_Key = tuple[str, str]  # the hash, and the name, which may give the date
_lock = threading.RLock()
_bare: OrderedDict[_Key, list[IceChart] | str] = OrderedDict()  # without polygons; or why it cannot be read
_whole: OrderedDict[_Key, list[IceChart]] = OrderedDict()  # the least recently used first


def is_known(item: Logged[Attachment]) -> bool:
    return _key(item) in _bare


def charts_in(db: Database, item: Logged[Attachment]) -> list[ChartRef]:
    """Raises InputError for a file that is lost or cannot be read."""
    with _lock:
        if _key(item) not in _bare:
            _load(db, item)
        known = _bare[_key(item)]
    if isinstance(known, str):
        raise InputError(known)
    return [ChartRef(item, place, c.format, c.date, c.extent, c.notes) for place, c in enumerate(known)]


def load_chart(db: Database, chart: ChartRef) -> IceChart | None:
    """The chart with its polygons. None if the store has lost the file."""
    with _lock:
        try:
            return _load(db, chart.attachment)[chart.place]
        except InputError:
            return None


def release(keep: list[ChartRef]) -> None:
    """Drop nearly all polygons but those of `keep`."""
    with _lock:
        count = len(_whole)
        _shrink(_RESTING_BYTES, {_key(chart.attachment) for chart in keep})
        if len(_whole) < count:
            trim_heap()


def _key(item: Logged[Attachment]) -> _Key:
    return item.entry.sha256, item.entry.filename


def _load(db: Database, item: Logged[Attachment]) -> list[IceChart]:
    key = digest, filename = _key(item)
    if key not in _whole:
        content = attachments.get(db, digest)
        if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != digest:
            raise InputError(f"{filename}: is missing from the store, or was changed. Run edge-agent verify.")
        if len(_bare) >= _MOST_FILES:
            _bare.popitem(last=False)
        try:
            _whole[key] = read_charts(filename, content)
        except InputError as error:
            _bare[key] = str(error)
            raise
        _shrink(_WORKING_BYTES, {key})
    _whole.move_to_end(key)
    if key not in _bare:
        _bare[key] = [replace(chart, areas=()) for chart in _whole[key]]
    return _whole[key]


def _shrink(limit: int, keep: set[_Key]) -> None:
    sizes = {
        key: sum(chart.size_bytes for chart in charts) for key, charts in _whole.items() if key not in keep
    }
    total = sum(sizes.values())
    for key, size in sizes.items():
        if total > limit:
            del _whole[key]
            total -= size
