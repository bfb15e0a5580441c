"""The columns of a table that are not read: whether they hold figures, and what the summary says of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from edge_agent.config.fields import listed
from edge_agent.imports.parsing.data_rows import stripped
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import Header, Heading, TableColumn
from edge_agent.imports.parsing.numbers import is_figure
from edge_agent.imports.parsing.sheet import Cell

_MOST_TEXTS = 1000
_MOST_NAMED = 12


class UnusedColumns:
    """`ignore_others` is the option of that name."""

    def __init__(self, header: Header, ignore_others: bool) -> None:
        self._header, self._ignore_others = header, ignore_others
        self._dropped = header.ignore_others() if ignore_others else []
        self._watched = [h.place for h in header.headings if h in header.suspects or not h.text]
        self._figures: Counter[int] = Counter()  # by place
        self._texts: dict[int, set[Cell]] = defaultdict(set)

    def survey(self, by_place: Sequence[Sequence[Cell]]) -> None:
        """Count the figures in some rows, which are given column by column."""
        for place in self._watched:
            texts = self._texts[place]
            for cell, count in Counter(map(stripped, by_place[place])).items():
                if is_figure(cell):
                    self._figures[place] += count
                elif isinstance(cell, str) and cell.strip("-0.,") and len(texts) < _MOST_TEXTS:
                    texts.add(cell)

    def _has_figures(self, heading: Heading) -> bool:
        """A column of remarks has a figure now and then, among many different texts."""
        return 2 * self._figures[heading.place] > len(self._texts[heading.place])

    def questions(self) -> Iterator[tuple[Heading, str]]:
        """Each suspect that has turned out to hold figures, and what to ask about it."""
        for heading, cause in self._header.suspects.items():
            if self._has_figures(heading) and not heading.told and not self._ignore_others:
                yield heading, cause + self.cure(heading)

    def cure(self, heading: Heading) -> str:
        """How to leave a suspect out. For one that says it holds fuel, this cannot be pasted without a thought."""
        if heading not in self._header.suspects:
            return ""
        if heading in self._header.evident:
            return " Only if it is something else, leave it out with --ignore."
        return f" If it is something else, give {self._header.ignore_option(heading)}."

    def notes(self, columns: Iterable[TableColumn]) -> list[str]:
        """`columns` are those that were read."""
        header = self._header
        read = {heading.place for column in columns for heading in column.headings}
        left = {heading.place for heading in (*header.left, *header.ignored)}
        unused = [
            h for h in header.headings if h.place not in read and (h.place in left or self._has_figures(h))
        ]
        doubted = [h for h in unused if h in self._dropped or (h in header.suspects and self._has_figures(h))]
        warnings = [f"Warning: --ignore-others left out figures that may belong here: {_named(doubted)}."]
        return warnings * bool(doubted) + [f"Columns not used: {_named(unused)}."] * bool(unused)


def _named(headings: Sequence[Heading]) -> str:
    more = [f"{len(headings) - _MOST_NAMED} more"] * (len(headings) > _MOST_NAMED)
    return listed([*(quoted(heading.label) for heading in headings[:_MOST_NAMED]), *more] or [""], "and")
