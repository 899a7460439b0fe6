"""Parts of a policy that change no ECL: the journal, checks and the entity's own words."""

from typing import Any, Literal

from pydantic import Field, model_validator

from ledger.policy.base import Count, Multiplier, Section


class Account(Section):
    """An account of the general ledger. A policy may give its name alone, as text."""

    name: str
    code: str = ""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given


class Accounts(Section):  # not a message
    """The account for each role in the journal.

    The default names are part of the policy, so they are the same in every language.
    """

    allowance: Account = Account(name="Loss allowance")
    provision: Account = Account(name="Provision for commitments and guarantees")
    impairment: Account = Account(name="Impairment loss")
    direct_write_off: Account = Account(name="Direct write-offs")
    gross: Account = Account(name="Gross carrying amount")
    recoveries: Account = Account(name="Recoveries of amounts written off")
    cash: Account = Account(name="Cash")
    interest: Account = Account(name="Interest revenue")
    modification: Account = Account(name="Modification gain or loss")
    exchange: Account = Account(name="Exchange differences")
    opening_equity: Account = Account(name="Opening equity")
    previous_reserve: Account = Account(name="Reserve before adoption")
    disposal: Account = Account(name="Gain or loss on derecognition")
    oci_reserve: Account = Account(name="Loss allowance in OCI")
    # These four are posted to only with the servicing side.
    foreclosed_assets: Account = Account(name="Foreclosed assets")
    unearned_fees: Account = Account(name="Unearned fees")
    fee_income: Account = Account(name="Fee income")
    credit_balances: Account = Account(name="Customers' credit balances")


class ClassSettings(Section):
    """The accounts that one class uses in place of the general ones."""

    accounts: Accounts = Field(default_factory=Accounts)


class Journal(Section):
    """Choices in how the roll-forward and the journal present a period."""

    stage_3_interest: Literal["accrued", "suspended"] = "accrued"
    """Whether the servicing system goes on accruing interest on a credit-impaired asset."""
    written_off_fees: Literal["released", "kept"] = "released"
    """What the servicing system does with the fee of principal that is partly written off."""
    translation: Literal["closing", "average"] = "closing"
    """The exchange rate for a period's movements (IAS 21.21-22)."""
    new_at: Literal["closing", "origination"] = "closing"
    """The stage and amounts at which a new instrument enters the roll-forward (IFRS 7 IG20B)."""
    performing_sales: Literal["released", "disposal"] = "released"
    """Where the allowance of a performing asset goes when it is sold (IFRS 9 3.2.12)."""


class Checks(Section):
    """The limits beyond which a close warns of stale inputs or of a large swing in the ECL."""

    collateral_age_months: Count = 12
    exchange_rate_age_days: Count = 7
    swing: Multiplier = 0.25


Topic = Literal[
    "staging",
    "low_credit_risk",
    "rebuttal",
    "default",
    "grouping",
    "credit_impaired",
    "write_off",
    "inputs",
    "forward_looking",
    "modifications",
    "collateral",
    "foreclosed_assets",
    "concentration",
    "movements",
    "fair_value",
]


class Disclosure(Section):
    """The entity's own text for the notes, and its names for classes, in one language."""

    text: dict[Topic, str] = {}
    names: dict[str, str] = {}
