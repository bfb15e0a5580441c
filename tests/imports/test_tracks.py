"""Tracks as loggers, research vessels and AIS services write them. All the files are made up."""

import pytest
from geographiclib.geodesic import Geodesic
from pytest import approx

from tests.support import Ship, hours

# Every file below holds one passage: from 24°10.5′S 079°50.1′W, 0.2′ south in each of two minutes.
START, END, NM = (-24.175, -79.835), (-24 - 10.9 / 60, -79.835), 0.4 * 1846 / 1852  # 1′ is 1,846 m at 24°


def passage(header, row, newest_first=False):
    rows = [
        row.format(
            t=f"2026-01-13T06:0{n}:00Z", n=n, m=10.5 + n / 5, d=24 + (10.5 + n / 5) / 60, s=30 + 12 * n
        )
        for n in range(3)
    ]
    return "\n".join([header, *(reversed(rows) if newest_first else rows), ""])


def gpx(body):
    return f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


POINT = (
    '<trkpt lat="-{d:.6f}" lon="-79.835"><time>{t}</time><extensions><x:time>1</x:time></extensions></trkpt>'
)
ROUTE = '<wpt lat="1" lon="2"><time>2026-01-12T00:00:00Z</time></wpt><rte><rtept lat="1" lon="2"/></rte>'
SHAPES = {
    "hemispheres": passage("time,LATITUDE,NS,LONGITUDE,EW", "{t},{d:.6f},S,79.835,W"),
    "hemispheres and signs": passage("time,lat,N/S,lon,E/W", "{t},-{d:.6f},S,-79.835,W"),
    "hemispheres last": passage("time,lat,lon,LatDir,LonDir", "{t},{d:.6f},79.835,South,West"),
    "hemispheres first": passage("time,N/S,lat,E/W,lon", "{t},S,{d:.6f},W,79.835"),
    "hemispheres by any name": passage("time,lat,h1,lon,h2", "{t},{d:.6f},S,79.835,W"),
    "hemispheres in headings": passage("time,Lat (°S),longitude_degrees_west", "{t},{d:.6f},79.835"),
    "hemispheres in cells": passage("time,LATITUDE N/S,LONGITUDE E/W", "{t},{d:.6f}S,079.835000W"),
    "a wind is no hemisphere": passage("time,lat,lon,dir", "{t},-{d:.6f},-79.835,E"),
    "ddmm": passage("time,lat,ns,lon,ew,variation,ew", "{t},24{m:.4f},S,7950.1000,W,3.1,E"),
    "ddmm in cells": passage("time,GP170-Lat,GP170-Lon", "{t},24{m:.4f}S,07950.1000W"),
    "ddmm with signs": passage("time,lat,lon", "{t},-24{m:.4f},-7950.1"),
    "ddmm with thousands": passage("time;lat;lon", "{t};(2,4{m:.2f});-7.950,1"),
    "minutes": passage("time,lat_deg,lat_min,lat_hem,lon_deg,lon_min,lon_hem", "{t},24,{m},S,79,50.1,W"),
    "minutes with signs": passage("time,LatDeg,LonDeg,LatMin,LonMin", "{t},-24,-79,{m},50.1"),
    "seconds": passage("time,Lat,Min,Sec,N/S,Long,Min,Sec,E/W", "{t},24,10,{s},S,79,50,6,W"),
    "under merged headings": passage("time,Latitude,,,Longitude,,", "{t},24,{m},S,79,50.1,W"),
    "one column": passage("time;position", "{t};24°{m}'S 079°50.1'W"),
    "research vessel": passage("iso_time,ship_longitude,ship_latitude,lat_qc", "{t},-79.835,-{d:.6f},1"),
    "east to 360": passage(
        "time (UTC),latitude (degrees_north),longitude (degrees_east)", "{t},-{d:.6f},280.165"
    ),
    "ais": passage("MMSI,BaseDateTime,LAT,LON,Status", "123456789,{t},-{d:.6f},-79.835,0", newest_first=True),
    "units below": passage("time,latitude,longitude\nUTC,degrees_south,degrees_west", "{t},{d:.6f},79.835"),
    "two tiers": passage(
        "Time,Latitude,,,Longitude,,\nUTC,Deg,Min,N/S,Deg,Min,E/W", "{t},24,{m},S,79,50.1,W"
    ),
    "year to second": passage("yr,mm,dd,hh,mm,ss,lat,lon", "2026,1,13,6,{n},0,-{d:.6f},-79.835"),
    "day of the year": passage("year,jday,time,lat,lon", "2026,13,06:0{n},-{d:.6f},-79.835"),
    "fields of rmc": passage("utc,status,lat,ns,lon,ew,date", "60{n}00.00,A,24{m:.4f},S,07950.1,W,130126"),
    "spaces": passage("date       time   lat  lon", "2026-01-13 06:0{n}  -{d:.6f} -79.835"),
    "r2r": passage(
        "// Datetime [UTC], Longitude [deg], Latitude [deg]\n// Made 2026-02-01", "{t}\t-79.835\t-{d:.6f}"
    ),
    "utc time": passage("UtcTime,ShipLatitude,ShipLongitude", "{t},-{d:.6f},-79.835"),
    "date and time": passage("GPS_date,GPS_time,gpslat,gpslon", "2026-01-13,06:0{n}:00,-{d:.6f},-79.835"),
    "gpx": gpx(
        ROUTE
        + passage("<trk>", f"<trkseg>{POINT}</trkseg>")
        + '<trkseg><trkpt lat="1" lon="2"/></trkseg></trk>'
    ),
}
CLEAN = passage("time,lat,lon", "{t},-{d:.6f},-79.835")


