"""Runs a command, and has it killed by SIGKILL at its Nth step: a statement of SQL, or a change of a file.

python -m tests.recovery.interrupted N ARGUMENTS... With N = 0, it runs to its end and prints the number of steps.
With MIGRATE in the environment, it is a later release, whose format has one more migration.
"""

import os
import signal
import sqlite3
import sys

from edge_agent.cli import common, run_command
from edge_agent.store import schema
from edge_agent.times import parse_time

steps = 0


def step(*_):
    global steps
    steps += 1
    if steps == int(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)


def traced(*arguments, connect=sqlite3.connect, **options):
    connection = connect(*arguments, **options)
    connection.set_trace_callback(lambda sql: sql.lstrip().startswith(("SELECT", "--")) or step())
    return connection


def audited(event, arguments):
    if event in ("os.rename", "os.remove", "os.link", "os.mkdir") or (
        event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) and ".pyc" not in str(arguments[0])
    ):
        step()


def m002_trial(db):
    db.execute("CREATE TABLE trial AS SELECT * FROM readings")
    db.execute("ALTER TABLE events ADD COLUMN trial TEXT")
    db.execute("PRAGMA user_version = 2")


if __name__ == "__main__":
    if os.environ.get("MIGRATE"):
        schema.FORMAT_VERSION = 2
        schema.migrations()(m002_trial)
    common.wall_clock, sqlite3.connect = lambda: parse_time("2026-01-03"), traced
    sys.addaudithook(audited)
    status = run_command(sys.argv[2:])
    print(f"\n{steps}")
    sys.exit(status)
