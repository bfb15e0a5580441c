"""Finds whole, uncorrupted NMEA 0183 sentences in a stream of bytes, and has pynmea2 parse them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import Any

import pynmea2


class Reason(StrEnum):
    """Why something that a receiver sent was not used. The values are public."""

    NOT_NMEA = "not_nmea"
    TOO_LONG = "too_long"
    TOO_MUCH_DATA = "too_much_data"
    BAD_CHECKSUM = "bad_checksum"
    NO_CHECKSUM = "no_checksum"
    MALFORMED = "malformed"
    NO_FIX = "no_fix"
    BAD_POSITION = "bad_position"
    BAD_TIME = "bad_time"
    OUT_OF_ORDER = "out_of_order"
    JUMP = "jump"
    OFF_TRACK = "off_track"
    SECOND_RECEIVER = "second_receiver"
    FROZEN = "frozen"


class Tally:
    """What one feed has sent besides usable fixes."""

    def __init__(self) -> None:
        self.rejected: Counter[str] = Counter()
        self.heard: set[str] = set()  # reasons and kinds of traffic, until the owner clears it

    def reject(self, reason: Reason, count: int = 1) -> None:
        self.rejected[reason.value] += count
        self.heard.add(reason)


AIS = "ais"
OTHER_SENTENCES = "other sentences"

# What stood before it on its line (a tag block, a logger's time), its talker, its type and its fields.
Sentence = tuple[bytes, str, str, list[str]]

_LONGEST_LINE = 4096
_LONGEST_SENTENCE = 200  # the standard says 82, which precise receivers exceed
# A talker that begins with P is a maker's own sentence: $PGRMC is no RMC.
_WANTED = re.compile(rb"\$([A-OQ-Z][A-Z0-9](?:RMC|GGA|GLL|GNS|ZDA|VTG),[^$!*\\]*)(\*[0-9A-Fa-f]{0,2})?")
_MOTION = re.compile(
    rb"[$!]([A-OQ-Z][A-Z0-9](?:VBW|VHW|VLW|HDT|THS|VDO),[^$!*\\]{0,120})(?:\*([0-9A-Fa-f]{2}))?"
)
_ANY = re.compile(rb"[$!][A-Z][A-Z0-9]{3,7},")
_ENDED = re.compile(rb"[$!][^$!*]{5,}(?:\*[0-9A-Fa-f]{2}|(?=\$))")
# On a feed with checksums, this many sentences of one kind in a row without any are believed: few if that
# kind never had one (old receivers check only RMC), many if it had (the receiver has been replaced).
_BARE_RUN_OF_A_NEW_KIND = 5
_BARE_RUN_OF_A_CHECKED_KIND = 300


# `field(sentence, "status")` is `sentence.status`, at a third of the cost: with the dot, Python first
# searches for an ordinary attribute and fails. A typed field is None if it is empty, and stays text if
# pynmea2 cannot convert it. Any other field is text, and is "" if the sentence ends before it.
field: Callable[[pynmea2.TalkerSentence, str], Any] = pynmea2.NMEASentence.__getattr__


def field_text(sentence: pynmea2.TalkerSentence, name: str) -> str:
    """Return a typed field as the receiver wrote it, or "" if the sentence ends before it."""
    try:
        text: str = sentence.data[sentence.name_to_idx[name]]
    except IndexError:
        return ""
    return text


class SentenceReader:
    """Keeps the unfinished end of a stream from one chunk to the next."""

    def __init__(self, tally: Tally, on_motion: Callable[[bytes, bytes], None] | None = None) -> None:
        """`on_motion` is given each sound sentence of a speed log, a gyro or the own AIS, after its prefix."""
        self._tally, self._on_motion = tally, on_motion
        self._tail = b""
        self._has_checksums = False
        self._bare_to_refuse: dict[bytes, int] = {}  # by talker and type, so its size is bounded

    def feed(self, data: bytes) -> Iterator[Sentence]:
        """Yield the same sentences as `parse`, as plain tuples."""
        for prefix, sentence in self.parse(data):
            yield prefix, sentence.talker, sentence.sentence_type, sentence.data

    def parse(self, data: bytes) -> Iterator[tuple[bytes, pynmea2.TalkerSentence]]:
        """Yield each navigation sentence that `data` completes, with what stood before it on its line."""
        for line in self._lines(data):
            found = _WANTED.search(line)
            if not found:
                self._note_other(line)
            start = 0
            while found:
                body, checksum = found.groups()
                if self._is_sound(body, checksum):
                    # pynmea2 accepts whatever _WANTED matches. The checksum has been checked already.
                    yield line[start : found.start()], pynmea2.parse(body.decode("latin-1").rstrip())
                start = found.end()
                found = _WANTED.search(line, start) if start < len(line) else None

    def _lines(self, data: bytes) -> list[bytes]:
        text = self._tail + data
        lines = text.splitlines()
        tail = lines.pop() if lines and not text.endswith((b"\r", b"\n")) else b""
        # Datagrams often come without a line end.
        if ended := max((found.end() for found in _ENDED.finditer(tail)), default=0):
            lines.append(tail[:ended])
            tail = tail[ended:]
        if len(tail) > _LONGEST_LINE:
            self._tally.reject(Reason.TOO_LONG)
            tail = tail[-_LONGEST_SENTENCE:]
        self._tail = tail
        return lines

    def _note_other(self, line: bytes) -> None:
        if self._on_motion and (motion := _MOTION.search(line)):
            body, checksum = motion.group(1, 2)
            if _checksum(body) == int(checksum, 16) if checksum else not self._has_checksums:
                self._on_motion(line[: motion.start()], motion[0])
        if found := _ANY.search(line):
            self._tally.heard.add(AIS if found[0].startswith(b"!") else OTHER_SENTENCES)
        elif line.strip():
            self._tally.reject(Reason.NOT_NMEA)

    def _is_sound(self, body: bytes, checksum: bytes | None) -> bool:
        if len(body) > _LONGEST_SENTENCE:
            reason = Reason.TOO_LONG
        elif checksum is None:
            to_refuse = self._bare_to_refuse.get(body[:5], _BARE_RUN_OF_A_NEW_KIND)
            if not self._has_checksums or not to_refuse:
                return True
            self._bare_to_refuse[body[:5]] = to_refuse - 1
            reason = Reason.NO_CHECKSUM
        elif len(checksum) == 3 and _checksum(body) == int(checksum[1:], 16):
            self._has_checksums = True
            self._bare_to_refuse[body[:5]] = _BARE_RUN_OF_A_CHECKED_KIND
            return True
        else:
            reason = Reason.BAD_CHECKSUM
        self._tally.reject(reason)
        return False


def _checksum(body: bytes) -> int:
    """The XOR of up to 256 bytes. Folding one number in halves takes half the time of a loop."""
    bits = int.from_bytes(body)
    bits ^= bits >> 1024
    bits ^= bits >> 512
    bits ^= bits >> 256
    bits ^= bits >> 128
    bits ^= bits >> 64
    bits ^= bits >> 32
    bits ^= bits >> 16
    return (bits ^ bits >> 8) & 0xFF
