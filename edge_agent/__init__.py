"""A shipboard logger for the corrected CII of IMO resolution MEPC.355(78)."""

__version__ = "0.1.0"
