import pytest
from pytest import approx

from edge_agent.nav.joins import Leg, LegKind, join
from edge_agent.nav.track import Stretch
from tests.nav.voyages import ahead


def stretch(start_h, end_h, from_nm, to_nm, off_nm=0):
    """Northward along a meridian, or along another `off_nm` to the east."""
    ends = [ahead(ahead((0, 20), 90, off_nm * 1852), 0, nm * 1852) for nm in (from_nm, to_nm)]
    start, end = round(start_h * 3600), round(end_h * 3600)
    return Stretch("gps", start, end, *ends[0], *ends[1], abs(to_nm - from_nm), to_nm != from_nm)


def test_nothing_joins_to_nothing():
    assert join([]).distance_nm == 0


def test_stretches_that_touch_need_no_leg():
    assert join([stretch(0, 1, 0, 0), stretch(1, 2, 0, 12)]).legs == ()


def test_a_restart_is_continuous_and_an_outage_is_bridged():
    legs = join([stretch(0, 1, 0, 12), stretch(1.01, 2, 12.12, 24), stretch(5, 6, 60, 72)]).legs
    assert legs == (
        Leg(3600, 3636, approx(0.12), LegKind.CONTINUOUS, True),
        Leg(7200, 18000, approx(36), LegKind.BRIDGED, True),
    )


def test_an_outage_within_the_swing_is_no_distance():
    assert join([stretch(0, 1, 0, 0), stretch(9, 10, 0.3, 0.3)]).legs == (
        Leg(3600, 32400, 0, "bridged", False),
    )


def test_a_passage_made_during_an_outage_is_bridged():
    assert join([stretch(0, 1, 0, 0), stretch(9, 10, 80, 80)]).distance_nm == approx(80)


@pytest.mark.parametrize(
    "false",
    [
        [stretch(1, 2, 0, 0, 200)],
        [stretch(1, 2, 0, 30, 200)],
        [stretch(1, 2, 12, 12, 3)],
        [stretch(1.5, 1.5, 0, 0, 200)],
        [stretch(1 + i / 50, 1 + (i + 1) / 50, 0, 0.5, 200 + 90 * (i % 7)) for i in range(50)],
    ],
    ids=["still", "moving", "near", "one fix", "fifty places"],
)
def test_false_positions_are_set_aside_and_the_true_ends_bridged(false):
    result = join([stretch(0.9, 1, 10.8, 12), *false, stretch(2, 2.1, 24, 25.2)])
    assert result.set_aside == tuple(false)
    assert [leg.kind for leg in result.legs] == [LegKind.BRIDGED]
    assert result.distance_nm == approx(14.4)


@pytest.mark.parametrize(("start_h", "end_h"), [(10, 12), (1, 2), (6, 7)])
def test_spoofing_beside_hours_of_jamming_is_set_aside(start_h, end_h):
    false = stretch(start_h, end_h, 50, 70, 200)
    assert join([stretch(0, 1, 0, 12), false, stretch(12, 13, 144, 156)]).set_aside == (false,)


def test_the_true_track_between_two_spells_of_spoofing_is_kept():
    false = stretch(1, 2, 0, 9, 200), stretch(2.1, 3, 0, 9, 200)
    result = join(
        [stretch(0, 1, 0, 12), false[0], stretch(2, 2.1, 24, 25.2), false[1], stretch(3, 4, 36, 48)]
    )
    assert (result.set_aside, result.distance_nm) == (false, approx(48))


def test_days_of_true_track_are_not_given_up_for_spoofing_that_still_goes_on():
    true = stretch(2, 30, 24, 360)
    assert (
        true in join([stretch(0, 1, 0, 12), stretch(1, 2, 0, 0, 200), true, stretch(30, 31, 0, 0, 200)]).kept
    )


def test_a_lasting_jump_is_never_bridged_by_giving_up_the_track_after_it():
    result = join([stretch(0, 1, 0, 12), stretch(1, 6, 12, 72, 200), stretch(6.1, 9, 73.2, 108, 200)])
    assert [leg.kind for leg in result.legs] == [LegKind.JUMP, LegKind.BRIDGED]
    assert (result.legs[0].distance_nm, result.distance_nm) == (None, approx(108))


def test_a_wild_first_fix_is_set_aside():
    wild = stretch(0, 0, 0, 0, 200)
    assert join([wild, stretch(0.001, 1, 0, 12)]).set_aside == (wild,)


def test_a_fast_craft_with_outages_keeps_its_track():
    assert join([stretch(h, h + 1, 38 * h, 38 * h + 38) for h in (0, 2, 4)]).distance_nm == approx(190)
