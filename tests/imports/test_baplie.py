import json
import warnings

import pytest
from pydifact.segmentcollection import RawSegmentCollection

from edge_agent.errors import InputError
from edge_agent.imports.kinds.baplie import MAX_BYTES, read_plan, read_plan_file


def plan(version, containers):
    """Every third container is a live reefer."""
    body = [f"UNH+1+BAPLIE:D:{'13B' if version >= 30 else '95B'}:UN:SMDG{version}", "BGM++1+9"]
    for number in range(containers):
        unit, cold = [f"EQD+CN+ABCU{number:07}+45R1+++5"], ["TMP+2+000:CEL"] * (number % 3 == 0)
        body += [f"LOC+147+{number + 1:07}::5", *(unit + cold if version >= 30 else cold + unit)]
    return "'".join(["UNB+UNOA:2+A+B+260101:0000+1", *body, f"UNT+{len(body) + 1}+1", "UNZ+1+1", ""])


def test_the_sample_plans(samples):
    for name, expected in json.loads((samples / "baplie/expected.json").read_text())["files"].items():
        if expected.get("refused"):
            with pytest.raises(InputError):
                read_plan_file(samples / "baplie" / name)
            continue
        found = read_plan_file(samples / "baplie" / name)
        assert (found.containers, found.live_reefers) == (expected["containers"], expected["live_reefers"])
        assert bool(found.warnings) == expected.get("warns", False), name


@pytest.mark.parametrize("version", [15, 22, 31])
def test_a_full_ship_wrapped_at_80_columns(version):
    text = plan(version, 24_000)
    wrapped = "\r\n".join(text[at : at + 80] for at in range(0, len(text), 80)) + "\x1a"
    found = read_plan(wrapped.encode("utf-8-sig"), "plan.edi")
    assert (found.containers, found.live_reefers, found.warnings) == (24_000, 8000, [])


def test_pydifact_counts_the_same():
    text = plan(22, 50)
    with warnings.catch_warnings(action="ignore"):
        tags = [segment.tag for segment in RawSegmentCollection.from_str(text).segments]
    found = read_plan(text.encode(), "plan.edi")
    assert (found.containers, found.live_reefers) == (tags.count("EQD"), tags.count("TMP"))


@pytest.mark.parametrize("case", ["cut", "large"])
def test_a_cut_or_oversized_plan_is_refused(case):
    with pytest.raises(InputError, match=r"plan\.edi"):
        read_plan(plan(22, 50).encode()[:900] if case == "cut" else bytes(MAX_BYTES + 1), "plan.edi")
