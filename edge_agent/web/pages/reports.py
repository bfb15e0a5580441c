"""The Reports page: what stands between a year and a complete report, and the download."""

import tempfile
from pathlib import Path

from flask import Blueprint, Response, render_template, send_file

from edge_agent.ledger.checks.finding import Severity
from edge_agent.web.context import bridge, now, reading, reckoning
from edge_agent.web.file_tasks import turn
from edge_agent.web.guard import refuse_other_sites

routes = Blueprint("reports", __name__)


@routes.get("/reports")
@routes.get("/reports/<int:year>")
def reports(year: int | None = None) -> str:
    from edge_agent.reports.ovd.lacking import ovd_lacking
    from edge_agent.reports.readiness import lacking

    with reading() as db:
        reckoned = reckoning(db, year)
    reasons = reckoned.once("lacking", lambda: lacking(reckoned.account))
    told = {f"{finding.text} {finding.cure}" for finding in reckoned.findings}
    return render_template(
        "reports.html",
        reckoned=reckoned,
        account=reckoned.account,
        ovd_lacking=reckoned.once("ovd", lambda: ovd_lacking(reckoned.account)),
        is_draft=bool(reasons),
        reasons=[reason for reason in reasons if reason not in told],
        findings={s.value: [f for f in reckoned.findings if f.severity is s] for s in Severity},
    )


@routes.get("/reports/<int:year>.zip")
def download(year: int) -> Response:
    from edge_agent.reports.background import write_zip

    refuse_other_sites()
    with reading() as db:
        reckoning(db, year)
    settings = bridge().settings
    name = f"cii-{settings.ship.imo}-{year}{'-simulated' * settings.ship.simulated}.zip"
    with turn(), tempfile.TemporaryDirectory(prefix="edge-agent-report-") as folder:
        target = Path(folder) / name
        write_zip(settings, now(), year, target)
        # The open file outlasts its folder.
        response = send_file(target.open("rb"), "application/zip", as_attachment=True, download_name=name)
        response.content_length = target.stat().st_size
    response.headers["Cache-Control"] = "no-store"
    return response
