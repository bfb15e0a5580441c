from hypothesis import given
from hypothesis import strategies as st

from edge_agent.config.instruments import Meter
from edge_agent.modbus.requests import plan, split


def meter(address, device_id=1, temperature=None, **register):
    return Meter(
        name=f"m{device_id}-{address}",
        role="boiler",
        unit="l",
        fuel="MGO",
        max_per_hour=100,
        bus="b",
        device_id=device_id,
        register={"address": address, "type": "uint32", **register},
        temperature=temperature,
    )


def places(requests):
    return [(request.device_id, request.function, request.address, request.count) for request in requests]


def test_neighbours_share_a_request_across_a_small_hole():
    assert places(plan([meter(8), meter(0), meter(2), meter(100)])) == [(1, 3, 0, 10), (1, 3, 100, 2)]


def test_devices_and_functions_do_not_share_a_request():
    meters = [meter(0), meter(2, device_id=2), meter(2, function=4)]
    assert places(plan(meters)) == [(1, 3, 0, 2), (1, 4, 2, 2), (2, 3, 2, 2)]


def test_a_temperature_is_read_with_its_counter():
    assert places(plan([meter(0, temperature={"address": 2, "type": "int16"})])) == [(1, 3, 0, 3)]


def test_a_long_run_is_cut_between_values():
    assert places(plan([meter(2 * n) for n in range(40)])) == [(1, 3, 0, 64), (1, 3, 64, 16)]


def test_the_parts_of_a_counter_stay_together_however_far_apart():
    (request,) = plan([meter(0, plus=[{"address": 120}])])
    assert (request.count, split(request)) == (122, [])


def test_a_request_splits_at_its_holes_and_then_into_values():
    (whole,) = plan([meter(0), meter(2), meter(8)])
    assert places(split(whole)) == [(1, 3, 0, 4), (1, 3, 8, 2)]
    assert places(split(split(whole)[0])) == [(1, 3, 0, 2), (1, 3, 2, 2)]


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(1, 2)), min_size=1, max_size=40, unique=True))
def test_every_value_lies_whole_in_one_request_at_every_depth(addresses):
    def check(requests, names):
        assert sorted(wanted.meter for request in requests for wanted in request.wanted) == sorted(names)
        for request in requests:
            assert request.count <= 125
            for wanted in request.wanted:
                assert wanted.device_id == request.device_id
                assert request.address <= wanted.register.address <= request.address + request.count - 2
            if parts := split(request):
                check(parts, [wanted.meter for wanted in request.wanted])

    meters = [meter(*place) for place in addresses]
    check(plan(meters), [each.name for each in meters])
