"""When an instrument leaves stage 1."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from ledger.policy.base import Count, Months, Multiplier, Number, OneOrMore, Section, Share

Positive = Annotated[Count, Field(ge=1)]

RULE_NEEDS: dict[str, tuple[str, ...]] = {
    "past_due": (),
    "notches": ("notches",),
    "grade_ceiling": ("ceiling_grade",),
    "lifetime_pd": ("pd_ratio", "pd_increase"),
    "quantile": ("quantile",),
    "low_credit_risk": ("low_risk_grade",),
    "borrower_category": (),
    "watchlist": (),
    "forbearance": (),
    "collective": ("collective",),
    "per_borrower": (),
    "default_spreads": (),
}
"""Each rule that a policy may list, with the keys of which it needs at least one."""

RULE_OPTIONS = {"lifetime_pd": ("pd_min_increase", "pd_horizon"), "borrower_category": ("rebut",)}


class Probation(Section):
    """For how many months each stage is held."""

    stage_2: Annotated[Months, Field(le=60)] = 0
    stage_3: Annotated[Months, Field(le=60)] = 0


def _by_stage(months: int | Probation) -> Probation:
    return Probation(stage_2=months, stage_3=months) if isinstance(months, int) else months


class Threshold(Section):
    grade: str
    age_years: Positive
    remaining_years: Positive
    threshold: Share


class Quantile(Section):
    thresholds: Annotated[tuple[Threshold, ...], Field(min_length=1)]
    level: Share | None = None
    floor: Share = 0.0
    cap: Share = 1.0
    min_increase: Share = 0.0
    data_sha256: str | None = None


class Collective(Section):
    """A group whose risk has risen as a whole (ASBJ ¶5), or in a share of it (¶6)."""

    name: str
    where: dict[str, OneOrMore[str]] = {}
    originated_by: date | None = None
    share: Share = 1.0


class Staging(Section):
    rules: tuple[str, ...] = ()
    notches: Positive | dict[str, Positive] | None = None
    ceiling_grade: str | None = None
    low_risk_grade: str | None = None
    pd_ratio: Annotated[Number, Field(ge=1)] | None = None
    pd_increase: Share | None = None
    pd_min_increase: Share = 0.0
    pd_horizon: Literal["lifetime", "12_months"] = "lifetime"
    quantile: Quantile | None = None
    collective: tuple[Collective, ...] | None = None
    rebut: Literal["recorded", "eligible"] = "recorded"
    unknown_origination: Literal["refuse", "lifetime", "first_seen"] = "refuse"
    probation_months: Annotated[Months, Field(le=60)] | Probation = 0
    forbearance_months: Annotated[Months, Field(le=60)] | Probation | None = None
    arrears: Literal["reported", "schedule"] = "reported"
    materiality: Multiplier = 0.0
    past_due_unit: Literal["days", "months"] | None = None
    stage_2_days: Positive = 31
    stage_3_days: Positive = 90
    stage_2_months: Months = 1
    stage_3_months: Months = 3

    @property
    def probation(self) -> Probation:
        return _by_stage(self.probation_months)

    @property
    def forbearance_period(self) -> Probation:
        return _by_stage(self.forbearance_months or 0)

    @property
    def compares_with_origination(self) -> bool:
        return not {"notches", "lifetime_pd", "quantile"}.isdisjoint(self.rules)
