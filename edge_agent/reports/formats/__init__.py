"""What a report of each released format holds, so that it still verifies when today's report holds more.

`verify` makes a report's tables and result again with today's code. It then cuts them down to the layout of the
report's format, and demands exactly that. docs/report.md says how to change the format.
"""

from edge_agent.reports.formats import format_1, format_2
from edge_agent.reports.formats.layout import Layout

# A format that is not released yet has no layout: its reports must hold all that today's code writes.
RELEASED: dict[int, Layout] = {1: format_1.LAYOUT, 2: format_2.LAYOUT}
