"""A document as Markdown, which reads as plain text, and shows what changed from one year to the next."""

import re
from collections.abc import Iterable

from edge_agent.reports.seemp.blocks import Blank, Block, Bullets, Grid, Heading, Text

# An underscore within a word is no markup.
_MARKUP = re.compile(r"[\\`*\[\]<|~]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")


def markdown_bytes(blocks: Iterable[Block]) -> bytes:
    return ("\n\n".join(map(_block, blocks)) + "\n").encode()


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * (block.level + 1)} {_text(block.text)}"
        case Bullets():
            return "\n".join(f"- {_text(item)}" for item in block.items)
        case Grid():
            head, *rows = (f"| {' | '.join(map(_text, row))} |" for row in (block.heads, *block.rows))
            return "\n".join([head, "|" + "---|" * len(block.heads), *rows])
    return _text(block)


def _text(text: Text) -> str:
    if isinstance(text, Blank):
        return f"**{Blank(_text(text.wanted))}**"
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
