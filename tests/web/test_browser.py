"""The pages in Chromium, over a real socket."""

import pytest
from playwright.sync_api import expect

from edge_agent.health import Condition, InstrumentState
from edge_agent.logbook.entries import ShipsTime
from edge_agent.store.live import Instrument
from tests.support import hours
from tests.web.bridge import ENGINEER, MASTER, PINS, WATCH

PHONE = {"width": 390, "height": 844}
CHART = {"name": "Ice chart.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4 an ice chart"}


def sign(page, who, pin=None):
    page.locator(f'label:has([name=who][value="{who}"])').tap()
    page.fill("#pin", pin or PINS[who])


def send(page, who):
    sign(page, who)
    with page.expect_navigation():
        page.locator("form button.primary").tap()


def test_a_mark_takes_three_taps_and_gives_the_deck_logs_line(page, bridge):
    page.goto("/")
    page.locator('a[href="/mark/ice/start"]').tap()
    send(page, WATCH)
    expect(page.locator(".deck-log")).to_contain_text("2026-01-03 00:00")
    expect(page.locator(".deck-log")).to_contain_text("008°59.14′E")
    page.get_by_role("link", name="Back to the watch").tap()
    expect(page.locator('a[href="/mark/ice/end"]')).to_be_visible()
    assert [(item.author, item.entry.time) for item in bridge.log()] == [(WATCH, hours(48))]


def test_back_dating_by_a_button_and_by_the_keyboard(page, bridge):
    page.goto("/mark/reg3.1/start")
    page.get_by_label("Saving life at sea").tap()
    sign(page, WATCH)
    page.get_by_role("button", name="30 min ago").tap()
    expect(page.locator(".deck-log")).to_contain_text("23:30")
    page.goto("/mark/reg3.1/end")
    sign(page, WATCH)
    page.fill("#field-time", "23:50")
    page.keyboard.press("Enter")
    expect(page.locator(".deck-log")).to_contain_text("23:50")
    start, end = (item.entry for item in bridge.log())
    assert (start.time, start.grounds, end.time) == (hours(47.5), "saving-life", hours(48) - 600)


def test_a_refused_form_keeps_what_was_typed_and_says_why_beside_the_field(page, bridge):
    page.goto("/mark/ice/start")
    page.fill("#field-time", "2026-06-01 12:00")
    send(page, WATCH)
    expect(page.locator("#time-fault")).to_contain_text("future")
    expect(page.locator("#field-time")).to_have_value("2026-06-01 12:00")
    assert bridge.log() == []


def test_an_amendment_shows_the_earlier_version_and_needs_verifying_again(page, bridge):
    bridge.ship.period("ice", 10)
    page.goto("/log/1")
    page.get_by_role("link", name="Verify", exact=True).tap()
    send(page, MASTER)
    assert bridge.log()[0].verified_by == MASTER
    page.context.clear_cookies()
    page.goto("/log/1/amend")
    page.fill("#field-time", "2026-01-01 09:30")
    page.fill("#field-reason", "As in the deck log")
    send(page, WATCH)
    expect(page.locator(".history del").first).to_contain_text("10:00")
    [history] = bridge.log()
    assert (history.entry.time, history.verified_by) == (hours(9.5), None)


def test_an_ice_chart_goes_up_and_comes_down_as_a_file(page, bridge):
    bridge.ship.period("ice", 10, 12)
    page.goto("/")
    page.get_by_role("link", name="Attach the chart").tap()
    page.set_input_files("[type=file]", CHART)
    send(page, WATCH)
    with page.expect_download() as download:
        page.get_by_role("link", name=CHART["name"]).tap()
    assert download.value.path().read_bytes() == CHART["buffer"]


@pytest.mark.parametrize(
    ("who", "path"),
    [
        (ENGINEER, "/mark/reg3.1/start"),
        (ENGINEER, "/log/verify?entry=1"),
        (WATCH, "/log/verify?entry=1"),
        (WATCH, "/enter/delivery"),
    ],
)
def test_a_role_is_not_offered_and_is_refused_all_the_same(page, bridge, who, path):
    bridge.ship.period("ice", 10)
    page.goto(path)
    if "delivery" in path:
        page.select_option("#field-fuel", "HFO")
        page.fill("#field-tonnes", "200")
        page.fill("#field-time", "2026-01-02 08:00")
    expect(page.locator(f'[name=who][value="{who}"]')).to_have_count(0)
    page.locator("[name=who]").first.evaluate("(chip, who) => { chip.value = who }", who)
    send(page, who)
    expect(page.locator("#who-fault")).to_contain_text("This is for")
    assert [len(item.rows) for item in bridge.log()] == [1]


