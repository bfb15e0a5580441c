"""The columns of a table of noon reports. None that may hold fuel or distance is passed over."""

from edge_agent.config.instruments import Role
from edge_agent.imports.kinds import ovd
from edge_agent.imports.kinds.bunkers import BURNT_WORDS, DELIVERED_WORDS, FUEL_NAMES, IDLE_WORDS, STOCK_WORDS
from edge_agent.imports.kinds.own_rows import take_ship
from edge_agent.imports.parsing import subjects
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.fuel_columns import FuelHeadings
from edge_agent.imports.parsing.fuels import TONNES_NAMES, Fuels
from edge_agent.imports.parsing.headers import REMARK_NAMES, ColumnType, Header, Heading, plain
from edge_agent.imports.parsing.time_headings import dated_headings, time_headings
from edge_agent.imports.parsing.time_parts import take_time_parts
from edge_agent.imports.parsing.units import factor, unit_of

CONSUMERS = {
    name: role
    for role, names in {
        Role.MAIN_ENGINE: "me main mainengine mainengines maineng meng propulsion",
        Role.AUXILIARY_ENGINE: "ae aux auxiliary auxiliaries auxeng auxengine auxengines auxiliaryengine "
        "auxiliaryengines dg ge gen generator generators",
        Role.BOILER: "boiler boilers blr auxboiler auxiliaryboiler",
        Role.CARGO_PUMP_ENGINE: "cargopumpengine cargopumpengines dpp",
        Role.OTHER: "other others inertgas igg incinerator gcu",
    }.items()
    for name in names.split()
}
# The CII takes the distance over ground, so a column that says so comes first.
_OVER_GROUND = (
    "distanceoverground distanceog distancegps gpsdistance observeddistance distanceobserved obsdistance obsdist "
    "distobs distanceobs observeddist distancemadegood"
)
_DISTANCE_NAMES = (
    "distance dist miles nm distancesailed saileddistance distancetravelled distancetraveled distancerun distrun "
    "daysrun dailydistance distancesteamed distancecovered distancesincelastreport"
)
_SINCE_NAMES = "timesincepreviousreport timesincelastreport hourssincelastreport hourssincepreviousreport"
_UNDER_WAY_NAMES = (
    "timeelapsedsailing steamingtime steaminghours hourssteamed timeunderway underway steaming "
    "stmgtime sailingtime"
)
_AMOUNT_NAMES = f"tonnes {TONNES_NAMES} consumption consumed fuelconsumption fuelconsumed burnt"
_END, _START = "end to until", "start since from"


def lay_out(header: Header, fuels: Fuels) -> None:
    header.is_daily_log = True
    header.take("hours_since", ColumnType.NUMBER, _SINCE_NAMES, most=999)
    header.take_sum("hours_under_way", _UNDER_WAY_NAMES, 999)
    _take_times(header)
    most = 30_000 if "start" in header.columns else 999
    has_distance = _take_distance(header, None if "start" in header.columns else 999)
    header.take("remark", ColumnType.TEXT, REMARK_NAMES)
    take_ship(header)
    ovd.take_parts(header, fuels)
    _take_fuel_by_row(header, most)
    foreign = STOCK_WORDS | DELIVERED_WORDS
    headings = FuelHeadings(fuels.known, fuels.complaint, IDLE_WORDS | BURNT_WORDS, foreign, CONSUMERS, most)
    headings.take(header)
    ovd.take_fuel_by_note(header, CONSUMERS)
    figures = [column for column in header.columns.values() if column.fuel or column.key == "tonnes"]
    if any(subjects.is_quantity(unit_of(cell)) for h in header.named("unit units uom") for cell in h.samples):
        header.take("unit", ColumnType.TEXT, "units uom")
    by_volume = [c for c in figures if any(factor(c.heading.unit or "", unit) for unit in ("m3", "m3/h"))]
    # One column of densities cannot be right for two fuels, unless the user says so.
    if len({column.fuel for column in by_volume}) == 1 or any(h.told for h in header.named("density")):
        header.take("density", ColumnType.NUMBER, most=1100)
    for heading in (*header.left, *(h for h in header.headings if not h.text and not h.told)):
        if heading not in header.ignored and (cause := _doubt(header, heading, headings, has_distance)):
            header.suspects.setdefault(heading, cause)
    if not figures and not has_distance:
        header.lacks("distance_nm, nor one named after a fuel, such as HFO")


