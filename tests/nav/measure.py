"""Prints the accuracy figures of docs/distance.md: python -m tests.nav.measure"""

import math
import random

from tests.nav.voyages import heard, joined, live, miles, moved, noisy, sail, swing, then

HOUR, DAY = 3600, 86400
SEEDS = range(10)
NOISES = ((3, 1), (0, 3))  # metres of wander, metres of white noise


def two_antennas(apart_m, noise, seed):
    """The error at 5 kn with both on one feed: the same talker, any order, and 2 % of sentences lost."""
    rng, track = random.Random(seed), sail(5, HOUR)
    other = moved(noisy(track, *noise, seed + 100), apart_m, later=(0, 0.2, 0.5)[seed % 3])
    events = heard(noisy(track, *noise, seed)) + heard(other)
    jumbled = [(arrival + rng.uniform(0, 0.3), *rest) for arrival, *rest in events if rng.random() > 0.02]
    return joined(live(jumbled)).distance_nm / 5 - 1


def main():
    passages = {f"{knots} kn": (sail(knots, 2 * HOUR), 2 * knots) for knots in (1, 3, 5, 12, 25)}
    passages["10 kn, turning on 1 nm"] = sail(10, 2 * HOUR, turn=math.degrees(10 / HOUR)), 20
    passages["10 kn, turning on 0.25 nm"] = sail(10, 2 * HOUR, turn=math.degrees(40 / HOUR)), 20
    passages["berth to berth"] = then(then(then(then(sail(0, 1200), 2, 900), 12, HOUR), 2, 900), 0, 1200), 13
    for name, (track, true_nm) in passages.items():
        errors = [[miles(noisy(track, *noise, seed)) / true_nm - 1 for seed in SEEDS] for noise in NOISES]
        print(f"{name:28}", *(f"{max(each, key=abs):+.3%}" for each in errors))
    for apart_m in (15, 100):
        errors = [[two_antennas(apart_m, noise, seed) for seed in SEEDS] for noise in NOISES]
        print(f"{f'two antennas {apart_m} m apart':28}", *(f"{max(each, key=abs):+.3%}" for each in errors))
    rests = {
        "berth": sail(0, DAY, step=5),
        "anchor": swing(DAY, lambda s: 2 * math.pi * s / 44700 + 0.3 * math.sin(2 * math.pi * s / 600)),
    }
    for name, track in rests.items():
        worst = [max(miles(noisy(track, *noise, seed)) for seed in SEEDS) for noise in NOISES]
        print(f"{name:28}", *(f"{nm:.3f} nm" for nm in worst))


if __name__ == "__main__":
    main()
