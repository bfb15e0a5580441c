"""Projection, clipping and the coastline. Expected values are from an atlas, or worked out by hand."""

import math
import random
from itertools import pairwise

import pytest
from pytest import approx

from edge_agent.geo import map_styles as styles
from edge_agent.geo.clipping import Box, clip_line, clip_ring, hatching, simplify
from edge_agent.geo.graticule import angle_text, scale_bar
from edge_agent.geo.map_layout import Feature, frame_for, lay_out
from edge_agent.geo.projection import sheet_for

BOX = Box(0, 0, 10, 10)
ROUND_THE_WORLD = [(lon, 30 * math.sin(lon / 50)) for lon in range(-180, 181, 2)]
# The points to frame, the projection, then places on land and at sea. All are (longitude, latitude).
VIEWS = {
    "the Baltic": ([(10, 54), (28, 61)], "Mercator", [(18.5, 57.5), (25, 58.7)], [(20, 57), (25, 59.9)]),
    "the Caspian": ([(45, 37), (56, 47)], "Mercator", [(46, 40), (55, 42)], [(51, 41)]),
    "Bering Strait": (
        [(170, 60), (-160, 69)],
        "Mercator",
        [(179.9, 67), (-178, 67.5), (-162, 65.4)],
        [(180, 61)],
    ),
    "the world": (ROUND_THE_WORLD, "Mercator", [(135, -25), (-100, 40), (0, -74), (179, 67)], [(-30, 30)]),
    "the Ross Sea": ([(150, -60), (-160, -72)], "Mercator", [(160, -72)], [(-175, -70)]),
    "the north pole": ([(0, 89.9), (5, 52), (140, 35)], "Polar", [(-42, 74), (100, 65)], [(0, 90), (0, 70)]),
    "the south pole": ([(166, -77), (-60, -62)], "Polar", [(0, -90), (170, -87)], [(-175, -75)]),
    "both poles": ([(15, 79), (90, -78), (-60, -62)], "Polar", [(90, -78), (20, 10)], [(90, -50), (0, 90)]),
}


def is_inside(rings, point):
    x, y = point
    edges = (edge for ring in rings for edge in pairwise([*ring, ring[0]]))
    return (
        sum((b > y) != (d > y) and x < a + (y - b) / (d - b) * (c - a) for (a, b), (c, d) in edges) % 2 == 1
    )


def on_sheet(sheet, place):
    return next(x for [x] in sheet.lines([place]) if Box(0, 0, sheet.width, sheet.height).holds(x))


@pytest.mark.parametrize(("points", "projection", "land", "sea"), VIEWS.values(), ids=VIEWS)
def test_land_and_sea_lie_where_the_atlas_has_them(points, projection, land, sea):
    sheet = sheet_for(points, 720, 720)
    drawn = lay_out(sheet, [])
    assert sheet.name.startswith(projection)
    found = [is_inside(drawn.land, on_sheet(sheet, place)) for place in land + sea]
    assert found == [True] * len(land) + [False] * len(sea)


def test_a_line_across_180_degrees_is_short_and_runs_east():
    features = [Feature(styles.TRACK, [[(178, 10), (179.5, 10), (-179.5, 10), (-178, 10)]])]
    drawn = lay_out(frame_for(features, 720, 450), features)
    [[(west, _), (east, _)]] = drawn.layers[0].lines
    assert (west + east) / 2 == approx(360) and east - west > 500
    assert {"179°E", "180°", "179°W"} <= {label.text for label in drawn.labels}


def test_a_track_round_the_world_leaves_at_one_side_and_returns_at_the_other():
    features = [Feature(styles.TRACK, [[(lon % 360 - 180, 10) for lon in range(90, 451, 2)]])]
    lines = lay_out(frame_for(features, 720, 450), features).layers[0].lines
    (left, arrives), (leaves, right) = sorted((line[0][0], line[-1][0]) for line in lines)
    assert left <= 0 and right >= 720 and arrives == approx(leaves) == approx(180, abs=3)


@pytest.mark.parametrize("lat", [0, 60, -45, 85])
def test_the_scale_bar_gives_sixty_miles_to_a_degree_of_latitude(lat):
    sheet = sheet_for([(20, lat - 0.5), (20, lat + 0.5)], 720, 450)
    degree = math.dist(on_sheet(sheet, (20, lat - 0.5)), on_sheet(sheet, (20, lat + 0.5)))
    bar = scale_bar(sheet)
    assert bar.length == approx(degree * float(bar.text.split()[0]) / 60, rel=0.01)


def test_any_points_are_all_on_their_sheet():
    chance = random.Random(1)
    for _ in range(100):
        lon, lat, reach = chance.uniform(-180, 180), chance.uniform(-90, 90), 10 ** chance.uniform(-4, 2.5)
        points = [
            (lon + chance.uniform(-reach, reach), max(-90, min(90, lat + chance.uniform(-reach, reach))))
            for _ in range(chance.randint(1, 6))
        ]
        sheet = sheet_for(points, 720, 450)
        assert all(sheet.place(on_sheet(sheet, point))[1] == approx(point[1]) for point in points)


def test_lines_and_rings_are_cut_at_the_frame():
    zigzag = [(-5, 5), (5, 5), (5, 15), (8, 15), (8, 5), (20, 5), (20, 20)]
    assert list(clip_line(zigzag, BOX)) == [[(0, 5), (5, 5), (5, 10)], [(8, 10), (8, 5), (10, 5)]]
    assert set(clip_ring([(5, 5), (15, 5), (15, 15), (5, 15)], BOX)) == {(5, 5), (10, 5), (10, 10), (5, 10)}
    assert [(6, 8), (8, 6)] in hatching([[(0, 0), (8, 0), (8, 8), (0, 8)]], 2)


def test_simplifying_keeps_a_turn_back_along_the_same_line():
    assert simplify([(0, 0), (3, 0.1), (10, 0), (4, 0)], 0.5) == [(0, 0), (10, 0), (4, 0)]


def test_angles_are_written_as_on_a_chart():
    texts = [angle_text(angle, "EW") for angle in (-2, 56.5, 180, 0, -0.25, 9.9999)]
    assert texts == ["2°W", "56°30′E", "180°", "0°", "0°15′W", "10°E"]


def test_no_two_styles_differ_by_colour_alone():
    looks = [(s.width, s.dashes, s.shape, s.letter, s.is_solid, s.is_area) for s in styles.STYLES]
    assert len(set(looks)) == len(looks)
