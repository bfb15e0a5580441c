"""What the product costs, each figure beside its yardstick. Run with `make bench`."""
