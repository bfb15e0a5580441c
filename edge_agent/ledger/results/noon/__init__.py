"""The noon report: the ship's days, their figures, the fuel on board, and the report as text and JSON."""
