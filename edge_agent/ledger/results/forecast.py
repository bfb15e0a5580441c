"""What a result means for the rest of the year, and for the years to come."""

from dataclasses import dataclass

from edge_agent.ledger.account import Account
from edge_agent.rules.formula import cii_of, co2_at
from edge_agent.rules.rating import GRADES, REDUCTION_PERCENT, grade, limits, needs_action_plan
from edge_agent.times import DAY, HOUR, year_start

RECENT_DAYS = 90
_FEWEST_DAYS = 7


@dataclass(frozen=True)
class Margin:
    """To one boundary, over the distance so far. Positive: so many tonnes more would still keep `rating`."""

    rating: str
    boundary: float
    fuel_t: float


@dataclass(frozen=True)
class Forecast:
    cii: float
    rating: str | None
    remaining_nm: float
    method: str
    # By rating: the most that the rest of the year may average. Below zero, that rating is out of reach.
    needed_cii: dict[str, float]


@dataclass(frozen=True)
class LaterYear:
    year: int
    required_cii: float
    rating: str


@dataclass(frozen=True)
class Outlook:
    margins: list[Margin]
    forecast: Forecast | None  # only for a running year with a week of complete data
    target_rating: str
    later_years: list[LaterYear]  # the same attained CII against each year's limits
    action_plan: str | None  # the warning, where a plan would be due

    @property
    def needed_cii(self) -> float | None:
        return self.forecast.needed_cii.get(self.target_rating) if self.forecast else None


def outlook_of(account: Account, target_rating: str | None = None) -> Outlook:
    result, target = account.result, target_rating or account.settings.rules.target_rating
    if result.attained_cii is None:
        return Outlook([], None, target, [], None)
    carbon_factor = result.co2_t / sum(result.totals.fuel_t.values())
    if result.deductions.tanker_kind == "shuttle":
        carbon_factor *= result.deductions.tanker_factor or 1.0
    margins = [
        Margin(
            rating,
            boundary,
            co2_at(boundary - result.attained_cii, result.counted_capacity, result.counted_nm)
            / carbon_factor,
        )
        for rating, boundary in _boundaries(account).items()
        if carbon_factor
    ]
    years = sorted({*REDUCTION_PERCENT, *result.choices.reduction_percent})
    later = [
        LaterYear(year, found.required_cii, grade(result.attained_cii, found.boundaries))
        for year in years
        if year >= account.year and (found := limits(result.ship, year, result.choices.reduction_percent))
    ]
    return Outlook(margins, _forecast(account), target, later, _action_plan(account))


def _boundaries(account: Account) -> dict[str, float]:
    found = account.result.limits
    return dict(zip(GRADES, found.boundaries, strict=False)) if found else {}


def _forecast(account: Account) -> Forecast | None:
    if not account.is_annual or not account.is_running:
        return None
    result = account.result
    recent = [s for s in account.slices if s.end > account.end - RECENT_DAYS * DAY and s.is_complete]
    hours = sum([piece.hours for piece in recent])
    if hours < _FEWEST_DAYS * 24:
        return None
    pace = account.result_of(recent)
    times = (year_start(account.year + 1) - account.end) / HOUR / hours
    miles = pace.counted_nm * times
    cii = result.cii_with(pace.counted_co2_t * times, miles) or 0.0
    boundaries = _boundaries(account)
    return Forecast(
        cii=cii,
        rating=grade(cii, list(boundaries.values())) if boundaries else None,
        remaining_nm=miles,
        method=(
            f"This assumes that the rest of the year is like the last {hours / 24:.0f} days with complete data: "
            "the same distance, fuel and corrections a day."
            + ("" if account.complete else " The year so far is counted with its gaps.")
        ),
        needed_cii={
            rating: cii_of(result.room_t(boundary, miles), result.counted_capacity, miles)
            for rating, boundary in boundaries.items()
            if miles > 0
        },
    )


def _action_plan(account: Account) -> str | None:
    rating = account.result.rating
    if not account.is_annual or not needs_action_plan([*account.earlier_ratings, rating]):
        return None
    why = "a rating of E" if rating == "E" else "a third year rated D or worse"
    due = "would be due if the year ended so" if account.is_running else "is due"
    return f"A corrective action plan {due}: {why} calls for one (MARPOL Annex VI, regulation 28)."
