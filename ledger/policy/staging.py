"""The settings for staging: what is a significant increase in credit risk (SICR), or a default."""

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
    "reported": (),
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
    """The lifetime PD above which there is a SICR, by origination grade, age and remaining term."""

    grade: str
    age_years: Positive
    remaining_years: Positive
    threshold: Share


class Quantile(Section):
    """The thresholds of the `quantile` rule, with the floor and cap that bound them."""

    thresholds: Annotated[tuple[Threshold, ...], Field(min_length=1)]
    level: Share | None = None
    floor: Share = 0.0
    cap: Share = 1.0
    min_increase: Share = 0.0
    data_sha256: str | None = None


class Collective(Section):
    """A group whose risk has risen, wholly or in part (IFRS 9 B5.5.1-5; ASBJ ¶5, ¶6)."""

    name: str
    where: dict[str, OneOrMore[str]] = {}
    originated_by: date | None = None
    share: Share = 1.0


class Staging(Section):
    """The `[staging]` table: the SICR rules and their thresholds (IFRS 9 5.5.9-11)."""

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
        """The months for which each stage is held after its cause has gone."""
        return _by_stage(self.probation_months)

    @property
    def forbearance_period(self) -> Probation:
        """The months for which a concession holds each stage."""
        return _by_stage(self.forbearance_months or 0)

    @property
    def compares_with_origination(self) -> bool:
        """Whether any listed rule needs the grade or PD at origination."""
        return not {"notches", "lifetime_pd", "quantile"}.isdisjoint(self.rules)
