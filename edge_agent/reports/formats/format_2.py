"""Format 2 of the report. Ships have filed reports of this format, so what this file describes never changes.

It has the tables and figures of format 1. cii.json gained the input `suspected`, which `verify` reads with a default.
"""

from edge_agent.reports.formats import format_1

LAYOUT = format_1.LAYOUT
