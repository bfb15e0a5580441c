"""edge-agent verify"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from sqlite_utils import Database

from edge_agent.cli.common import echo_json, json_option, present, remember_config, settings
from edge_agent.cli.portability import has_posix, needs_linux
from edge_agent.errors import AgentError, InputError
from edge_agent.reports import cii_json
from edge_agent.reports.checks.coverage import Portion
from edge_agent.reports.checks.files import opened
from edge_agent.reports.comparison import compare_result
from edge_agent.reports.verification import Verdict, verify_report
from edge_agent.store.database import Store, StoreDamaged, size_of
from edge_agent.store.footprint import standing_loss
from edge_agent.store.integrity import seals
from edge_agent.store.integrity.verify import store_faults
from edge_agent.store.locks import beside
from edge_agent.store.tables import entries
from edge_agent.times import format_time

_FAULTS_SHOWN = 100
_NEVER_CHECKED = (
    "Hours under way, stays, cargo, gaps, findings and the miles by ice chart are not worked out again.",
    "Nor are the length of STS legs, the generators' mean SFOC, the fuels' methods, cii_range, the"
    " reconciliation, the outlook, and the lists of imports and of changed settings.",
    "Fuel burnt beyond the report's ends, which carries a sounding to them, is taken as given.",
    "Of report.pdf, only the main figures of page one are compared.",
    "Of report.xlsx, the cells are compared, and not how they are shown: number formats, colours or hidden rows.",
    "A draft of the SEEMP is checked by its hash only.",
    "No file can show that the instruments, the settings and the entries were true.",
)


@click.command()
@remember_config
@click.argument("folder", required=False, type=click.Path(path_type=Path), metavar="[DIR]")
@click.option(
    "--against",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="An earlier report. The store must still hold its head hashes, and give its result.",
)
@json_option
def verify(folder: Path | None, against: Path | None, as_json: bool) -> None:
    """Check the store, or a report's folder or zip, which needs no configuration."""
    if folder and against:
        raise InputError("--against is for checking the store. Give either it or DIR.")
    if not folder and not has_posix():
        raise needs_linux("Checking a store")
    path = folder or settings().store.path
    faults, facts, lines = _of_report(folder) if folder else _of_store(path, against)
    if as_json:
        echo_json({"path": str(path), "sound": not faults, "faults": faults, **facts})
    else:
        for line in faults[:_FAULTS_SHOWN] if faults else lines:
            click.echo(line)
        if len(faults) > _FAULTS_SHOWN:
            click.echo(f"And {len(faults) - _FAULTS_SHOWN:,} more, which --json lists.")
    if faults:
        cure = (
            "Ask the ship for the report as it was written."
            if folder
            else "Keep it as it is, and compare a backup."
        )
        raise AgentError(f"{path}: fails the check. {faults[0]} {cure}")


_Outcome = tuple[
    list[str], dict[str, Any], list[str]
]  # the faults, more for --json, and what to say without faults


def _of_report(path: Path) -> _Outcome:
    verdict = verify_report(path)
    summary, result = verdict.summary, verdict.result
    facts = {
        "fingerprint": verdict.fingerprint,
        "head_hash": summary and summary.heads.entries.hash,
        "draft": summary and summary.draft,
        "attained_cii": result and result.attained_cii,
        "rating": result.rating if result and summary and summary.annual else None,
        "by_totals_only": verdict.by_totals_only,
        "format": summary and summary.format,
        "checked": [_portion_json(portion) for portion in verdict.coverage if portion.is_checked],
        "not_checked": [_portion_json(portion) for portion in verdict.coverage if not portion.is_checked],
        "never_checked": list(_NEVER_CHECKED),
    }
    if not summary or not result:
        return verdict.faults, facts, []
    rating = (
        f"rating {result.rating or 'not known'}" if summary.annual else "for a part year, which has no rating"
    )
    cii = (
        "no attained CII"
        if result.attained_cii is None
        else f"attained CII {result.attained_cii:.4f}, {rating}"
    )
    lines = [
        f"{path}: is sound. Its {verdict.files} files agree, and the log's chain is unbroken.",
        f"{summary.ship.name}, IMO {summary.ship.imo}, {format_time(summary.start)} to {format_time(summary.end)}.",
        f"Recomputed from slices.csv: {cii}.",
        *(["These data are simulated."] if summary.ship.simulated else []),
        *(["This is a DRAFT. Page one of report.pdf says what is lacking."] if summary.draft else []),
        *_coverage_lines(verdict, summary.format),
        f"Fingerprint: {verdict.fingerprint}",
        f"Head hash:   {summary.heads.entries.hash}",
        "Compare both with the signed page. Only that shows that this is the report which the master signed.",
    ]
    return verdict.faults, facts, lines


def _portion_json(portion: Portion) -> dict[str, Any]:
    keys = ("quantity", "source", "consumer", "amount", "unit")
    return {key: getattr(portion, key) for key in keys} | {"text": str(portion)}


def _coverage_lines(verdict: Verdict, number: int) -> Iterator[str]:
    checked = [str(portion) for portion in verdict.coverage if portion.is_checked]
    unchecked = [str(portion) for portion in verdict.coverage if not portion.is_checked]
    unchecked += [
        f"{name}: checked by its hash and its totals only, since format {number} made it in another way."
        for name in verdict.by_totals_only
    ]
    unchecked += _NEVER_CHECKED
    for title, lines in (("Checked against the evidence:", checked), ("Not checked:", unchecked)):
        if lines:
            yield from ("", title, *(f"  {line}" for line in lines))
    yield ""


def _of_store(path: Path, against: Path | None) -> _Outcome:
    earlier = None
    if against:
        with opened(against) as files:
            earlier = cii_json.read_summary(files.read(cii_json.NAME))
    if not path.exists() and size_of(beside(path, ".lock")):
        return ["The store is gone, though one was written here."], {"rows": None, "head_hash": None}, []
    try:
        with Store(path).reading() as db:
            faults = list(store_faults(db))
            if not faults and (loss := standing_loss(path, db)):
                faults = [f"The store {loss}. Restore it, or have the master accept it (log accept-store)."]
            if faults:
                return faults, {"rows": None, "head_hash": None}, []
            results: dict[str, Any] = {}
            if earlier:
                faults += _lost_heads(db, earlier[1].heads)
                ship = settings()
                comparison = compare_result(db, ship, present(ship).now, *earlier)
                faults += comparison.faults
                results = {
                    "reported": comparison.reported.model_dump(),
                    "present": comparison.present.model_dump(),
                }
            rows, head = entries.head(db)
    except StoreDamaged as error:
        return [f"The file is damaged: {error.cause}."], {"rows": None, "head_hash": None}, []
    lines = [
        f"{path}: is sound. The log's {rows:,} rows are unbroken, and the sealed readings unchanged.",
        f"Head hash: {head}",
        f"It still holds all that {against} rests on, and gives the same result."
        if against
        else "A chain that was written anew would pass. --against REPORT shows that too.",
    ]
    if not path.exists():
        lines = [f"{path}: does not exist yet, so there is nothing to check."]
    return faults, {"rows": rows, "head_hash": head, **results}, lines


def _lost_heads(db: Database, heads: cii_json.Heads) -> Iterator[str]:
    for what, head, hashes in (
        ("row", heads.entries, {row.seq: row.hash for row in entries.all_rows(db)}),
        ("seal", heads.seals, {seal.id: seal.hash for seal in seals.all_seals(db)}),
    ):
        if head.number and hashes.get(head.number) != head.hash:
            yield f"The store lacks {what} {head.number} as the report has it: it, or one before it, was changed."
