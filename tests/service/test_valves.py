"""A changeover valve sets its meter's fuel. The steady ship's main engine counts 1 kg, or 1 l, a second."""

import json
from dataclasses import replace

import pytest

from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Changeover, Delivery
from edge_agent.logbook.log import entries_of
from edge_agent.monitoring import health_json
from edge_agent.store.database import Store
from edge_agent.times import HOUR
from simulators.modbus import ModbusSimulator, Point
from tests.service.aboard import START, Aboard
from tests.service.test_disk import full_disk

VALVE = 'changeover = { function = 1, address = 5, fuels = { 0 = "HFO", 1 = "MGO" }%s }'


class WithValve(Aboard):
    """`valve` is the fuel that the main engine's valve stands on; None while it cannot be read."""

    def __init__(self, folder, litres=False, **keys):
        self.valve, self._litres = "HFO", litres
        super().__init__(folder, **keys)

    def begin(self):
        text = self.path.read_text()
        if "changeover =" not in text:
            valve = VALVE % (", density = { MGO = 850 }, temperature_c = { MGO = 15 }" * self._litres)
            keys = 'unit = "l"\ndensity = 990\ntemperature_c = 15' if self._litres else 'unit = "kg"'
            self.path.write_text(text.replace('unit = "kg"', f"{valve}\n{keys}", 1))
        super().begin()
        add = self.logger.meters.add
        self.logger.meters.add = lambda samples: add(
            [replace(s, valve=self.valve) if s.meter == "main-engine" else s for s in samples]
        )

    def stand(self, fuel, seconds):
        self.valve = fuel
        self.run(seconds, step=10)

    def restart(self, after=0):
        self.stop()
        self.wait(after)
        self.begin()

    def changeovers(self):
        with self.logger.store.reading() as db:
            return entries_of(db, Changeover)

    def fuels(self):
        return [(item.entry.time - START, item.entry.fuel) for item in self.changeovers()]

    def by_hand(self, act):
        with self.logger.store.writing() as db:
            act(Logbook(db, self.settings, int(self.logger.now()), "Chief"))

    def causes(self):
        return " ".join(cause["text"] for cause in health_json(self.logger.live())["causes"])


def test_a_valve_that_moves_is_entered_from_its_first_steady_poll(tmp_path):
    aboard = WithValve(tmp_path)
    for fuel, seconds in [("HFO", 100), ("MGO", 20), ("HFO", 80), ("MGO", 10), ("HFO", 10), ("MGO", 180)]:
        aboard.stand(fuel, seconds)
    assert aboard.causes() == ""
    aboard.stop()
    assert aboard.fuels() == [(220, "MGO")]
    (item,) = aboard.changeovers()
    assert (item.author, item.entry.remark) == ("changeover valve", "Read from the valve.")
    # The auxiliaries burn 100 kg of MGO meanwhile.
    assert aboard.account().result.totals.fuel_t == pytest.approx({"HFO": 0.22, "MGO": 0.18 + 0.1})


def test_a_valve_that_never_settles_is_an_alarm_and_no_entry(tmp_path):
    aboard = WithValve(tmp_path)
    aboard.stand("HFO", 60)
    for fuel in ["MGO", "HFO"] * 8:
        aboard.stand(fuel, 10)
    assert "keeps changing its position" in aboard.causes()
    aboard.stand("HFO", 60)
    assert (aboard.causes(), aboard.fuels()) == ("", [])


def test_a_first_start_on_another_fuel_is_entered(tmp_path):
    aboard = WithValve(tmp_path)
    aboard.stand("MGO", 120)
    assert aboard.fuels() == [(0, "MGO")]
    assert aboard.changeovers()[0].entry.remark.endswith("not known. It was before 2027-03-10 12:00 UTC.")


@pytest.mark.parametrize("is_running", [False, True], ids=["outage", "unreadable"])
def test_a_move_that_was_not_seen_says_when_it_may_have_been(tmp_path, is_running):
    aboard = WithValve(tmp_path)
    aboard.stand("HFO", 130)
    aboard.stand(None, 480) if is_running else aboard.restart(after=480)
    aboard.stand("MGO", 120)
    assert aboard.fuels() == [(610, "MGO")]
    remark = aboard.changeovers()[0].entry.remark
    assert remark.endswith("not known. It was between 2027-03-10 12:02 UTC and 2027-03-10 12:10 UTC.")


@pytest.mark.parametrize("fault", ["full", "busy"])
def test_moves_wait_for_the_store(tmp_path, monkeypatch, fault):
    aboard = WithValve(tmp_path)
    aboard.stand("HFO", 100)
    with full_disk(aboard, monkeypatch) if fault == "full" else Store(aboard.settings.store.path).writing():
        aboard.stand("MGO", 100)
        aboard.stand("HFO", 100)
    aboard.stand("HFO", 70)
    assert aboard.fuels() == [(100, "MGO"), (200, "HFO")]


def test_a_commit_that_is_repeated_enters_nothing_twice(tmp_path, monkeypatch):
    aboard = WithValve(tmp_path)
    monkeypatch.setattr(aboard.logger.meters.valves["main-engine"], "stored", lambda *_: None)
    for fuel in ("HFO", "MGO", "HFO", "HFO"):
        aboard.stand(fuel, 100)
    assert aboard.fuels() == [(100, "MGO"), (200, "HFO")]


