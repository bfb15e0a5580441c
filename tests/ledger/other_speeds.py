"""A simulated ship's trade at another speed, and its true figures."""

import math
from dataclasses import replace

from simulators.voyage import Voyage


def at_speed(model, factor):
    """Every passage is ordered `factor` times as fast. A slower round voyage gets the days that it needs."""

    def trade(plan):
        sail = plan.sail
        plan.sail = lambda origin, to, knots, **more: sail(origin, to, knots * factor, **more)
        model.trade(plan)

    return replace(model, trade=trade, round_days=math.ceil(model.round_days * (0.3 + 0.7 / factor)))


def truth_at(model, factor, start, end, seed=2):
    """Her mean speed on passage outside ice and emergencies, her share of port time, and the simulator's totals."""
    voyage = Voyage(at_speed(model, factor), start, end, seed)
    truth, miles, seconds = voyage.truth(start, end), 0.0, 0.0
    for spell in voyage._spells:
        orders = spell.step.orders
        if orders.within("sea-passage") and not orders.within("ice", "reg3.1"):
            inside = max(0, min(end, spell.end) - max(start, spell.start))
            miles, seconds = miles + spell.speed_kn * inside, seconds + inside
    return miles / seconds, 1 - truth.hours_under_way * 3600 / (end - start), truth
