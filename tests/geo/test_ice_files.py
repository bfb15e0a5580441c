"""Reading ice charts: the public samples, and small charts with each oddity that real ones have."""

import json
import math
import random
import subprocess
import sys

import pytest
from pytest import approx

from edge_agent.errors import InputError
from edge_agent.geo.ice import limits
from edge_agent.geo.ice.codes import IceState
from edge_agent.geo.ice.files import read_chart_file, read_charts
from edge_agent.geo.ice.reference_systems import plane_of_prj
from tests.geo.ice_charts import box, gml, s411, shapefile_parts, sigrid, zipped

ICE = [("I", "92", [box(20, 60, 24, 64)])]
GML = s411([(92, [box(20, 60, 24, 64)])])
DMI_2013, DMI_2014 = "201304100920_CapeFarewell_RIC", "201404250420_CapeFarewell2_RIC"
BSH = "S411_BSH_Ek-20140225.gml"


def chart(content, name="chart"):
    (only,) = read_charts(name, content)
    return only


def states(content, *places):
    found = chart(content)
    return [found.state_at(*place).value for place in places]


def prj(projection, unit=1, **parameters):
    listed = "".join(f'PARAMETER["{name}",{value}],' for name, value in parameters.items())
    return (
        'PROJCS["Some_Grid",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
        f'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["{projection}"],{listed}'
        f'UNIT["Meter",{unit}]]'
    )


POLAR = prj("Stereographic_North_Pole", Central_Meridian=180, Standard_Parallel_1=60)


# The expected states were found with shapely.
@pytest.mark.parametrize(
    ("name", "position", "state", "date"),
    [
        (DMI_2013, "62.437,-41.809", "ice", "2013-04-10T09:20:00Z"),
        (DMI_2013, "60.601,-46.622", "ice", "2013-04-10T09:20:00Z"),
        (DMI_2013, "60.662,-51.6", "ice-free", "2013-04-10T09:20:00Z"),
        (DMI_2014, "63.35,-54.868", "ice", "2014-04-25T04:20:00Z"),
        (DMI_2014, "61.03,-51.879", "ice-free", "2014-04-25T04:20:00Z"),
        (BSH, "65.213,25.017", "ice", "2014-02-25T12:00:00Z"),
        (BSH, "60.196,23.039", "ice", "2014-02-25T12:00:00Z"),
        (BSH, "64.774,22.041", "open-water", "2014-02-25T12:00:00Z"),
        (BSH, "56.5,19.0", "unknown", "2014-02-25T12:00:00Z"),
    ],
)
def test_the_public_charts(samples, cli, tmp_path, name, position, state, date):
    files = {path.name: path.read_bytes() for path in (samples / "ice").glob(f"{name}*")}
    if not files:
        pytest.skip("the samples have no ice charts")
    (tmp_path / "chart.zip").write_bytes(zipped(files))
    answer = json.loads(cli("ice-chart", tmp_path / "chart.zip", "--position", position, "--json").out)
    assert (answer["state"], answer["date"]) == (state, date)


@pytest.mark.parametrize(
    ("state", "codes"),
    [
        ("ice", ["I 10", "I 13", "I 81", "I 91", "I 92", "i 90", " 46"]),
        ("open-water", ["I 01", "I 1", "I 02", "W 01"]),
        ("ice-free", ["W -9", "W ", "W 92", "I 00", "I 98", "I 55"]),
        ("land", ["L ", "L 92", "S 92"]),
        ("unknown", ["N 92", "I 99", "I -9", "I ", "I 07"]),
    ],
)
def test_the_codes_of_sigrid(state, codes):
    found = [states(sigrid([(*code.split(" "), ICE[0][2])]), (62, 22))[0] for code in codes]
    assert found == [state] * len(codes)


@pytest.mark.parametrize(
    ("code", "stage", "state"),
    [
        (1, "", "ice-free"),
        (1, "81", "open-water"),
        (2, "", "open-water"),
        (3, "", "open-water"),
        (99, "", "unknown"),
    ],
)
def test_the_codes_of_s411(code, stage, state):
    assert states(s411([(code, ICE[0][2])], stage=stage), (62, 22)) == [state]


@pytest.mark.parametrize("way", [1, -1])
def test_holes_and_parts_hold_whichever_way_the_rings_run(way):
    rings = [
        box(20, 60, 24, 64)[::way],
        box(21, 61, 23, 63),
        box(21.8, 61.8, 22.2, 62.2),
        box(26, 60, 27, 61),
    ]
    found = states(sigrid([("I", "92", rings)]), (60.5, 22), (61.5, 22), (62, 22), (60.5, 26.5), (60.5, 25))
    assert found == ["ice", "unknown", "ice", "ice", "unknown"]


