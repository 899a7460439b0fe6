"""How a loss is measured."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from ledger.policy.base import Count, Months, Multiplier, Number, OneOrMore, Section, Share

Life = Annotated[Months, Field(ge=1)]

STAGING_READS_TOO = ("pd", "pd_model", "life_months")
METHOD_KEYS = {
    **dict.fromkeys((*STAGING_READS_TOO, "step", "default_timing"), ("pd_lgd",)),
    **dict.fromkeys(("prepayment_rate", "average_life_months", "minimum_12_months"), ("pd_lgd",)),
    **dict.fromkeys(("loss_rate", "lifetime_loss_rate"), ("loss_rate",)),
    "undrawn_runs_off": ("pd_lgd",),
    "bands": ("provision_matrix",),
    "forward_adjustment": ("loss_rate", "provision_matrix"),
}
"""Keys that only some methods read."""


class ByStage(Section):
    """A credit conversion factor for each stage."""

    stage_1: Share | None = None
    stage_2: Share | None = None
    stage_3: Share | None = None

    @model_validator(mode="before")
    @classmethod
    def _spelt_shortly(cls, given: Any) -> Any:
        """Accept `[0.2, 0.5, 1]` and `{1 = 0.2, 2 = 0.5}` too."""
        if isinstance(given, list) and len(given) <= 3:
            given = {str(stage): share for stage, share in enumerate(given, 1)}
        if isinstance(given, dict):
            return {f"stage_{k}" if k in ("1", "2", "3") else k: v for k, v in given.items()}
        return given


class Band(Section):
    """One column of a provision matrix. The last has no upper end."""

    rate: Share
    to_days: Count | None = None
    to_months: Count | None = None

    @property
    def end(self) -> int | None:
        """The longest arrears in the band, in days or in months. The last band has None."""
        return self.to_months if self.to_days is None else self.to_days


class CollateralType(Section):
    """What selling one type of collateral loses in value, costs and time (IFRS 9 B5.5.55)."""

    haircut: Share = 0.0
    cost: Share = 0.0
    months_to_sell: Months = 0
    finrep: Literal["residential", "commercial", "other_collateral", "guarantee"] | None = None
    """What FINREP takes it for. The first two are immovable property. It changes no ECL."""


class Measurement(Section):
    """The `[measurement]` table: the method and parameters of the ECL (IFRS 9 5.5.17)."""

    method: Literal["pd_lgd", "loss_rate", "provision_matrix"] = "pd_lgd"
    simplified: bool | None = None

    pd: dict[str, OneOrMore[Share]] = {}
    pd_model: str | None = None
    lgd: OneOrMore[Share] | dict[str, OneOrMore[Share]] | None = None
    lgd_model: str | None = None
    lgd_basis: Literal["current", "at_default"] = "current"
    secured_lgd: Share = 0.0
    ccf: Share | ByStage | None = None
    combine_undrawn: bool = False
    undrawn_runs_off: bool = False
    accrue_to_default_months: Months = 0
    net_credit_balances: bool = False

    loss_rate: Share | dict[str, Share] | None = None
    lifetime_loss_rate: Share | dict[str, Share] | None = None
    bands: tuple[Band, ...] = ()
    forward_adjustment: Multiplier = 1.0

    step: Literal["month", "year"] = "month"
    default_timing: Literal["start", "middle", "end"] = "end"
    life_months: Life | None = None
    prepayment_rate: Annotated[Share, Field(lt=1)] = 0.0
    minimum_12_months: bool = False
    average_life_months: dict[Literal["assess", "watch", "special_attention"], Life] = {}
    central_scenario: str | None = None

    rate: Annotated[Number, Field(gt=-1, le=1)] | None = None
    interest: Literal["effective", "contractual"] = "effective"
    fees_deferred_from: date | None = None
    discount: Literal["compound", "none", "bank"] = "compound"
    recovery_months: Months = 0
    impaired_discount: Literal["recoveries", "loss"] = "recoveries"

    def ccf_by_stage(self) -> tuple[float | None, ...]:
        """The credit conversion factors of stages 1, 2 and 3, each None if it was not given."""
        if isinstance(self.ccf, ByStage):
            return self.ccf.stage_1, self.ccf.stage_2, self.ccf.stage_3
        return (self.ccf,) * 3
