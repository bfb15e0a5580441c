"""Small ice charts, made as ice services write them. A ring is a list of (x, y), which is (lon, lat) in degrees."""

import io
import zipfile

import shapefile


def box(west, south, east, north):
    return [(west, south), (west, north), (east, north), (east, south), (west, south)]


def shapefile_parts(areas, stem="chart", prj=None, fields=("POLY_TYPE", "CT")):
    """`areas` holds (POLY_TYPE, CT, rings). Gives the files by name."""
    parts = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, shapeType=shapefile.POLYGON) as writer:
        for name in fields:
            writer.field(name, "C", 12)
        for *values, rings in areas:
            writer.poly([list(ring) for ring in rings])
            writer.record(*values)
    files = {f"{stem}.{ending}": stream.getvalue() for ending, stream in parts.items()}
    return files | ({f"{stem}.prj": prj.encode()} if prj else {})


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def sigrid(areas, **options):
    return zipped(shapefile_parts(areas, **options))


def gml(features, head=""):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<ice:IceDataSet xmlns:gml="http://www.opengis.net/gml/3.2" '
        f'xmlns:ice="http://www.jcomm.info/ice">{head}\n{features}</ice:IceDataSet>'
    ).encode()


def s411(areas, system="urn:ogc:def:crs:EPSG::4326", latitude_first=True, stage="", head=""):
    """`areas` holds (iceact, rings). The rings after the first are holes."""

    def outline(ring, tag):
        numbers = " ".join(f"{y} {x}" if latitude_first else f"{x} {y}" for x, y in ring)
        return f"<gml:{tag}><gml:LinearRing><gml:posList>{numbers}</gml:posList></gml:LinearRing></gml:{tag}>"

    features = "".join(
        f"<ice:IceFeatureMember><ice:seaice><ice:iceact>{code}</ice:iceact><ice:icesod>{stage}</ice:icesod>"
        f'<gml:Polygon srsName="{system}">{outline(outer, "exterior")}'
        f"{''.join(outline(hole, 'interior') for hole in holes)}</gml:Polygon></ice:seaice></ice:IceFeatureMember>\n"
        for code, (outer, *holes) in areas
    )
    return gml(features, head)
