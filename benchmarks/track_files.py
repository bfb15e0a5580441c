"""One track, written in each format that can be imported."""

import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import xlwt

_HEADINGS = ("time", "lat", "lon")
_Rows = Iterator[tuple[datetime, float, float]]


def write_track(path: Path, count: int) -> Path:
    """`count` positions, ten seconds apart, at about 12 kn. The suffix of `path` gives the format; txt is CSV."""
    start = datetime(2025, 1, 1)  # noqa: DTZ001
    rows = (
        (start + timedelta(seconds=10 * n), round(-50 + n * 0.000_391, 6), round(-170 + n * 0.000_417, 6))
        for n in range(count)
    )
    {".txt": _csv, ".gpx": _gpx, ".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, rows)
    return path


def _csv(path: Path, rows: _Rows) -> None:
    with path.open("w") as file:
        file.write("time,lat,lon\n")
        file.writelines(f"{time},{lat},{lon}\n" for time, lat, lon in rows)


def _gpx(path: Path, rows: _Rows) -> None:
    with path.open("w") as file:
        file.write('<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>\n')
        for time, lat, lon in rows:
            file.write(f'<trkpt lat="{lat}" lon="{lon}"><time>{time.isoformat()}Z</time></trkpt>\n')
        file.write("</trkseg></trk></gpx>\n")


def _xlsx(path: Path, rows: _Rows) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(_HEADINGS)
    for row in rows:
        sheet.append(row)
    book.save(path)


def _xls(path: Path, rows: _Rows) -> None:
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    sheet = book.add_sheet("Track")
    for column, heading in enumerate(_HEADINGS):
        sheet.write(0, column, heading)
    for number, (time, lat, lon) in enumerate(rows, 1):
        sheet.write(number, 0, time, dated)
        sheet.write(number, 1, lat)
        sheet.write(number, 2, lon)
    book.save(path)


def _ods(path: Path, rows: _Rows) -> None:
    def row(*cells: tuple[str, str, object]) -> bytes:
        written = (
            f'<table:table-cell office:value-type="{kind}" office:{key}="{value}"><text:p>{value}</text:p>'
            "</table:table-cell>"
            for kind, key, value in cells
        )
        return f"<table:table-row>{''.join(written)}</table:table-row>".encode()

    spaces = (
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        with archive.open("content.xml", "w") as file:
            file.write(f'<office:document {" ".join(spaces)}><table:table table:name="Track">'.encode())
            file.write(row(*(("string", "string-value", heading) for heading in _HEADINGS)))
            for time, lat, lon in rows:
                file.write(
                    row(
                        ("date", "date-value", time.isoformat()),
                        ("float", "value", lat),
                        ("float", "value", lon),
                    )
                )
            file.write(b"</table:table></office:document>")
