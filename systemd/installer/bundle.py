"""An unpacked bundle, and whether it fits this PC."""

import hashlib
import json
import os
import platform
import sys
from dataclasses import dataclass
from pathlib import Path

from installer import Refused

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


@dataclass(frozen=True)
class Bundle:
    folder: Path
    sums: dict[str, str]
    version: str
    wheels: tuple[str, ...]  # those for this Python

    def read(self, name: str) -> bytes:
        return _checked(self.folder, self.sums, name)


def read_bundle(folder: Path) -> Bundle:
    lines = (folder / "SHA256SUMS").read_text("utf-8").splitlines()
    sums = {line[66:]: line[:64] for line in lines}
    facts = json.loads(_checked(folder, sums, "bundle.json"))
    machine = platform.machine() if sys.maxsize > 2**32 else f"32-bit {platform.machine()}"
    _must_fit(folder, "machine", facts["machine"], machine, facts["machine"] == machine)
    _must_fit(folder, "python", " ".join(facts["wheels"]), PYTHON, PYTHON in facts["wheels"])
    glibc = _glibc()
    _must_fit(folder, "glibc", facts["glibc"], glibc, _numbers(glibc) >= _numbers(facts["glibc"]))
    return Bundle(folder, sums, facts["version"], tuple(facts["wheels"][PYTHON]))


def _checked(folder: Path, sums: dict[str, str], name: str) -> bytes:
    """The very bytes that are installed are checked, since a failing USB stick may not read the same twice."""
    data = (folder / name).read_bytes()
    if hashlib.sha256(data).hexdigest() != sums.get(name):
        raise Refused(f"{folder / name}: does not match SHA256SUMS. Copy and unpack the bundle again.")
    return data


def _must_fit(folder: Path, option: str, built_for: str, here: str, fits: bool) -> None:
    if not fits:
        raise Refused(
            f"{folder}: is built for {option} {built_for}, and this PC has {here}. Nothing was changed. "
            f"Build a bundle for this PC: make bundle ARGS='--{option} {here}'."
        )


def _glibc() -> str:
    try:
        return (os.confstr("CS_GNU_LIBC_VERSION") or "").split()[1]
    except (IndexError, OSError, ValueError):
        raise Refused(
            "This system has no GNU C library, which the wheels need. Use Debian or the like."
        ) from None


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]
