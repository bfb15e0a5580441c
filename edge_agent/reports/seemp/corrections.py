"""Which of G5's corrections this ship takes, on what evidence, and what of that is for the Administration."""

from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.reports.seemp.blocks import Blank, Block, Bullets, Grid, Text
from edge_agent.reports.seemp.equipment import ROLE_LABELS, has_flow_meters, measured_by, quoted
from edge_agent.rules.formula import STS_LEG_HOURS, STS_LEG_NM, shuttle_factor, sts_factor
from edge_agent.rules.ship import Ship, ShipType, Use
from edge_agent.rules.totals import REEFER_KW

_Answer = tuple[str, Text]  # whether it is used, and how or why not
_YES, _NO = "Yes", "No"
_ONLY_TANKERS = (_NO, "Only tankers may use it.")
_EXCLUDED = (_NO, "The shuttle tanker factor excludes it.")
_CHOICES = {
    "best": "The CII is calculated both ways, and the lower one applies for the whole year.",
    "sts": "In a year with STS voyages, the company has chosen the STS factor.",
    "others": "The company has chosen the other corrections.",
}


def corrections(settings: Settings) -> Iterator[Block]:
    ship = settings.ship.for_rules
    marked = "The watch marks the start and the end, with time and position"
    ice: _Answer = (_NO, "The ship has no ice class.")
    if ship.ice_class:
        ice = (
            _YES,
            f"{marked}, within the ice edge. Ice charts are attached. Fuel and distance are taken out.",
        )
    steam = (
        ", and in a marked discharge, since the pumps are driven by steam" if ship.steam_cargo_pumps else ""
    )
    rows = [
        (
            "Regulation 3.1",
            "4.1.1",
            _YES,
            f"{marked}, and gives the grounds. Fuel and distance are taken out.",
        ),
        ("Ice", "4.1.2", *ice),
        ("Shuttle tanker", "4.2", *_shuttle(settings)),
        ("STS voyages", "4.2", *_sts(settings)),
        *(
            (ROLE_LABELS[Role(use.value)], f"4.3.{n}", *_electrical(use, settings))
            for n, use in enumerate(Use, 1)
        ),
        ("Boiler", "4.4", *_cargo_fuel(Role.BOILER, settings, f"in marked cargo heating{steam}")),
        (
            "Cargo pump engines",
            "4.5",
            *_cargo_fuel(Role.CARGO_PUMP_ENGINE, settings, "in a marked discharge"),
        ),
        ("Technical File factors", "4.6", *_factors(ship)),
    ]
    yield Grid(("Correction", "G5", "Used", "Method, or why not"), rows, (2, 0.8, 1.2, 7))
    yield (
        "No other correction applies within a period of ice or regulation 3.1, and time that the two share is taken "
        "out once. No kWh are deducted while the ship is on shore power."
    )
    if ship.is_tanker and not ship.shuttle_tanker and sts_factor(ship.dwt) < 1:
        choice = _CHOICES[settings.rules.tanker_correction]
        yield f"The STS factor excludes the electrical, boiler and other corrections. {choice}"
    if not has_flow_meters(settings):
        yield "With no flow meters, the tanks must be sounded at the start and the end of each period that is deducted."


def _takes_shuttle_factor(ship: Ship) -> bool:
    return ship.shuttle_tanker and shuttle_factor(ship.dwt) < 1


def _shuttle(settings: Settings) -> _Answer:
    ship = settings.ship.for_rules
    if not ship.shuttle_tanker:
        return _NO, "The ship is not a shuttle tanker."
    factor = f"AF = 5.6805 × DWT^−0.208 = {shuttle_factor(ship.dwt):.4f}"
    if not _takes_shuttle_factor(ship):
        return _NO, f"{factor}, which is above 1."
    covered = (
        "all fuel of the year" if settings.rules.shuttle_literal else "the year's fuel outside voyage periods"
    )
    return _YES, f"{factor}. TF = (1 − AF) × {covered}."


def _sts(settings: Settings) -> _Answer:
    ship = settings.ship.for_rules
    factor = f"AF = 6.1742 × DWT^−0.246 = {sts_factor(ship.dwt):.4f}"
    if not ship.is_tanker:
        return _ONLY_TANKERS
    if ship.shuttle_tanker:
        return _NO, "A shuttle tanker takes its own factor."
    if sts_factor(ship.dwt) >= 1:
        return _NO, f"{factor}, which is above 1."
    if settings.rules.tanker_correction == "others":
        return _NO, _CHOICES["others"]
    return "If lower" if settings.rules.tanker_correction == "best" else _YES, (
        f"{factor}. TF = (1 − AF) × the fuel in marked STS periods. By the track, each leg must be at most "
        f"{STS_LEG_NM} nm and {STS_LEG_HOURS} h."
    )


