"""The figures at the top of page one, as they are printed. `verify` looks for the same words."""

from edge_agent.reports.basis import ReportData

DRAFT = "DRAFT"
RATING, ATTAINED, REQUIRED, UNCORRECTED = "RATING", "ATTAINED CII", "REQUIRED CII", "BEFORE CORRECTIONS"
FINGERPRINT, LOG_HEAD = "Fingerprint of this report", "Head hash of the log"


def headline(basis: ReportData, fingerprint: str) -> dict[str, str]:
    """By label. Each is ASCII, and is drawn right after its label."""
    result = basis.result
    figures = {
        ATTAINED: result.attained_cii,
        REQUIRED: result.limits.required_cii if result.limits else None,
        UNCORRECTED: result.uncorrected_cii,
    }
    return {
        RATING: (basis.summary.annual and result.rating) or "none",
        **{label: "none" if cii is None else f"{cii:.4f}" for label, cii in figures.items()},
        FINGERPRINT: fingerprint,
        LOG_HEAD: basis.summary.heads.entries.hash,
    }
