"""What can be wrong with the store and its disks, in words for the watch."""

import shutil
from pathlib import Path

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.recovery import backup
from edge_agent.store import footprint, identity
from edge_agent.store.database import size_of
from edge_agent.store.live import Alert
from edge_agent.text import counted
from edge_agent.times import DAY, format_time

OVERDUE_SECONDS = 2 * DAY
_ALARM_BELOW_MB = 50
_RESTORE = (
    "Stop the service and run edge-agent restore with the backup folder. What is logged meanwhile is kept."
)


def unmounted(settings: Settings) -> Alert | None:
    """Why the backup folder must not be written. A bare mount point lies on the disk beneath it."""
    assert settings.backup
    folder, cure = settings.backup.path, "Connect and mount it. Until then, nothing is backed up."
    try:
        if not folder.is_dir():
            return Alert("backup-disk", f"The backup disk is not mounted: {folder} is missing.", cure)
        own_disks = {_device(_nearest(settings.store.path)), _device(Path("/"))}
        if settings.backup.same_disk or _device(folder) not in own_disks:
            return None
    except OSError as error:
        return Alert("backup-disk", f"The backup disk cannot be reached: {folder}: {error.strerror}.", cure)
    return Alert(
        "backup-disk",
        f"The backup disk is not mounted: {folder} lies on the store's or the system's own disk.",
        f"{cure} If that disk is meant, set same_disk = true under [backup].",
    )


def backup_disk_alerts(settings: Settings, held: set[str]) -> list[Alert]:
    """Looks at the backup disk. `held` are the stores whose evidence the present one has."""
    assert settings.backup
    if alert := unmounted(settings):
        return [alert]
    folder, alerts = settings.backup.path, []
    try:
        free, shelved = shutil.disk_usage(folder).free, backup.backups_in(folder, settings.ship.imo)
    except OSError as error:
        text = f"The backup disk cannot be read: {folder}: {error.strerror}."
        return [Alert("backup-disk", text, "Check the disk and the folder's permissions.")]
    if free < size_of(settings.store.path):
        text = f"The backup disk is full: {free / 1e6:,.0f} MB are free in {folder}, too little for a backup."
        alerts.append(Alert("backup-disk", text, "Make room on it, or fit a larger one."))
    kept = sum(item.kind == backup.SCHEDULED and item.identity in held for item in shelved)
    if kept < settings.backup.keep and kept > 1 and free < size_of(settings.store.path):
        text = f"The backup disk has room for only {counted(kept, 'backup')}, not the {settings.backup.keep} of keep."
        alerts = [
            Alert("backup-room", text, "The oldest gives way each night. Fit a larger disk, or lower keep.")
        ]
    if earlier := [item for item in shelved if item.identity not in held]:
        text = f"{earlier[0].path} is a backup of an earlier store, whose data this store lacks."
        cure = f"{_RESTORE} If those data are not wanted, move that store's backups and mirror out of the folder."
        alerts.append(Alert("earlier-store", text, cure))
    return alerts


def low_disk(settings: Settings) -> list[Alert]:
    try:
        free_mb = shutil.disk_usage(_nearest(settings.store.path)).free / 1e6
    except OSError:
        return []  # the store's own error says more
    if free_mb >= settings.store.warn_below_mb:
        return []
    text = f"The store's disk has only {free_mb:,.0f} MB free."
    return [
        Alert("low-disk", text, "Make room on it. Logging stops when it is full.", free_mb < _ALARM_BELOW_MB)
    ]


def remembered(settings: Settings, db: Database, now: float, failure: str = "") -> list[Alert]:
    """What the store itself has noted. `failure` is that of a backup, where it could not be noted."""
    alerts = []
    if aside := identity.set_aside(db):
        text = (
            f"The store was damaged, and was set aside at {format_time(aside.time)} as {aside.filename}. "
            "Logging goes on, but the figures lack everything before then."
        )
        alerts.append(Alert("store-damaged", text, _RESTORE, True))
    if loss := footprint.standing_loss(settings.store.path, db):
        cure = (
            f"{_RESTORE} If the earlier data are not wanted, the master says so: edge-agent log accept-store."
        )
        alerts.append(Alert("store-lost", f"The store {loss}. The figures lack what it held.", cure, True))
    if settings.backup:
        last, began = identity.backed_up(db), identity.began(db)
        cure = "Remove the cause. The service tries again by itself."
        if failure := failure or last.failure:
            alerts.append(Alert("backup-failed", f"The last backup failed. {failure}", cure))
        if now - (last.time or began or now) > OVERDUE_SECONDS:
            since = (
                f"the last was made at {format_time(last.time)}" if last.time else "none has been made yet"
            )
            cure = "Check that the service runs, and that the backup disk is mounted."
            alerts.append(Alert("backup-overdue", f"The backup is overdue: {since}.", cure))
    return alerts


def without_echoes(alerts: list[Alert]) -> list[Alert]:
    """Leaves out what only follows from another alert."""
    kinds = {alert.kind for alert in alerts}
    causes = {
        "earlier-store": "store-damaged",
        "backup-failed": "backup-disk",
        "mirror-failed": "backup-disk",
    }
    return [alert for alert in alerts if causes.get(alert.kind) not in kinds]


def _nearest(path: Path) -> Path:
    return next(folder for folder in path.absolute().parents if folder.exists())


def _device(path: Path) -> int:
    return path.stat().st_dev
