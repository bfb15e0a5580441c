"""The service's care of its store: checks, seals, backups, the mirror, and the alerts that they raise."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.recovery import backup, mirror
from edge_agent.service import maintenance_alerts
from edge_agent.service.replacement_store import begin_new_store
from edge_agent.store import identity
from edge_agent.store.database import Store, StoreDamaged, StoreError
from edge_agent.store.integrity import damage, nightly, seals
from edge_agent.store.live import Alert
from edge_agent.store.tables import unfinished
from edge_agent.store.tables.channels import Channel, stored_channels
from edge_agent.subprocess_runner import ChildCrashed, ChildTimedOut
from edge_agent.times import HOUR, MINUTE

_T = TypeVar("_T")
Runner = Callable[[Callable[[], Any]], Any]
_log = logging.getLogger(__name__)
_LOOK_SECONDS = MINUTE  # between looks at the backup disk while nothing changes
_RETRY_SECONDS = 10


class Maintenance:
    """Every method may run while other threads write through `store`. All but `alerts` raise AgentError."""

    def __init__(
        self, settings: Settings, store: Store, now: Callable[[], float], run: Runner | None = None
    ) -> None:
        """`run` does the heavy work, such as in another process."""
        self._settings, self._store, self._now = settings, store, now
        self._run: Runner = run or (lambda work: work())
        self._setting_aside = threading.Lock()
        self._has_set_aside = False
        self._channels: list[Channel] = []
        self._mirrored: tuple[object, ...] | None = None
        self._looked_at: float | None = None
        self._disk_alerts: list[Alert] = []
        self._remembered: list[Alert] = []
        self._backup_failure = self._mirror_failure = ""

    def at_start(self) -> None:
        """Set the store aside if what the service needs of it is damaged. Its size does not matter."""
        if cause := self._wal_damage() or damage.quick_damage(self._store):
            self.set_aside(cause)
        self._note_channels()

    def check(self) -> None:
        """Read tonight's share of the pages, and set the store aside if one is damaged."""
        self._note_channels()
        if cause := self._heavy(partial(nightly.nightly_damage, self._store.path, int(self._now()))):
            self.set_aside(cause)

    def set_aside(self, cause: str | Exception) -> None:
        """Keep the damaged store under another name, and begin a new one. Call it outside `writing()`."""
        cause = cause.cause if isinstance(cause, StoreDamaged) else str(cause)
        with self._setting_aside:
            # Two threads may have met the same damage.
            if not self._store.path.exists() or (self._has_set_aside and not damage.full_damage(self._store)):
                return
            self._note_channels()
            with self._store.released():
                name = begin_new_store(self._settings, int(self._now()), cause, self._channels)
            self._has_set_aside = True
        _log.error("The store was damaged (%s), and was set aside as %s.", cause, name)

    def seal(self) -> None:
        now = int(self._now())
        seals.seal_live(self._store, now - HOUR, now)
        with self._store.reading() as db:
            is_any_unfinished = bool(unfinished.numbers(db))
        if is_any_unfinished:
            from edge_agent.imports.staging import remove_abandoned

            remove_abandoned(self._store)

    def backup(self) -> None:
        """Does nothing without [backup] in ship.toml."""
        if self._settings.backup is None or not self._store.path.exists():
            return
        now = int(self._now())
        try:
            self._back_up(now)
        except AgentError as error:
            if isinstance(error, StoreDamaged) or ": is damaged (" in str(
                error
            ):  # another process gives only the text
                self.check()
            self._backup_failure = str(error)
            with suppress(StoreError), self._store.writing() as db:
                identity.note_backup(db, identity.backed_up(db)._replace(failure=str(error)))
            raise
        self._backup_failure = ""
        with self._store.writing() as db:
            identity.note_backup(db, identity.BackupState(now))

    def mirror(self) -> None:
        """Copy what is new to the backup disk. A lasting failure raises once, and stands as an alert."""
        if self._settings.backup is None:
            return
        now, state = self._now(), mirror.state(self._store)
        waited = _LOOK_SECONDS if self._looked_at is None else abs(now - self._looked_at)
        is_due = state != self._mirrored and not (self._mirror_failure and waited < _RETRY_SECONDS)
        if not is_due and waited < _LOOK_SECONDS:
            return
        self._looked_at = now
        self._look_at_backup_disk()
        folder, imo = self._settings.backup.path, self._settings.ship.imo
        if maintenance_alerts.unmounted(self._settings):
            self._mirrored = None  # the disk that comes back may be another
        elif state != self._mirrored or not mirror.is_there(folder, imo, state):
            try:
                mirror.update(self._store, folder, imo)
            except AgentError as error:
                is_new, self._mirror_failure = not self._mirror_failure, str(error)
                if is_new:
                    raise
            else:
                self._mirrored, self._mirror_failure = state, ""

    def alerts(self) -> tuple[Alert, ...]:
        """Never touches the backup disk, which may hang: `mirror` and `backup` look at it."""
        with suppress(StoreError, ValueError, TypeError), self._store.glancing() as db:
            self._remembered = maintenance_alerts.remembered(
                self._settings, db, self._now(), self._backup_failure
            )
        alerts = [*self._remembered, *maintenance_alerts.low_disk(self._settings), *self._disk_alerts]
        if failure := self._mirror_failure:
            text = f"New entries are not being copied to the backup disk. {failure}"
            alerts.append(
                Alert("mirror-failed", text, "Remove the cause. The service tries again by itself.")
            )
        return tuple(maintenance_alerts.without_echoes(alerts))

    def _back_up(self, now: int) -> None:
        assert self._settings.backup
        folder, imo = self._settings.backup.path, self._settings.ship.imo
        self._look_at_backup_disk()
        if alert := maintenance_alerts.unmounted(self._settings):
            raise backup.BackupError(f"{alert.text} {alert.cure}")
        keep = self._settings.backup.keep
        made = self._heavy(
            partial(backup.back_up_tonight, self._store.path, folder, imo, self._held(), keep, now)
        )
        if made.faults:
            raise AgentError(
                f"{self._store.path}: fails its check, so the older backups are kept. {made.faults[0]} "
                "Run edge-agent verify."
            )

    def _heavy(self, work: Callable[[], _T]) -> _T:
        try:
            return cast(_T, self._run(work))
        except ChildTimedOut:
            raise AgentError("It took hours, and was ended. Check the disks.") from None
        except ChildCrashed as crash:
            raise AgentError(f"Its process failed with status {crash.status}. {crash.last_line}") from None

    def _wal_damage(self) -> str | None:
        # Whoever keeps the lock has opened the store already; a disk that refuses it is the writer's to report.
        with suppress(StoreError, OSError), self._store.exclusive(wait_seconds=1):
            return self._store.wal_damage()
        return None

    def _held(self) -> set[str]:
        with self._store.glancing() as db:
            return identity.holds(db)

    def _look_at_backup_disk(self) -> None:
        self._disk_alerts = maintenance_alerts.backup_disk_alerts(self._settings, self._held())

    def _note_channels(self) -> None:
        with suppress(StoreError, ValueError), self._store.reading() as db:
            self._channels = stored_channels(db)


def standing_alerts(settings: Settings, db: Database, now: float) -> list[Alert]:
    """The alerts that hold while no service runs."""
    alerts = [*maintenance_alerts.remembered(settings, db, now), *maintenance_alerts.low_disk(settings)]
    if settings.backup:
        alerts += maintenance_alerts.backup_disk_alerts(settings, identity.holds(db))
    return maintenance_alerts.without_echoes(alerts)


def mirror_entries(settings: Settings, store: Store) -> str | None:
    """Copy new entries to the backup disk. The entry stands whatever happens, so a failure is only returned."""
    if settings.backup is None:
        return None
    if alert := maintenance_alerts.unmounted(settings):
        return f"{alert.text} {alert.cure}"
    try:
        mirror.update(store, settings.backup.path, settings.ship.imo)
    except AgentError as error:
        return str(error)
    return None
