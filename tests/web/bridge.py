"""The pages on a test ship, with three accounts and clocks that the test sets."""

import secrets
from typing import ClassVar

from jinja2 import BytecodeCache

from edge_agent.logbook.log import histories
from edge_agent.logbook.users import add_user
from edge_agent.store.live import Live
from edge_agent.web.app import create_app

WATCH, ENGINEER, MASTER = "Second Officer", "Chief Engineer", "Master"
PINS = {WATCH: "1357", ENGINEER: "2468", MASTER: "9753"}


class CompiledTemplates(BytecodeCache):
    """Lets each test's application use the templates that an earlier one has compiled."""

    codes: ClassVar = {}

    def load_bytecode(self, bucket):
        bucket.code = self.codes.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self.codes[bucket.key, bucket.checksum] = bucket.code


class Bridge:
    def __init__(self, ship, has_crew=True):
        self.ship, self.monotonic, self.alerts, self.instruments = ship, 0.0, (), ()
        if has_crew:
            with ship.store.writing() as db:
                for name, role in zip(PINS, ("watch", "engineer", "master"), strict=True):
                    add_user(db, name, role, PINS[name], ship.now, "technician")
        self.app = create_app(ship.settings, ship.store, lambda: ship.now, self.live, lambda: self.monotonic)
        self.app.jinja_env.bytecode_cache = CompiledTemplates()
        self.client = self.app.test_client()
        self.client.set_cookie("edge_csrf", "a" * 32)

    def live(self):
        return Live(self.ship.now, "gps", True, None, self.instruments, self.alerts)

    def post(self, path, who=WATCH, headers=None, **fields):
        signature = {"who": who, "pin": PINS[who]} if who else {}
        data = {"csrf": "a" * 32, "token": secrets.token_hex(16), **signature, **fields}
        return self.client.post(path, data=data, headers=headers)

    def log(self):
        with self.ship.store.reading() as db:
            return histories(db)