@pytest.mark.parametrize(
    ("correct", "fuels", "is_disputed"),
    [
        (lambda book: book.amend(1, {"time": START + 40}, "By the log"), [(40, "MGO")], False),
        (lambda book: book.amend(1, {"fuel": "LFO"}, "That tank holds LFO"), [(100, "LFO")], True),
        (lambda book: book.void(1, "The switch is stuck"), [], True),
    ],
    ids=["time", "fuel", "void"],
)
def test_a_correction_stands_until_the_valve_moves_and_a_difference_is_told(
    tmp_path, correct, fuels, is_disputed
):
    aboard = WithValve(tmp_path)
    aboard.stand("HFO", 100)
    aboard.stand("MGO", 100)
    aboard.by_hand(correct)
    aboard.restart()
    aboard.stand("MGO", 200)
    assert aboard.fuels() == fuels
    assert ("valve stands on MGO, but the log has" in aboard.causes()) == is_disputed
    aboard.stand("HFO", 100)
    assert aboard.fuels() == fuels + [(400, "HFO")] * bool(fuels)
    assert aboard.causes() == ""


@pytest.mark.parametrize(("found_on", "more"), [("MGO", []), ("HFO", [(300, "HFO")])])
def test_an_entry_by_hand_while_the_valve_is_unreadable_holds_until_it_is_read(tmp_path, found_on, more):
    aboard = WithValve(tmp_path)
    aboard.stand("HFO", 100)
    aboard.stand(None, 200)
    aboard.by_hand(lambda book: book.record(Changeover(time=START + 150, meter="main-engine", fuel="MGO")))
    aboard.stand(found_on, 100)
    assert aboard.fuels() == [(150, "MGO"), *more]


@pytest.mark.parametrize("error", [8 * HOUR, -8 * HOUR])
def test_entries_and_their_remarks_move_with_a_wrong_clock(tmp_path, error):
    aboard = WithValve(tmp_path, pc_error=error, has_gps=False)
    aboard.stand("HFO", 100)
    aboard.stand("MGO", 90)
    aboard.stand(None, 120)
    aboard.stand("HFO", 120)
    aboard.valve, aboard.has_gps = None, True
    aboard.run(40)
    assert aboard.logger.now() == aboard.utc
    aboard.restart(after=130)
    aboard.valve = "MGO"
    aboard.run(100)
    assert aboard.fuels() == [(100, "MGO"), (310, "HFO"), (600, "MGO")]
    assert [item.entry.remark.partition("between ")[2] for item in aboard.changeovers()[1:]] == [
        "2027-03-10 12:03 UTC and 2027-03-10 12:05 UTC.",
        "2027-03-10 12:07 UTC and 2027-03-10 12:10 UTC.",
    ]


def test_gas_oil_has_its_own_density_then_that_of_its_batch_then_that_of_a_new_delivery(tmp_path):
    aboard = WithValve(tmp_path, litres=True)

    def main_engines_kg(start):
        aboard.logger.writer.flush()
        fuel_t = aboard.account(START + start, START + start + 120).result.totals.fuel_t
        return {fuel: round(1000 * t - 30 * (fuel == "MGO"), 1) for fuel, t in fuel_t.items() if t > 0.031}

    aboard.stand("HFO", 120)
    aboard.stand("MGO", 130)
    assert [main_engines_kg(0), main_engines_kg(120)] == [{"HFO": 118.8}, {"MGO": 102.0}]
    aboard.by_hand(lambda book: book.amend(1, {"density": 830.0}, "Sampled"))
    aboard.stand("HFO", 110)
    aboard.stand("MGO", 130)
    assert main_engines_kg(360) == {"MGO": 99.6}
    aboard.stand("HFO", 110)
    aboard.by_hand(lambda book: book.record(Delivery(time=START + 550, fuel="MGO", tonnes=50, density=880)))
    aboard.stand("MGO", 130)
    assert main_engines_kg(600) == {"MGO": 105.6}


def test_check_prints_the_valves_fuel(tmp_path, cli):
    counter = Point("counter", 1, 3, 0, "uint32", "ABCD", 1, lambda: 50_000)
    with ModbusSimulator([counter, Point("valve", 1, 1, 5, "bit", "ABCD", 1, lambda: 1)], "tcp") as simulator:
        path = tmp_path / "ship.toml"
        path.write_text(f"""
            ship = {{ name = "Example", imo = "1234567", type = "container_ship", dwt = 50000, gt = 41000 }}
            store = {{ path = "ship.db" }}
            web = {{ listen = "127.0.0.1:0" }}
            bus = [{{ name = "b", url = "{simulator.url}", timeout_seconds = 10 }}]
            [[meter]]
            name = "main"
            role = "main_engine"
            unit = "kg"
            max_per_hour = 4000
            fuel = "HFO"
            bus = "b"
            device_id = 1
            register = {{ address = 0, type = "uint32" }}
            {VALVE % ""}
        """)
        assert "valve on MGO" in cli("-c", path, "check").out
        simulator.fault("illegal-address", "valve")
        failed = cli("-c", path, "check", "--json")
    assert failed.status == 1 and "valve's position is not known" in failed.err
    assert json.loads(failed.out)["instruments"][0]["valve"] is None
