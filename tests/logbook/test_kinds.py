"""A kind of entry is declared in one class, and its command, form and wording follow from that."""

import shlex
from dataclasses import replace

import pytest

from edge_agent.errors import InputError
from edge_agent.logbook.entries import ENTRY_TYPES, Delivery, Entry, SpanEntry
from edge_agent.logbook.inputs import FROM, UNTIL, Command, Input
from edge_agent.logbook.log import read_log
from edge_agent.logbook.users import ENGINE
from tests.support import trader
from tests.web.bridge import ENGINEER, MASTER, WATCH, Bridge

SPAN = "--from 2025-03-01 --to 2025-03-02"


@pytest.fixture(autouse=True)
def made_up_kinds():
    released = dict(ENTRY_TYPES)

    class Cleaning(SpanEntry):
        kind = "cleaning"
        label = "Cleaning"
        roles = ENGINE
        lead = "The hull or a meter was cleaned."
        command = Command("cleaning", "A cleaning of PART.")
        inputs = (
            Input(
                "part", "Part", "choice", required=True, cli="PART",
                choices=lambda settings: (("hull", "Hull"), *((m.name, m.name) for m in settings.meters)),
            ),
            FROM,
            UNTIL,
            Input("divers", "Divers", "count", cli="--divers"),
        )  # fmt: skip
        needs_reason = True
        needs_verification = True

        part: str
        divers: int | None = None

        def summary(self):
            return f"{self.part} cleaned"

        def resolved(self, context):
            if self.part == "hull":
                return self
            return self.model_copy(update={"part": context.meter(self.part, self.time, "part").name})

        def check(self, context):
            if any(other.entry.part == self.part for other in context.others(Cleaning)):
                raise InputError("That part is clean already.", "part")

    class Answer(Entry):
        kind = "answer"
        label = "Answer"
        lead = "The master's answer."
        command = Command("answer", "Answer QUESTION.", group="log")
        inputs = (Input("question", "Question", "hidden", required=True, cli="QUESTION"),)
        needs_reason = True

        question: str

    yield
    ENTRY_TYPES.clear()
    ENTRY_TYPES.update(released)


@pytest.fixture
def bridge(tmp_path):
    return Bridge(trader(tmp_path))


@pytest.fixture
def run(cli, bridge):
    return lambda line: cli(*shlex.split(line), ship=bridge.ship)


def test_a_new_kind_has_a_command_and_can_be_listed_amended_and_verified(run, bridge):
    def waiting():
        with bridge.ship.store.reading() as db:
            return [item.id for item in read_log(db, 0, bridge.ship.now).awaiting_verification()]

    assert "A cleaning of PART." in run("record --help").out
    ran = run(f"record cleaning Main-Engine {SPAN} --divers 2 --by C/E --reason Fouled")
    assert ran.out.endswith(": main-engine cleaned\n") and "log verify 1" in ran.err
    assert run("log amend 1 divers=3 end=2025-03-03 --by C/E --reason Miscounted").status == 0
    [entry] = run("log list --json").json
    assert (entry["divers"], entry["end"], entry["remark"]) == (3, "2025-03-03T00:00:00Z", "Fouled")
    assert waiting() == [1]
    run("log verify 1 --by Master")
    assert waiting() == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"record cleaning reefers {SPAN}", "Give --reason"),
        ("record cleaning reefers --to 2025-03-02 --reason Dust", "--from"),
        (f"record cleaning rudder {SPAN} --reason Dust", 'has no meter "rudder"'),
        ("record cleaning hull --from 2025-04-01 --to 2025-04-02 --reason Again", "clean already"),
        ("log amend 1 remark= --reason Mistake", "Give the reason"),
        ("log answer q1 --reason Seen", "Only a master"),
        ("log void 2 --reason Mistake", "Only a master"),
        ("record answer q1 --reason Seen", "No such command"),
    ],
)
def test_the_command_line_refuses_what_the_declaration_forbids(run, bridge, line, message):
    run(f"record cleaning hull {SPAN} --by C/E --reason Fouled")
    run("log answer q0 --by Master --reason Seen")
    ran = run(f"{line} --by C/E")
    assert ran.status == 2 and message in ran.err
    assert [len(history.rows) for history in bridge.log()] == [1, 1]


def test_a_new_kind_has_a_form_for_its_roles_and_can_be_amended(bridge):
    assert "The hull or a meter was cleaned." in bridge.client.get("/enter/cleaning").text
    typed = {"part": "hull", "time": "2025-03-01 00:00", "end": "2025-03-02 00:00", "remark": "Fouled"}
    assert bridge.post("/enter/cleaning", WATCH, **typed).status_code == 403
    assert bridge.post("/enter/cleaning", ENGINEER, **typed | {"remark": ""}).status_code == 422
    assert bridge.post("/enter/cleaning", ENGINEER, **typed).status_code == 303
    bridge.post("/log/1/amend", ENGINEER, **typed, divers="4", reason="Forgotten", version="1")
    [history] = bridge.log()
    assert (history.entry.divers, history.entry.remark, history.rows[-1].reason) == (4, "Fouled", "Forgotten")
    assert "hull cleaned" in bridge.client.get("/log/1").text


def test_a_hidden_field_is_filled_from_the_address_and_cannot_be_amended(bridge):
    assert bridge.client.get("/enter/answer").status_code == 404
    assert (
        '<input type="hidden" name="question" value="q1">'
        in bridge.client.get("/enter/answer?question=q1").text
    )
    assert bridge.post("/enter/answer", ENGINEER, question="q1", remark="Seen").status_code == 403
    bridge.post("/enter/answer", MASTER, question="q1", remark="Seen")
    bridge.post("/log/1/amend", MASTER, question="q2", remark="Checked", reason="Wording", version="1")
    entry = bridge.log()[0].entry
    assert (entry.question, entry.remark, entry.time) == ("q1", "Checked", bridge.ship.now)


def test_a_later_optional_field_leaves_the_stored_json_of_other_entries_as_it_was(run, bridge):
    class LaterDelivery(Delivery):
        inputs = (*Delivery.inputs, replace(Delivery.inputs[-2], name="barge", cli="--barge"))
        barge: str | None = None

    run("record delivery HFO 500 --at 2025-03-01 --by C/E")
    ENTRY_TYPES["delivery"] = LaterDelivery
    run("log verify 1 --by Master")
    run("record delivery HFO 20 --barge B7 --at 2025-03-01 --by C/E")
    first, second = bridge.log()
    assert [row.body for row in first.rows] == ['{"time":1740787200,"fuel":"HFO","tonnes":500.0}'] * 2
    assert second.entry.barge == "B7"


def test_a_kinds_name_cannot_be_taken_twice():
    with pytest.raises(TypeError, match='"delivery" is taken'):

        class Second(Entry):
            kind = "delivery"


def test_every_input_is_a_field_of_its_entry():
    for entry_type in ENTRY_TYPES.values():
        assert set(entry_type.input_types()) <= set(entry_type.model_fields), entry_type.kind