@pytest.fixture
def measure(cli, tmp_path):
    def run(content, *options):
        (tmp_path / "track").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("track", tmp_path / "track", "--json", *options)

    return run


def assert_is_the_passage(ran):
    assert ran.status == 0, ran.err
    first, last = ran.json["first_fix"], ran.json["last_fix"]
    assert (first["time"], last["time"]) == ("2026-01-13T06:00:00Z", "2026-01-13T06:02:00Z")
    assert (first["lat"], first["lon"], last["lat"], last["lon"]) == approx((*START, *END), abs=1e-6)
    assert ran.json["distance_nm"] == approx(NM, rel=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_passage(measure, shape):
    assert_is_the_passage(measure(SHAPES[shape]))


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("when,Y,X,H1,H2", "{t},{d:.6f},79.835,S,W", "Y=lat X=lon"),
        ("", "{t},{d:.6f},S,79.835,W", "#1=time #2=lat #4=lon"),
        ("", "{t},-{d:.6f},12,-79.835,3", "#1=time #2=lat #4=lon"),
        ("time,lat,lon,lat2,lon2", "{t},1,1,-{d:.6f},-79.835", "lat2=lat lon2=lon"),
        ("time,a,b,c,d", "{t},-24,-79,{m},50.1", "a=lat b=lon c=lat_minutes d=lon_minutes"),
    ],
)
def test_named_columns_keep_their_hemispheres(measure, header, row, names):
    told = [f"--column={name}" for name in names.split()]
    assert_is_the_passage(measure(passage(header, row), *told, "--ignore-others"))


@pytest.mark.parametrize("shape", ["ddmm", "gpx"])
def test_import_stores_what_track_measures(cli, tmp_path, shape):
    ship = Ship(tmp_path, now=hours(24 * 120))
    (tmp_path / "track.csv").write_text(SHAPES[shape])
    assert "24°10.50′S 079°50.10′W" in cli("import", "track", tmp_path / "track.csv", ship=ship).out
    assert cli("status", "--json", ship=ship).json["distance_nm"] == approx(NM, rel=1e-3)


def test_rows_with_no_position_are_counted_and_passed_over(measure):
    marks = [",", "NaN,NaN", "-999,-999", "91,181", "0,0", "-24.1,", "N/A,N/A", "9999.0,9999.0"]
    ran = measure(
        CLEAN + "".join(f"2026-01-13T06:03:0{n}Z,{mark}\n" for n, mark in enumerate(marks)) + ",5,5\n"
    )
    assert_is_the_passage(ran)
    assert ran.json["rejected"] == {"no_fix": 8, "bad_time": 1}
    void = (
        passage("time,lat,lon,valid", "{t},-{d:.6f},-79.835,SPS") + "2026-01-13T06:03Z,-24.185,-79.835,NO FIX"
    )
    assert_is_the_passage(measure(void))


