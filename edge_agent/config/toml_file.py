"""Reading a TOML file into a table, with one plain message for what is wrong."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from edge_agent.config.fields import suggestion
from edge_agent.errors import InputError
from edge_agent.text import STRAY_BYTES, WESTERN, marked_encoding, reads_as_western

MAX_BYTES, MAX_LINE, MAX_DEPTH = 1_000_000, 10_000, 16
_QUOTED_OR_COMMENT = re.compile(r"""\"(?:[^"\\]|\\.)*"|'[^']*'|#.*""")
_LONG_KEY = re.compile(rf"\.(?:[\w\s-]*\.){{{MAX_DEPTH}}}")

T = TypeVar("T", bound=BaseModel)

_EXPECTED = {
    "float": "a number, without quotes or separators",
    "int": "a whole number, without quotes",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "a path in quotes",
    "finite": "a finite number",
    "dict": "a table",
    "model": "a table: single brackets, as in [name]",
    "tuple": "a list; for a table, double brackets, as in [[name]]",
    "list": "a list; for a table, double brackets, as in [[name]]",
}
_LIMITS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


def read_text(path: Path) -> tuple[str, bool]:
    """A file as Notepad may have saved it, and whether its code page had to be assumed."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is larger than 1 MB, so it is no settings file. Check the path.")
    encoding = marked_encoding(data[:512])
    try:
        text, assumed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: is damaged or mixes encodings. Save it again as UTF-8.") from None
        text, assumed = data.decode("utf-8", STRAY_BYTES), True
        _refuse_other_scripts(data, path)
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a"), assumed


def _refuse_other_scripts(data: bytes, path: Path) -> None:
    """A name that is misread would stand on every report. A comment does no harm."""
    for number, line in enumerate(data.splitlines(), 1):
        setting = re.sub(rb"""#[^"']*$|^\s*#.*""", b"", line)
        is_utf8 = setting.decode("utf-8", "ignore").encode() == setting
        if not is_utf8 and not reads_as_western(setting.decode(WESTERN, "replace")):
            raise InputError(
                f"{path}: line {number} is in a code page that is not Western. Save it as UTF-8."
            )


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    # Text pasted from a mail is often indented or padded with no-break spaces, which TOML refuses.
    text = re.sub(r"(?m)^[ \t\xa0\ufeff]+|[ \t\xa0]+$", "", text)
    text = re.sub(r"(?m)^([\w.-]+)[ \t\xa0]*=[ \t\xa0]*", r"\1 = ", text)
    _refuse_deep_nesting(text, path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        raise InputError(f"{path}: {error}. {_syntax_cure(line)}") from None


def _refuse_deep_nesting(text: str, path: Path) -> None:
    """The parser's time and memory grow with the square of a key's parts."""
    depth = 0
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MAX_LINE:
            raise InputError(f"{path}: line {number} is longer than {MAX_LINE:,} characters. Divide it.")
        bare = _QUOTED_OR_COMMENT.sub("", line)
        deepest = depth
        for bracket in re.findall(r"[][{}]", bare):
            depth = max(0, depth + (1 if bracket in "[{" else -1))
            deepest = max(deepest, depth)
        if deepest > MAX_DEPTH or _LONG_KEY.search(bare):
            raise InputError(
                f"{path}: line {number} is nested more than {MAX_DEPTH} deep, which no setting is."
            )


def line_of(text: str, message: str) -> int | None:
    """The line that a refusal of `text` speaks of, as far as its words tell."""
    if named := re.search(r"\bline (\d+)", message):
        return int(named[1])
    lines, place = text.split("\n"), None
    for word in re.findall(r'"([^"]+)"|(\w+)', re.split(r"\.\s", message.partition(": ")[2])[0]):
        quoted, key = map(re.escape, word)
        pattern = rf'"{quoted}"|^\s*\[*{quoted}\b' if quoted else rf"^\s*\[*{key}\s*[]=.]"
        place = next((n for n in range(place or 0, len(lines)) if re.search(pattern, lines[n])), place)
    return None if place is None else place + 1


def validated(table: type[T], data: Mapping[str, Any], path: Path | str) -> T:
    try:
        return table.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one. The misspelling is the cause.
        fault = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_place(fault, data)}{describe(fault, table)}") from None


def describe(fault: ErrorDetails, table: type[BaseModel]) -> str:
    """The cause and cure of one fault, beginning with the key at fault."""
    kind, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    key = fault["loc"][-1] if fault["loc"] else ""
    if kind == "extra_forbidden":
        return f'the key "{key}" is not known. {suggestion(str(key), _keys_at(table, fault["loc"][:-1]))}'
    if kind == "missing":
        return f"{key} is missing. Add it."
    subject = f"{key} " if isinstance(key, str) and key and key != "[key]" else ""
    if kind == "value_error":
        return f"{'' if _is_whole_table(fault) else subject}{context['error']}"
    shown = f'"{value}"' if isinstance(value, str) else "a table" if isinstance(value, dict) else str(value)
    for limit, words in _LIMITS.items():
        if limit in context:
            return f"{subject}is {shown}. It must be {words} {context[limit]:,.10g}."
    expected = context.get("expected") or _EXPECTED.get(kind.split("_")[0])
    return f"{subject}is {shown}. " + (f"It must be {expected}." if expected else f"{fault['msg']}.")


def _is_whole_table(fault: ErrorDetails) -> bool:
    return fault["type"] == "value_error" and isinstance(fault["input"], dict)


def _place(fault: ErrorDetails, data: Any) -> str:
    """meter "reefer-aft": register:"""
    steps = fault["loc"]
    if steps and isinstance(steps[-1], str) and not _is_whole_table(fault):
        steps = steps[:-1]
    words: list[str] = []
    for step in steps:
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        if isinstance(step, int):
            name = data.get("name") if isinstance(data, dict) else None
            words[-1] += f' "{name}"' if isinstance(name, str) and name else f" number {step + 1}"
        else:
            words.append(step)
    return "".join(f"{word}: " for word in words)


def _keys_at(table: type[BaseModel], steps: tuple[int | str, ...]) -> list[str]:
    fields = {field.alias or name: field for name, field in table.model_fields.items()}
    keys = [step for step in steps if isinstance(step, str)]
    if not keys:
        return list(fields)
    inner = _table_in(fields[keys[0]].annotation) if keys[0] in fields else None
    return _keys_at(inner, tuple(keys[1:])) if inner else []


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _syntax_cure(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Replace the curly quotes by plain ones (").'
    if re.search(r"=\s*-?\d+[, ]\d", line):
        return "Write numbers with a decimal point and no separators, as in 12500.5."
    if "\\" in line:
        return "Write paths with forward slashes."
    return 'Write each line as key = "text" or key = 12.5, and each key once.'
