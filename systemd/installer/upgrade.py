"""The order of an install. The new release is built and tried beside the old one, and one rename puts it to use."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from installer import Refused, release
from installer.account import make_account_and_folders
from installer.bundle import PYTHON, Bundle
from installer.layout import UNIT, Layout, put_file, put_link, sync
from installer.service import Systemd
from installer.trial import BAD_SETTINGS, NEWER_STORE

_JOURNAL = "Read why with: journalctl -u edge-agent -n 50"


def install(bundle: Bundle, layout: Layout, systemd: Systemd | None) -> None:
    python, files = release.interpreter(layout), release.files_of(bundle)
    with _alone(layout):
        _remove_unused(layout)
        make_account_and_folders(layout, bundle.read("sysusers.conf"))
        old = _last_proven(layout)
        if (
            old
            and old == _led_to(layout.current)
            and release.is_intact(old, files, python)
            and release.try_out(old, layout)[0] == 0
        ):
            _put_to_use(old, layout, systemd)
            print(f"edge-agent {bundle.version} is installed already, and its files are intact.")
            return
        print(f"Installing edge-agent {bundle.version} for Python {PYTHON} ({python}) ...", flush=True)
        new = release.free_place(layout, bundle.version)
        try:
            release.build(new, files, python)
            _must_pass_trial(new, old, layout)
            started = _change_over(new, old, layout, systemd)
        finally:
            _remove_unused(layout)
    print(f"edge-agent {bundle.version} is installed. Its manual is in {layout.current / 'docs'}.")
    print(_what_next(layout, started))


@contextmanager
def _alone(layout: Layout) -> Iterator[None]:
    layout.releases.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(layout.program, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refused(
                f"{layout.program}: another installer is at work. Wait until it has ended."
            ) from None
        yield
    finally:
        os.close(descriptor)


def _led_to(link: Path) -> Path | None:
    return link.resolve() if link.is_dir() else None


def _last_proven(layout: Layout) -> Path | None:
    """After an install that was cut short, the release to fall back on is still the one before it."""
    found = (_led_to(layout.current), _led_to(layout.previous))
    return next((path for path in found if path and not (path / release.UNPROVEN).exists()), None)


def _remove_unused(layout: Layout) -> None:
    kept = (_led_to(layout.current), _led_to(layout.previous))
    for path in layout.releases.iterdir():
        if path.resolve() not in kept:
            shutil.rmtree(path, ignore_errors=True)


def _must_pass_trial(new: Path, old: Path | None, layout: Layout) -> None:
    status, words = release.try_out(new, layout)
    if status == 0 or (status == BAD_SETTINGS and old is None):
        if words:
            print(words)
        return
    cure = {
        BAD_SETTINGS: "The service would not start with this file. Correct it, and run the installer again.",
        NEWER_STORE: "Use a bundle at least as new as the version that wrote the store.",
    }.get(status, "The new version does not run on this PC. Send these lines to whoever built the bundle.")
    raise Refused(f"{words}\n{cure} {f'{old.name} stays in use.' if old else 'It was not installed.'}")


def _change_over(new: Path, old: Path | None, layout: Layout, systemd: Systemd | None) -> bool:
    """Gives whether the service now runs. One that somebody has stopped or disabled stays so."""
    was_started = systemd is not None and systemd.is_started()
    before = _led_to(layout.previous)
    if old:
        put_link(layout.previous, old)
    else:
        put_link(layout.wanted, layout.unit)
    try:
        _put_to_use(new.resolve(), layout, systemd)
        if systemd and was_started:
            print("Restarting the service ...", flush=True)
            if not systemd.restart() and old and layout.ship_toml.exists():
                raise Refused(f"The new version did not start. {_JOURNAL}")
    except (Refused, OSError, KeyboardInterrupt):
        if old:
            _go_back(old, before, layout, systemd, was_started)
        raise
    (new / release.UNPROVEN).unlink()
    sync(new)
    return systemd is not None and was_started and old is not None and layout.ship_toml.exists()


def _put_to_use(chosen: Path, layout: Layout, systemd: Systemd | None) -> None:
    """Every release's unit and command go through `current`, so each step leaves a version that starts."""
    _put_unit((chosen / UNIT).read_bytes(), layout)
    put_link(layout.command, layout.program.resolve() / "current/bin/edge-agent")
    put_link(layout.current, chosen)
    if systemd:
        systemd.read_units()


def _put_unit(unit: bytes, layout: Layout) -> None:
    if layout.unit.is_symlink() and layout.unit.readlink() == Path(os.devnull):
        print(f"{layout.unit}: is masked, and stays so.")
        return
    ours = [path.read_bytes() for path in layout.releases.glob(f"*/{UNIT}")]
    if layout.unit.is_file() and (found := layout.unit.read_bytes()) not in ours:
        kept = layout.unit.with_name(f"{UNIT}.edited")
        put_file(kept, found)
        print(
            f"{layout.unit}: was edited, and is kept as {kept.name}. Make changes with systemctl edit edge-agent."
        )
    put_file(layout.unit, unit)


def _go_back(old: Path, before: Path | None, layout: Layout, systemd: Systemd | None, restart: bool) -> None:
    if _led_to(layout.current) != old and release.try_out(old, layout)[0] == NEWER_STORE:
        print(f"The store has a newer format by now, so {old.name} cannot be put back. See docs/install.md.")
        return
    _put_to_use(old, layout, systemd)
    if before:
        put_link(layout.previous, before)
    else:
        layout.previous.unlink()
    runs = systemd is None or not restart or systemd.restart()
    print(f"{old.name} is in use again{'.' if runs else ', but it does not start either.'}")


def _what_next(layout: Layout, started: bool) -> str:
    if not layout.is_this_pc:
        return f"The command is {layout.command}."
    if started:
        return "The service runs the new version."
    if layout.ship_toml.exists():
        return "Start the service with: sudo systemctl start edge-agent"
    return (
        f"Next: sudo edge-agent init, then edit {layout.ship_toml},\n"
        "      sudo edge-agent check, and sudo systemctl start edge-agent"
    )
