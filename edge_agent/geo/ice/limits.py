"""How large a chart may be, and the error for one that cannot be used. docs/ice-charts.md states the limits."""

from dataclasses import dataclass

MAX_FILE_BYTES = 100_000_000  # as it is given, and also unpacked
MAX_MEMBERS = 1_000  # of a zip
MAX_POINTS = 3_000_000  # in all the charts of one file
MAX_RINGS = 100_000
MAX_ELEMENTS = 2_000_000  # of XML, which bounds the time that reading takes

FETCH_AGAIN = "Get the chart from the ice service again."
SMALLER = "Use the chart of a smaller area, or one chart to a file."


class ChartError(ValueError):
    """Its text follows the file's name, and gives the cause and the cure."""


class NotAChart(ChartError):
    """The file is sound, but holds something else."""


@dataclass
class Budget:
    """What one file has used of the limits."""

    members: int = 0
    unpacked: int = 0
    points: int = 0
    rings: int = 0
    elements: int = 0

    def open_element(self) -> None:
        self.elements += 1
        if self.elements > MAX_ELEMENTS:
            raise ChartError(f"has more than {MAX_ELEMENTS:,} XML elements. {SMALLER}")

    def unpack(self, size: int) -> None:
        self.unpacked += size
        if self.unpacked > MAX_FILE_BYTES:
            raise ChartError(f"unpacks to more than {MAX_FILE_BYTES // 10**6} MB. {SMALLER}")

    def draw(self, points: int, rings: int) -> None:
        self.points += points
        self.rings += rings
        if self.points > MAX_POINTS:
            raise ChartError(f"has more than {MAX_POINTS:,} points. {SMALLER}")
        if self.rings > MAX_RINGS:
            raise ChartError(f"has more than {MAX_RINGS:,} outlines. {SMALLER}")
