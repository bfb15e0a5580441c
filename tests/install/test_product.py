"""The installer and the real product together."""

import json
import sysconfig

import pytest
from installer.trial import BAD_SETTINGS, try_ship

from edge_agent import __version__
from tests.install.bundles import CHECKOUT, installed, says, unpacked
from tests.support import Ship

TOTALS = """
year = 2026
distance_nm = 100000
ship = { type = "tanker", dwt = 100000, gt = 60000 }
fuel_t = { HFO = 10000 }
"""


def test_the_installed_product_runs_from_its_own_release(tmp_path):
    sources = (path for name in ("edge_agent", "simulators") for path in (CHECKOUT / name).rglob("*"))
    product = {
        path.relative_to(CHECKOUT).as_posix(): path.read_bytes()
        for path in sources
        if path.is_file() and "__pycache__" not in path.parts
    }
    # Their wheels would need a network, so the libraries are lent by the environment of the tests.
    product["libraries.pth"] = sysconfig.get_path("purelib")
    root, totals = tmp_path / "root", tmp_path / "totals.toml"
    installed(unpacked(tmp_path, __version__, product), root)
    totals.write_text(TOTALS)
    # 10,000 t at a Cf of 3.114, over 100,000 dwt and 100,000 nm
    assert json.loads(says(root, "calc", totals, "--json"))["attained_cii"] == pytest.approx(3.114)


@pytest.mark.parametrize(
    ("backup", "is_writable"),
    [("/mnt/backup/edge-agent", True), ("/media/usb", True), ("/srv/backup", False)],
)
def test_the_trial_warns_of_a_folder_that_the_unit_keeps_read_only(tmp_path, capsys, backup, is_writable):
    ship = Ship(tmp_path / "etc/edge-agent", f'[backup]\npath = "{backup}"\n')
    ship.configure(ship.path.read_text().replace('"ship.db"', '"/var/lib/edge-agent/ship.db"'))
    assert try_ship(tmp_path) == 0
    said = capsys.readouterr().out
    assert not said if is_writable else f"[backup] path is {backup}" in said


def test_the_trial_gives_the_products_own_words_for_bad_settings(tmp_path, capsys):
    ship = Ship(tmp_path / "etc/edge-agent")
    ship.path.write_text(ship.path.read_text().replace("dwt", "dtw"))
    assert try_ship(tmp_path) == BAD_SETTINGS
    assert "dtw" in capsys.readouterr().out
