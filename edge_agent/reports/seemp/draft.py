"""The draft as a whole, and its two files."""

from collections.abc import Iterator

from edge_agent import __version__
from edge_agent.config.settings import Settings
from edge_agent.config.starter import PLACEHOLDER_IMO
from edge_agent.reports.seemp.blocks import Blank, Block, Grid, Heading
from edge_agent.reports.seemp.corrections import approvals
from edge_agent.reports.seemp.markdown import markdown_bytes
from edge_agent.reports.seemp.part_2 import part_2
from edge_agent.reports.seemp.part_3 import part_3
from edge_agent.reports.seemp.word import word_bytes
from edge_agent.rules.rating import FIRST_CII_YEAR

WORD, MARKDOWN, PLAIN = ".docx", ".md", ".txt"


def draft_bytes(settings: Settings, first_year: int, suffix: str) -> bytes:
    """The draft for three years from `first_year`: a Word file, or Markdown for any other `suffix`.

    It holds no time of writing, no address of an instrument and no path.
    """
    blocks = list(_blocks(settings, max(first_year, FIRST_CII_YEAR)))
    if suffix != WORD:
        return markdown_bytes(blocks)
    return word_bytes(blocks, f"{settings.ship.name} · IMO {settings.ship.imo} · DRAFT, not approved")


def _blocks(settings: Settings, first_year: int) -> Iterator[Block]:
    ship = settings.ship
    yield Heading(f"{ship.name}: draft for the SEEMP, parts II and III", 0)
    yield (
        "This is a draft for the company's Ship Energy Efficiency Management Plan. It is not approved by any "
        "Administration or class society, and nor is the software. It does not follow the layout of the IMO's forms."
    )
    yield (
        f"It says how the logger on board, cii-edge-agent {__version__}, finds this ship's figures, and was made from "
        "the logger's settings in ship.toml. Check it against the ship, and fill in each place that is marked "
        '"To complete". Make it again when a meter or a setting changes.'
    )
    if ship.simulated:
        yield "This ship is simulated."
    if ship.imo == PLACEHOLDER_IMO:
        yield Blank(
            "ship.toml still has the starter file's placeholders. Enter the particulars, and make this again"
        )
    yield Grid(
        ("Revision", "Date", "What changed"), [(Blank("number"), Blank("date"), Blank("changes"))], (1, 1, 2)
    )
    yield from part_2(settings)
    yield from part_3(settings, first_year)
    yield Heading("What needs the Administration's approval or agreement", 1)
    yield from approvals(settings)
