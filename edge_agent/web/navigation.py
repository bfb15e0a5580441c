"""The tabs: a few groups in the first row, and the pages of the chosen group in the second."""

from dataclasses import dataclass

from flask import request, url_for

# A page is its label, its endpoint, and the other blueprints that belong to it. A group opens at its first page.
_GROUPS: dict[str, list[tuple[str, ...]]] = {
    "Watch": [("Watch", "watch.watch", "marks")],
    "Noon": [("Noon", "noon.noon")],
    "Voyages": [("Voyages", "voyages.voyages"), ("Map", "maps.map")],
    "Year": [
        ("CII", "year.year", "trace"),
        ("Speed plan", "plan.plan"),
        ("Review", "review.review"),
        ("Reports", "reports.reports", "answers"),
    ],
    "Log": [("Entries", "log.log", "entries"), ("Engine & cargo", "engine.engine", "tables")],
    "System": [("Instruments", "instruments.instruments"), ("Crew", "crew.crew")],
}


@dataclass(frozen=True)
class Tab:
    label: str
    url: str
    is_current: bool


def tab_rows() -> tuple[list[Tab], list[Tab]]:
    """The two rows for this request. The second is empty where the group has only one page."""
    groups, second = [], []
    for group, pages in _GROUPS.items():
        tabs = [
            Tab(label, url_for(endpoint), request.blueprint in (endpoint.partition(".")[0], *others))
            for label, endpoint, *others in pages
        ]
        groups.append(Tab(group, tabs[0].url, any(tab.is_current for tab in tabs)))
        if groups[-1].is_current and len(tabs) > 1:
            second = tabs
    return groups, second