@pytest.mark.parametrize("newest_first", [False, True])
def test_of_two_positions_in_one_minute_the_earlier_is_kept(measure, newest_first):
    header, *rows = CLEAN.split()
    rows.insert(1, "2026-01-13T06:00Z,-24.1767,-79.835")
    assert_is_the_passage(measure("\n".join([header, *(reversed(rows) if newest_first else rows)])))


def test_ddmm_is_decided_for_the_whole_table(measure):
    # 0°10.5′N, which a spreadsheet has stripped of its zeros
    ran = measure(passage("time,lat,ns,lon,ew", "{t},{m},N,7950.1,W"))
    assert ran.json["first_fix"]["lat"] == approx(0.175)


def test_several_ships_are_never_mixed(measure):
    rows = "1,{t},-{d:.6f},-79.835\n2,{t},55.{n},12"
    ran = measure(passage("MMSI,time,lat,lon", rows))
    assert ran.status == 2 and "--ship '1' (3 rows), --ship '2' (3 rows)" in ran.err
    assert_is_the_passage(measure(passage("MMSI,time,lat,lon", rows), "--ship", "1"))
    assert 'has no "3"' in measure(passage("MMSI,time,lat,lon", rows), "--ship", "3").err
    assert "several ships" in measure(passage("unit,time,lat,lon", rows)).err
    far = POINT.replace("-79", "-70")
    tracks = gpx("".join(passage("<trk>", point) + "</trk>" for point in (POINT, far)))
    assert "--ship '1'" in measure(tracks).err
    assert_is_the_passage(measure(tracks, "--ship", "1"))


@pytest.mark.parametrize("decimals", [2, 3])
def test_rounded_positions_make_no_zigzag(measure, decimals):
    line = Geodesic.WGS84.Line(45, -30, 63)
    rows = ["time,lat,lon"]
    for minute in range(361):  # 6 h at 6 kn
        place = line.Position(minute * 185.2)
        rows.append(
            f"{1_768_000_020 + 60 * minute},{place['lat2']:.{decimals}f},{place['lon2']:.{decimals}f}"
        )
    assert measure("\n".join(rows)).json["distance_nm"] == approx(36, rel=0.02)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (passage("time,lat,ns,lon,ew", "{t},-24.1,N,79.8,W"), "has a minus, but its hemisphere is N"),
        (passage("time,lat,ns,lon,ew", "{t},24.1,,79.8,W"), "has no hemisphere"),
        (passage("time,lat,ns,lon", "{t},24.1,S,79.8"), '"79.8" has no hemisphere'),
        (passage("time,lat,lon", "{t},#DIV/0!,79.8"), "Mend the formula"),
        (passage("time,lat,ns,lon,ew", "{t},24.1,W,79.8,S"), "neither N nor S"),
        (passage("time,lat,lon (W)", "{t},24.1,-79.8"), "has a minus under a heading"),
        (passage("time,lat,lon", "{t},2410.5,7970.1"), "60 or more minutes"),
        (passage("time,lat,lon", "{t},124.1,79.8"), "not within 90°"),
        (passage("time,lat,lat_min,lon,lon_min", "{t},24.1,10,79,50"), "decimals before"),
        (passage("time,lat,lon", "{t},NaN,NaN"), "no row with both a time and a valid position"),
        (CLEAN + "2026-01-13T06:03Z,2410.5,7950.1", 'row 5, column "lat"'),
        (passage("year,month,day,hour,minute,lat,lon", "2026,2,30,6,{n},24.1,79.8"), "is not a time"),
        (passage("time lat lon sog", "{t} 24.1 79.8"), "spaces divide it into 3 cells"),
        (gpx(ROUTE), "Routes and waypoints"),
        (SHAPES["gpx"][:-30], "cut short"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>'.encode("utf-16"), "entities"),
        (gpx("<a>" * 200), "nested"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_doubtful_position_is_refused(measure, content, cause):
    ran = measure(content)
    assert ran.status == 2 and cause in ran.err
