"""A draft of the ship's method for parts II and III of the SEEMP, made from ship.toml alone."""
