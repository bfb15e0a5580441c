"""install.sh, run as the technician runs it, but below a scratch root."""

import fcntl
import os
import shutil
import sqlite3
import stat
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest
from installer import Refused
from installer.bundle import read_bundle
from installer.layout import Layout
from installer.service import Systemd
from installer.upgrade import install

from tests.install.bundles import (
    CHECKOUT,
    HERE,
    installed,
    releases,
    run_installer,
    says,
    ships_own,
    stand_in,
    unpacked,
)

UNIT = "etc/systemd/system/edge-agent.service"
ENABLED = "etc/systemd/system/multi-user.target.wants/edge-agent.service"
STORE = "var/lib/edge-agent/ship.db"


def set_format(root, version):
    with closing(sqlite3.connect(root / STORE)) as db:
        db.execute(f"PRAGMA user_version = {version}")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("first"), "1.0")


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("second"), "2.0", stand_in("2.0", format_version=2))


@pytest.fixture(scope="module")
def fresh(tmp_path_factory, first):
    root = tmp_path_factory.mktemp("a root with spaces")
    installed(first, root)
    return root


@pytest.fixture
def root(tmp_path, fresh):
    """A ship that runs version 1.0, with its settings and a store."""
    root = tmp_path / "root"
    subprocess.run(["cp", "-a", fresh, root], check=True)
    (root / "etc/edge-agent/ship.toml").write_text(f'[store]\npath = "/{STORE}"\n')
    set_format(root, 1)
    return root


def test_an_install_gives_the_command_the_enabled_unit_and_the_manual(fresh):
    assert says(fresh, "two words") == "1.0 two words"
    assert (fresh / UNIT).read_text() == (CHECKOUT / "systemd/edge-agent.service").read_text()
    assert (fresh / ENABLED).samefile(fresh / UNIT)
    assert (fresh / "opt/edge-agent/current/docs/install.md").is_file()


def test_settings_and_data_are_closed_to_other_users(fresh):
    assert stat.filemode((fresh / "etc/edge-agent").stat().st_mode) == "drwxr-s---"
    assert stat.filemode((fresh / "var/lib/edge-agent").stat().st_mode) == "drwxr-x---"


def test_the_service_gets_a_user_of_its_own_in_the_group_of_the_serial_ports(fresh, tool):
    tool("systemd-sysusers")
    if os.geteuid() != 0:
        assert "m edge-agent dialout" in (fresh / "etc/sysusers.d/edge-agent.conf").read_text()
        return
    users, groups = (
        {row[0]: row for row in (line.split(":") for line in (fresh / name).read_text().splitlines())}
        for name in ("etc/passwd", "etc/group")
    )
    _, _, uid, gid, _, _, shell = users["edge-agent"]
    assert shell.endswith("nologin")
    assert groups["dialout"][3] == "edge-agent"
    data, settings = (fresh / "var/lib/edge-agent").stat(), (fresh / "etc/edge-agent").stat()
    assert (data.st_uid, settings.st_uid, settings.st_gid) == (int(uid), 0, int(gid))


def test_an_upgrade_and_the_way_back_leave_settings_and_data_as_they_are(root, first, second):
    before = ships_own(root)
    installed(second, root)
    assert (says(root), (root / "opt/edge-agent/previous").resolve().name) == ("2.0", "1.0")
    installed(first, root)
    assert (says(root), (root / "opt/edge-agent/previous").resolve().name) == ("1.0", "2.0")
    assert len(releases(root)) == 2
    assert ships_own(root) == before


def test_an_upgrade_keeps_what_the_ship_did_to_the_unit(root, second):
    (root / ENABLED).unlink()
    (root / UNIT).write_text("# ours\n")
    assert "was edited" in installed(second, root)
    assert (root / f"{UNIT}.edited").read_text() == "# ours\n"
    assert "Type=notify" in (root / UNIT).read_text()
    assert not (root / ENABLED).is_symlink()


def test_the_same_bundle_again_changes_nothing_but_mends_a_damaged_file(root, first):
    assert "installed already" in installed(first, root)
    assert releases(root) == ["1.0"]
    next((root / "opt/edge-agent/current").glob("lib/*/*/edge_agent/__main__.py")).write_text("\0")
    installed(first, root)
    assert says(root) == "1.0"


def test_a_version_that_does_not_run_leaves_the_old_one(root, tmp_path):
    before = ships_own(root)
    broken = unpacked(tmp_path, "2.0", stand_in("2.0") | {"edge_agent/pages.py": "import left_ashore"})
    ran = run_installer(broken, root)
    assert ran.returncode == 1
    assert "No module named 'left_ashore'" in ran.stderr and "1.0 stays in use" in ran.stderr
    assert (says(root), releases(root), ships_own(root)) == ("1.0", ["1.0"], before)


def test_a_version_that_refuses_the_settings_leaves_the_old_one(root, second):
    (root / "etc/edge-agent/ship.toml").write_text("")
    ran = run_installer(second, root)
    assert ran.returncode == 1 and "ship.toml: lacks [store]." in ran.stderr
    assert says(root) == "1.0"


