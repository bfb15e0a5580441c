"""Simulated months whose truth is known: sound ones, and ones with one random mishap. docs/checks.md has the figures.

python -m benchmarks.campaign --runs 500 [--first SEED] [--sound | --mishaps]
"""

import argparse
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from edge_agent.cli.demo_history import load_records
from edge_agent.config.settings import load_settings
from edge_agent.errors import InputError
from edge_agent.ledger.account import span_account
from edge_agent.reports.readiness import lacking
from edge_agent.store.database import Store
from edge_agent.times import DAY, parse_time
from simulators.mishaps import befall
from simulators.records import add_noise, records_of
from simulators.ship_file import ship_toml
from simulators.ships import SHIPS
from simulators.voyage import Voyage

TOLERANCE = 0.01
# Another ship in this list would give every seed another month.
_DRAWN_SHIPS = ("coaster", "container", "feeder", "lng", "shuttle", "tanker")


@dataclass(frozen=True)
class Outcome:
    seed: int
    ship: str
    kind: str  # of the mishap; empty for a sound month
    told: str
    error: float  # of the attained CII, as a share of the true one
    lacking: list[str]  # why the report is a draft

    @property
    def is_unseen(self) -> bool:
        """Final, and further from the truth than the tolerance."""
        return not self.lacking and abs(self.error) > TOLERANCE


def run_month(seed: int, has_mishap: bool, kind: str | None = None, ship: str | None = None) -> Outcome:
    """The store holds that month alone, with a sounding at each end."""
    random = Random(f"{seed} {has_mishap}")
    model, month = SHIPS[ship or random.choice(_DRAWN_SHIPS)], random.randrange(1, 13)
    start, end = (parse_time(f"{2025 + m // 12}-{m % 12 + 1:02}-01") for m in (month - 1, month))
    voyage = Voyage(model, start, end, seed)
    records = records_of(voyage, start, end)
    add_noise(records, random)
    kind, told = befall(records, random, kind) if has_mishap else ("", "")
    with tempfile.TemporaryDirectory(prefix="edge-agent-campaign-") as folder:
        path = Path(folder) / "ship.toml"
        path.write_text(ship_toml(model), "utf-8")
        settings = load_settings(path)
        try:
            load_records(settings, records)
        except InputError as refusal:
            return Outcome(seed, model.key, kind, told, 0.0, [f"Refused at entry: {refusal}"])
        with Store(settings.store.path).reading() as db:
            account = span_account(db, settings, end + DAY, start, end)
    true, found = voyage.truth(start, end).attained_cii, account.result.attained_cii
    return Outcome(seed, model.key, kind, told, found / true - 1 if found and true else 0.0, lacking(account))


def _print(outcomes: list[Outcome], has_mishap: bool) -> None:
    drafts, unseen = [o for o in outcomes if o.lacking], [o for o in outcomes if o.is_unseen]
    print(
        f"{len(outcomes)} months {'with a mishap' if has_mishap else 'that are sound'}: {len(drafts)} drafts, "
        f"{len(outcomes) - len(drafts) - len(unseen)} final within 1 %, {len(unseen)} final and further out."
    )
    for kind, runs in sorted(Counter(o.kind for o in outcomes).items()) if has_mishap else ():
        worst = max((abs(o.error) for o in outcomes if o.kind == kind and not o.lacking), default=0.0)
        print(f"  {kind}: {runs} runs, {sum(o.kind == kind for o in drafts)} drafts, worst final {worst:.1%}")
    for outcome in unseen:
        print(
            f"  Too slight for any witness, seed {outcome.seed}, {outcome.ship}: {outcome.told}; CII "
            f"{outcome.error:+.1%}"
        )
    for outcome in () if has_mishap else drafts:
        print(f"  False alarm, seed {outcome.seed}, {outcome.ship}: {outcome.lacking[0]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first", type=int, default=1, help="The first seed.")
    parser.add_argument("--sound", action="store_true", help="Only the sound months.")
    parser.add_argument("--mishaps", action="store_true", help="Only the months with a mishap.")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.runs)
    with ProcessPoolExecutor() as pool:
        for has_mishap in [False] * (not options.mishaps) + [True] * (not options.sound):
            _print(list(pool.map(partial(run_month, has_mishap=has_mishap), seeds)), has_mishap)


if __name__ == "__main__":
    main()
