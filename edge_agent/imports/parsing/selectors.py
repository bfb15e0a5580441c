"""How an option names a column: by its heading, or as '#5' for the fifth."""

import re
from collections.abc import Callable, Sequence

from edge_agent.imports.parsing.headings import Heading, cell_text, plain

_LONGEST_OFFERED = 80

# From the strictest to the loosest. The first that finds anything decides.
_FORMS: tuple[tuple[Callable[[str], str], Callable[[Heading], Sequence[str]]], ...] = (
    (cell_text, lambda heading: [heading.text]),
    (plain, lambda heading: [heading.text, f"{heading.text} {heading.below}"]),
    (plain, lambda heading: [heading.cell, *heading.full_names]),
    (plain, lambda heading: [heading.name, heading.below]),
)


def number_in(selector: str) -> int | None:
    found = re.fullmatch(r"# ?(\d{1,4})", selector.strip())
    return int(found[1]) if found else None


def selected(headings: Sequence[Heading], selector: str) -> list[Heading]:
    """The columns that `selector` fits. Case, spacing and punctuation count only where they tell two apart."""
    if (number := number_in(selector)) is not None:
        return [heading for heading in headings if heading.place + 1 == number]
    for simplified, texts in _FORMS:
        wanted = simplified(selector)
        if wanted and (found := [h for h in headings if wanted in map(simplified, texts(h))]):
            return found
    return []


def selector_of(headings: Sequence[Heading], heading: Heading) -> str:
    """What names this column alone, and can stand between single quotes in a shell."""
    text = heading.text
    is_fit = 0 < len(text) <= _LONGEST_OFFERED and text.isprintable() and not re.search("['\ufffd]|--", text)
    if is_fit and number_in(text) is None and sum(other.text == text for other in headings) == 1:
        return text
    return f"#{heading.place + 1}"
