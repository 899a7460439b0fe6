"""Which of the general ledger's accounts a posting goes to."""

from ledger.journal.postings import Posting
from ledger.policy.closing import Account, Accounts
from ledger.rollforward.period import Period
from ledger.valuation.view import View


def account_of(view: View, role: str, of_class: str) -> Account:
    """As the policy in force at a view names it."""
    policy = view.policy
    return policy.account(role, of_class) if policy else getattr(Accounts(), role)


def accounts_of(period: Period, found: list[Posting]) -> list[Account]:
    """Each close posted to the accounts of its own policy, whatever they are called later."""
    views = {piece.closing.day: piece.closing for piece in period.pieces or [period]}
    return [account_of(views[posting.day], posting.role, posting.group) for posting in found]
