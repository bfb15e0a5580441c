"""Part II of the SEEMP: how fuel, distance and hours are collected (MARPOL Annex VI, regulation 27)."""

from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.config.settings import Settings
from edge_agent.reports.seemp import equipment
from edge_agent.reports.seemp.blocks import Blank, Block, Bullets, Grid, Heading, Text, given
from edge_agent.times import duration

_CLEANING = "A counter's spikes, wraps and resets are recognised, and are not counted as consumption."


def part_2(settings: Settings) -> Iterator[Block]:
    yield Heading("Part II: the collection of fuel oil consumption data", 1)
    for number, (title, blocks) in enumerate(
        (
            ("Particulars", _particulars(settings)),
            ("Consumers and their fuels", equipment.consumers(settings)),
            ("Carbon factors", equipment.carbon_factors(settings)),
            ("Method for fuel", _fuel(settings)),
            ("Method for distance", _distance(settings)),
            ("Method for hours under way", _hours()),
            ("Shore power, other kWh, and transport work", _other_items(settings)),
            ("Reporting", _reporting()),
            ("Data quality", _quality(settings)),
            ("Gaps in the data", _gaps(settings)),
        ),
        1,
    ):
        yield Heading(f"II.{number} {title}")
        yield from blocks


def _particulars(settings: Settings) -> Iterator[Block]:
    ship = settings.ship
    flags = ("shuttle_tanker", "chemical_tanker", "self_unloading", "steam_cargo_pumps")
    kinds = [ship.type.value.capitalize(), *(flag for flag in flags if getattr(ship, flag))]
    rows = [
        ("Name", ship.name),
        ("IMO number", ship.imo),
        ("Company", given(ship.company, "company")),
        ("Flag", given(ship.flag, "flag")),
        ("Year of delivery", given(ship.year_of_delivery, "year")),
        ("Ship type", "; ".join(kinds).replace("_", " ")),
        ("Gross tonnage", given(ship.gt, "GT")),
        ("Net tonnage", given(ship.nt, "NT")),
        ("Deadweight", given(ship.dwt, "DWT", "t")),
        ("Attained EEDI", given(ship.eedi, "EEDI, if it applies", "g/(t nm)")),
        ("Attained EEXI", given(ship.eexi, "EEXI, if it applies", "g/(t nm)")),
        ("Ice class", ship.ice_class or "None"),
        ("Innovative technology", given(ship.innovative_technology, "its category, or none")),
    ]
    yield Grid(("Item", "This ship"), rows, (1, 2))


def _fuel(settings: Settings) -> Iterator[Block]:
    meters = [meter for meter in settings.meters if meter.burns_fuel]
    if equipment.has_flow_meters(settings):
        yield (
            "The method is flow meters. The fuel of any span is the difference of each meter's total between its "
            "two ends, and each consumer is the sum of meters that II.2 gives. Soundings and delivery notes check "
            "the meters, and fill their gaps."
        )
    else:
        yield (
            "The method is tank monitoring, since no meter counts the main engine. The fuel burnt is the stock at one "
            "sounding, plus deliveries, less fuel landed, less the stock at the next sounding. Where the ship's noon "
            "reports are entered, their figures come first, and the soundings check them."
        )
    yield from equipment.meters(settings, of_fuel=True)
    if any(meter.bus for meter in meters):
        yield f"The meters that are read by Modbus are stored every {duration(settings.store.interval_seconds)}."
    if any(meter.by_volume for meter in meters):
        yield (
            "Volume becomes mass by ASTM D1250, table 54B. The density is the one entered with the changeover, else "
            "that of the last delivery note, else the one above. Fuel whose temperature is a guess counts as estimated."
        )
    if meters:
        yield Blank(
            "a drawing of the fuel lines that shows each meter, and any bypass or line that no meter counts"
        )
    if any(meter.bus is None for meter in meters):
        yield Blank("who reads the meters that are not read by Modbus, and how often")
    yield (
        "Every delivery note, and any fuel that is landed, is entered in the log. The stock of each fuel is "
        "entered at the start and the end of the year."
    )
    yield Blank("the tanks, how and how often they are sounded, and how a sounding becomes tonnes")


def _distance(settings: Settings) -> Iterator[Block]:
    if names := [receiver.name for receiver in settings.receivers]:
        order = ", in this order of preference" if len(names) > 1 else ""
        yield f"Distance is measured over ground, on WGS84, from the GPS positions of {equipment.quoted(names)}{order}."
        yield Blank("maker and model of each receiver")
    else:
        yield "No GPS receiver is connected. Distance over ground comes from imported tracks, or from entered figures."
        yield Blank(
            "the source of these, such as the ECDIS or the deck log, and how often they are brought in"
        )
    yield Bullets(
        [
            f"A ship that lies or swings within {settings.track.rest_radius_m:,.0f} m is at rest: that is no distance.",
            f"A jump of position faster than {settings.track.max_speed_kn:g} kn is not counted. Positions that are "
            "known to be false, as under spoofing, are set aside and reported.",
            "All distance counts, under way or not. The two parts are also reported apart: distance is under way "
            "when it is made in the hours of II.6.",
        ]
    )


