"""Builds the archive that installs edge-agent on a ship with no network. `make bundle` runs it."""

import argparse
import gzip
import hashlib
import io
import json
import os
import platform
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from wheelhouse import EPOCH, CannotBuild, Target, fill, metadata, wheels_for

HERE = Path(__file__).resolve().parent
PYTHONS = ("3.11", "3.12", "3.13")
_PIECES = ("install.sh", "install.py", "installer/*.py", "launcher.sh", "sysusers.conf", "edge-agent.service")
_PAPERS = ("README.md", "docs/**/*", "config/*.toml")


def build(source: Path, out: Path, targets: Sequence[Target]) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        pool = Path(scratch, "wheels")
        fill(pool, source, Path(scratch, "source"))
        wheels = {target: wheels_for(target, pool, source / "constraints.txt") for target in targets}
        files = contents(source, wheels)
    print(try_ashore(files, targets), flush=True)
    version = json.loads(files["bundle.json"])["version"]
    return write_archive(out, f"edge-agent-{version}-{targets[0].machine}", files)


def contents(source: Path, wheels: dict[Target, list[Path]]) -> dict[str, bytes]:
    """The bundle's files by name. The targets differ only in their Python, and the product's wheel comes first."""
    first = next(iter(wheels))
    every = sorted({wheel for chosen in wheels.values() for wheel in chosen})
    facts = {
        "version": metadata(wheels[first][0])["Version"],
        "machine": first.machine,
        "glibc": first.glibc,
        "wheels": {
            target.python: [f"wheels/{each.name}" for each in chosen] for target, chosen in wheels.items()
        },
    }
    files = _gathered(HERE, _PIECES) | _gathered(source, _PAPERS)
    files |= {f"wheels/{wheel.name}": wheel.read_bytes() for wheel in every}
    files["bundle.json"] = f"{json.dumps(facts, indent=2)}\n".encode()
    files["PYTHONS"] = f"{' '.join(target.python for target in wheels)}\n".encode()
    files["PACKAGES.txt"] = "".join(sorted(set(map(_package_line, every)), key=str.lower)).encode()
    files["SHA256SUMS"] = "".join(_sum_line(name, files[name]) for name in sorted(files)).encode()
    return files


def try_ashore(files: dict[str, bytes], targets: Sequence[Target]) -> str:
    """Installs the bundle into a scratch folder, so that a broken one is found before it is sent to a ship."""
    if not any(target.fits_here for target in targets):
        return "The bundle was not tried, since this machine is none of its targets."
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "bundle")
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        ran = subprocess.run(
            ["sh", folder / "install.sh", "--root", Path(scratch, "root")],
            env=os.environ | {"PYTHON": sys.executable},
            capture_output=True,
            text=True,
            errors="replace",
        )
    if ran.returncode:
        raise CannotBuild(
            f"{ran.stderr.strip()}\nThe bundle failed a trial install here, and was not written."
        )
    return f"It passed a trial install on Python {platform.python_version()}."


def _gathered(folder: Path, patterns: Sequence[str]) -> dict[str, bytes]:
    paths = (path for pattern in patterns for path in folder.glob(pattern))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in paths
        if path.is_file() and not path.name.startswith(".")
    }


def _package_line(wheel: Path) -> str:
    facts = metadata(wheel)
    classified = [
        line.rpartition(" :: ")[2] for line in facts.get_all("Classifier", []) if "License ::" in line
    ]
    stated = facts.get("License", "").strip().partition("\n")[0][:60]
    licence = facts.get("License-Expression") or ", ".join(classified) or stated or "-"
    return f"{facts['Name']:<22} {facts['Version']:<10} {licence}\n"


def _sum_line(name: str, data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()}  {name}\n"


def write_archive(out: Path, name: str, files: dict[str, bytes]) -> Path:
    """It holds no owner, date or path of this machine. Its own checksum is written beside it."""
    packed = io.BytesIO()
    with (
        gzip.GzipFile(fileobj=packed, mode="wb", mtime=0) as zipped,
        tarfile.open(fileobj=zipped, mode="w") as tar,
    ):
        for path, data in sorted(files.items()):
            member = tarfile.TarInfo(f"{name}/{path}")
            member.size, member.mtime, member.mode = (
                len(data),
                EPOCH,
                0o755 if path == "install.sh" else 0o644,
            )
            tar.addfile(member, io.BytesIO(data))
    out.mkdir(parents=True, exist_ok=True)
    archive, partial = out / f"{name}.tar.gz", out / f"{name}.partial"
    partial.write_bytes(packed.getvalue())
    partial.replace(archive)
    (out / f"{archive.name}.sha256").write_text(_sum_line(archive.name, packed.getvalue()))
    return archive


def _like(pattern: str, example: str) -> Callable[[str], str]:
    def checked(typed: str) -> str:
        if not re.fullmatch(pattern, typed):
            raise argparse.ArgumentTypeError(f'"{typed}" does not fit. Write it as {example}.')
        return typed

    return checked


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="make bundle ARGS=", description=__doc__)
    parser.add_argument(
        "--python",
        nargs="+",
        action="extend",
        type=_like(r"3\.(1[1-9]|[2-9]\d)", "3.11, or a later one"),
        metavar="VERSION",
        help=f"the ship's Python, one or more (default: {' '.join(PYTHONS)})",
    )
    parser.add_argument(
        "--machine",
        default="x86_64",
        type=_like(r"(?!amd64|arm64)[a-z0-9_]+", "uname -m does on board: x86_64 or aarch64"),
        help="what uname -m prints on board (default: x86_64)",
    )
    parser.add_argument(
        "--glibc",
        default="2.28",
        type=_like(r"2\.\d\d", "2.28"),
        metavar="VERSION",
        help="the oldest C library to run on (default: 2.28)",
    )
    parser.add_argument("--out", default="dist", type=Path, metavar="DIR", help="(default: dist)")
    given = parser.parse_args(arguments)
    targets = [Target(python, given.machine, given.glibc) for python in sorted(set(given.python or PYTHONS))]
    print(f"Gathering the wheels for {'; '.join(map(str, targets))} ...", flush=True)
    try:
        archive = build(HERE.parent, given.out, targets)
    except (CannotBuild, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    print(f"{archive} ({archive.stat().st_size / 1e6:.0f} MB). On board:")
    print(f"  tar xzf {archive.name} && sudo sh {archive.name.removesuffix('.tar.gz')}/install.sh")
    return 0


if __name__ == "__main__":
    sys.exit(main())