def _take_times(header: Header) -> None:
    """A report ends at its time. The IMO's daily table has "Date from" and "Date to", and may leave out the second."""
    has_year = any({plain(heading.text), plain(heading.name)} & {"year", "yr"} for heading in header.left)
    if has_year and not dated_headings(header.left) and take_time_parts(header, "time", 12):
        return
    told = [heading for heading in header.left if heading.told]
    has_own_time = time_headings(header.left, "- report noon")[0] and not time_headings(told, _END)[0]
    if has_own_time or time_headings(told, "-")[0]:
        header.take_time("time", "- report noon", usual_hour=12)
        # Beside a column of time, "From" alone is a port or the like.
        header.take_time("start", "start since", needed=False, usual_hour=12)
    elif header.take_time("start", _START, needed=False, usual_hour=12):
        header.take_time("time", _END, needed=False, usual_hour=12)
        header.need("start")
    elif not header.take_time("time", _END, needed=False, usual_hour=12):
        header.take_time("time", "-", usual_hour=12)
    else:
        header.need("time")


def _take_distance(header: Header, most: float | None) -> bool:
    others = [h for h in header.left if not h.told and subjects.is_other_distance(h)]
    header.left = [heading for heading in header.left if heading not in others]
    has_told = any(heading.told for heading in header.named(f"distancenm {_DISTANCE_NAMES}"))
    names = _OVER_GROUND if header.named(_OVER_GROUND) and not has_told else _DISTANCE_NAMES
    found = header.take_sum("distance_nm", names, most)
    header.left += others
    return found


def _take_fuel_by_row(header: Header, most: float) -> None:
    """A table with a row for each fuel."""
    amounts = [heading for heading in header.named(_AMOUNT_NAMES) if not subjects.is_stock(heading)]
    if amounts == header.named(_AMOUNT_NAMES) != [] and header.take("fuel", ColumnType.TEXT, FUEL_NAMES):
        header.take("tonnes", ColumnType.NUMBER, _AMOUNT_NAMES, most=most)
        header.take("unit", ColumnType.TEXT, "units uom")
        header.take("consumer", ColumnType.TEXT)


def _doubt(header: Header, heading: Heading, fuel_headings: FuelHeadings, has_distance: bool) -> str | None:
    """What to ask about a column that is left, if it has figures. None where it is known not to matter."""
    if heading in header.suspects:
        return None
    as_distance = header.column_option(heading, "distance_nm")
    if subjects.seems_distance(heading):
        if not has_distance:
            if not subjects.is_other_distance(heading):
                header.evident.add(heading)
            return f"may be the distance over ground since the row before. If it is, give {as_distance}."
        taken = header.columns["distance_nm"].heading
        if subjects.is_other_distance(heading) or taken.told or taken.spellings & set(_OVER_GROUND.split()):
            return None
        both = f"{as_distance} {header.column_option(taken, 'distance_nm')}"
        return f"may be distance in addition to {quoted(taken.label)}. If it is, give {both}."
    if subjects.is_stock(heading) or subjects.is_delivered(heading):
        return None
    if subjects.seems_fuel(heading):
        return fuel_headings.question(header, heading)
    if subjects.is_unrelated(heading) or ovd.is_log_abstract(header) or _counts_rows(heading):
        return None
    return fuel_headings.question(header, heading) + f" If it is the distance, give {as_distance}." * (
        not has_distance
    )


def _counts_rows(heading: Heading) -> bool:
    numbers = [int(cell) for cell in heading.samples if cell.isdecimal() and len(cell) < 10]
    return (
        heading.place == 0 and bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    )
