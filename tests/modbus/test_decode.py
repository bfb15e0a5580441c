import math
import struct

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from edge_agent.config.instruments import Meter
from edge_agent.config.registers import ORDERS, WORDS, Register
from edge_agent.modbus.decode import NotAvailable, decode, step, wraps_at


def words(text):
    return [int(word, 16) for word in text.split()]


def decoded(text, type, **settings):
    return decode(Register(address=0, type=type, **settings), words(text))


@pytest.mark.parametrize(
    ("type", "order", "text", "value"),
    [
        ("uint16", "ABCD", "1234", 0x1234),
        ("uint16", "CDAB", "1234", 0x1234),
        ("uint16", "BADC", "3412", 0x1234),
        ("uint16", "ABCD", "8000", 32768),
        ("uint16", "ABCD", "7FFF", 32767),
        ("bcd16", "ABCD", "0907", 907),
        ("bcd32", "CDAB", "5678 1234", 12345678),
        ("bcd32", "ABCD", "9999 9999", 99999999),
        ("bcd64", "DCBA", "5634 1290 7856 0000", 567890123456),
        ("int16", "ABCD", "FFFE", -2),
        ("int16", "DCBA", "FEFF", -2),
        ("uint32", "ABCD", "A1B2 C3D4", 0xA1B2C3D4),
        ("uint32", "CDAB", "C3D4 A1B2", 0xA1B2C3D4),
        ("uint32", "BADC", "B2A1 D4C3", 0xA1B2C3D4),
        ("uint32", "DCBA", "D4C3 B2A1", 0xA1B2C3D4),
        ("uint32", "ABCD", "0000 FFFF", 65535),
        ("int32", "CDAB", "FFFE FFFF", -2),
        ("uint64", "ABCD", "0001 0203 0405 0607", 0x01020304050607),
        ("uint64", "CDAB", "0607 0405 0203 0001", 0x01020304050607),
        ("uint64", "BADC", "0100 0302 0504 0706", 0x01020304050607),
        ("uint64", "DCBA", "0706 0504 0302 0100", 0x01020304050607),
        ("uint64", "ABCD", "0000 0000 FFFF FFFF", 4294967295),
        ("int64", "ABCD", "FFFF FFFF FFFF FFFE", -2),
        ("float32", "ABCD", "47F1 2000", 123456.0),
        ("float32", "CDAB", "2000 47F1", 123456.0),
        ("float64", "ABCD", "4009 21FB 5444 2D18", math.pi),
        ("float64", "DCBA", "182D 4454 FB21 0940", math.pi),
    ],
)
def test_each_type_and_order_is_decoded(type, order, text, value):
    assert decoded(text, type, order=order) == value


@pytest.mark.parametrize(
    ("type", "order", "text"),
    [
        ("uint16", "ABCD", "FFFF"),
        ("bcd16", "ABCD", "12A4"),
        ("bcd32", "ABCD", "FFFF FFFF"),
        ("int16", "ABCD", "7FFF"),
        ("int16", "ABCD", "8000"),
        ("uint32", "ABCD", "FFFF FFFF"),
        ("uint32", "ABCD", "7FFF FFFF"),
        ("int32", "CDAB", "FFFF 7FFF"),
        ("int32", "ABCD", "FFFF FFFF"),
        ("uint64", "ABCD", "FFFF FFFF FFFF FFFF"),
        ("int64", "ABCD", "8000 0000 0000 0000"),
        ("float32", "ABCD", "FFC0 0000"),
        ("float32", "ABCD", "7F80 0000"),
        ("float32", "CDAB", "FFFF 7F7F"),
        ("float64", "ABCD", "FFF0 0000 0000 0000"),
        ("float64", "ABCD", "7FEF FFFF FFFF FFFF"),
    ],
)
def test_not_available_is_no_value(type, order, text):
    with pytest.raises(NotAvailable):
        decoded(text, type, order=order, scale=0.001)


def test_scale_and_offset_give_what_the_display_shows():
    assert decoded("0001 609E", "int32", scale=0.01) == 902.7
    assert decoded("0C9F", "uint16", scale=0.1, offset=-273.15) == pytest.approx(49.95)


def test_the_parts_of_a_counter_are_summed_wherever_they_lie():
    register = Register(address=13, type="uint32", scale=2, plus=[{"address": 10, "times": 1000}])
    assert decode(register, words("0000 0003 DEAD 0000 0007")) == 6014


@pytest.mark.parametrize(("type", "text"), [("uint32", "0000 0007 FFFF FFFF"), ("float32", "0 0 7FC0 0")])
def test_a_counter_with_a_part_missing_has_no_value(type, text):
    with pytest.raises(NotAvailable):
        decoded(text, type, plus=[{"address": 2}])


def test_too_few_words_are_refused():
    with pytest.raises(ValueError, match="takes 2 words, not 1"):
        decoded("0001", "uint32")


@given(st.binary(min_size=16, max_size=16), st.booleans(), st.sampled_from([5e-324, 0.001, 1, 1e20]))
@example(b"\x7f\xe0" * 8, True, 1)
def test_any_words_give_a_finite_value_or_not_available(data, two_parts, scale):
    for type, size in WORDS.items():
        for order in ORDERS:
            plus = [{"address": size, "times": 1e7}] if two_parts else []
            register = Register(address=0, type=type, order=order, scale=scale, plus=plus)
            try:
                value = decode(register, struct.unpack(">8H", data)[: len(register.span)])
            except NotAvailable:
                continue
            assert math.isfinite(value)
            assert step(register, value) >= 0


@pytest.mark.parametrize(
    ("settings", "value", "expected"),
    [
        ({"type": "float32"}, 1e7, 1),
        ({"type": "float32"}, 1e9, 64),
        ({"type": "float32", "scale": 0.001}, 1e6, 0.064),
        ({"type": "float32", "plus": [{"address": 2, "times": 1e7}]}, 1e9, 1),
        ({"type": "float32", "plus": [{"address": 2}]}, 1e9, 64),
        ({"type": "uint32", "scale": 0.1}, 1e8, 0.1),
        ({"type": "uint32", "exponent": {"address": 9}}, 902.75, 0.01),
        ({"type": "uint32", "exponent": {"address": 9}, "scale": 0.001}, 9027, 1),
        ({"type": "uint32", "exponent": {"address": 9}}, 900_000, 900),
    ],
)
def test_a_step_is_one_count_or_the_spacing_of_a_float32(settings, value, expected):
    assert step(Register(address=0, **settings), value) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("register", "setting", "expected"),
    [
        ({"type": "uint16", "scale": 0.5}, None, 32768),
        ({"type": "int32"}, None, 4294967296),
        ({"type": "uint32"}, 10000, 10000),
        ({"type": "float32"}, None, None),
        ({"type": "bcd32", "scale": 0.5}, None, 50_000_000),
        ({"type": "uint16", "exponent": {"address": 9}}, None, None),
        ({"type": "uint16", "plus": [{"address": 1}]}, None, None),
        (None, None, None),
        (None, 99999, 99999),
    ],
)
def test_a_counter_wraps_at_its_setting_or_its_width(register, setting, expected):
    polled = {"bus": "b", "device_id": 1, "register": {"address": 0, **register}} if register else {}
    meter = Meter(name="m", role="reefer", unit="kWh", max_per_hour=1, wraps_at=setting, **polled)
    assert wraps_at(meter) == expected
