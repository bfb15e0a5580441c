"""The Noon and Plan pages, by the test client and in Chromium."""

import pytest
from playwright.sync_api import expect

from edge_agent.ledger.results.noon import sums
from edge_agent.logbook.entries import Sounding
from tests.ledger.made_logs import Hour, metered
from tests.support import Ship
from tests.web.bridge import Bridge


@pytest.fixture
def bridge(tmp_path):
    """Twelve days at 13 kn, on 24 t a day for propulsion and 3.6 t for all else."""
    return Bridge(metered(tmp_path, [Hour(13.0, 1.0, 0.15, True)] * 288), has_crew=False)


def fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    return page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_noon_report_is_copied_printed_and_turned_back(page, bridge, cli):
    page.goto("/noon")
    expect(page.locator(".run")).to_contain_text("312.0 nm")
    page.evaluate("delete Navigator.prototype.clipboard")  # as on plain http
    page.get_by_role("button", name="Copy").tap()
    expect(page.locator("#copied")).to_have_text("Copied.")
    page.evaluate("document.body.append(Object.assign(document.createElement('textarea'), {id: 'mail'}))")
    page.locator("#mail").press("Control+V")
    assert page.input_value("#mail") + "\n" == cli("noon", ship=bridge.ship).out

    page.evaluate("() => { window.print = () => (window.hasPrinted = true); }")
    page.get_by_role("button", name="Print").tap()
    assert page.evaluate("window.hasPrinted")
    page.emulate_media(media="print")
    expect(page.locator("#burnt")).to_contain_text("27.60")
    expect(page.locator("#days")).to_be_hidden()
    page.emulate_media(media="screen")

    page.get_by_role("link", name="Day before").tap()
    expect(page.locator("h1")).to_contain_text("2026-01-11")
    page.get_by_label("Ship's date").fill("2026-01-01")
    page.get_by_role("button", name="Show").tap()
    expect(page.locator(".run")).to_contain_text("156.0 nm")
    expect(page.locator(".run")).to_contain_text("incomplete")
    assert fits_a_phone(page)


def test_the_plan_shows_its_points_and_answers_for_another_speed(page):
    page.goto("/plan")
    expect(page.locator("#fit circle.laden")).to_have_count(12)
    expect(page.locator("#ratings li")).to_have_count(4)
    page.get_by_label("Speed at sea").fill("fast")
    page.get_by_role("button", name="Show").tap()
    expect(page.locator("#speed-fault")).to_contain_text("not a number")
    page.get_by_label("Speed at sea").fill("10,0")
    page.get_by_role("button", name="Show").tap()
    expect(page.locator("#try tr", has_text="t/day")).to_contain_text(f"{24 * (10 / 13) ** 3 + 3.6:.1f}")
    assert fits_a_phone(page)


def test_the_report_is_kept_until_the_log_changes_and_takes_the_years_place(bridge, monkeypatch):
    held, real = [], sums.span_account
    cache = bridge.app.extensions["bridge"].reckonings
    monkeypatch.setattr(sums, "span_account", lambda *given: held.append(len(cache._kept)) or real(*given))
    for path in ("/", "/noon", "/", "/noon"):
        bridge.client.get(path)
    assert held == [0]
    bridge.ship.enter(Sounding, 264, stock_t={"HFO": 500})
    assert "486.2" in bridge.client.get("/noon").text


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/noon", 200, "not known"),
        ("/noon?at=now", 200, "Report of 24 hours"),
        ("/noon?date=2027-01-01", 400, "not yet noon"),
        ("/noon?to=<b>", 400, "&lt;b&gt;"),
        ("/plan", 200, "too little data"),
        ("/plan/2030", 200, "has not begun"),
        ("/plan/7", 400, "no year"),
    ],
)
def test_an_empty_log_and_bad_addresses(tmp_path, path, status, words):
    answer = Bridge(Ship(tmp_path), has_crew=False).client.get(path)
    assert answer.status_code == status and words in answer.text
