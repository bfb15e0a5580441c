"""The builder, on a pool that holds every wheel already, so that pip is never run."""

import subprocess
import tarfile

import pytest
import wheelhouse
from bundle import try_ashore, write_archive
from wheelhouse import CannotBuild, Target, wheels_for

from tests.install.bundles import CHECKOUT, HERE, bundle_files, stand_in, wheel

ARM = Target("3.11", "aarch64", "2.28")


@pytest.fixture
def chosen(tmp_path, monkeypatch):
    monkeypatch.setattr(wheelhouse, "_pip", lambda *_: None)

    def choose(target, requires, pins):
        wheel(tmp_path, "cii-edge-agent", "1.0", requires=requires)
        (tmp_path / "constraints.txt").write_text("".join(f"{pin}\n" for pin in pins))
        return [path.name for path in wheels_for(target, tmp_path, tmp_path / "constraints.txt")[1:]]

    return choose


def test_requirements_are_followed_for_the_ships_pc(tmp_path, chosen):
    wheel(tmp_path, "top", "1", requires=['old; python_version < "3.12"', 'dev; extra == "dev"', "pip"])
    wheel(tmp_path, "old", "1", requires=['windows; sys_platform == "win32"'])
    pins = ["top==1", "old==1"]
    assert chosen(ARM, ["top"], pins) == ["old-1-py3-none-any.whl", "top-1-py3-none-any.whl"]
    assert chosen(Target("3.13", "aarch64", "2.28"), ["top"], pins) == ["top-1-py3-none-any.whl"]


def test_a_compiled_wheel_fits_the_ships_python_machine_and_c_library(tmp_path, chosen):
    fitting = wheel(tmp_path, "core", "1", tag="cp311-cp311-manylinux2014_aarch64")
    wheel(tmp_path, "core", "2", tag="cp311-cp311-manylinux_2_28_aarch64")
    wheel(tmp_path, "core", "1", tag="cp311-cp311-manylinux_2_34_aarch64")
    wheel(tmp_path, "core", "1", tag="cp313-cp313-manylinux_2_28_aarch64")
    wheel(tmp_path, "core", "1", tag="cp311-cp311-manylinux_2_28_x86_64")
    assert chosen(ARM, ["core"], ["core==1"]) == [fitting.name]


@pytest.mark.parametrize(
    ("requirement", "cause"),
    [
        ("loose", "does not pin loose"),
        ("core>=2", "needs core>=2, not 1"),
        ("absent", "absent has no wheel for Python 3.11 on aarch64"),
        ("modern", "needs Python >=3.12, not 3.11"),
    ],
)
def test_a_requirement_that_cannot_be_met_stops_the_build(tmp_path, chosen, requirement, cause):
    wheel(tmp_path, "core", "1")
    wheel(tmp_path, "modern", "1", more="Requires-Python: >=3.12\n")
    with pytest.raises(CannotBuild, match=cause):
        chosen(ARM, [requirement], ["core==1", "absent==1", "modern==1"])


def test_the_archive_matches_its_checksum_and_tells_nothing_of_this_machine(tmp_path):
    files = bundle_files(tmp_path, "1.0")
    archive = write_archive(tmp_path, "bundle", files)
    subprocess.run(["sha256sum", "--check", "--quiet", "bundle.tar.gz.sha256"], cwd=tmp_path, check=True)
    with tarfile.open(archive) as tar:
        assert {(each.uid, each.uname, each.mtime) for each in tar} == {(0, "", 946_684_800)}
    assert not [
        name
        for name, data in files.items()
        if bytes(tmp_path) in data or b"%b/systemd" % bytes(CHECKOUT) in data
    ]


def test_a_bundle_that_would_fail_on_board_fails_ashore(tmp_path):
    assert "passed a trial install" in try_ashore(bundle_files(tmp_path, "1.0"), [HERE])
    broken = bundle_files(tmp_path, "1.0", stand_in("1.0") | {"edge_agent/pages.py": "import left_ashore"})
    with pytest.raises(CannotBuild, match="left_ashore"):
        try_ashore(broken, [HERE])
    assert "not tried" in try_ashore(broken, [Target("3.99", HERE.machine, HERE.glibc)])
