"""What a heading that is not a known column is about, as far as its words show."""

import re
from functools import lru_cache

from edge_agent.imports.parsing.headings import Heading, plain, words_of
from edge_agent.imports.parsing.units import factor


def _any_word(patterns: str) -> re.Pattern[str]:
    """Finds a whole word, or several in a row where they are joined by _."""
    return re.compile(rf"\b(?:{'|'.join(patterns.split()).replace('_', ' ')})\b")


_STOCK = _any_word(
    r"robs? \w*[fgd]orob rob\w*[fgd]o r_o_b b?rob stocks? remain\w* on_?board soundings? balance inventory "
    r"tanks?(?!\s(clean|heat|wash)) level opening closing bestand"
)
_DELIVERED = _any_word(
    r"bunkered bunkering received rcvd recd rec receipts? delivered supplied landed debunkered lifted"
)
_BURNT = _any_word(r"\w*consum\w* cons consn burn\w* used usage foc \w*verbrauch")
_FUEL = _any_word(
    r"\w*[hlsi]fo\w* \w*m[gd]o\w* f_?o d_?o lng lpg\w* bio\w* b\d\d\d? \w*fuels?\w* diesel gas_?oil "
    r"\w*ethanol ethane propane butane bunkers? foc"
)
# Figures that are no burnt fuel, though they may be in tonnes or be called consumption.
_NOT_BURNT = _any_word(
    r"co2\w* ch4 n2o [sn]ox emissions? ghg s[fg]o?c specific projected allowed warranted expected predicted "
    r"planned target budget c_?p charter\w* per_(nm|mile) current_consum\w*"
)
_OTHER_STUFF = _any_word(
    r"lub\w* l_?o cyl\w* system_oil [ma]e[cs][clo]o? water f_?w sludge bilge slops? urea air steam garbage energy"
)
_PROPERTY = _any_word(
    r"dens\w* sul[fp]\w* temp\w* visc\w* price cost usd lcv lhv bdn id cf factor type grade press\w* index rack "
    r"content hours hrs"
)
_WEIGHT = _any_word(r"cargo ballast displ\w* dwt deadweight laden loaded discharged weight constant")
_MEASUREMENT = _any_word(
    r"speed spd sog stw rpm revs? revolutions? slip pitch power load kw torque thrust work wind\w* bft? beaufort "
    r"swell waves? sea_?state weather current tide baro\w* humidity visibility depth dra(f|ugh)t\w* trim list fwd "
    r"aft course cog heading hdg dir direction force height lat\w* lon\w* position eta etd ata atd date\w* "
    r"\w*time\w* zone offset duration teu ceu crew pax passengers? eeoi cii aer rating"
)
# These are harmless alone, but not beside a word of _USER: "No 1 boiler", "M/E per day", "Cargo heating".
_LABEL = _any_word(
    r"voy\w* leg period days? week month year imo mmsi vessel ship no nr number row unnamed reefers? containers? "
    r"status event condition remarks? comments? notes?"
)
_USER = _any_word(
    r"m_?e\d? a_?e\d? [dg]_?[ge]\d? main aux\w* eng\w* gen\w* boilers? blr incin\w* inert igg? gcu heat\w* "
    r"pump\w* clean\w* wash\w* cooling op(eration)?s? discharging loading ballasting anchor\w* sea port"
)
_ENGINE = _any_word(r"m_?e\d? a_?e\d? [dg]_?[ge]\d? main aux\w* gen\w* boilers? blr incin\w* igg gcu")
_DISTANCE = _any_word(r"\w*dist\w* dst miles? mileage nm nmi run dmg")
_OTHER_DISTANCE = _any_word(
    r"to_?go dtg remain\w* eng engine log logged water stw prop\w* ice cumul\w* accum\w* planned "
    r"per slip speed"
)


@lru_cache(maxsize=4096)
def _words(*texts: str) -> str:
    return " ".join(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(texts))))


def _short_below(heading: Heading) -> str:
    """A long text below a heading is a description, whose words may mislead."""
    return heading.below if len(heading.below.split()) <= 3 else ""


def _all_words(heading: Heading) -> str:
    return _words(heading.text, _short_below(heading))


def says_stock(text: str) -> bool:
    return bool(_STOCK.search(_words(text)))


