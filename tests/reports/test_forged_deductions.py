"""A forger lets the product write every file from changed slices, so that only the log and the evidence disagree."""

import pytest

from edge_agent.ledger import account
from edge_agent.logbook.entries import Figures, Reefers
from edge_agent.reports.verification import verify_report
from edge_agent.rules.ship import Use
from tests.reports.folders import report_of
from tests.support import GENERATOR, Ship, hours, meter


@pytest.fixture(scope="module")
def ship(tmp_path_factory):
    tables = meter("main", "main_engine") + meter("aux", "auxiliary_engine", fuel="MGO") + GENERATOR
    ship = Ship(tmp_path_factory.mktemp("ship"), tables)
    ship.count("main", 1000, 0, 40)
    ship.count("aux", 200, 0, 40)
    ship.sail()
    ship.period("ice", 4, 6)
    ship.period("shore-power", 8, 10)
    ship.enter(Figures, 12, end=14, fuel_t={"HFO": 2, "MGO": 0.4})
    ship.enter(Reefers, 20, count=10)
    ship.enter(Reefers, 30, count=100)
    ship.enter(Figures, 40, end=48, fuel_t={"HFO": 8}, distance_nm=80, voyage_t={"HFO": 1}, voyage_nm=10)
    return ship


def test_the_honest_report_passes(ship, tmp_path):
    assert verify_report(report_of(ship, tmp_path / "out", span=(1, 47)).path).faults == []


@pytest.mark.parametrize(
    ("hour", "changes", "fault"),
    [
        (4, {"in_voyage_period": False, "voyage_t": {}, "voyage_nm": 0.0}, "in_voyage_period is false"),
        (8, {"deducted_kwh": {Use.REEFER: 1.0}}, "on shore power"),
        (12, {"voyage_t": {"HFO": 1.0}}, "not the fuel and the distance of a voyage period"),
        (20, {"reefer_days": 100 * 4 / 24}, "more than the 10 reefers"),
        (20, {"electrical_t": {Use.REEFER: {"HFO": 0.001}}}, "more HFO than the generators' consumers"),
        (30, {"electrical_t": {Use.REEFER: {"MGO": 1.9}}}, "the kWh and the generators' SFOC give"),
        (40, {"voyage_t": {"HFO": 5.0}}, "voyage_t:HFO adds up to 5 within entered figures"),
    ],
)
def test_a_deduction_that_the_log_does_not_allow_is_named(ship, tmp_path, monkeypatch, hour, changes, fault):
    def forged(evidence, slices, settled, honest=account.deduct_electrical):
        capped = honest(evidence, slices, settled)
        [piece] = (piece for piece in slices if piece.start == hours(hour))
        for name, value in changes.items():
            setattr(piece, name, value)
        return capped

    monkeypatch.setattr(account, "deduct_electrical", forged)
    assert fault in "\n".join(verify_report(report_of(ship, tmp_path / "out", span=(1, 47)).path).faults)
