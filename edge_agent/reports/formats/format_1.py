"""Format 1 of the report. Ships have filed reports of this format, so what this file describes never changes."""

from edge_agent.logbook.entries import Delivery
from edge_agent.reports.basis import ReportData
from edge_agent.reports.formats.layout import Layout, TableLayout, TotalsLayout
from edge_agent.reports.pdf import headline
from edge_agent.reports.tables.table import Cell, ReportTable
from edge_agent.times import MINUTE, as_datetime


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def result_sheet(basis: ReportData, fingerprint: str) -> ReportTable:
    summary, result = basis.summary, basis.result
    items: list[tuple[str, Cell]] = [
        ("Ship", summary.ship.name),
        ("IMO number", summary.ship.imo),
        *([("Simulated", "These data are simulated.")] if summary.ship.simulated else []),
        ("Status", "DRAFT" if summary.draft else "Final"),
        ("From (UTC)", as_datetime(summary.start)),
        ("To (UTC)", as_datetime(summary.end)),
        ("Rating" if summary.annual else "Rating of this part year, for information", result.rating),
        (f"Attained CII ({result.ship.indicator})", result.attained_cii),
        ("Before any correction", result.uncorrected_cii),
        ("Required CII", result.limits.required_cii if result.limits else None),
        ("Distance (nm)", result.totals.distance_nm),
        *((f"Fuel, {fuel} (t)", result.totals.fuel_t[fuel]) for fuel in basis.fuels),
        ("SHA-256 of cii.json", fingerprint),
        *(("Lacking", reason) for reason in summary.lacking),
    ]
    return ReportTable("result", ("item", "value"), [{"item": item, "value": value} for item, value in items])


def _ovd_log_totals(basis: ReportData) -> dict[tuple[str, ...], float]:
    summary, totals = basis.summary, basis.result.totals
    if summary.start // MINUTE == summary.end // MINUTE:  # too short for a row
        return {}
    codes = {"HFO": "HFO", "LFO": "LFO", "MGO": "MGO", "LNG": "LNG", "PROPANE": "LPGP", "BUTANE": "LPGB"}
    codes |= {"METHANOL": "M", "ETHANOL": "E"}
    sums: dict[tuple[str, ...], float] = {("Distance",): totals.distance_nm}
    for code in (*codes.values(), "O"):
        columns = tuple(f"{consumer}_Consumption_{code}" for consumer in _names("ME AE Boiler Inert_gas"))
        sums[columns] = sum(t for fuel, t in totals.fuel_t.items() if codes.get(fuel, "O") == code)
    return sums


def _ovd_bunker_totals(basis: ReportData) -> dict[tuple[str, ...], float]:
    notes = [item.entry for item in basis.log.of(Delivery) if basis.covers(item.entry.time)]
    return {("Mass",): sum(note.signed_t for note in notes)}


