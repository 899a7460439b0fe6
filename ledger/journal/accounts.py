"""The general ledger's accounts: which one a role means, and what the book says that each holds."""

import numpy as np

from ledger.core.arrays import sums
from ledger.events.choices import MeasuredAt
from ledger.events.log import Events
from ledger.policy.closing import Account, Accounts
from ledger.policy.policy import Policy
from ledger.valuation.results import Results

LOSS_ROLES = ("allowance", "provision", "oci_reserve")
"""The accounts that only the journal posts to. The servicing system posts to `gross` too."""

Balances = dict[tuple[str, str], int]
"""By role and class. A debit is positive, and zeros are left out."""


def account_of(policy: Policy | None, role: str, of_class: str) -> Account:
    """The account for a role and class: the policy's or, with no policy, the default."""
    return policy.account(role, of_class) if policy else getattr(Accounts(), role)


def accounts_for(policy: Policy | None, role: str) -> list[Account]:
    """The general account of a role, then those of classes that have their own."""
    classes = ["", *(policy.classes if policy else ())]
    return list(dict.fromkeys(account_of(policy, role, name) for name in classes))


def is_same(one: Account, other: Account) -> bool:
    """Codes decide where both have one, so an account can be renamed."""
    return one.code == other.code if one.code and other.code else one.name == other.name


def balances(results: Results, events: Events) -> Balances:
    """The allowance of an asset at FVOCI reduces no carrying amount (IFRS 9 5.5.2)."""
    in_oci = results["measured_at"] == MeasuredAt.FVOCI
    debits = {
        "gross": results["gross"],
        "allowance": np.where(in_oci, 0, -results["allowance"]),
        "provision": -results["provision"],
        "oci_reserve": np.where(in_oci, -results["allowance"], 0),
    }
    return {
        (role, events.words[code]): int(totals[code])
        for role, amounts in debits.items()
        for totals in [sums(results["class"], amounts, len(events.words))]
        for code in sorted(np.flatnonzero(totals), key=events.words.__getitem__)
    }