def test_land_lies_over_ice_and_ice_over_water_also_in_layers():
    layers = shapefile_parts([("L", "", [box(23, 60, 25, 64)])], "a") | shapefile_parts(
        [("W", "", [box(10, 50, 30, 70)]), *ICE], "b"
    )
    assert states(zipped(layers), (62, 23.5), (62, 22), (62, 15)) == ["land", "ice", "ice-free"]


@pytest.mark.parametrize(
    "rings",
    [[box(170, 60, -170, 64)], [box(170, 60, 190, 64)], [box(170, 60, 180, 64), box(-180, 60, -170, 64)]],
    ids=["jumps", "to 360", "split"],
)
def test_a_polygon_across_180_degrees(rings):
    content = sigrid([("I", "92", rings)])
    assert states(content, (62, 175), (62, -175), (62, 0), (62, -160)) == ["ice", "ice", "unknown", "unknown"]
    assert states(content, (62, 180), (62, -180)) == ["ice", "ice"]
    assert not chart(content).extent.covers(62, 20)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("ring", "at_85"),
    [
        ([(lon, 70) for lon in range(-170, 180, 20)], "ice"),
        ([(lon, 70) for lon in range(-180, 181, 20)], "ice"),
        ([*((lon, 70) for lon in range(-180, 181, 20)), (180, 90), (-180, 90)], "ice"),
        (box(-180, 70, 180, 90), "ice"),
        ([*((lon, 70) for lon in range(-180, 181, 20)), (180, 80), (-180, 80)], "unknown"),
    ],
    ids=["round", "closed at 180", "closed over the pole", "box", "band"],
)
def test_a_ring_round_a_pole(ring, at_85, side):
    content = sigrid([("I", "92", [[(lon, side * lat) for lon, lat in ring]])])
    places = [
        (side * lat, lon) for lat, lon in ((75, 3), (75, -179), (75, 180), (85, 100), (65, 3), (-75, 3))
    ]
    assert states(content, *places) == ["ice", "ice", "ice", at_85, "unknown", "unknown"]


@pytest.mark.parametrize("system", ["EPSG:4326", "http://www.opengis.net/gml/srs/epsg.xml#4326", ""])
@pytest.mark.parametrize("latitude_first", [True, False])
@pytest.mark.parametrize(("lat", "lon"), [(62, 22), (60, -45), (58, 150), (60, -85), (72, 62), (-70, -40)])
def test_the_numbers_tell_the_order_of_axes_whatever_the_label(system, latitude_first, lat, lon):
    content = s411([(92, [box(lon - 1, lat - 1, lon + 1, lat + 1)])], system, latitude_first)
    assert states(content, (lat, lon)) == ["ice"]


@pytest.mark.parametrize(
    ("system", "latitude_first"), [("EPSG:4326", True), ("urn:ogc:def:crs:OGC:1.3:CRS84", False)]
)
def test_the_label_decides_where_both_orders_give_an_icy_sea(system, latitude_first):
    found = chart(s411([(92, [box(70, 75, 72, 77)])], system, latitude_first))
    assert found.state_at(76, 71) == "ice" and "either order" in found.notes[0]