def _electrical(use: Use, settings: Settings) -> _Answer:
    ship, total = settings.ship.for_rules, measured_by(Role(use.value), settings)
    if not ship.may_deduct(use):
        return (_NO, "Only gas and LNG carriers may use it.") if use is Use.CARGO_COOLING else _ONLY_TANKERS
    if _takes_shuttle_factor(ship):
        return _EXCLUDED
    if not total and use is not Use.REEFER:
        return _NO, "No meter counts these kWh."
    if not settings.generators:
        return _NO, "No generator is set up, to give the SFOC and the fuel."
    metered = {role for meter in settings.meters for role in meter.consumers}
    if has_flow_meters(settings) and not any(item.drawn_from in metered for item in settings.generators):
        return (
            "If entered",
            "No meter counts the generators' fuel, and the deduction never exceeds what is known of it.",
        )
    if total:
        return _YES, f"Metered kWh × SFOC. The kWh are: {total}."
    return "If carried", (
        f"There is no meter, so {REEFER_KW} kW × 24 h × reefer days × SFOC. The number in use comes from the BAPLIE "
        "file, or is entered. In port it is the mean of those on arrival and on departure."
    )


def _cargo_fuel(role: Role, settings: Settings, when: str) -> _Answer:
    ship = settings.ship.for_rules
    if not ship.is_tanker:
        return _ONLY_TANKERS
    if _takes_shuttle_factor(ship):
        return _EXCLUDED
    if total := measured_by(role, settings):
        return _YES, f"The fuel {when}. It is measured as: {total}."
    if role is Role.BOILER and settings.ship.has_boiler is False:
        return _NO, "The ship has no oil-fired boiler."
    return "If entered", Blank(
        f"these have no meter of their own. If their fuel {when} is claimed, say how it is measured"
    )


def _factors(ship: Ship) -> _Answer:
    used = [f"{name.replace('vse', 'VSE')} = {f:.10g}" for name, f in vars(ship.factors).items() if f != 1]
    if not used:
        return _NO, "f_i, f_m, f_c and f_iVSE are all 1."
    return _YES, f"{', '.join(used)}, from the EEDI or EEXI Technical File."


def generators(settings: Settings) -> Iterator[Block]:
    if not settings.generators:
        yield "No generator is set up, so nothing electrical is deducted."
        return
    metered = {meter.name for meter in settings.meters if meter.role is Role.GENERATOR}
    rows = [
        (
            item.name,
            f"{item.rated_kw:,.10g} kW",
            f"{item.sfoc_in_use:g} g/kWh",
            Blank("Technical File and page")
            if item.sfoc
            else f"G5's default for {item.strokes}-stroke engines",
            ROLE_LABELS[item.drawn_from],
        )
        for item in settings.generators
    ]
    yield Grid(
        ("Generator", "Rated power", "SFOC", "Source of the SFOC", "Burns the fuel of"),
        rows,
        (2, 1.5, 1.5, 3.5, 2.2),
    )
    weight = "their rated power"
    if all((item.meter or item.name) in metered for item in settings.generators):
        weight = "their metered kWh at the time, or by rated power while a meter is out"
    yield (
        f"The SFOC is the generators' mean, weighted by {weight}. The deduction is of the fuel that they were "
        "burning, and never exceeds what they burnt."
    )


def approvals(settings: Settings) -> Iterator[Block]:
    yield Bullets(list(_approvals(settings)))


def _approvals(settings: Settings) -> Iterator[Text]:
    ship, meters = settings.ship.for_rules, settings.meters
    yield "The plan itself. The Administration, or its recognized organization, confirms part II and verifies part III."
    if rates := [meter.name for meter in meters if meter.is_rate]:
        yield (
            f"The figures of {quoted(rates)} are derived, by summing a rate over time. G5, appendix 1, allows figures "
            "that are derived from auto-logged data in a deduction only with the Administration's approval."
        )
    if netted := [meter.name for meter in meters if meter.minus and meter.role.value in set(Use)]:
        yield f"The kWh of {quoted(netted)} are a difference of meters. Ask whether that counts as derived."
    yield "Hours under way that are found from the track, where nobody marked a passage."
    if settings.fuels:
        yield f"The Cf of {quoted(fuel.name for fuel in settings.fuels)}, with the documents of each batch."
    if defaults := [item.name for item in settings.generators if not item.sfoc]:
        yield f"The default SFOC of {quoted(defaults)}. G5 allows it only for a ship without a Technical File."
    if settings.generators:
        yield "If waste heat recovery supplies power, its SFOC is at the Administration's discretion (G5, appendix 1)."
    if _factors(ship)[0] == _YES:
        yield "The factors of III.3. They may be used only if the EEDI or EEXI Technical File includes them (G5 4.6)."
    if _takes_shuttle_factor(ship):
        times = "twice, as written" if settings.rules.shuttle_literal else "once"
        yield f"As written, G5 deducts a shuttle tanker's fuel in voyage periods twice. This method deducts it {times}."
    if ship.chemical_tanker and _sts(settings)[0] != _NO:
        yield "The STS factor on a chemical tanker. G5 2.8 cites MARPOL Annex I, which is for oil."
    if ship.type is ShipType.HIGH_SPEED_RO_RO_PASSENGER:
        yield "The rating vector. MEPC.354(78) has none for high-speed craft, so that of ro-ro passenger ships is used."
    if ship.reference_capacity:
        yield f"The required CII keeps the original capacity, of {ship.reference_capacity:,.10g} {ship.capacity_unit}."
