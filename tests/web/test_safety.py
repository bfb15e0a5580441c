"""Who may read and write, and what becomes of what they send."""

import io

import pytest

from edge_agent.store.tables import meta
from tests.support import trader
from tests.web.bridge import ENGINEER, MASTER, PINS, WATCH, Bridge

START = "/mark/ice/start"


@pytest.mark.parametrize(
    "flaw",
    [
        {"who": None},
        {"pin": "0000"},
        {"who": ENGINEER},
        {"csrf": "b" * 32},
        {"headers": {"Origin": "http://localhost:9"}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
    ],
)
def test_a_write_needs_a_pin_a_role_and_our_own_form(bridge, flaw):
    assert bridge.post(START, **flaw).status_code == 403
    assert bridge.log() == []
    assert bridge.post(START).status_code == 303


def test_a_foreign_host_name_is_refused_and_every_page_has_a_policy(bridge):
    assert bridge.client.get("/", headers={"Host": "ship.example"}).status_code == 421
    policy = bridge.client.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy


def test_wrong_pins_are_slowed_and_recorded_but_the_watch_is_not_locked_out(bridge):
    assert [bridge.post(START, pin="0000").status_code for _ in range(4)] == [403, 403, 403, 429]
    for _ in range(8):
        bridge.monotonic += 30
        bridge.post(START, pin="0000")
    with bridge.ship.store.reading() as db:
        assert len(meta.events(db, "sign-in")) == 11
    bridge.monotonic += 30
    assert bridge.post(START).status_code == 303


def test_a_sign_in_expires(bridge):
    assert bridge.post("/sign-in").status_code == 303
    assert bridge.post(START, None).status_code == 303
    bridge.monotonic += 24 * 3600
    assert bridge.post("/mark/reg3.1/start", None).status_code == 403


def test_off_loopback_reading_needs_a_sign_in(tmp_path):
    """The test client opens no socket."""
    web = '[web]\nlisten = "192.0.2.1:8355"\ntls_certificate = "ship.crt"\ntls_key = "ship.key"\n'
    bridge = Bridge(trader(tmp_path, tables=web))
    assert bridge.client.get("/").location.startswith("/sign-in")
    assert WATCH not in bridge.client.get("/sign-in").text
    assert bridge.client.get("/api/status").status_code == 401
    assert bridge.client.get("/api/status", auth=(WATCH, PINS[WATCH])).status_code == 200


def test_what_is_typed_stays_text(bridge):
    bridge.post(START, remark="<script>alert(1)</script>")
    for path in ("/log", "/log/1", "/log/1/amend", "/log/verify"):
        text = bridge.client.get(path).text
        assert "&lt;script&gt;alert" in text and "<script>alert" not in text


@pytest.mark.parametrize(
    "content",
    [b"<html><script>alert(1)</script>", b"MZ\0\0\1", b"%PDF-" + bytes(25_000_001)],
    ids=["page", "program", "large"],
)
def test_an_upload_is_refused_or_never_served_as_a_page(bridge, content):
    bridge.post(START)
    answer = bridge.post("/log/1/attach", file=(io.BytesIO(content), "chart.html"))
    if answer.status_code == 303:
        served = bridge.client.get("/log/2/file")
        assert served.mimetype == "text/plain" and "attachment" in served.headers["Content-Disposition"]
        assert content.startswith(b"<html")
    else:
        assert 400 <= answer.status_code < 500 and len(bridge.log()) == 1


def test_only_the_master_adds_accounts(bridge):
    account = {"name": "Third Officer", "role": "watch", "secret": "8642", "again": "8642"}
    assert bridge.post("/crew/add", **account).status_code == 403
    assert bridge.post("/crew/add", MASTER, **account).status_code == 303
    assert "Third Officer" in bridge.client.get(START).text
