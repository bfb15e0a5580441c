"""Curing a finding with its own buttons, and the master's pages."""

import html
import re

import pytest

from edge_agent.logbook.entries import Figures
from tests.ledger.by_hand import blocking, ship_of, status
from tests.support import Ship, hours
from tests.web.bridge import ENGINEER, MASTER, WATCH, Bridge

SPAN = {"time": "2026-01-02 00:00", "end": "2026-01-03 00:00"}


def button(bridge, label, page="/reports"):
    return html.unescape(re.search(rf'href="([^"]+)">{label}<', bridge.client.get(page).text)[1])


@pytest.fixture
def stuck(tmp_path):
    return Bridge(ship_of(tmp_path, main={24: 1000, 48: 0}, boiler=0))


def test_a_findings_buttons_lead_to_the_true_total(stuck):
    assert "In doubt" in stuck.client.get("/year").text
    strike = button(stuck, "Strike out")
    assert "source=main" in strike and 'value="2026-01-02 00:00"' in stuck.client.get(strike).text
    assert stuck.post(strike, ENGINEER, source="main", remark="Bypassed.", **SPAN).status_code == 303
    fill, fields = button(stuck, "Enter the fuel"), {"meter": "main", "fuel_t:HFO": "24", **SPAN}
    foreseen = stuck.post(fill, None, foresee="1", **fields)
    assert "CII 4.396 → 7.510" in foreseen.text and len(stuck.log()) == 1
    assert stuck.post(fill, ENGINEER, **fields).status_code == 303
    assert status(stuck.ship)["fuel_t"]["HFO"] == pytest.approx(48) and blocking(stuck.ship) == []


def test_only_the_master_explains(stuck):
    explain = button(stuck, "Explain")
    assert stuck.post(explain, WATCH, reason="Towed.").status_code == 403
    assert stuck.post(explain, MASTER, reason="Towed <b>in</b>.").status_code == 303
    assert "Explained by Master: Towed &lt;b&gt;in" in stuck.client.get("/reports").text
    assert blocking(stuck.ship) == [] and stuck.client.get("/log/1").status_code == 200


def test_the_master_closes_a_year_and_reopens_it(tmp_path):
    ship = Ship(tmp_path, now=hours(48))
    ship.enter(Figures, -8760, end=0, fuel_t={"HFO": 9000}, distance_nm=80_000)
    bridge = Bridge(ship)
    assert bridge.post(button(bridge, "Close the year", "/reports/2025"), MASTER).status_code == 303
    assert bridge.client.get("/log/2").status_code == 200
    refused = bridge.post("/enter/cargo", tonnes="5", time="2025-06-01 00:00")
    assert refused.status_code == 422 and "2025 is closed" in refused.text
    assert (
        bridge.post(button(bridge, "Reopen the year", "/reports/2025"), MASTER, reason="Typo.").status_code
        == 303
    )
    assert ship.account(2025).closing is None