@pytest.mark.parametrize(
    "outline",
    [
        '<posList srsDimension="3">60 20 0 64 20 0 64 24 0 60 24 0</posList>',
        "<pos>60 20</pos><pos>64 20</pos><pos>64 24</pos><pos>60 24</pos>",
        "<coordinates>20,60 20,64 24,64 24,60</coordinates>",
        "<Ring><posList>60 20 64 20</posList><posList>64 20 64 24 60 24</posList></Ring>",
    ],
)
def test_the_ways_in_which_gml_lists_points(outline):
    patch = (
        f"<Surface><patches><PolygonPatch><exterior>{outline}</exterior></PolygonPatch></patches></Surface>"
    )
    content = gml(f'<SeaIce>{patch}<totalConcentration code="92">Ten tenths</totalConcentration></SeaIce>')
    assert states(content, (62, 22), (62, 25)) == ["ice", "unknown"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_gml_that_an_editor_has_saved_again(encoding):
    text = "\r\n" + GML.decode().replace("<ice:seaice>", "<ice:seaice><!-- Luleå -->")
    assert states(text.encode(encoding), (62, 22)) == ["ice"]


# Each x and y is from pyproj 3.7.
@pytest.mark.parametrize(
    ("text", "place", "xy"),
    [
        (POLAR, (72, 170), (-328349.020, -1862159.825)),
        (prj("Polar_Stereographic", 1000, latitude_of_origin=-71), (-65, -50), (-2113.135, 1773.131)),
        (
            prj("Stereographic", Latitude_Of_Origin=90, Scale_Factor=0.994, False_Easting=2e6),
            (80, 10),
            (2193261.937, -1096042.908),
        ),
        (
            prj(
                "Lambert_Conformal_Conic",
                Central_Meridian=-100,
                Standard_Parallel_1=49,
                Standard_Parallel_2=77,
                Latitude_Of_Origin=40,
            ),
            (48, -62),
            (2680726.865, 1734872.691),
        ),
        (prj("Mercator", Central_Meridian=20, Standard_Parallel_1=60), (65, 24), (223200.006, 4796858.708)),
        (prj("Mercator_Auxiliary_Sphere", Auxiliary_Sphere_Type=0), (65, 24), (2671667.779, 9608371.510)),
    ],
    ids=["north", "south in km", "scaled", "conic", "mercator", "web mercator"],
)
def test_a_projected_chart_is_read_in_its_projection(text, place, xy):
    plane = plane_of_prj(text)
    assert plane.xy(*place) == approx(xy, abs=0.02)
    assert plane.lat_lon(*xy) == approx(place, abs=1e-4)
    content = sigrid([("I", "92", [box(xy[0] - 500, xy[1] - 500, xy[0] + 500, xy[1] + 500)])], prj=text)
    assert states(content, place, (place[0] - 9, place[1])) == ["ice", "unknown"]


def test_a_projected_polygon_over_the_pole_is_drawn_round_it():
    found = chart(sigrid([("I", "92", [box(-1e6, -1e6, 1e6, 1e6)])], prj=POLAR))
    assert [found.state_at(lat, 10) for lat in (90, 85, 70)] == ["ice", "ice", "unknown"]
    ((_, (ring,)),) = found.outlines()
    lats, lons = zip(*ring, strict=True)
    assert max(lons) - min(lons) == approx(360) and max(lats) == 90 and 76 < min(lats) < 77


def test_the_distance_to_a_long_outline():
    circle = [
        (2 * math.cos(step / 500 * math.tau), 60 + math.sin(step / 500 * math.tau)) for step in range(500)
    ]
    found = chart(sigrid([("I", "92", [circle])]))
    assert found.miles_to([IceState.ICE], 61.5, 0, 100) == approx(30, abs=0.1)
    assert found.miles_to([IceState.ICE], 60, 3, 100) == approx(30, abs=0.1)
    assert found.miles_to([IceState.ICE], 63, 0, 100) == math.inf


@pytest.mark.parametrize(
    "files",
    [
        {f"Ice/Week 7/{name.upper()}": content for name, content in shapefile_parts(ICE).items()},
        shapefile_parts(ICE, fields=("poly_type", "ct")),
        shapefile_parts(ICE)
        | {"__MACOSX/._chart.shp": b"\0\5\x16\7", "chart.xml": b"<broken", "a.pdf": b"%PDF-"},
        shapefile_parts(ICE)
        | shapefile_parts([("Gotland", [box(18, 57, 19, 58)])], "coast", fields=["NAME"]),
        {"inner.zip": sigrid(ICE)},
        {"S411/data/chart.GML": GML, "S411/CATALOG.XML": b"<catalogue/>"},
        {"chart.xml": GML},
    ],
    ids=["capitals", "small fields", "litter", "other layer", "zip in zip", "exchange set", "named xml"],
)
def test_the_chart_is_found_in_a_zip(files):
    assert states(zipped(files), (62, 22)) == ["ice"]


def test_a_shapefile_is_read_with_the_files_beside_it(tmp_path):
    for name, content in shapefile_parts(ICE).items():
        (tmp_path / name).write_bytes(content)
    assert read_chart_file(tmp_path / "chart.shp")[0].state_at(62, 22) == "ice"


def test_of_several_charts_in_a_zip_the_newest_answers(cli, tmp_path):
    melted = shapefile_parts([("W", "", ICE[0][2])], "a_20260408")
    (tmp_path / "april.zip").write_bytes(zipped(melted | shapefile_parts(ICE, "b_20260401")))
    answer = json.loads(cli("ice-chart", tmp_path / "april.zip", "--position", "62.0,22.0", "--json").out)
    assert [answer["state"], *(each["state"] for each in answer["charts"])] == ["ice-free", "ice", "ice-free"]


@pytest.mark.parametrize(
    ("name", "content", "date"),
    [
        ("cis_SGRDREA_20260214T1800Z_pl_a.zip", sigrid(ICE), "2026-02-14 18:00 UTC"),
        ("20200101.zip", sigrid(ICE, stem="202602140920_Cape"), "2026-02-14 09:20 UTC"),
        ("a.zip", sigrid(ICE, stem="2026-02-14/chart"), "2026-02-14"),
        ("ARCTIC260214.zip", sigrid(ICE), "2026-02-14"),
        ("ice 14.02.2026.gml", GML, "2026-02-14"),
        ("14022026_CEXPREA.zip", sigrid(ICE), "2026-02-14"),
        ("02032026.zip", sigrid(ICE), "None"),
        ("Jan_Mayen_02_2026.zip", sigrid(ICE), "None"),
        ("20260231.zip", sigrid(ICE), "None"),
        (
            "a.zip",
            zipped(shapefile_parts(ICE) | {"chart.xml": b"<m><caldate>20260214</caldate></m>"}),
            "2026-02-14",
        ),
        (
            "20200101.zip",
            sigrid([("I", "92", "20260214", ICE[0][2])], fields=("POLY_TYPE", "CT", "DATE")),
            "2026-02-14",
        ),
        ("20200101.gml", s411([(92, ICE[0][2])], head="<issueDate>2026-02-14</issueDate>"), "2026-02-14"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_date_comes_from_content_name_or_metadata(name, content, date):
    assert str(chart(content, name).date) == date


def changed(ending, change):
    parts = shapefile_parts(ICE * 2)
    return zipped(parts | {f"chart.{ending}": change(parts[f"chart.{ending}"])})


METRES = [("I", "92", [box(4e5, 66e5, 5e5, 67e5)])]
REFUSED = {
    "is empty": b"",
    "is not an ice chart": b"%PDF-1.4",
    "holds no .shp or .gml": zipped({"a.pdf": b"%PDF-"}),
    "only one part of a shapefile": shapefile_parts(ICE)["chart.shp"],
    "lacks its .dbf": zipped({"a.shp": shapefile_parts(ICE)["chart.shp"]}),
    "neither the field CT": sigrid([("x", ICE[0][2])], fields=["NAME"]),
    "zip that is damaged": sigrid(ICE)[:-30],
    "is cut short": changed("shp", lambda shp: shp[:-16]),
    "damaged .dbf": changed("dbf", lambda dbf: dbf[:-20]),
    "has 2 shapes, but its .dbf file describes 1": changed(
        "dbf", lambda _: shapefile_parts(ICE)["chart.dbf"]
    ),
    "no position": s411([(92, [box(20, 60, "nan", 64)])]),
    "which are not degrees": sigrid(METRES),
    "Transverse_Mercator": sigrid(METRES, prj=prj("Transverse_Mercator")),
    "look like degrees": sigrid(ICE, prj=POLAR),
    "prj file that cannot be understood": sigrid(METRES, prj=POLAR[:-40]),
    "EPSG:32634": s411([(92, METRES[0][2])], "EPSG:32634"),
    "is not an S-411 ice chart": b"<html><script>alert(1)</script></html>",
    "broken or cut short": GML[:-40],
    "coordinates cannot be read": GML.replace(b"64 24", b"64"),
    "has no polygons": gml(""),
    "by links": gml('<seaice><surfaceProperty xlink:href="#s1"/></seaice>'),
    "never expanded": GML.replace(b"\n", b'<!DOCTYPE a [<!ENTITY ten "92">]>', 1).replace(
        b">92<", b">&ten;<"
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(cli, tmp_path, cause):
    (tmp_path / "chart").write_bytes(REFUSED[cause])
    ran = cli("ice-chart", tmp_path / "chart", "--position", "62.0,22.0", "--json")
    assert (ran.status, ran.out) == (2, "") and cause in ran.err and str(tmp_path / "chart") in ran.err


@pytest.mark.parametrize(
    ("limit", "cause"), [("MAX_POINTS", "points"), ("MAX_RINGS", "outlines"), ("MAX_FILE_BYTES", "unpacks")]
)
@pytest.mark.parametrize(
    "content", [sigrid(ICE * 5), zipped({"a.gml": s411([(92, ICE[0][2])] * 5)})], ids=["shp", "gml"]
)
def test_a_chart_beyond_a_limit_is_refused(monkeypatch, limit, cause, content):
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(InputError, match=cause):
        read_charts("chart.zip", content)


def test_random_damage_gives_a_chart_or_a_clear_error():
    chance, refused = random.Random(1), 0
    parts = shapefile_parts(METRES * 2, prj=POLAR) | {"b.gml": GML}
    for _ in range(400):
        name = chance.choice([*parts, "zip"])
        damaged = bytearray(parts.get(name) or zipped(parts))
        damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        try:
            charts = read_charts(
                "a.zip", zipped(parts | {name: damaged}) if name in parts else bytes(damaged)
            )
            assert all(found.state_at(62, 22) in IceState for found in charts)
        except InputError:
            refused += 1
    assert 100 < refused < 400


def test_the_command_needs_nothing_that_windows_lacks(tmp_path):
    (tmp_path / "a.zip").write_bytes(sigrid(ICE))
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['fcntl', 'termios', 'pwd', 'grp', 'resource', 'tty', 'pty']));"
        "from edge_agent.cli import main; main()"
    )
    command = [
        sys.executable,
        "-c",
        script,
        "ice-chart",
        tmp_path / "a.zip",
        "--position",
        "62 00.0 N 022 00.0 E",
    ]
    assert "State:    ice" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "outline",
    [
        "<posList>60 20 0 64 20 0 64 22 0 64 24 0 60 24 0 60 20 0</posList>",
        "<posList>60 20 1 64 20 2 64 24 3 60 24 4 60 20 1</posList>",
        "<pos>60 20 0</pos><pos>64 20 0</pos><pos>64 24 0</pos><pos>60 24 0</pos>",
        "<coordinates>20,60,0 20,64,0 24,64,0 24,60,0</coordinates>",
        '<posList srsDimension="3">60 20 64 20 64 22 64 24 60 24 60 20</posList>',
    ],
)
def test_heights_are_found_where_their_label_is_lacking_or_wrong(outline):
    content = gml(f"<seaice><iceact>92</iceact><Polygon><exterior>{outline}</exterior></Polygon></seaice>")
    assert states(content, (60.1, 20.1), (63.9, 23.9), (62, 25)) == ["ice", "ice", "unknown"]


@pytest.mark.parametrize("latitude_first", [True, False])
def test_the_coast_tells_the_order_where_both_orders_give_an_icy_sea(latitude_first):
    """Ice off the capes and harbours of the Gulf of St Lawrence. Swapped, they lie in the Southern Ocean."""
    shore = [(-64.2, 48.8), (-64.0, 47.05), (-62.0, 46.45), (-60.5, 47.0), (-59.3, 47.6), (-61.7, 49.1)]
    shore += [(-64.5, 49.9), (-66.4, 50.2), (-61.9, 47.4), (-63.6, 50.25)]
    areas = [(92, [box(lon, lat, lon + 0.05, lat + 0.05)]) for lon, lat in shore]
    found = chart(s411(areas, "EPSG:4326", latitude_first))
    assert found.state_at(48.82, -64.18) == "ice" and not found.notes


@pytest.mark.parametrize(
    ("fields", "values", "state"),
    [
        (("POLYTYPE", "CT"), ("L", "92"), "land"),
        (("POLY_TYPE", "ICECODE"), ("I", "CT92CA929108"), "ice"),
        (("POLY_TYPE", "ICEACT"), ("I", "3"), "open-water"),
        (("POLY_TYPE", "ICEACT"), ("N", "92"), "unknown"),
        (("POLY_TYPE", "CT"), ("I", "9+"), "ice"),
    ],
)
def test_other_fields_of_a_shapefile(fields, values, state):
    assert states(sigrid([(*values, ICE[0][2])], fields=fields), (62, 22)) == [state]


def test_a_chart_that_shows_no_sea_ice_does_not_call_its_blank_sea_ice_free():
    unread = chart(sigrid([("I", "close", ICE[0][2])], fields=("POLY_TYPE", "CONC")))
    assert "No polygon has a known concentration" in unread.notes[-1]
    others = [chart(GML.replace(b"seaice", b"brgare")), chart(sigrid([("L", "", ICE[0][2])]))]
    assert [found.blank_sea for found in (unread, *others)] == ["unknown"] * 3


def test_the_pole_itself_is_in_the_ice_around_it():
    assert states(sigrid([("I", "92", [box(-180, 80, 180, 90)])]), (90, 0)) == ["ice"]


@pytest.mark.parametrize("name", ["chart_14Feb2026.gml", "14 FEBRUARY 2026.gml", "ice Feb 14, 2026.gml"])
def test_a_date_with_the_months_name(name):
    assert str(chart(GML, name).date) == "2026-02-14"
