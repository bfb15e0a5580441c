"""Verifying what the master has ticked, on the Review page or in the log."""

import re

from flask import request

from edge_agent.errors import InputError
from edge_agent.logbook.users import User
from edge_agent.web.context import logbook

LEAD = "Tick the entries that agree with the ship's own logs. An amended entry must be verified again."


def verify_ticked(user: User) -> None:
    """Each tick names entries with the versions that were shown: "12:1,15:2". All are verified, or none."""
    ticks = [tick for value in request.form.getlist("seen") for tick in value.split(",")]
    if not ticks or not all(re.fullmatch("[0-9]{1,9}:[0-9]{1,9}", tick) for tick in ticks):
        raise InputError("Tick the entries that you have checked.")
    with logbook(user) as (_, book):
        for tick in ticks:
            book.verify(*map(int, tick.split(":")))