def test_the_page_refreshes_itself_and_says_when_the_service_is_lost(page, bridge, server):
    page.goto("/")
    bridge.ship.period("ice", 47)
    page.clock.run_for(5000)
    expect(page.locator('a[href="/mark/ice/end"]')).to_be_visible()
    expect(page.locator("#lost")).to_be_hidden()
    server.stop()
    page.clock.run_for(5000)
    expect(page.locator("#lost")).to_be_visible()


def test_no_link_is_followed_while_the_service_is_lost(page, server):
    page.goto("/")
    server.stop()
    start = page.locator('a[href="/mark/ice/start"]')
    start.dispatch_event("pointerdown")  # before the next refresh could tell
    expect(page.locator("#lost")).to_be_visible()
    start.tap()
    assert page.url == server.url


def test_no_page_is_wider_than_a_phone_or_a_tablet(page, bridge):
    bridge.ship.enter(ShipsTime, 0, offset_minutes=330)
    bridge.ship.period("reg3.1", 10, grounds="damage")
    paths = "/ /year /log /log/2 /engine /instruments /reports /crew /import /day/2026-01-01 /enter/figures"
    for path in paths.split():
        page.goto(path)
        for size in (PHONE, {"width": 768, "height": 1024}):
            page.set_viewport_size(size)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], path


def test_a_mark_on_a_phone_needs_no_scrolling(page, bridge):
    page.set_viewport_size(PHONE)
    page.goto("/")
    start = page.get_by_role("link", name="Start emergency")
    expect(start).to_be_in_viewport(ratio=1)
    start.tap()
    expect(page.locator("button.primary")).to_be_in_viewport(ratio=1)
    name = page.locator(".signature .chips label").last.bounding_box()
    assert page.locator("#pin").bounding_box()["y"] >= name["y"] + name["height"]
    send(page, WATCH)
    expect(page.locator(".deck-log")).to_contain_text("Emergency")


def test_dead_instruments_and_findings_are_in_sight_on_a_laptop(page, bridge):
    dead = Condition(InstrumentState.SILENT)
    bridge.instruments = tuple(Instrument(m.name, "meter", dead, 0) for m in bridge.ship.settings.meters)
    bridge.ship.period("ice", 10)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto("/")
    expect(page.get_by_text("Alarm: 3 instruments give no data.")).to_be_in_viewport(ratio=1)
    expect(page.locator(".attention li").first).to_be_in_viewport()


def test_a_time_is_shown_in_both_clocks_while_it_is_typed(page, bridge):
    bridge.ship.enter(ShipsTime, 0, offset_minutes=120)
    page.goto("/mark/ice/start")
    page.fill("#field-time", "2 Jan 1405")
    expect(page.locator(".echo")).to_contain_text("16:05 ship's time (UTC+2)")
    page.get_by_role("radio", name="Ship's time").tap()
    expect(page.locator(".echo")).to_contain_text("02 Jan 2026 12:05 UTC")
    page.fill("#field-time", "2 Jan 1205Z")
    expect(page.get_by_role("radio", name="UTC")).to_be_checked()
    page.fill("#field-time", "2 Jan 1405LT")
    expect(page.get_by_role("radio", name="Ship's time")).to_be_checked()
    page.get_by_role("link", name="Enter start and end").tap()
    expect(page.locator("#field-time-echo")).to_contain_text("02 Jan 2026 12:05 UTC")
    page.fill("#field-end", "2 Jan 1505")
    expect(page.locator("#field-end-echo")).to_contain_text("02 Jan 2026 13:05 UTC")
    send(page, WATCH)
    assert [item.entry.time for item in bridge.log()[1:]] == [hours(36) + 300, hours(37) + 300]


def test_a_time_that_was_filled_in_keeps_its_moment_on_the_other_clock(page, bridge):
    bridge.ship.enter(ShipsTime, 0, offset_minutes=-300)
    page.goto("/mark/ice/period?time=2026-01-02+03:00&end=2026-01-02+15:00")
    page.get_by_role("radio", name="Ship's time").first.tap()
    expect(page.locator("#field-time")).to_have_value("2026-01-01 22:00")
    page.fill("#field-end", "2026-01-02 11:00")
    page.get_by_role("radio", name="Ship's time").last.tap()
    send(page, WATCH)
    assert [item.entry.time for item in bridge.log()[1:]] == [hours(27), hours(40)]


def test_a_form_shows_what_an_entry_comes_to_while_it_is_typed(page, bridge):
    page.goto("/mark/reg3.1/period")
    page.fill("[name=time]", "2026-01-01 06:00")
    page.fill("[name=end]", "2026-01-01 18:00")
    page.clock.run_for(1000)
    expect(page.locator("#foresight")).to_contain_text("120 nm, 14.4 t")
    assert bridge.log() == []
