"""Storing a large import in short transactions, so that marks and the service's rounds get in between.

It is all or nothing still: the rows count only once a last transaction has finished their batch.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from sqlite_utils import Database

from edge_agent.errors import AgentError
from edge_agent.imports.job import ImportJob
from edge_agent.logbook.closed_years import refuse_if_closed
from edge_agent.store import identity
from edge_agent.store.database import WAIT_SECONDS, Store, StoreBusy, StoreError
from edge_agent.store.integrity import seals
from edge_agent.store.locks import POLL_SECONDS, beside, locked
from edge_agent.store.tables import batches, configs, unfinished

ROWS_AT_ONCE = 20_000


class Staged:
    """The unfinished batch of one import."""

    def __init__(self, job: ImportJob, batch: int, store_id: str | None) -> None:
        self.batch, self._job, self._store_id = batch, job, store_id
        self._released = time.monotonic()

    @contextmanager
    def writing(self) -> Iterator[Database]:
        """One of its transactions. Whoever waits for the store's lock gets it first."""
        time.sleep(max(0.0, self._released + 2 * POLL_SECONDS - time.monotonic()))
        with self._job.store.writing() as db:
            if identity.store_id(db) != self._store_id or self.batch not in unfinished.numbers(db):
                raise AgentError(f"{self._job.filename}: the store was exchanged meanwhile. Import it again.")
            yield db
        self._released = time.monotonic()

    def finish(self, db: Database, content: seals.Content) -> None:
        """In the last transaction. Raises InputError if the import reaches into a closed year."""
        refuse_if_closed(db, content.start, content.end - 1)
        unfinished.finish(db, self.batch, self._job.kind)
        batches.close_batch(db, self.batch, content.rows, content.start, content.end - 1)
        seals.add(db, content, self._job.now)


@contextmanager
def staging(job: ImportJob, first: int, last: int) -> Iterator[Staged]:
    """A batch for rows from `first` to `last`. Unless it is finished within the block, it is removed."""
    with job.store.writing() as db:
        refuse_if_closed(db, first, last)
        configs.adopt(db, job.settings, job.now)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(beside(job.store.path, ".import"), WAIT_SECONDS))
        except TimeoutError:
            raise StoreBusy(
                f"{job.filename}: another import is running, so nothing was stored. Try again when it has ended."
            ) from None
        _remove_unfinished(job.store)
        with job.store.writing() as db:
            staged = Staged(job, job.open_batch(db), identity.store_id(db))
            # A track point may have to move on by a second.
            unfinished.begin(db, staged.batch, job.now, first, last + 60)
        try:
            yield staged
        finally:
            with suppress(StoreError):
                _remove_unfinished(job.store)


def remove_abandoned(store: Store) -> None:
    """Remove the rows of an import that was killed, unless one is running."""
    with suppress(TimeoutError), locked(beside(store.path, ".import"), 0):
        _remove_unfinished(store)


def _remove_unfinished(store: Store) -> None:
    with store.reading() as db:
        left = {batch: list(unfinished.spans_of(db, batch)) for batch in unfinished.numbers(db)}
    for batch, spans in left.items():
        for span in (*spans, None):
            time.sleep(2 * POLL_SECONDS)
            with store.writing() as db:
                if batch not in unfinished.numbers(db):
                    break  # the store was exchanged
                if span:
                    unfinished.remove_rows(db, batch, *span)
                else:
                    unfinished.forget(db, batch)
