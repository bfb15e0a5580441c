"""Charts and photos through the pages, and the button of a proposed ice period."""

import html
import io
import re

import pytest

from tests.geo.ice_charts import box, s411
from tests.ledger.test_ice_charts import CHART, give, northbound
from tests.web.bridge import Bridge

GML = s411(
    [(92, [box(15, 61, 25, 63)])], head='<script xmlns="http://www.w3.org/1999/xhtml">alert(1)</script>'
)
HEIC = b"\0\0\0\x18ftypheic\0\0\0\0mif1heic"


@pytest.fixture(scope="module")
def bridge(tmp_path_factory):
    ship = northbound(tmp_path_factory.mktemp("ice"))
    ship.period("reg3.1", 1, 2)
    return Bridge(ship)


@pytest.mark.parametrize(
    ("name", "content", "saved"),
    [
        ("chart.xhtml", GML, "chart.xhtml.gml"),
        ("chart.ZIP", CHART, "chart.ZIP"),
        ("IMG_1.HEIC", HEIC, "IMG_1.HEIC"),
        ("IMG_2.jpg", b"\xff\xd8\xff" + bytes(13_000_000), "IMG_2.jpg"),
    ],
    ids=["gml", "zip", "heic", "large photo"],
)
def test_charts_and_photos_are_taken_and_come_back_only_as_downloads(bridge, name, content, saved):
    assert bridge.post("/log/1/attach", file=(io.BytesIO(content), name)).status_code == 303
    served = bridge.client.get(f"/log/{max(history.id for history in bridge.log())}/file")
    assert served.data == content and not re.search("xml|html", served.mimetype)
    assert served.headers["Content-Disposition"] == f"attachment; filename={saved}"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CHART[:-30], "damaged or cut short"),
        (GML[:-30], "damaged at line"),
        (b"\xef\xbb\xbf<svg/>", "Print it to PDF"),
    ],
    ids=["zip", "gml", "other xml"],
)
def test_a_damaged_chart_is_refused_with_its_cause(bridge, content, cause):
    before = len(bridge.log())
    answer = bridge.post("/log/1/attach", file=(io.BytesIO(content), "chart"))
    assert cause in answer.text and len(bridge.log()) == before


def test_a_proposal_opens_the_form_with_its_times(tmp_path):
    ship = northbound(tmp_path)
    give(ship, ship.period("reg3.1", 1, 2))
    client = Bridge(ship, has_crew=False).client
    link = re.search(r'href="(/mark/ice/[^"]*)"[^>]*>Confirm', client.get("/reports").text)[1]
    form = client.get(html.unescape(link)).text
    assert re.search(r"2026-01-02.(05:59|06:0[01])", form) and re.search(r"2026-01-02.(17:59|18:0[01])", form)