def says_burnt(text: str) -> bool:
    return bool(_BURNT.search(_words(text)))


def _stock_or_burnt(heading: Heading) -> tuple[bool, bool]:
    """The nearest part of a heading that says either decides, since a group may seem to reach too far."""
    own = f"{heading.cell or heading.text} {_short_below(heading)}"
    said = ((says_stock(part), says_burnt(part)) for part in (own, *reversed(heading.groups)))
    return next(filter(any, said), (False, False))


def is_stock(heading: Heading) -> bool:
    """Whether the column holds what is on board, by its own words or by its group's."""
    return _stock_or_burnt(heading) == (True, False) and not is_beyond_stock(heading)


def is_beyond_stock(heading: Heading) -> bool:
    """Whether a consumer's column follows a group of stock. Nothing shows where a group ends, so it may be either."""
    is_engine = bool(_ENGINE.search(_words(heading.cell))) and not says_stock(heading.cell)
    return is_engine and _stock_or_burnt(heading) == (True, False)


def is_burnt(heading: Heading) -> bool:
    return _stock_or_burnt(heading) == (False, True)


def is_delivered(heading: Heading) -> bool:
    words = _all_words(heading)
    return bool(_DELIVERED.search(words)) and not _BURNT.search(words)


def is_total(heading: Heading) -> bool:
    return bool({"total", "tot", "ttl", "sum"} & set(words_of(heading.text)))


def is_quantity(unit: str | None) -> bool:
    """Whether fuel could be given in this unit."""
    return any(factor(unit or "", wanted) for wanted in ("t", "m3", "t/h", "m3/h", "gal"))


def seems_fuel(heading: Heading) -> bool:
    """Whether the heading speaks of a quantity of fuel."""
    words = _all_words(heading)
    if _NOT_BURNT.search(words) or (heading.unit and not is_quantity(heading.unit) and heading.unit != "h"):
        return False
    if re.search(r"\bothers? cf\b", words):  # the IMO's column for a fuel that has a factor of its own
        return True
    if _FUEL.search(words):
        is_amount = heading.unit not in (None, "h") or _BURNT.search(words)
        is_grade = re.search(r"(low|high) sul|24 h", words)
        return bool(is_amount or is_grade or not (_PROPERTY.search(words) or _OTHER_STUFF.search(words)))
    if _OTHER_STUFF.search(words) and "boiler" not in words:
        return False
    return bool(
        _BURNT.search(words)
        or (is_quantity(heading.unit) and (_USER.search(words) or not _WEIGHT.search(words)))
    )


def seems_distance(heading: Heading) -> bool:
    return heading.unit in ("nm", "km") or bool(not heading.unit and _DISTANCE.search(_all_words(heading)))


def is_other_distance(heading: Heading) -> bool:
    """Whether a distance is not the one sailed over ground since the last report."""
    return bool(_OTHER_DISTANCE.search(_all_words(heading))) or "voyage" in heading.words


def is_unrelated(heading: Heading) -> bool:
    """Whether a heading that seems neither fuel nor distance is known to be about something else."""
    words = _all_words(heading)
    if heading.unit or any(pattern.search(words) for pattern in (_MEASUREMENT, _PROPERTY, _NOT_BURNT)):
        return True
    if _USER.search(words) and plain(heading.text) != "port":
        return bool(_OTHER_STUFF.search(words)) and "boiler" not in words
    is_ordinal = bool(heading.text) and plain(heading.text) in ("", "sn", "n", "from", "to", "port")
    return is_ordinal or any(pattern.search(words) for pattern in (_LABEL, _WEIGHT, _OTHER_STUFF))


def is_property(heading: Heading) -> bool:
    """Whether the column describes a fuel, as its price or its CO₂ does, and is no quantity of it."""
    return any(pattern.search(_all_words(heading)) for pattern in (_PROPERTY, _NOT_BURNT, _OTHER_STUFF))


def is_other_stuff(heading: Heading) -> bool:
    """Whether the column is about water, lubricants, cargo, or anything else that is not fuel."""
    patterns = (_OTHER_STUFF, _WEIGHT, _MEASUREMENT, _PROPERTY, _DISTANCE, _LABEL)
    return any(pattern.search(_all_words(heading)) for pattern in patterns) or is_total(heading)
