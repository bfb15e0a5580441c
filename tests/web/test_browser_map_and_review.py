"""The Map page and the master's review in Chromium."""

from playwright.sync_api import expect

from edge_agent.logbook.corrections import Strike
from edge_agent.logbook.entries import Figures
from edge_agent.times import parse_time
from tests.support import hours
from tests.web.bridge import MASTER
from tests.web.test_browser import send


def test_the_map_leads_to_a_span_a_period_and_its_entry(page, bridge):
    bridge.ship.period("ice", 10, 20)
    page.goto("/map")
    page.get_by_label("From").fill("2026-01-02")
    page.get_by_role("button", name="Show").tap()
    expect(page.locator("main")).to_contain_text("2026-01-02 00:00 to 2026-01-03 00:00")
    expect(page.locator(".legend")).not_to_contain_text("Ice")
    page.goto("/map")
    page.locator(".rows").get_by_role("link", name="Ice").tap()
    expect(page.locator(".legend")).to_contain_text("Before and after")
    page.locator(".sea .symbol.ice polygon").click(position={"x": 3, "y": 9})
    expect(page.locator("h1")).to_contain_text("Entry 1")


def test_on_a_phone_at_night_the_map_fits_and_is_dark_and_legible(page, bridge):
    bridge.ship.period("ice", 10, 20)
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/review")
    page.get_by_role("button", name="Night").tap()
    expect(page.locator(".map .sea")).to_have_css("background-color", "rgb(0, 0, 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator(".map .angle:visible").first.bounding_box()["height"] >= 11


def test_the_master_opens_an_item_verifies_it_and_then_all(page, bridge):
    bridge.ship.period("ice", 10, 20, remark="<b>Fast ice</b>")
    for hour in (30, 32, 34):
        bridge.ship.enter(Strike, hour, end=hour + 1, source="reefers", remark="Stuck")
    page.goto("/review")
    item = page.locator("#item-1")
    expect(item.locator("summary")).to_contain_text("10 h 00 min 100.0 nm 12.0 t")
    expect(page.locator("#item-5 .effect")).to_contain_text("+0.0")  # fetched after the page
    item.locator("summary").tap()
    expect(item).to_contain_text("<b>Fast ice</b>")
    expect(item.locator(".legend")).to_contain_text("Ice period")
    item.get_by_role("checkbox").tap()
    send(page, MASTER)
    assert [history.verified_by for history in bridge.log()] == [MASTER, MASTER, None, None, None]
    page.get_by_label("Tick all 3 that are not verified").tap()
    expect(page.locator("#tick-count")).to_have_text("3 ticked")
    send(page, MASTER)
    assert {history.verified_by for history in bridge.log()} == {MASTER}
    expect(page.locator("#closing")).to_contain_text("The year is not over")


def test_the_review_ends_in_closing_the_year(page, bridge):
    ship, year = bridge.ship, (parse_time("2025-01-01") - hours(0)) / 3600
    ship.enter(Figures, year, end=0, fuel_t={"HFO": 6000}, distance_nm=70_000, remark="From the noon reports")
    ship.period("reg3.1", -100, -90, grounds="safety")
    page.goto("/reports/2025")
    page.get_by_role("link", name="Master's review").tap()
    expect(page.get_by_role("link", name="Close the year")).to_have_count(0)
    page.get_by_label("Verify entry 2").tap()
    send(page, MASTER)
    page.get_by_role("link", name="Close the year").tap()
    send(page, MASTER)
    assert ship.account(2025).closing.author == MASTER
