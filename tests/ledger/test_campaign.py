"""A few months of the campaign that `python -m benchmarks.campaign` runs in full."""

import pytest

from benchmarks.campaign import run_month


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_sound_month_is_final_and_right(seed):
    outcome = run_month(seed, has_mishap=False)
    assert outcome.lacking == [] and abs(outcome.error) < 0.01


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_month_with_a_mishap_is_right_or_a_draft(seed):
    outcome = run_month(seed, has_mishap=True)
    assert not outcome.is_unseen, outcome
