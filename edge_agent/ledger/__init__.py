"""From evidence to slices, and from slices to a year's result."""
