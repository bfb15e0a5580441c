"""A shipboard logger for the corrected CII of IMO resolution MEPC.355(78)."""

from edge_agent.compat import finder

__version__ = "0.1.0"

finder.install()
