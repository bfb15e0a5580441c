"""Labels for the names of ship.toml and of the commands, which the pages do not show as they are typed there."""

import re
from collections.abc import Iterable

from edge_agent.config.instruments import Role
from edge_agent.ledger.results.dcs import CONSUMER_LABELS
from edge_agent.logbook.entries import KIND_LABELS

ROLE_LABELS: dict[str, str] = {
    **{role.value: label for role, label in CONSUMER_LABELS.items() if role},
    Role.REEFER: "Reefers",
    Role.CARGO_COOLING: "Cargo cooling",
    Role.DISCHARGE_PUMP: "Discharge pumps",
    Role.SHORE_POWER: "Shore power",
    Role.GENERATOR: "Generators",
    Role.OTHER_LOAD: "Other load",
}
_IN_CAPITALS = re.compile(
    r"\b(gps|gnss|me|ae|dg|sg|igg|gcu|lng|lpg|hfo|lfo|mgo|mdo|sts|ovd|nmea)(?=[0-9]*\b)"
)
_IDENTIFIER = re.compile(r"[a-z][a-z0-9]*(?:[-_][a-z0-9]+)*")
_JOINED = re.compile(r"[-_.0-9]")  # without one of these, a name in a sentence cannot be told from a word
_NAME = re.compile(r'(?<![\w./-])("?)([a-z][a-z0-9]*(?:[-_][a-z0-9]+|\.[0-9])*)\1(?![\w/-]|\.\w)')
_WORDS = {
    name: label[0].lower() + label[1:]
    for name, label in (*ROLE_LABELS.items(), *KIND_LABELS.items())
    if _JOINED.search(name)
}


def label_of(name: str) -> str:
    """main-engine as Main engine, and dg1 as DG1. A name that somebody wrote with capitals or spaces stays so."""
    if not _IDENTIFIER.fullmatch(name):
        return name
    words = _IN_CAPITALS.sub(lambda found: found[0].upper(), re.sub("[-_]", " ", name))
    return words[0].upper() + words[1:]


def in_plain_words(text: str, instruments: Iterable[str]) -> str:
    """One of the product's own sentences, with labels for the instruments, roles and kinds of period.

    A sentence that speaks of ship.toml or of a command keeps its names, since they must be typed so.
    """
    names = set(instruments)

    def worded(found: re.Match[str]) -> str:
        if found[2] in names and (found[1] or _JOINED.search(found[2])):
            return f"“{label_of(found[2])}”"
        return _WORDS.get(found[2], found[0])

    def sentence(old: str) -> str:
        new = old if re.search(r"\.toml| = |edge-agent", old) else _NAME.sub(worded, old)
        return new if new == old else new[0].upper() + new[1:]

    text = "".join(map(sentence, re.split(r"(?<=\. )", text)))
    return re.sub(r"\bG5\b", "IMO guideline G5", text).replace(" -> ", " → ").replace(" CO2", " CO₂")
