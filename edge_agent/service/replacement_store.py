"""Setting a damaged store aside, and beginning one in which the watch can go on marking."""

from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from edge_agent.config.settings import Settings
from edge_agent.recovery import backup, mirror, quarantine
from edge_agent.recovery.salvage import Salvage
from edge_agent.service.maintenance_alerts import unmounted
from edge_agent.store import identity
from edge_agent.store.database import Store
from edge_agent.store.tables import configs, meta
from edge_agent.store.tables.channels import Channel, save_channels
from edge_agent.store.tables.users import UserRow, save_user

_FRONT_BYTES = 2 << 20  # the small tables begin in a store's first pages


def begin_new_store(settings: Settings, now: int, cause: str, channels: Sequence[Channel]) -> Path:
    """Inside `Store.released()`. Gives the damaged file's new name.

    The new store begins with `channels`, so that the ids which the running service has cached stay true.
    """
    path = settings.store.path
    name = quarantine.free_name(path, quarantine.DAMAGED, now)
    with quarantine.scratch_beside(path) as scratch:
        users = _accounts(settings, scratch)
        successor = Store(scratch / path.name)
        with successor.writing() as db:
            save_channels(db, channels)
            configs.adopt(db, settings, now)
            for user in users:
                save_user(db, user)
            identity.note_set_aside(db, identity.SetAside(now, name.name, cause))
            text = f"The store was damaged ({cause}), and was set aside as {name.name}."
            meta.add_event(db, meta.Event(now, "store", "set aside", text))
        quarantine.exchange(path, successor.path, name)
    return name


def _accounts(settings: Settings, scratch: Path) -> list[UserRow]:
    """From the damaged file; where that does not give them all, from the newest copies on the backup disk."""
    found: dict[str, UserRow] = {}
    if not _gather(found, settings.store.path, scratch) and settings.backup and not unmounted(settings):
        folder, imo = settings.backup.path, settings.ship.imo
        with suppress(OSError):
            mirrors = sorted(mirror.mirrors(folder, imo), key=lambda path: -path.stat().st_mtime)
            for path in [*mirrors[:1], *(item.path for item in backup.backups_in(folder, imo))]:
                if _gather(found, path, scratch):
                    break
    return list(found.values())


def _gather(found: dict[str, UserRow], path: Path, scratch: Path) -> bool:
    with suppress(OSError), closing(Salvage(path, scratch, _FRONT_BYTES)) as source:
        losses, rows = source.losses, source.table("users")
        for name, role, secret, active in rows:
            found.setdefault(name, UserRow(name, role, secret, bool(active)))
        return bool(rows) and source.losses == losses
    return False
