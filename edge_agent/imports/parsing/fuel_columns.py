"""The columns of fuel in a header: the fuel and the consumer that each heading names."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from edge_agent.config.fields import listed
from edge_agent.config.instruments import Role
from edge_agent.imports.parsing import subjects
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.fuel_names import OTHER, is_trade_name
from edge_agent.imports.parsing.headers import ColumnType, Header, TableColumn
from edge_agent.imports.parsing.headings import Heading, plain, words_of
from edge_agent.imports.parsing.numbers import is_figure
from edge_agent.imports.parsing.units import factor

TOTAL = "total"  # as a ROLE: the whole ship's figure, which includes those of the other columns

# What divides a consumer's fuel among several columns: an engine's number, or where the ship was.
_PART = re.compile(r"(no)?\d+|(at)?sea|port|(at)?anchor(age)?|man(oeu|eu)v(e?ring)?|steaming|idle")
_NEUTRAL = frozenset(
    {"values", "data", "figures", "fuel", "fuels", "oil", "type", "types", "grade", "quantity"}
)
_LONGEST = 14  # words of a heading that is understood


@dataclass(frozen=True)
class _Meaning:
    spelling: str  # of the fuel, as the heading has it
    fuel: str
    consumer: Role | None
    who: str  # the consumer, as the heading has it
    part: str

    @property
    def key(self) -> str:
        return " ".join(filter(None, ("fuel", self.who, self.spelling, self.part)))


@dataclass(frozen=True)
class FuelHeadings:
    """How one kind of table names its columns of fuel: see `Fuels.take_columns`."""

    known: Callable[[str, bool], str | None]
    complaint: Callable[[str], str]
    idle: Collection[str]
    foreign: Collection[str]
    consumers: Mapping[str, Role]
    most: float

    def take(self, header: Header) -> bool:
        """Whether any column of fuel was taken."""
        taken: dict[str, _Meaning] = {}
        roles = listed([*dict.fromkeys(self.consumers.values()), TOTAL])
        header.name_hint = " A column of fuel takes its fuel's name, such as HFO" + (
            f", or ROLE:FUEL, where ROLE is {roles}." if self.consumers else "."
        )
        for heading in list(header.left):
            if heading not in header.left:
                continue  # it names the fuel of the column before
            if heading.told:
                self._take_told(header, heading)
            elif self._is_foreign(heading) or heading in header.suspects:
                continue
            elif subjects.is_beyond_stock(heading):
                if subjects.seems_fuel(heading) and self.consumers:
                    header.suspects[heading] = self.question(header, heading)
            elif (meaning := self._meaning(heading, self.known)) and self._may_be_stock(
                header, heading, meaning
            ):
                option = header.column_option(heading, meaning.fuel)
                header.suspects[heading] = (
                    f"may be fuel on board, as the column beside it is. If it is not, give {option}."
                )
            elif meaning and self._has_plain_unit(heading):
                self._add(header, heading, meaning.key, meaning.fuel, meaning.consumer)
                taken[meaning.key] = meaning
            elif meaning or subjects.seems_fuel(heading):
                header.suspects[heading] = self.question(header, heading)
        self._check_parts(header, taken)
        return any(column.fuel for column in header.columns.values())

    def question(self, header: Header, heading: Heading) -> str:
        """Asks what a column that may hold fuel is."""
        words = words_of(heading.text)
        runs = ["".join(words[a:b]) for a in range(len(words[:_LONGEST])) for b in (a + 3, a + 2, a + 1)]
        consumer = next(filter(None, map(self.consumers.get, runs)), None)
        if (consumer or subjects.seems_fuel(heading)) and self._has_plain_unit(heading):
            header.evident.add(heading)
        trade_name = next(filter(is_trade_name, words), "")
        is_rest_clear = trade_name and self._meaning(
            heading, lambda word, _: "HFO" if word == trade_name else None
        )
        if is_rest_clear and not self.known(trade_name, False) and self._has_plain_unit(heading):
            return self.complaint(trade_name.upper())
        fuel = next(filter(None, (self.known(run, False) for run in runs)), None)
        role = consumer or (TOTAL if subjects.is_total(heading) and self.consumers else None)
        name = f"{role}:{fuel or 'HFO'}" if role else fuel or "HFO"
        which = "" if fuel else ", with its fuel in place of HFO"
        if not fuel and (source := self._fuel_column(header, consumer)):
            name, which = consumer or "tonnes", f", for the fuel that {quoted(source.label)} names"
        if not self._has_plain_unit(heading) and subjects.is_quantity(heading.unit):
            return (
                f"is in {heading.unit}. If that is the mean rate of each report, and no other column "
                f"has this fuel, give {header.column_option(heading, f'{name} ({heading.unit})')}{which}."
            )
        return f"may hold fuel. If it does, give {header.column_option(heading, name)}{which}."

    def _fuel_column(self, header: Header, consumer: Role | None) -> Heading | None:
        """The column that names each row's fuel: the consumer's own, as in "ME fuel type", or else the ship's."""
        found: dict[Role | None, Heading] = {}
        for heading in (h for h in header.headings if h.samples and not any(map(is_figure, h.samples))):
            who = re.fullmatch(r"(.*?)(fuel|fueltype|typeoffuel|fuelgrade|grade)", plain(heading.text))
            if who and (not who[1] or who[1] in self.consumers) and heading not in header.ignored:
                found.setdefault(self.consumers.get(who[1]), heading)
        return found.get(consumer) or found.get(None)

    def _is_foreign(self, heading: Heading) -> bool:
        tests = {
            "rob": subjects.is_stock,
            "consumption": subjects.is_burnt,
            "bunkered": subjects.is_delivered,
        }
        is_own_name = not heading.groups and not heading.below and self.known(heading.name, False)
        return not is_own_name and any(test(heading) for word, test in tests.items() if word in self.foreign)

    def _may_be_stock(self, header: Header, heading: Heading, meaning: _Meaning) -> bool:
        """A group's name may stand above the middle of its columns, and so seem to begin too late.

        A fuel just before a group of stock is believed only if the group has that fuel too, and more of it.
        """
        after = header.headings[heading.place + 1 :]
        if "rob" not in self.foreign or heading.groups or meaning.consumer or subjects.is_burnt(heading):
            return False
        if not (after and after[0].groups and subjects.says_stock(after[0].groups[-1])):
            return False
        twins = [other for other in after if other.name == heading.name and subjects.is_stock(other)]
        return not any(_first_figure(twin) >= _first_figure(heading) for twin in twins)

    @staticmethod
    def _has_plain_unit(heading: Heading) -> bool:
        """A rate may be a mean, a moment's value, or a day's use scaled to 24 hours. The user has to say."""
        return not heading.unit or any(factor(heading.unit, wanted) for wanted in ("t", "m3"))

    def _add(self, header: Header, heading: Heading, key: str, fuel: str, consumer: Role | None) -> None:
        most = self.most * (1000 if heading.unit in ("l", "kg/h", "l/h", "kg/day", "l/day") else 1)
        header.add(TableColumn(key, heading, ColumnType.NUMBER, most=most, fuel=fuel, consumer=consumer))
        if fuel == OTHER and header.named(f"{plain(heading.cell)}type"):
            header.take(f"{key} type", ColumnType.TEXT, f"{plain(heading.cell)}type")

    def _take_told(self, header: Header, heading: Heading) -> None:
        """Its name is FUEL or ROLE:FUEL; or ROLE alone, where a column `fuel` names the fuel of each row."""
        role, _, typed = (
            ("", "", heading.name) if self.known(heading.name, False) else heading.name.partition(":")
        )
        consumer = self.consumers.get(plain(role))
        fuel = self.known(typed, False) if typed else OTHER
        if not fuel or (role and not consumer and not (plain(role) == TOTAL and self.consumers)):
            return
        if "rob" in self.foreign and subjects.is_stock(heading):
            header.left.remove(heading)
            cure = "Leave its --column out. The same file gives the stock with import soundings."
            header.faults.append((heading, f"is fuel on board, by its heading. {cure}"))
            return
        kind = TOTAL if not consumer and (role or subjects.is_total(heading)) else "told"
        self._add(header, heading, f"fuel {kind} #{heading.place + 1}", fuel, consumer)
        if fuel == OTHER and (source := self._fuel_column(header, consumer)) and not source.told:
            header.share(f"fuel {kind} #{heading.place + 1} type", source)
        elif fuel == OTHER and "fuel" not in header.columns:
            header.take("fuel", ColumnType.TEXT, "fueltype typeoffuel grade fuelgrade")

    def _meaning(self, heading: Heading, known: Callable[[str, bool], str | None]) -> _Meaning | None:
        """A group that is not understood is passed over only where the name below it is clear by itself."""
        if not heading.groups and (fuel := known(heading.cell, False)):
            return _Meaning(plain(heading.cell), fuel, None, "", "")
        is_ovd = bool(re.fullmatch(r"(?i).+[_ ]consumption[_ ][meo]|o[_ ]rob", heading.cell))
        for left_out, name in enumerate((*heading.full_names, heading.name)):
            meaning = self._parsed(words_of(name), lambda word: known(word, is_ovd))
            is_clear = (
                subjects.says_burnt(name) or subjects.says_stock(name) or (meaning and meaning.consumer)
            )
            is_neutral = all(_NEUTRAL.issuperset(words_of(group)) for group in heading.groups[:left_out])
            if meaning and (is_neutral or is_clear):
                return meaning if subjects.seems_fuel(heading) or not left_out or is_ovd else None
        return None

    def _parsed(self, words: list[str], known: Callable[[str], str | None]) -> _Meaning | None:
        spans = ((a, b) for a in range(len(words)) for b in range(len(words), a, -1))
        for start, end in spans if len(words) <= _LONGEST else ():
            spelling = "".join(words[start:end])
            if fuel := known(spelling):
                rest = "".join(
                    word for word in words[:start] + words[end:] if word not in self.idle and word != "in"
                )
                who = _PART.sub("", rest) if self.consumers else rest
                part = "".join(found[0] for found in _PART.finditer(rest))
                # "HFO 2" may be a tank, a sulphur limit, or a spreadsheet's name for a repeated heading.
                if who in self.consumers or not (who or re.search(r"\d", part)):
                    return _Meaning(spelling, fuel, self.consumers.get(who), who, part)
        return None

    def _check_parts(self, header: Header, taken: Mapping[str, _Meaning]) -> None:
        """Beside "AE 1 HFO" and "AE 2 HFO", "AE HFO" is probably their sum. Nothing may count twice."""
        for key, whole in taken.items():
            same = (whole.consumer, whole.spelling)
            parts = [k for k, m in taken.items() if m.part and (m.consumer, m.spelling) == same]
            if parts and not whole.part:
                heading = header.columns.pop(key).heading
                name = f"{whole.consumer or Role.OTHER}:{whole.fuel}"
                header.left.append(heading)
                header.suspects[heading] = (
                    f"may be the sum of {quoted(header.columns[parts[0]].heading.label)} and the like. If it is fuel "
                    f"in addition to theirs, give {header.column_option(heading, name)}."
                )


def _first_figure(heading: Heading) -> float:
    """Roughly: the digits before any mark."""
    found = re.match(r"\d{1,9}", heading.samples[0]) if heading.samples else None
    return float(found[0]) if found else 0.0
