"""Giving freed memory back to the system, which the C library does not do by itself."""

import ctypes
from contextlib import suppress


def trim_heap() -> None:
    """It does nothing where the C library is not glibc."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
