"""The on-board installer. It runs on the ship's own Python, and uses only the standard library."""


class Refused(Exception):
    """The install cannot go on. The message names the place, the cause and the cure."""
