"""Released tables and commands that the declarations in `logbook.entries` have replaced."""

from edge_agent.cli.entry_commands import entry_command
from edge_agent.logbook import entries

ENTRY_LABELS = {kind: entry_type.label for kind, entry_type in entries.ENTRY_TYPES.items()}
LEADS = {kind: entry_type.lead for kind, entry_type in entries.ENTRY_TYPES.items() if entry_type.lead}

changeover = entry_command(entries.Changeover)
delivery = entry_command(entries.Delivery)
sounding = entry_command(entries.Sounding)
reading = entry_command(entries.HandReading)
replacement = entry_command(entries.Replacement)
fuel_used = entry_command(entries.FuelFill)
distance = entry_command(entries.DistanceFill)
figures = entry_command(entries.Figures)
cargo = entry_command(entries.Cargo)
rating = entry_command(entries.Rating)
ships_time = entry_command(entries.ShipsTime)
