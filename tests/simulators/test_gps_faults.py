"""Each of the simulated receiver's faults, for half an hour in the middle of two hours at 18 kn."""

import pytest

from edge_agent.nav.summary import summarise
from simulators import nmea
from simulators.gps_faults import SENTENCE_FAULTS, Spoiler
from simulators.steady import Steady

START = 1_780_000_000


@pytest.mark.parametrize("kind", sorted(SENTENCE_FAULTS.keys() - {"jump"}))
def test_a_fault_changes_the_feed_and_not_the_distance(tmp_path, kind):
    ship, spoiler, lines, changed = Steady(START), Spoiler(), [], 0
    for second in range(0, 7201, 5):
        lat, lon, knots, course = ship.position(START + second)
        for sentence in nmea.epoch(START + second, (lat, lon), knots, course):
            sent = spoiler.spoil(START + second, sentence, [kind] * (2700 <= second < 4500))
            lines += sent
            changed += sent != [sentence]
    (tmp_path / "log").write_text("\n".join(lines))
    assert changed > 100
    assert summarise(tmp_path / "log").distance_nm == pytest.approx(36, rel=0.01)
