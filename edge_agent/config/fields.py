"""Building blocks of the settings: a strict table, and kinds of value that recur."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from edge_agent.rules.fuels import CARBON_FACTORS


class TomlTable(BaseModel):
    """A TOML table. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


@lru_cache(256)  # an import asks for the same few names with each reading
def squeezed(word: str) -> str:
    """A word without its case, spaces and punctuation, for comparing what people type."""
    return re.sub(r"[\s_\-.]+", "", word).casefold()


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for a word that is none of `known`."""
    names = list(known)
    close = difflib.get_close_matches(word.casefold(), [name.casefold() for name in names], 1, 0.7)
    if close:
        return f'Did you mean "{next(name for name in names if name.casefold() == close[0])}"?'
    return f"Use {listed(names)}." if names else "None is defined."


def listed(names: Iterable[str], last: str = "or") -> str:
    *most, final = names
    return f"{', '.join(most)} {last} {final}" if most else final


def chooser(words: Iterable[str], aliases: Mapping[str, str] | None = None) -> Callable[[Any], str]:
    """A function that gives the one of `words` that was meant, in whatever case and spacing."""
    names = [str(word) for word in words]
    spellings = {squeezed(k): v for k, v in ({name: name for name in names} | dict(aliases or {})).items()}

    def choose(value: Any) -> str:
        if isinstance(value, str) and squeezed(value) in spellings:
            return spellings[squeezed(value)]
        raise ValueError(f'"{value}" is not known. {suggestion(str(value), names)}')

    return choose


def one_of(words: Iterable[str], aliases: Mapping[str, str] | None = None) -> BeforeValidator:
    return BeforeValidator(chooser(words, aliases))


def fuel_name(typed: str, own: Iterable[str] = ()) -> str:
    """The name under which a fuel is kept. A ValueError says what to write instead."""
    names = [*CARBON_FACTORS, *own]
    word = squeezed(typed)
    for name in names:
        if squeezed(name) == word:
            return name
    if word == "mdo":
        return "MGO"
    if word in ("vlsfo", "ulsfo", "lsfo", "hsfo", "ifo"):
        raise ValueError(
            f'"{typed}" is no category of the IMO. Take the ISO 8217 grade from the delivery note: '
            "RME to RMK is HFO, RMA to RMD is LFO, and DMX to DMB is MGO."
        )
    raise ValueError(f'"{typed}" is no known fuel. Use {listed(names)}, or define it as a [[fuel]].')


def _printable(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty. Give it a value.")
    if len(text) > 200 or re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError("must be one line of at most 200 characters.")
    return text.strip()


Name = Annotated[str, AfterValidator(_printable)]
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e20)]
Amount = Annotated[float, Field(strict=True, ge=0, le=1e12)]
Whole = Annotated[int, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]
