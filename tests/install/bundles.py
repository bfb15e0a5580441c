"""Bundles made with no network, by the real builder, around a stand-in for the product."""

import os
import platform
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

from bundle import contents, write_archive
from wheelhouse import Target

CHECKOUT = Path(__file__).parents[2]
HERE = Target(f"{sys.version_info.major}.{sys.version_info.minor}", platform.machine(), "2.17")

_SETTINGS = """
import tomllib
from pathlib import Path
from types import SimpleNamespace

from edge_agent.errors import AgentError

def load_settings(path):
    try:
        store = tomllib.loads(path.read_text())["store"]
    except KeyError:
        raise AgentError(f"{path}: lacks [store].") from None
    return SimpleNamespace(store=SimpleNamespace(path=Path(store["path"])), backup=None)
"""


def wheel(folder, name, version, files=None, requires=(), tag="py3-none-any", more=""):
    stem = f"{name.replace('-', '_')}-{version}"
    facts = f"Metadata-Version: 2.4\nName: {name}\nVersion: {version}\n{more}"
    facts += "".join(f"Requires-Dist: {each}\n" for each in requires)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{stem}-{tag}.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in {**(files or {}), f"{stem}.dist-info/METADATA": facts}.items():
            archive.writestr(zipfile.ZipInfo(member), data)
    return path


def stand_in(version, format_version=1):
    """As much of the product as the installer touches. Its command prints its version."""
    return {
        "edge_agent/__init__.py": "",
        "edge_agent/__main__.py": f"import sys; print({version!r}, *sys.argv[1:])",
        "edge_agent/errors.py": "class AgentError(Exception): pass",
        "edge_agent/config/__init__.py": "",
        "edge_agent/config/settings.py": _SETTINGS,
        "edge_agent/store/__init__.py": "",
        "edge_agent/store/schema.py": f"FORMAT_VERSION = {format_version}",
    }


def bundle_files(folder, version, product=None, target=HERE):
    made = wheel(folder / "pool", "cii-edge-agent", version, product or stand_in(version))
    return contents(CHECKOUT, {target: [made]})


def unpacked(folder, version, product=None, target=HERE):
    """A bundle as it lies on board after tar xzf."""
    name = f"edge-agent-{version}"
    with tarfile.open(write_archive(folder, name, bundle_files(folder, version, product, target))) as tar:
        for member in tar:
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(tar.extractfile(member).read())
    return folder / name


def run_installer(bundle, root, python=sys.executable):
    command = ["sh", bundle / "install.sh", "--root", root]
    return subprocess.run(command, env=os.environ | {"PYTHON": python}, capture_output=True, text=True)


def installed(bundle, root):
    ran = run_installer(bundle, root)
    assert (ran.returncode, ran.stderr) == (0, ""), ran.stderr
    return ran.stdout


def says(root, *arguments):
    """What the installed command prints."""
    ran = subprocess.run([root / "usr/local/bin/edge-agent", *arguments], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, ""), ran.stderr
    return ran.stdout.strip()


def releases(root):
    return sorted(path.name for path in (root / "opt/edge-agent/releases").iterdir())


def ships_own(root):
    """The configuration and the data, with each file's bytes, mode, owner and date."""
    folders = (root / "etc/edge-agent", root / "var/lib/edge-agent")
    found = {path: path.stat() for folder in folders for path in (folder, *folder.rglob("*"))}
    return {
        path: (path.is_file() and path.read_bytes(), it.st_mode, it.st_uid, it.st_gid, it.st_mtime_ns)
        for path, it in found.items()
    }
