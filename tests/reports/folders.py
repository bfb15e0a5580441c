"""Writing a report for a test, and reading it as a stranger would: with csv, json and pypdf alone."""

import csv
import hashlib
import json
from datetime import UTC, datetime
from itertools import pairwise

from pypdf import PdfReader
from pytest import approx

from edge_agent.reports.folder import write_report
from edge_agent.times import HOUR, year_start

EVENTS = {
    *("Arrival", "Departure", "BOSP", "EOSP", "ArrivalSTS", "DepartureSTS", "StartIce", "EndIce"),
    *("Noon (Position) - Sea passage", "Noon (Position) - Port", "Other event"),
}


class Report:
    def __init__(self, path):
        self.path = path

    @property
    def json(self):
        return json.loads((self.path / "cii.json").read_text())

    def rows(self, name):
        with (self.path / f"{name}.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def pages(self, count=None):
        """Each page's text, on one line."""
        return [
            " ".join(page.extract_text().split())
            for page in PdfReader(self.path / "report.pdf").pages[:count]
        ]

    def dcs(self, item, fuel=""):
        [value] = [row["value"] for row in self.rows("dcs") if (row["item"], row["fuel"]) == (item, fuel)]
        return value

    def contents(self):
        return {
            str(p.relative_to(self.path)): p.read_bytes() for p in sorted(self.path.rglob("*")) if p.is_file()
        }

    def rewrite_hashes(self):
        """Make the hashes in cii.json and SHA256SUMS fit, so that only the recomputation can name a change."""
        document, contents = self.json, self.contents()
        document["files"] = {
            n: hashlib.sha256(contents[n]).hexdigest() for n in document["files"] if n in contents
        }
        (self.path / "cii.json").write_text(json.dumps(document))
        self.write_sums()

    def write_sums(self):
        files = {name: content for name, content in self.contents().items() if name != "SHA256SUMS"}
        lines = [f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items()]
        (self.path / "SHA256SUMS").write_text("".join(lines))


def report_of(ship, out, year=2026, span=None):
    """`span` is in hours of 2026."""
    span = span and tuple(year_start(2026) + round(hour * HOUR) for hour in span)
    write_report(ship.store, ship.settings, ship.now, year, out, span)
    return Report(out)


def total(rows, *prefixes):
    """The sum of the columns that begin so."""
    cells = (
        cell
        for row in rows
        for name, cell in row.items()
        if name.startswith(prefixes) and "_type" not in name
    )
    return sum(float(cell) for cell in cells if cell)


def ovd_time(row):
    return datetime.strptime(f"{row['Date_UTC']} {row['Time_UTC']}", "%Y-%m-%d %H:%M").replace(tzinfo=UTC)


def ovd_fuel(rows):
    return total(rows, "ME_Consumption", "AE_Consumption", "Boiler_Consumption", "Inert_gas_Consumption")


def assert_sums_agree(report):
    result, slices, daily, ovd = report.json, *map(report.rows, ("slices", "daily", "ovd-log-abstract"))
    for rows in (slices, daily):
        assert total(rows, "distance_nm") == approx(result["distance_nm"], abs=1e-3)
        assert total(rows, "hours_under_way") == approx(result["hours_under_way"], abs=1e-3)
        assert total(rows, "counted_co2_t") == approx(result["counted_co2_t"], abs=1e-3)
        assert total(rows, "voyage_nm") == approx(result["deductions"]["distance_nm"], abs=1e-3)
        for fuel, tonnes in result["fuel_t"].items():
            assert sum(float(row[f"fuel_t:{fuel}"] or 0) for row in rows) == approx(tonnes, abs=1e-3)
            assert float(report.dcs("fuel_t", fuel)) == approx(tonnes, abs=1e-6)
    for term in ("voyage_t", "tanker_t", "electrical_t", "boiler_t", "others_t"):
        assert total(daily, term) == approx(sum(result["deductions"][term].values()), abs=1e-3)
    if result["attained_cii"] is not None:
        assert float(daily[-1]["attained_cii_to_date"]) == approx(result["attained_cii"], abs=1e-5)
    assert ovd_fuel(ovd) == approx(sum(result["fuel_t"].values()), abs=1e-3)
    assert sum(float(row["Distance"] or 0) for row in ovd) == approx(result["distance_nm"], abs=1e-3)


def assert_ovd_rules(report):
    rows, start, end = report.rows("ovd-log-abstract"), report.json["start"], report.json["end"]
    times = [datetime.fromisoformat(start).replace(second=0), *map(ovd_time, rows)]
    assert times[-1] == datetime.fromisoformat(end).replace(second=0)
    for row, (before, after) in zip(rows, pairwise(times), strict=True):
        hours = float(row["Time_Since_Previous_Report"])
        assert 60 <= (after - before).total_seconds() <= 24 * HOUR
        assert hours == approx((after - before).total_seconds() / HOUR, abs=1e-6)
        assert row["Event"] in EVENTS
        assert row["Time_Elapsed_Ice"] in ("", "0", row["Time_Since_Previous_Report"])
        if parts := [float(text) for name, text in row.items() if name.startswith("Time_Elapsed") and text]:
            assert sum(parts) == approx(hours, abs=1e-5) and min(parts) >= 0
        assert float(row["Time_Elapsed_Sailing"] or 0) <= hours
        assert float(row["Latitude_Minutes"] or 0) < 60 and float(row["Longitude_Minutes"] or 0) < 60
        assert total([row], "Cargo_heating_", "DPP_") <= ovd_fuel([row]) + 1e-5
