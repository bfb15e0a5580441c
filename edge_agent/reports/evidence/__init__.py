"""What the slices rest on: raw readings, temperatures and the track. Each file is written and read by one module."""