def _hours() -> Iterator[Block]:
    yield (
        "The ship is under way from full ahead on passage to the end of the sea passage (MEPC.401(83)). The watch "
        "may mark both, and marks always come first. Where nobody marks them, passages and port stays are found "
        "from the track: a passage is a run between two rests, less the slow manoeuvring at its ends. Such hours are "
        "reported as estimated. Where there is no track, the hours are those of the entered figures."
    )
    yield Blank("whether the watch marks each passage, or the hours are left to the track")


def _other_items(settings: Settings) -> Iterator[Block]:
    if any(meter.role is Role.SHORE_POWER for meter in settings.meters):
        yield "Shore power is metered. Where nobody marks its periods, they are found from the meter."
    else:
        yield "No meter counts shore power, so its kWh are not recorded. The watch marks the time on shore power."
        yield Blank("whether the ship takes shore power, and where its kWh then come from")
    yield from equipment.meters(settings, of_fuel=False)
    yield from equipment.energy_sums(settings)
    yield (
        "The cargo on board is entered whenever it changes, with any TEU and passengers. Transport work is each of "
        "these times the distance, and laden distance is the distance with any of them."
    )
    yield Blank("the document that the cargo figure is taken from")


def _reporting() -> Iterator[Block]:
    yield (
        "After each calendar year, in UTC, the logger writes one report, which the master signs. It holds the data of "
        "MARPOL Annex VI, appendix IX, the collected data summary, the summary of delivery notes, the raw readings "
        "and the log. It is due to the Administration, or its recognized organization, by 31 March. No correction "
        "reduces the fuel, the distance or the hours in it."
    )
    yield (
        "At a change of flag or company, the fuel is reported for each part of the year. The CII stays that of the "
        "whole year, and the totals from before the change are entered for it."
    )
    yield Blank("who checks the report ashore, who sends it and to whom, and where and how long it is kept")


def _quality(settings: Settings) -> Iterator[Block]:
    backup: Text = Blank("no backup is set up. Set one up, or say how the data are kept safe")
    if settings.backup:
        backup = f"The data are backed up every night, and the last {settings.backup.keep} copies are kept."
    witness = "the meters and any noon reports" if equipment.has_flow_meters(settings) else "any noon reports"
    yield Bullets(
        [
            "Raw readings and entries are never changed. A correction is a further entry, with its author and reason. "
            "Entries are chained by hashes, and readings are sealed daily, so a later change shows.",
            "Every quantity is labelled as measured, estimated or missing.",
            *([_CLEANING] if any(not meter.is_rate for meter in settings.meters) else []),
            f"The soundings are held against {witness}. A difference is allowed up to "
            f"{settings.rules.reconcile_percent:g} %, with a margin for the error of sounding.",
            *_cross_checks(settings),
            "A contradiction that could move the CII, the fuel or the distance by 0.5 %, or change the rating, keeps "
            "the report a draft until it is corrected, or the master has explained it.",
            "The master verifies every period that earns a deduction, and every span whose readings are struck out.",
            "These checks do not find a small, steady error of an instrument. Only calibration does.",
            backup,
            Blank("how often each instrument is calibrated, by whom, and where the certificates are kept"),
            Blank("the ranks that make the entries, and that look at the findings, and how often"),
        ]
    )


def _cross_checks(settings: Settings) -> Iterator[str]:
    """Only those for which this ship has the meters."""
    if equipment.has_flow_meters(settings):
        yield "The main engine's fuel is held against the speed."
    if settings.generators and any(not meter.burns_fuel for meter in settings.meters):
        yield "The kWh are held against the generators and their fuel."


def _gaps(settings: Settings) -> Iterator[Block]:
    yield "What is not known is never taken as zero, and earns no deduction. The report lists every gap."
    counters = [meter for meter in settings.meters if not meter.is_rate]
    rates = [meter.name for meter in settings.meters if meter.is_rate]
    rows = []
    if counters:
        rows += [
            (
                "A counter is not read for a time",
                "It goes on counting, so the total is exact, and its spread in time is an estimate. If the counter "
                "may have been reset meanwhile, that time is missing until it is entered.",
            ),
            (
                "A meter fails, stands still or is replaced",
                "The chief engineer enters readings by hand, or what was used. Failing that, the soundings give the "
                "fuel. A span with wrong readings is struck out, and filled in the same way.",
            ),
        ]
    if any(meter.resets for meter in counters):
        rows.append(
            ("A counter that is reset is not read for over four hours", "That time is missing until entered.")
        )
    if rates:
        treatment = (
            "Nothing counts meanwhile. A short break is bridged, and a longer one is missing until entered."
        )
        rows.append((f"The rate of {equipment.quoted(rates)} is not read", treatment))
    if not equipment.has_flow_meters(settings):
        rows.append(
            ("No sounding closes a span", "Its fuel is missing until a sounding or a figure is entered.")
        )
    rows += [
        (
            "There are no positions",
            "The speed log or the AIS, where they are received, or else the straight leg gives an estimate. A "
            "distance from the deck log may be entered instead.",
        ),
        (
            "The time before the logger was fitted",
            "Noon reports or totals are entered or imported for that span.",
        ),
        (
            "Nothing fills a gap",
            "Nothing is added for it. The report says what is missing, and stays a draft.",
        ),
    ]
    yield Grid(("Gap", "Treatment"), rows, (1, 2))
    if settings.meters:
        yield Blank("the spare meters on board, and the time allowed for a repair")
