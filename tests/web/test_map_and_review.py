"""The Map page and the master's review, without a browser."""

import re

from edge_agent.logbook.corrections import Strike
from tests.support import hours
from tests.web.bridge import MASTER, WATCH

ANSWERS = [
    ("/map", 200, "Map of 2026"),
    ("/map?year=2025", 200, "no position in this time"),
    ("/map?from=2026-01-01&to=2026-01-01", 200, "2026-01-01 00:00 to 2026-01-02 00:00"),
    ("/map?from=2025-12-20&to=2026-01-01T06:00:00Z", 200, "2025-12-20 00:00 to 2026-01-01 06:00"),
    ("/map?from=2026-01-02&to=2199-01-01", 200, "to 2026-01-03 00:00"),
    ("/map?period=2", 200, "Open entry 1"),
    ("/log/2", 200, "Ice period"),
    ("/year", 200, "Ice period"),
    ("/map?from=2026-01-02&to=2026-01-01 10:00", 400, "not after the start"),
    ("/map?from=2027-01-01", 400, "holds nothing of 2027"),
    ("/map?from=2020-01-01", 400, "two years at most"),
    ("/map?to=0001-01-01", 400, 'id="fault"'),
    ("/map?from=<b>", 400, "&lt;b&gt;"),
    ("/map?year=next", 400, "not a whole number"),
    ("/map?year=1", 404, "holds nothing of 1"),
    ("/map?period=3", 404, "marks no period"),
    ("/map?period=99", 404, "no entry 99"),
    ("/review/2025", 200, "No period that affects the result"),
    ("/review/2026/3", 200, "Not for navigation"),
    ("/review/2026/2", 404, "not in the review"),
]


def test_each_address_gives_its_page_or_says_what_is_wrong(bridge):
    bridge.ship.period("ice", 10, 20)
    bridge.ship.enter(Strike, 30, end=31, source="track", remark="Spoofed")
    for path, status, words in ANSWERS:
        answer = bridge.client.get(path)
        assert (path, answer.status_code, words in answer.text) == (path, status, True)


def test_only_the_master_verifies_and_only_the_versions_that_were_shown(bridge):
    bridge.ship.period("ice", 10, 20)
    [tick] = re.findall('name="seen" value="(.*?)"', bridge.client.get("/review").text)
    assert bridge.post("/review", WATCH, seen=tick).status_code == 403
    assert bridge.post("/review", MASTER, seen="1:1,x").status_code == 422
    bridge.ship.book(lambda book: book.amend(2, {"time": hours(21)}, "Later"))
    assert bridge.post("/review", MASTER, seen=tick).status_code == 422
    assert [history.verified_by for history in bridge.log()] == [None, None]


def test_readings_that_arrive_meanwhile_are_no_effect(bridge):
    """A container ship earns nothing by cargo heating."""
    ship = bridge.ship
    ship.period("cargo-heating", 10, 20)
    bridge.client.get("/year")
    ship.read("main-engine", [(hours(48) + 50, 148_050)])
    assert '<span class="effect"><b>none</b>' in bridge.client.get("/review").text.partition('id="item-1"')[2]
