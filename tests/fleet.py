"""The simulated ships in two groups, so that the slowest tests need not run on all of them."""

from simulators.ships import SHIPS

PLUMBED_SHIPS = ("liner", "multipurpose")  # with sums of meters, rates and odd counters
PLAIN_SHIPS = tuple(name for name in SHIPS if name not in PLUMBED_SHIPS)