def test_a_version_too_old_for_the_store_is_refused(root, second):
    set_format(root, 3)
    ran = run_installer(second, root)
    assert ran.returncode == 1 and "has format version 3" in ran.stderr
    assert says(root) == "1.0"


def test_an_upgrade_that_was_cut_short_is_finished_by_running_it_again(root, second):
    half = root / "opt/edge-agent/releases/2.0"
    half.mkdir()
    (half / "unproven").touch()
    (root / "opt/edge-agent/previous").symlink_to("releases/1.0")
    (root / "opt/edge-agent/current").unlink()
    (root / "opt/edge-agent/current").symlink_to("releases/2.0")
    installed(second, root)
    assert (says(root), (root / "opt/edge-agent/previous").resolve().name) == ("2.0", "1.0")
    assert not half.exists()


class Pretended(Systemd):
    """A systemd whose restart runs the installed command, and asks `starts` what comes of it."""

    def __init__(self, root, state, starts=lambda version: True):
        vars(self).update(root=root, state=state, starts=starts, restarted=[])

    def _run(self, verb, *_):
        if verb == "restart":
            self.restarted.append(says(self.root))
        failed = verb == "restart" and not self.starts(self.restarted[-1])
        return subprocess.CompletedProcess([], int(failed), f"{self.state}\n")


@pytest.mark.parametrize(("state", "restarted"), [("active", ["2.0"]), ("inactive", [])])
def test_an_upgrade_restarts_the_service_unless_somebody_has_stopped_it(root, second, state, restarted):
    systemd = Pretended(root, state)
    install(read_bundle(second), Layout(root), systemd)
    assert (systemd.restarted, says(root)) == (restarted, "2.0")


def test_a_version_that_does_not_start_is_taken_back(root, second):
    systemd = Pretended(root, "active", lambda version: version == "1.0")
    with pytest.raises(Refused, match="did not start"):
        install(read_bundle(second), Layout(root), systemd)
    assert (systemd.restarted, releases(root)) == (["2.0", "1.0"], ["1.0"])


def test_a_version_that_has_migrated_the_store_is_not_taken_back(root, second, capsys):
    with closing(sqlite3.connect(root / STORE)) as db:
        db.execute("PRAGMA journal_mode = WAL")

        def migrates_and_fails(_):
            db.execute("PRAGMA user_version = 2")  # which stays in the WAL, as after a crash
            return False

        with pytest.raises(Refused, match="did not start"):
            install(read_bundle(second), Layout(root), Pretended(root, "active", migrates_and_fails))
    assert "1.0 cannot be put back" in capsys.readouterr().out
    assert (says(root), releases(root)) == ("2.0", ["1.0", "2.0"])


def test_a_full_disk_leaves_the_old_version(root, second, monkeypatch):
    usage = shutil.disk_usage(root)._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(Refused, match="has 0 MB free"):
        install(read_bundle(second), Layout(root), None)
    assert (says(root), releases(root)) == ("1.0", ["1.0"])


def test_a_second_installer_is_refused(root, second):
    descriptor = os.open(root / "opt/edge-agent", os.O_RDONLY)
    fcntl.flock(descriptor, fcntl.LOCK_EX)
    ran = run_installer(second, root)
    os.close(descriptor)
    assert ran.returncode == 1 and "another installer is at work" in ran.stderr


@pytest.mark.parametrize("name", ["wheels/*.whl", "installer/upgrade.py", "edge-agent.service", "SHA256SUMS"])
@pytest.mark.parametrize("harm", ["cut short", "missing"])
def test_a_damaged_bundle_is_refused_before_anything_is_written(tmp_path, first, name, harm):
    bundle = shutil.copytree(first, tmp_path / "bundle")
    path = next(bundle.glob(name))
    if harm == "missing":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:-9])
    ran = run_installer(bundle, tmp_path / "root")
    assert ran.returncode == 1 and ran.stderr.endswith("Nothing was changed.\n")
    assert not (tmp_path / "root").exists()


@pytest.mark.parametrize(
    ("other", "cure"),
    [({"python": "3.99"}, "--python"), ({"machine": "s390x"}, "--machine"), ({"glibc": "2.99"}, "--glibc")],
)
def test_a_bundle_for_another_pc_names_the_one_to_build(tmp_path, other, cure):
    ran = run_installer(unpacked(tmp_path, "1.0", target=replace(HERE, **other)), tmp_path / "root")
    assert ran.returncode == 1 and f"make bundle ARGS='{cure} " in ran.stderr
    assert not (tmp_path / "root").exists()


def test_a_link_does_not_lead_the_installer_out_of_its_root(tmp_path, first):
    for name in ("root", "outside"):
        (tmp_path / name).mkdir()
    (tmp_path / "root/opt").symlink_to(tmp_path / "outside")
    ran = run_installer(first, tmp_path / "root")
    assert ran.returncode == 1 and "leads out of" in ran.stderr
    assert not any((tmp_path / "outside").iterdir())
