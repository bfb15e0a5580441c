"""Running every check on an account. docs/checks.md lists them, and says how to add one."""

from typing import TYPE_CHECKING

from edge_agent.ledger.checks import (
    auxiliaries,
    electrical,
    entered_figures,
    entries,
    gaps,
    ice_charts,
    main_engine,
    meter_kinds,
    meters,
    own_load,
    period_witnesses,
    periods,
    plumbing,
    spoofing,
    tanks,
    track,
    valves,
    weighing,
    year,
)
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Severity
from edge_agent.logbook.corrections import Explanation

if TYPE_CHECKING:
    from edge_agent.ledger.account import Account

CHECKS = (
    year.check_particulars,
    year.check_closed_year,
    year.check_new_year,
    gaps.check_gaps,
    main_engine.check_too_little_fuel,
    main_engine.check_too_much_fuel,
    spoofing.check_false_track,
    track.check_power_without_miles,
    track.check_entered_days,
    track.check_straight_legs,
    track.check_entered_distances,
    auxiliaries.check_auxiliaries,
    auxiliaries.check_entered_days,
    auxiliaries.check_boiler_while_heating,
    auxiliaries.check_boiler_has_a_meter,
    meters.check_readings,
    meters.check_racing_counters,
    meter_kinds.check_rates_taken_for_counters,
    meter_kinds.check_undeclared_resets,
    meter_kinds.check_undated_resets,
    meter_kinds.check_frozen_rates,
    plumbing.check_returns_ahead,
    plumbing.check_still_returns,
    plumbing.check_other_fuel,
    plumbing.check_sub_feeders,
    plumbing.check_late_minus,
    meters.check_dead_counters,
    meters.check_changed_settings,
    electrical.check_deducted_power,
    electrical.check_reefer_counts,
    electrical.check_reefer_meters,
    own_load.check_own_load,
    tanks.check_soundings,
    tanks.check_tanks,
    tanks.check_stock_left,
    periods.check_periods,
    periods.check_berths_in_passages,
    periods.check_unmarked_cargo_work,
    ice_charts.check_charts_of_periods,
    ice_charts.check_outside_the_edge,
    ice_charts.check_unmarked_ice,
    periods.check_unmarked_shore_power,
    period_witnesses.check_period_witnesses,
    period_witnesses.check_coarse_deductions,
    period_witnesses.check_forgone_deductions,
    period_witnesses.check_mark_details,
    entered_figures.check_entered_figures,
    entries.check_sizes,
    entries.check_changeovers,
    valves.check_valves,
    entries.check_entered_deductions,
    entries.check_cargo_entered,
    periods.check_verified,
)


def run_checks(facts: Facts) -> list[Finding]:
    """All findings: the most severe first, and within one severity the newest first."""
    account, answers = facts.account, facts.evidence.log.of(Explanation)
    raised = (weighing.explained(finding, answers) for check in CHECKS for finding in check(facts))
    own = [part for finding in raised if (part := weighing.within(finding, facts))]
    order = list(Severity)
    return sorted(
        weighing.weighed(own, account.result),
        key=lambda finding: (order.index(finding.severity), -(finding.start or account.end)),
    )


def findings_of(account: "Account") -> list[Finding]:
    """The account's findings, the most severe first."""
    return list(account.findings)
