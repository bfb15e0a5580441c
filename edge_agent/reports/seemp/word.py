"""A document as a Word file (ECMA-376), for the office to edit.

It needs only paragraphs and tables, so the few XML parts are written here. The usual library would bring lxml, a
large compiled package, on board for them.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from xml.sax.saxutils import escape

from edge_agent.reports.seemp.blocks import Blank, Block, Bullets, Grid, Heading, Text

_SCHEMAS = "http://schemas.openxmlformats.org"
_W = f'xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TEXT_WIDTH = 9638  # in twentieths of a point: A4, less margins of 2 cm
_PAGE = (
    '<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1134" w:right="1134" w:bottom="1134" w:left="1134" w:header="567" w:footer="567" w:gutter="0"/>'
    "</w:sectPr>"
)
_HEADINGS = ("Title", "Heading1", "Heading2")
_NUMBERING = (
    '<w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="bullet"/>'
    '<w:lvlText w:val="•"/><w:pPr><w:ind w:left="340" w:hanging="340"/></w:pPr></w:lvl></w:abstractNum>'
    '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
)


def word_bytes(blocks: Iterable[Block], footer: str) -> bytes:
    """The same blocks give the same bytes."""
    body = "".join(map(_block, blocks))
    page_number = '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    parts = {
        "document": f'<w:document {_W} xmlns:r="{_RELATIONS}"><w:body>{body}{_PAGE}</w:body></w:document>',
        "styles": f"<w:styles {_W}>{_styles()}</w:styles>",
        "numbering": f"<w:numbering {_W}>{_NUMBERING}</w:numbering>",
        "footer": f"<w:ftr {_W}>{_paragraph(f'{footer} · page ', 'Footer', page_number)}</w:ftr>",
    }
    files = {
        "[Content_Types].xml": _content_types(parts),
        "_rels/.rels": _relationships({"officeDocument": "word/document.xml"}),
        "word/_rels/document.xml.rels": _relationships({part: f"{part}.xml" for part in list(parts)[1:]}),
        **{f"word/{part}.xml": xml for part, xml in parts.items()},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in files.items():
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _content_types(parts: Iterable[str]) -> str:
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml"
    overrides = "".join(
        f'<Override PartName="/word/{part}.xml" ContentType="{kind}.{part}{".main" * (part == "document")}+xml"/>'
        for part in parts
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(targets: dict[str, str]) -> str:
    """Each has its kind for its id."""
    items = "".join(
        f'<Relationship Id="{kind}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for kind, target in targets.items()
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{items}</Relationships>'


def _styles() -> str:
    def style(name: str, paragraph: str, font: str) -> str:
        return (
            f'<w:style w:type="paragraph" w:styleId="{name.title().replace(" ", "")}"><w:name w:val="{name}"/>'
            f'<w:basedOn w:val="Normal"/><w:qFormat/><w:pPr>{paragraph}</w:pPr><w:rPr>{font}</w:rPr></w:style>'
        )

    def heading(name: str, level: int, points: int, before: int) -> str:
        outline = f'<w:outlineLvl w:val="{level - 1}"/>' if level else ""
        spacing = f'<w:keepNext/><w:spacing w:before="{before}" w:after="120"/>'
        return style(name, spacing + outline, f'<w:b/><w:color w:val="16324F"/><w:sz w:val="{2 * points}"/>')

    in_table, small = '<w:spacing w:before="40" w:after="40"/>', '<w:sz w:val="18"/>'
    return "".join(
        [
            '<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>'
            '<w:sz w:val="20"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault></w:docDefaults>'
            '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/>'
            '<w:pPr><w:spacing w:before="120" w:after="120"/></w:pPr></w:style>',
            heading("Title", 0, 18, 0),
            heading("heading 1", 1, 15, 440),
            heading("heading 2", 2, 12, 300),
            style("List Bullet", f'<w:numPr><w:numId w:val="1"/></w:numPr>{in_table}', ""),
            style("Table Text", in_table, small),
            style("Table Head", f"<w:keepNext/>{in_table}", f"<w:b/>{small}"),
            style("footer", "", '<w:color w:val="666666"/><w:sz w:val="16"/>'),
        ]
    )


def _block(block: Block) -> str:
    match block:
        case Heading():
            return _paragraph(block.text, _HEADINGS[block.level])
        case Bullets():
            return "".join(_paragraph(item, "ListBullet") for item in block.items)
        case Grid():
            return _table(block)
    return _paragraph(block, "Normal")


def _paragraph(text: Text, style: str, more: str = "") -> str:
    mark = '<w:rPr><w:highlight w:val="yellow"/></w:rPr>' if isinstance(text, Blank) else ""
    plain = escape(re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(text)))
    run = f'<w:r>{mark}<w:t xml:space="preserve">{plain}</w:t></w:r>'
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr>{run}{more}</w:p>'


def _table(grid: Grid) -> str:
    widths = [round(_TEXT_WIDTH * share / sum(grid.shares)) for share in grid.shares]

    def row(cells: Sequence[Text], is_head: bool = False) -> str:
        shade = '<w:shd w:val="clear" w:color="auto" w:fill="DDE6EF"/>' if is_head else ""
        style, repeat = ("TableHead", "<w:tblHeader/>") if is_head else ("TableText", "")
        xml = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{shade}</w:tcPr>{_paragraph(cell, style)}</w:tc>'
            for cell, width in zip(cells, widths, strict=True)
        )
        return f"<w:tr><w:trPr><w:cantSplit/>{repeat}</w:trPr>{xml}</w:tr>"

    sides = ("top", "left", "bottom", "right", "insideH", "insideV")
    borders = "".join(f'<w:{side} w:val="single" w:sz="4" w:color="A9B4C0"/>' for side in sides)
    margins = "".join(f'<w:{side} w:w="80" w:type="dxa"/>' for side in ("left", "right"))
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{_TEXT_WIDTH}" w:type="dxa"/><w:tblBorders>{borders}</w:tblBorders>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{columns}</w:tblGrid>{row(grid.heads, True)}{''.join(map(row, grid.rows))}</w:tbl>"
    )
