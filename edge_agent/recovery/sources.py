"""Finding the files that hold a ship's evidence, and the order in which a restore takes them."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

from edge_agent.config.settings import Settings
from edge_agent.config.starter import PLACEHOLDER_IMO
from edge_agent.errors import AgentError, InputError
from edge_agent.recovery import backup, mirror, quarantine
from edge_agent.recovery.salvage import UNREADABLE, Salvage, Values
from edge_agent.store import identity, schema
from edge_agent.store.integrity import damage, fingerprints
from edge_agent.store.integrity.verify import evidence_faults

_NEVER = 2**62


class Rank(IntEnum):
    """Among copies of one store, the more trusted comes first, and the later ones only add to it."""

    BACKUP = 0
    MIRROR = 1
    UNSOUND = 2
    ASIDE = 3
    PRESENT = 4


@dataclass
class RestoreSource:
    salvage: Salvage
    rank: Rank
    notes: list[str] = field(default_factory=list)  # on what could not be taken as it was

    def __post_init__(self) -> None:
        self.meta: dict[str, str] = dict(self.salvage.table("meta"))
        self.identity = self.meta.get(identity.IDENTITY, "")
        self.holds = set(f"{self.identity} {self.meta.get(identity.HOLDS, '')}".split())
        self.began, self.imo, self.format = _NEVER, None, 0
        with suppress(*UNREADABLE):
            self.format = self.salvage.db.execute("PRAGMA user_version").fetchone()[0]
            self.began, self.imo = identity.began(self.salvage.db) or _NEVER, identity.imo(self.salvage.db)

    @property
    def path(self) -> Path:
        return self.salvage.path

    def vouched(self, table: str) -> list[Values]:
        """The rows of a small table, without those that another program wrote."""
        losses = self.salvage.losses
        known = {key: digest for name, key, digest in self.salvage.table("fingerprints") if name == table}
        is_whole, rows = self.salvage.losses == losses, []
        for row in self.salvage.table(table):
            digest = known.get(str(row[0]))
            if digest == fingerprints.digest(*row) or (digest is None and not is_whole):
                rows.append(row)
            else:
                self.notes.append(f"{fingerprints.NOUNS[table].format(row[0])} was changed, and is left out.")
        return rows


class SourceFinder:
    """Opens the sources, which stay open until `stack` is left."""

    def __init__(self, settings: Settings, scratch: Path, stack: ExitStack) -> None:
        self._settings, self._scratch, self._stack = settings, scratch, stack

    def find(self, named: Path) -> list[RestoreSource]:
        """`named` is a backup, a folder of backups, or a store that was set aside."""
        store, imo = self._settings.store.path, self._settings.ship.imo
        if not named.exists():
            raise InputError(f"{named}: does not exist. Name a backup, or the backup folder.")
        own = [(path, Rank.ASIDE) for path in quarantine.kept_aside(store)]
        own += [(store, Rank.PRESENT)] if store.exists() else []
        folder = named if named.is_dir() else named.parent
        if store.exists() and named.samefile(store):
            raise InputError(f"{named}: is the store itself. Name a backup, or the backup folder.")
        if named.is_dir():
            found = list(self._newest_backups(named))
            if not found and not mirror.mirrors(named, imo):
                raise InputError(f"{named}: holds no backup of IMO {imo}. Name the backup's file or folder.")
        else:
            found = [] if any(named.samefile(path) for path, _ in own) else [self._named_backup(named)]
        folders = {
            folder.resolve(),
            *([self._settings.backup.path.resolve()] if self._settings.backup else []),
        }
        mirrors = [path for place in sorted(folders) if place.is_dir() for path in mirror.mirrors(place, imo)]
        found += [self._open(path, rank) for path, rank in [*((p, Rank.MIRROR) for p in mirrors), *own]]
        return _in_order(found)

    def _open(self, path: Path, rank: Rank) -> RestoreSource:
        source = RestoreSource(self._stack.enter_context(closing(Salvage(path, self._scratch))), rank)
        if source.format > schema.FORMAT_VERSION and not source.salvage.losses and source.identity:
            raise AgentError(
                f"{path}: has format version {source.format}, and this edge-agent reads up to "
                f"{schema.FORMAT_VERSION}. Install the newer edge-agent that wrote it."
            )
        if source.imo not in (None, PLACEHOLDER_IMO, self._settings.ship.imo):
            raise InputError(
                f"{path}: belongs to the ship with IMO number {source.imo}, and {self._settings.path.name} says "
                f"{self._settings.ship.imo}. Nothing was changed."
            )
        return source

    def _named_backup(self, path: Path) -> RestoreSource:
        source = self._open(path, Rank.BACKUP)
        if fault := _fault_of(source):
            raise AgentError(
                f"{path}: is not a sound backup, so nothing was changed. {fault} "
                "Name another, or the backup folder."
            )
        return source

    def _newest_backups(self, folder: Path) -> Iterator[RestoreSource]:
        """Of each store, the newest sound backup, and the unsound ones that are newer."""
        covered: set[str] = set()
        for item in backup.backups_in(folder, self._settings.ship.imo):
            if item.identity not in covered:
                source = self._open(item.path, Rank.BACKUP)
                if fault := _fault_of(source):
                    source.rank = Rank.UNSOUND
                    source.notes.append(f"It is not a sound backup. {fault}")
                else:
                    covered |= source.holds
                yield source


def _fault_of(source: RestoreSource) -> str | None:
    db = source.salvage.db
    if source.salvage.losses:
        return "It is damaged, or is not a store of edge-agent."
    try:
        if damaged := damage.integrity_faults(db):
            return f"It is damaged: {damaged[0]}."
        return next(evidence_faults(db), None) or next(iter(backup.manifest_faults(db)), None)
    except UNREADABLE as error:
        return f"It cannot be read: {error}."


def _in_order(sources: list[RestoreSource]) -> list[RestoreSource]:
    """The oldest store first, so that its hashes, which reports have carried ashore, stay as they are."""
    earliest = min(source.began for source in sources)

    def place(source: RestoreSource) -> tuple[object, ...]:
        copies = [other for other in sources if other.identity == source.identity]
        began = min(other.began for other in copies)
        if began == _NEVER and source.rank is not Rank.PRESENT:
            began = earliest
        is_backed_up = any(other.rank is Rank.BACKUP for other in copies)
        return (
            began,
            not source.identity,
            any(identity.SET_ASIDE in other.meta or identity.LOST in other.meta for other in copies),
            not is_backed_up,
            len(source.holds) * (-1 if is_backed_up else 1),
            source.identity,
            source.rank,
        )

    return sorted(sources, key=place)
