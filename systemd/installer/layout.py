"""Where things go below the root, and changes to them that a power cut leaves whole or not made."""

import os
from dataclasses import dataclass
from pathlib import Path

from installer import Refused

UNIT = "edge-agent.service"


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def is_this_pc(self) -> bool:
        return self.root == Path("/")

    def at(self, name: str) -> Path:
        """`name` below the root. A link in a scratch root must not lead the installer out of it."""
        path = self.root / name
        if not Path(os.path.realpath(path)).is_relative_to(self.root):
            raise Refused(
                f"{path}: leads out of {self.root} by a link. Remove the link, or use another root."
            )
        return path

    @property
    def program(self) -> Path:
        return self.at("opt/edge-agent")

    @property
    def releases(self) -> Path:
        return self.at("opt/edge-agent/releases")

    @property
    def current(self) -> Path:
        return self.at("opt/edge-agent/current")

    @property
    def previous(self) -> Path:
        return self.at("opt/edge-agent/previous")

    @property
    def command(self) -> Path:
        return self.at("usr/local/bin") / "edge-agent"

    @property
    def unit(self) -> Path:
        return self.at("etc/systemd/system") / UNIT

    @property
    def wanted(self) -> Path:
        """The link that `systemctl enable` makes."""
        return self.at("etc/systemd/system/multi-user.target.wants") / UNIT

    @property
    def ship_toml(self) -> Path:
        return self.at("etc/edge-agent") / "ship.toml"

    @property
    def data(self) -> Path:
        return self.at("var/lib/edge-agent")


def put_file(path: Path, data: bytes) -> None:
    if path.is_file() and path.read_bytes() == data:
        return
    partial = _partial(path)
    partial.write_bytes(data)
    sync(partial)
    partial.replace(path)
    sync(path.parent)


def put_link(path: Path, target: Path) -> None:
    """The link is relative, so it holds both in a scratch root and when that root is booted."""
    relative = Path(os.path.relpath(target, path.parent.resolve()))
    if path.is_symlink() and path.readlink() == relative:
        return
    partial = _partial(path)
    partial.symlink_to(relative)
    partial.replace(path)
    sync(path.parent)


def _partial(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.unlink(missing_ok=True)
    return partial


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
