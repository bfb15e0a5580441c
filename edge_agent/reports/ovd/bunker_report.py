"""ovd-bunker-report.csv: the delivery notes in DNV's Operational Vessel Data format."""

from edge_agent.logbook.entries import Delivery
from edge_agent.reports.basis import ReportData
from edge_agent.reports.ovd.names import fuel_type, locode
from edge_agent.reports.ovd.situations import port_at
from edge_agent.reports.stock import deliveries_of
from edge_agent.reports.tables.table import Cells, ReportTable
from edge_agent.times import as_datetime

NAME = "ovd-bunker-report.csv"
_COLUMNS = (
    *("IMO", "BDN_Number", "Bunker_Delivery_Date", "Bunker_Delivery_Time", "Fuel_Type", "Mass"),
    *("Density_At_15dg", "Sulphur_Content", "Bunker_Port", "TtW_CO2_CF"),
)


def bunker_report_table(basis: ReportData) -> ReportTable:
    def row(note: Delivery) -> Cells:
        moment = as_datetime(note.time)
        return {
            "IMO": basis.summary.ship.imo,
            "BDN_Number": note.number,
            "Bunker_Delivery_Date": moment.date(),
            "Bunker_Delivery_Time": moment.time().replace(second=0),
            "Fuel_Type": fuel_type(note.fuel),
            "Mass": note.signed_t,
            "Density_At_15dg": note.density and note.density / 1000,
            "Sulphur_Content": note.sulphur_percent,
            "Bunker_Port": locode(note.port) or port_at(basis, note.time),
            "TtW_CO2_CF": basis.result.choices.carbon_factors.get(note.fuel) if note.cf is None else note.cf,
        }

    return ReportTable(NAME, _COLUMNS, [row(item.entry) for item in deliveries_of(basis)])
