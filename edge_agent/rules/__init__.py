"""The IMO's tables, the G5 formula and the rating. Pure arithmetic."""
