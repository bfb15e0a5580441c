"""ship.toml and the file for `calc`, as typed and validated settings."""
