"""Control totals once they are read, in the form that a close stores. Amounts are minor units."""

from typing import TypedDict

RECONCILED = ("gross", "allowance", "provision", "oci_reserve")

ClassTotal = TypedDict("ClassTotal", {"role": str, "class": str, "amount": int})
"""With the sign that the file gave. The class "" is the whole book."""


class AccountTotal(TypedDict):
    """The balance of one of the policy's accounts in a trial balance."""

    code: str
    name: str
    """With the code, as the policy has them."""
    amount: int | None
    """None if the account has no row, and no code by which it could be missed."""
    listed: bool
    sided: bool
    """Whether the file says which side the balance is on. If so, a debit is positive."""


class ControlTotals(TypedDict, total=False):
    """The general ledger's balances, either by class or by account."""

    classes: list[ClassTotal]
    accounts: list[AccountTotal]
