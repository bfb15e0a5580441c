"""Finding damage in a write-ahead log, which SQLite would pass over in silence, with every commit after it.

The layout is that of sqlite.org/fileformat.html, section 4. Look only while holding the store's lock.
"""

import struct
from pathlib import Path

_HEADER, _FRAME_HEADER = struct.Struct(">8I"), struct.Struct(">6I")
_BYTE_ORDERS = {0x377F0682: "<", 0x377F0683: ">"}
_Sums = tuple[int, int]


def damage_in(wal: Path) -> str | None:
    """A last commit that a power cut tore is no damage: it was never acknowledged."""
    try:
        file = wal.open("rb")
    except FileNotFoundError:
        return None
    with file:
        header = file.read(_HEADER.size)
        if not file.peek(1):
            return None
        magic, _, page_bytes, _, *salts, first, second = _HEADER.unpack(header)
        order, sums = _BYTE_ORDERS.get(magic), (first, second)
        if order is None or _summed(header[:24], order, (0, 0)) != sums:
            return "the header of its write-ahead log cannot be read"
        size = _FRAME_HEADER.size + page_bytes
        is_broken = is_whole = False
        while len(frame := file.read(size)) == size:
            _, is_commit, *its_salts, first, second = _FRAME_HEADER.unpack_from(frame)
            if its_salts != salts or _summed(frame[:8] + frame[24:], order, sums) != (first, second):
                is_broken, is_whole = True, False
            # A transaction begins only once the one before is on disk, so that one was acknowledged.
            if is_commit and is_broken and is_whole:
                return "its write-ahead log is broken before its last commit"
            is_whole, sums = is_whole or bool(is_commit and its_salts == salts), (first, second)
    return None


def _summed(data: bytes, order: str, sums: _Sums) -> _Sums:
    first, second = sums
    for even, odd in struct.iter_unpack(f"{order}2I", data):
        first = (first + even + second) & 0xFFFFFFFF
        second = (second + odd + first) & 0xFFFFFFFF
    return first, second
