"""The Voyages page in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.ledger.test_voyages import crossing, sailed
from tests.web import test_browser
from tests.web.bridge import WATCH, Bridge


@pytest.fixture
def bridge(tmp_path):
    return Bridge(sailed(tmp_path, crossing()))


def test_the_watch_chooses_another_name_for_a_port_on_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/voyages")
    expect(page.locator(".voyages")).to_contain_text("102 nm")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("link", name="Rotterdam → Felixstowe").tap()
    page.get_by_text("Is it another port?").first.tap()
    page.get_by_role("link", name="Europoort").tap()
    test_browser.send(page, WATCH)
    page.goto("/voyages")
    expect(page.get_by_role("link", name="Europoort → Felixstowe")).to_be_visible()
