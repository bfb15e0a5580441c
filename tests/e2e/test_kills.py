from tests.e2e.kills import sail_through_kills


def test_sigkill_loses_no_acknowledged_entry_and_no_total(tmp_path):
    faults, summary = sail_through_kills(tmp_path, 4)
    assert faults == [], summary
