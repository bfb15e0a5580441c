import pytest
from pytest import approx

from edge_agent.nav.fixes import FixReader
from edge_agent.nav.sentences import Tally
from tests.nav.voyages import BALTIC, NOON, at, gga, rmc, sentence, zda

HERE = "5930.000,N,02100.000,E"
GOOD = rmc(NOON, *BALTIC)


def read(*lines):
    tally = Tally()
    return FixReader(tally, earliest=at(2007, 6, 1)).feed(b"".join(lines), None), dict(tally.rejected)


@pytest.mark.parametrize(
    "body",
    [
        f"GNRMC,120000,A,{HERE},1.0,70,030226,,,A,V",
        f"GPRMC,120000,A,{HERE},1.0,70,030226,3.0,E",
        f"GPRMC,120000,A,{HERE},1.0,70,030226,,A",
        f"INGGA,120000,{HERE},2,,,,,,,",
        f"IIGLL,{HERE},120000,A,D",
        f"GPGLL,{HERE}",
        f"GNGNS,120000,{HERE},NA,09,0.9,20,,,",
    ],
)
def test_a_fix_is_read_from_any_talker_and_version(body):
    (fix,), rejected = read(sentence(body))
    assert ((fix.lat, fix.lon), rejected) == (BALTIC, {})


def test_south_and_west_are_negative():
    (fix,), _ = read(sentence("GPGLL,2200.600,S,01756.400,W"))
    assert (fix.lat, fix.lon) == approx((-22.01, -17.94))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("GPRMC,120000,A,,,,,,,030226,,,A", "no_fix"),
        (f"GPRMC,120000,V,{HERE},,,030226,,", "no_fix"),
        *[(f"GPRMC,120000,A,{HERE},,,030226,,,{mode}", "no_fix") for mode in "ESMN"],
        (f"GPRMC,120000,A,{HERE},,,030226,,S", "no_fix"),
        *[(f"GPGGA,120000,{HERE},{quality},09,,,,,,,", "no_fix") for quality in ("", *"0678")],
        (f"GPGLL,{HERE},120000,V", "no_fix"),
        (f"GPGLL,{HERE},120000,A,E", "no_fix"),
        (f"GNGNS,120000,{HERE},NE,09,0.9,20,,,", "no_fix"),
        ("GPGLL,0000.000,N,00000.000,E", "bad_position"),
        ("GPGLL,9100.000,N,02100.000,E", "bad_position"),
        ("GPGLL,5960.000,N,02100.000,E", "bad_position"),
        ("GPGLL,5930.000,N,18100.000,E", "bad_position"),
        ("GPGLL,5930.000,,02100.000,E", "bad_position"),
        ("GPGLL,59.5000,N,21.0000,E", "bad_position"),
        ("GPGLL,nan,N,02100.000,E", "bad_position"),
        (f"GPGLL,{HERE},250000,A", "bad_time"),
        ("GPGLL,5930.000,N,021", "malformed"),
        (f"GPGLL,{HERE}" + "," * 200, "too_long"),
    ],
)
def test_what_is_no_fix_is_counted(body, reason):
    assert read(sentence(body)) == ([], {reason: 1})


@pytest.mark.parametrize(
    "data",
    [
        b"2026-02-03T12:00:00.316Z " + GOOD,
        b"\\s:GP0001,c:1770120000*5F\\" + GOOD,
        b"$" + GOOD,
        b"\xb5b\x01$!\xff\x00" + GOOD,
        b"$GPGSV,3,1,11,23,87" + GOOD,
        GOOD.strip() + sentence("GPGSA,A,3"),
        GOOD.strip() + b"\r",
        GOOD.strip() + b",1770120000\n",
    ],
)
def test_the_sentence_is_found_whatever_surrounds_it(data):
    (fix,), _ = read(data)
    assert (fix.utc, fix.lat, fix.lon) == (NOON, *BALTIC)


def test_two_fixes_on_one_line_are_both_read():
    assert [fix.utc for fix in read(GOOD.strip(), rmc(NOON + 1, *BALTIC))[0]] == [NOON, NOON + 1]


def test_ais_and_makers_sentences_are_never_our_position():
    ais = b"!AIVDO,1,1,,A,13u?etPv2;0n:dDPwUM1U1Cb069D,0*26\r\n"
    assert read(ais, sentence(f"PGRMC,120000,A,{HERE},,,030226,,")) == ([], {})


def test_a_missing_checksum_is_corruption_only_where_checksums_are_sent():
    bare = GOOD[:-5] + b"\r\n"
    assert len(read(bare, bare)[0]) == 2
    assert read(GOOD, bare, GOOD[:-3] + b"\n", GOOD.replace(b"59", b"58"))[1] == {
        "no_checksum": 1,
        "bad_checksum": 2,
    }


def test_an_old_instrument_without_checksums_is_heard_beside_one_with_them():
    fixes, _ = read(*[sentence("HEHDT,70,T") + zda(NOON) + f"$GPGLL,{HERE}\n".encode()] * 20)
    assert len(fixes) == 15


@pytest.mark.parametrize(
    ("lines", "utc"),
    [
        ([rmc(NOON - 7168 * 86400, *BALTIC)], NOON),
        ([sentence("GPZDA,120000,01,08,14,,"), gga(NOON, *BALTIC)], at(2014, 8, 1, 12)),
        ([GOOD, rmc(NOON + 1, *BALTIC, date="")], NOON + 1),
        ([GOOD, rmc(NOON + 1, *BALTIC, date="000000")], NOON + 1),
        ([sentence(f"GPRMC,235960,A,{HERE},,,311216,,")], at(2017, 1, 1)),
        ([zda(at(2026, 12, 31, 23, 59, 59)), gga(at(2027, 1, 1), *BALTIC)], at(2027, 1, 1)),
        ([zda(at(2027, 1, 1)), gga(at(2027, 1, 1) - 1, *BALTIC)], at(2027, 1, 1) - 1),
        ([zda(NOON), sentence(f"GPGLL,{HERE}")], NOON),
        ([zda(NOON), zda(NOON + 1 - 86400), gga(NOON + 1, *BALTIC)], NOON + 1),
        ([GOOD, sentence("GPRMC,120001,V,,,,,,,220899,,,N"), gga(NOON + 2, *BALTIC)], NOON + 2),
        ([b"2026-02-04 01:00:00+02:00 " + gga(NOON + 39600, *BALTIC)], NOON + 39600),
        ([b"1770120000000;N;" + sentence(f"GPGLL,{HERE}")], NOON),
        ([b"2004-02-03T12:00:00Z " + rmc(at(2004, 2, 3, 12), *BALTIC)], at(2004, 2, 3, 12)),
        ([gga(NOON, *BALTIC)], None),
    ],
)
def test_a_fix_gets_its_true_date(lines, utc):
    assert read(*lines)[0][-1].utc == utc


def test_vtg_gives_the_speed():
    fixes, _ = read(gga(NOON, *BALTIC), sentence("GPVTG,70,T,,M,9.4,N,,K,A"), gga(NOON + 1, *BALTIC))
    assert [fix.speed_kn for fix in fixes] == [None, 9.4]