_DCS_ITEMS = _names(
    "status complete annual simulated imo name company flag year_of_delivery type gt nt dwt "
    "main_engine_kw auxiliary_engine_kw eedi eexi ice_class innovative_technology start_date "
    "end_date fuel_t cf method main_engine_t auxiliary_engine_t boiler_t other_t unspecified_t "
    "main_engine_not_under_way_t auxiliary_engine_not_under_way_t boiler_not_under_way_t "
    "other_not_under_way_t unspecified_not_under_way_t distance_nm hours_under_way "
    "laden_distance_nm shore_power_kwh tonne_miles teu_miles passenger_miles indicator "
    "required_cii uncorrected_cii attained_cii rating voyage_nm deducted_voyage_t "
    "deducted_tanker_t deducted_electrical_t deducted_boiler_t deducted_others_t sts_factor "
    "shuttle_factor weight f_i f_m f_c f_ivse"
)
_DAILY = _names(
    "date hours hours_under_way periods distance_nm fuel_t:* distance_quality fuel_quality "
    "energy_kwh:* reefer_days voyage_nm voyage_t:* tanker_t:* electrical_t:* boiler_t:* "
    "others_t:* co2_t counted_co2_t counted_nm uncorrected_cii_to_date attained_cii_to_date"
)
_SLICES = _names(
    "start end hours periods distance_nm fuel_t:* distance_quality fuel_quality energy_quality "
    "measured_t burnt_t:* entered_t:* tanks_t:* energy_kwh:* hours_under_way under_way_estimated "
    "cargo_t cargo_teu passengers reefer_days deducted_kwh:* sfoc in_voyage_period voyage_nm "
    "voyage_t:* sts_t:* boiler_t:* others_t:* electrical_t:* deducted_t:* co2_t counted_co2_t "
    "counted_nm start_lat start_lon end_lat end_lon counter_start:* counter_end:*"
)
_PERIODS = _names(
    "kind grounds start start_lat start_lon start_position start_cut start_entry start_marked_by "
    "start_verified_by start_remark end end_lat end_lon end_position end_cut end_entry "
    "end_marked_by end_verified_by end_remark hours distance_nm fuel_t:* distance_quality "
    "fuel_quality attachments note"
)
_BUNKERS = _names(
    "time record fuel tonnes number port density sulphur_percent entry entered_by verified_by "
    "attachments remark"
)
_GAPS = _names("source lacks start end hours cause treatment detail")
_AUDIT = _names(
    "seq id version action kind subject time until body author system_user recorded_at reason batch hash"
)
_OVD_LOG = (
    *_names(
        "IMO Date_UTC Time_UTC Event Voyage_From Voyage_To Voyage_Type Offhire_Reasons "
        "Time_Since_Previous_Report Time_Elapsed_Sailing Time_Elapsed_Anchoring Time_Elapsed_Ice "
        "Latitude_Degree Latitude_Minutes Latitude_North_South Longitude_Degree Longitude_Minutes "
        "Longitude_East_West Distance Distance_Ice Cargo_Mt Cargo_Total_TEU Passengers HFO_ROB "
        "LFO_ROB MGO_ROB LPGP_ROB LPGB_ROB LNG_ROB Methanol_ROB Ethanol_ROB O_ROB O_ROB_type "
        "Reefer_Work Reefer_SFOC Reefer_Fuel_Type Cargo_Cooling_Work Cargo_Cooling_SFOC "
        "Cargo_Cooling_Fuel_Type Discharge_Pump_Work Discharge_Pump_SFOC Discharge_Pump_Fuel_Type "
        "Reefer_20_Chilled Reefer_20_Frozen Reefer_40_Chilled Reefer_40_Frozen "
        "Shore_Side_Electricity_Reception DPP_Cargo_Pump_Consumption_MDO"
    ),
    *(
        f"{consumer}_Consumption_{fuel}"
        for consumer in _names("ME AE Boiler Inert_gas Cargo_heating")
        for fuel in _names("HFO LFO MGO LPGP LPGB LNG M E O O_type")
    ),
)
_OVD_BUNKERS = _names(
    "IMO BDN_Number Bunker_Delivery_Date Bunker_Delivery_Time Fuel_Type Mass Density_At_15dg "
    "Sulphur_Content Bunker_Port TtW_CO2_CF"
)
_FIGURES = _names(
    "year distance_nm fuel_t deductions.distance_nm deductions.voyage_t deductions.tanker_t "
    "deductions.electrical_t deductions.boiler_t deductions.others_t uncorrected_cii attained_cii "
    "reference_cii required_cii boundaries rating uncorrected_rating indicator capacity "
    "factors.f_i factors.f_m factors.f_c factors.f_ivse weight reduction_percent "
    "tanker_correction tanker_factor co2_t counted_co2_t simulated complete energy_kwh "
    "reefer_days hours_under_way estimated_hours_under_way fuel_by_consumer_t "
    "fuel_not_under_way_t laden_distance_nm transport_work.tonne_miles transport_work.teu_miles "
    "transport_work.passenger_miles measured_share.fuel measured_share.distance "
    "missing_hours.fuel missing_hours.distance inputs.totals.year inputs.totals.distance_nm "
    "inputs.totals.fuel_t inputs.totals.voyage_nm inputs.totals.voyage_t inputs.totals.sts_t "
    "inputs.totals.electrical_t inputs.totals.boiler_t inputs.totals.others_t"
)

LAYOUT = Layout(
    tables={
        "dcs.csv": TableLayout(
            _names("section item label fuel value unit"),
            rows={"item": _DCS_ITEMS},
            wording=("section", "label"),
        ),
        "daily.csv": TableLayout(_DAILY),
        "slices.csv": TableLayout(_SLICES),
        "periods.csv": TableLayout(_PERIODS),
        "bunkers.csv": TableLayout(_BUNKERS, wording=("remark",)),
        "gaps.csv": TableLayout(_GAPS),
        "audit.csv": TableLayout(_AUDIT),
        "ovd-log-abstract.csv": TotalsLayout(
            _OVD_LOG,
            _names("IMO Event Voyage_* Offhire_Reasons *_North_South *_East_West *_type *_Type"),
            _ovd_log_totals,
        ),
        "ovd-bunker-report.csv": TotalsLayout(
            _OVD_BUNKERS, _names("IMO BDN_Number Fuel_Type Bunker_Port"), _ovd_bunker_totals
        ),
    },
    figures=_FIGURES,
    result_sheet=result_sheet,
    pdf_labels={
        headline.RATING: "RATING",
        headline.ATTAINED: "ATTAINED CII",
        headline.REQUIRED: "REQUIRED CII",
        headline.UNCORRECTED: "BEFORE CORRECTIONS",
        headline.FINGERPRINT: "Fingerprint of this report",
        headline.LOG_HEAD: "Head hash of the log",
    },
)
