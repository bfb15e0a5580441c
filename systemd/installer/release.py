"""A release: one version in a virtual environment of its own, which never changes once it is in use.

The builder has chosen the wheels, so they only need unpacking. That needs neither pip nor ensurepip.
"""

import io
import itertools
import os
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath

from installer import Refused
from installer.bundle import PYTHON, Bundle
from installer.layout import UNIT, Layout, sync

UNPROVEN = "unproven"  # a file that marks a release until its install has ended well
_LIBRARY = f"lib/python{PYTHON}/site-packages"
_COMMAND = "bin/edge-agent"
_ROOM = 3  # times the files' size, for their bytecode and their blocks
_SYNCING_THREADS = 32  # files that are synced together share one flush of the disk


def interpreter(layout: Layout) -> Path:
    """By its real name: after a system upgrade, python3 would be one that the wheels do not fit."""
    path = Path(getattr(sys, "_base_executable", sys.executable)).resolve()
    if layout.is_this_pc and path.parts[1] in ("home", "root", "tmp"):
        raise Refused(
            f"{path}: the service is not allowed into /{path.parts[1]}. "
            "Use the system's Python: sudo PYTHON=/usr/bin/python3 sh install.sh"
        )
    return path


def files_of(bundle: Bundle) -> dict[str, bytes]:
    """All that a release holds of the bundle, by its path in the release."""
    files = {_COMMAND: bundle.read("launcher.sh"), "trial.py": bundle.read("installer/trial.py")}
    for name in (UNIT, "bundle.json", "PACKAGES.txt", "README.md"):
        files[name] = bundle.read(name)
    files |= {name: bundle.read(name) for name in bundle.sums if name.startswith(("docs/", "config/"))}
    for name in bundle.wheels:
        files.update(_unpacked(name, bundle.read(name)))
    return files


def _unpacked(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as wheel:
        for member in wheel.infolist():
            path = PurePosixPath(member.filename)
            if path.is_absolute() or ".." in path.parts:
                raise Refused(f"{name}: holds {path}, which is outside the wheel. Build the bundle again.")
            if member.is_dir():
                continue
            if not path.parts[0].endswith(".data"):
                yield f"{_LIBRARY}/{path}", wheel.read(member)
            elif path.parts[1] in ("purelib", "platlib"):
                yield "/".join((_LIBRARY, *path.parts[2:])), wheel.read(member)
            elif path.parts[1] == "data":  # the rest are the libraries' own commands and C headers
                yield "/".join(path.parts[2:]), wheel.read(member)


def is_intact(release: Path, files: dict[str, bytes], python: Path) -> bool:
    try:
        return (
            (release / "bin/python").resolve() == python
            and os.access(release / _COMMAND, os.X_OK)
            and all((release / name).read_bytes() == data for name, data in files.items())
        )
    except OSError:
        return False


def free_place(layout: Layout, version: str) -> Path:
    names = itertools.chain([version], (f"{version}-{count}" for count in itertools.count(2)))
    return next(path for name in names if not os.path.lexists(path := layout.releases / name))


def build(release: Path, files: dict[str, bytes], python: Path) -> None:
    needed, free = _ROOM * sum(map(len, files.values())), shutil.disk_usage(release.parent).free
    if free < needed:
        raise Refused(
            f"{release.parent}: has {free // 10**6} MB free, and {needed // 10**6 + 1} MB are needed. Make room."
        )
    release.mkdir()
    (release / UNPROVEN).touch()
    _run(python, "-m", "venv", "--without-pip", release)
    for name, data in files.items():
        (release / name).parent.mkdir(parents=True, exist_ok=True)
        (release / name).write_bytes(data)
    (release / _COMMAND).chmod(0o755)
    # The service cannot write here, and would compile at every start. As with pip, a file that will not
    # compile is no error: wheels carry examples for other Pythons.
    subprocess.run([python, "-IB", "-m", "compileall", "-qq", release / _LIBRARY], capture_output=True)
    written = [path for path in (*release.rglob("*"), release, release.parent) if not path.is_symlink()]
    with ThreadPoolExecutor(_SYNCING_THREADS) as pool:
        list(pool.map(sync, written))


def _run(python: Path, *arguments: str | Path) -> None:
    ran = subprocess.run([python, "-IB", *arguments], capture_output=True, text=True, errors="replace")
    if ran.returncode:
        raise Refused(
            f"{python}: failed: {(ran.stderr or ran.stdout).strip()}\n"
            "Check the disk, and that the whole python3 package is installed."
        )


def try_out(release: Path, layout: Layout) -> tuple[int, str]:
    """The status and the words of trial.py in that release."""
    command: list[str | Path] = [release / "bin/python", "-IB", release / "trial.py", layout.root]
    try:
        ran = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=600)
    except (OSError, subprocess.TimeoutExpired) as error:
        return 1, str(error)
    last_words = ran.stderr.strip().rpartition("\n")[2] or f"Python ended with status {ran.returncode}"
    return ran.returncode, ran.stdout.strip() or (last_words if ran.returncode else "")
