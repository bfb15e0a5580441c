"""The service's own user, and the folders for its configuration and data."""

import grp
import os
import pwd
import shutil
import subprocess
from pathlib import Path

from installer import Refused
from installer.layout import Layout, put_file

NAME = "edge-agent"


def make_account_and_folders(layout: Layout, sysusers: bytes) -> None:
    ids = _make_account(layout, sysusers)
    # Set-group-id lets the service read a file that root writes for its group, such as a TLS key.
    _make_folder(layout.ship_toml.parent, 0o2750, ids and (0, ids[1]))
    _make_folder(layout.data, 0o750, ids)


def _make_account(layout: Layout, sysusers: bytes) -> tuple[int, int] | None:
    """Gives the user's and the group's number, or None where the account is left to the root's first boot."""
    declared = layout.at("etc/sysusers.d") / f"{NAME}.conf"
    put_file(declared, sysusers)
    tool = shutil.which("systemd-sysusers")
    if not layout.is_this_pc and (os.geteuid() != 0 or tool is None):
        print(f"The user {NAME} is declared in {declared}. Making it needs root and systemd-sysusers.")
        return None
    if tool is None:
        raise Refused("systemd-sysusers was not found. The service needs a system with systemd.")
    for name in ("passwd", "group", "shadow", "gshadow", ".pwd.lock"):
        layout.at(f"etc/{name}")
    elsewhere = [] if layout.is_this_pc else [f"--root={layout.root}"]
    ran = subprocess.run([tool, *elsewhere, "-"], input=sysusers, capture_output=True)
    try:
        if ran.returncode == 0:
            return _ids(layout)
    except KeyError:
        pass
    cause = ran.stderr.decode(errors="replace").strip()
    raise Refused(
        f"{declared}: the user {NAME} could not be made: {cause}\nMend that, and run the installer again."
    )


def _ids(layout: Layout) -> tuple[int, int]:
    if layout.is_this_pc:
        return pwd.getpwnam(NAME).pw_uid, grp.getgrnam(NAME).gr_gid

    def number(table: str) -> int:
        rows = (line.split(":") for line in layout.at(table).read_text(errors="replace").splitlines())
        return int({row[0]: row for row in rows}[NAME][2])

    return number("etc/passwd"), number("etc/group")


def _make_folder(folder: Path, mode: int, owner: tuple[int, int] | None) -> None:
    """One that has been given an owner is left alone. One of root's, made by hand or half made, is handed over."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    found = folder.stat()
    if owner is None:
        if is_new:
            folder.chmod(mode)
    elif is_new or (found.st_uid, found.st_gid) == (0, 0):
        folder.chmod(mode)
        # systemd hands over the files inside only while the folder itself is still another's.
        if owner[0] == 0 or not any(folder.iterdir()):
            os.chown(folder, *owner)
