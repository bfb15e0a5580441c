"""Gathers the wheels that the product needs on a PC other than this one.

pip fetches and builds them. It judges a requirement's markers by the Python that runs it, even when told of
another, so the requirements are followed here, for the ship's PC.
"""

import email
import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from email.message import Message
from pathlib import Path

from packaging import tags
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name, parse_wheel_filename
from packaging.version import Version

PRODUCT = "cii-edge-agent"
EPOCH = 946_684_800  # the date of every file, so that the same sources give the same archive
_PACKAGES = ("edge_agent", "simulators")
# Required, and never imported on board. sqlite-utils needs pip to install its plugins. searoute needs the other
# two to find routes, and the product reads only its list of ports.
_LEFT_ASHORE = {"pip", "geojson", "networkx"}
_OLD_NAMES = {17: "manylinux2014", 12: "manylinux2010", 5: "manylinux1"}


class CannotBuild(Exception):
    """The message names the cause and the cure."""


@dataclass(frozen=True)
class Target:
    python: str
    machine: str
    glibc: str

    def __str__(self) -> str:
        return f"Python {self.python} on {self.machine} with glibc {self.glibc}"

    @property
    def platforms(self) -> list[str]:
        names = []
        for minor in range(Version(self.glibc).minor, 4, -1):
            names += [f"manylinux_2_{minor}", *([_OLD_NAMES[minor]] if minor in _OLD_NAMES else [])]
        return [f"{name}_{self.machine}" for name in names]

    @property
    def accepted(self) -> list[tags.Tag]:
        """The best first."""
        version, short = Version(self.python).release, "cp" + self.python.replace(".", "")
        return [
            *tags.cpython_tags(version, [short], self.platforms),
            *tags.compatible_tags(version, short, self.platforms),
        ]

    @property
    def fits_here(self) -> bool:
        """Whether the Python that runs this could install the target's wheels."""
        return self.accepted[0] in set(tags.sys_tags())

    def needs(self, requirement: Requirement, extra: str) -> bool:
        environment = {
            "python_version": self.python,
            "python_full_version": f"{self.python}.0",
            "implementation_version": f"{self.python}.0",
            "implementation_name": "cpython",
            "platform_python_implementation": "CPython",
            "platform_machine": self.machine,
            "platform_system": "Linux",
            "sys_platform": "linux",
            "os_name": "posix",
            "extra": extra,
        }
        return requirement.marker is None or requirement.marker.evaluate(environment)


def metadata(wheel: Path) -> Message:
    with zipfile.ZipFile(wheel) as archive:
        name = next(n for n in archive.namelist() if n.endswith(".dist-info/METADATA") and n.count("/") == 1)
        return email.message_from_string(archive.read(name).decode())


def fill(pool: Path, source: Path, scratch: Path) -> None:
    """Build the product's wheel, and gather those that it needs here. Most of them fit any PC."""
    # From a copy, because setuptools would add whatever an earlier build has left in the checkout.
    litter = shutil.ignore_patterns("__pycache__", ".*", "*~")
    for package in _PACKAGES:
        shutil.copytree(source / package, scratch / package, ignore=litter)
    expected = {path.relative_to(scratch).as_posix() for path in scratch.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(source / name, scratch)
    _pip("this machine", "wheel", "--wheel-dir", pool, "--constraint", source / "constraints.txt", scratch)
    with zipfile.ZipFile(next(pool.glob("cii_edge_agent-*.whl"))) as wheel:
        if lacking := sorted(expected - set(wheel.namelist())):
            raise CannotBuild(
                f"pyproject.toml: the wheel lacks {', '.join(lacking)}. Add a pattern to package-data."
            )


def wheels_for(target: Target, pool: Path, constraints: Path) -> list[Path]:
    """The product's wheel and then all that it needs, each at its pin. What `pool` lacks is fetched."""
    pins = _pins(constraints)
    chosen: dict[str, Path] = {}
    followed: set[tuple[str, str]] = set()
    wanted = [Requirement(PRODUCT)]
    while wanted:
        if absent := {_pinned(each, pins) for each in wanted if not _best(each, pins, target, pool)}:
            platforms = [f"--platform={name}" for name in target.platforms]
            options = ["--no-deps", "--only-binary=:all:", f"--python-version={target.python}", *platforms]
            _pip(str(target), "download", "--dest", pool, *options, *sorted(absent))
        further = []
        for requirement in wanted:
            name = canonicalize_name(requirement.name)
            chosen[name] = _fitting(requirement, _best(requirement, pins, target, pool), target)
            for extra in {"", *requirement.extras}:
                if (name, extra) not in followed:
                    followed.add((name, extra))
                    required = map(Requirement, metadata(chosen[name]).get_all("Requires-Dist", []))
                    further += [each for each in required if target.needs(each, extra)]
        wanted = [each for each in further if canonicalize_name(each.name) not in _LEFT_ASHORE]
    return [chosen.pop(PRODUCT), *(chosen[name] for name in sorted(chosen))]


def _pins(constraints: Path) -> dict[str, Version]:
    lines = (line.partition("#")[0].partition("==") for line in constraints.read_text("utf-8").splitlines())
    return {canonicalize_name(name.strip()): Version(version) for name, _, version in lines if version}


def _pinned(requirement: Requirement, pins: dict[str, Version]) -> str:
    name = canonicalize_name(requirement.name)
    if name not in pins:
        raise CannotBuild(f"constraints.txt: does not pin {name}. Add a line {name}==VERSION.")
    return f"{name}=={pins[name]}"


def _best(requirement: Requirement, pins: dict[str, Version], target: Target, pool: Path) -> Path | None:
    wanted = canonicalize_name(requirement.name)
    offered: dict[tags.Tag, Path] = {}
    for wheel in sorted(pool.glob("*.whl")):
        name, version, _, its_tags = parse_wheel_filename(wheel.name)
        if name == wanted and (name == PRODUCT or version == pins.get(name)):
            offered |= dict.fromkeys(its_tags, wheel)
    return next((offered[tag] for tag in target.accepted if tag in offered), None)


def _fitting(requirement: Requirement, wheel: Path | None, target: Target) -> Path:
    if wheel is None:
        raise CannotBuild(f"{requirement.name} has no wheel for {target}. Choose another target.")
    facts = metadata(wheel)
    if not requirement.specifier.contains(facts["Version"], prereleases=True):
        raise CannotBuild(
            f"constraints.txt: {target} needs {requirement}, not {facts['Version']}. Correct it."
        )
    pythons = SpecifierSet(facts.get("Requires-Python", ""))
    if not pythons.contains(f"{target.python}.99"):
        raise CannotBuild(
            f"{wheel.name}: needs Python {pythons}, not {target.python}. Choose another --python."
        )
    return wheel


def _pip(purpose: str, *arguments: str | Path) -> None:
    ran = subprocess.run(
        [sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet", *arguments],
        env=os.environ | {"SOURCE_DATE_EPOCH": str(EPOCH)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if ran.returncode:
        raise CannotBuild(
            f"{ran.stderr.strip()}\npip could not gather the wheels for {purpose}. "
            "Check the connection to the package index, the target and constraints.txt."
        )
