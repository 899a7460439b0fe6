"""A period's postings in the accounts that each close's own policy names."""

from collections.abc import Iterator
from itertools import count, groupby
from typing import NamedTuple

from ledger.journal.accounts import LOSS_ROLES, account_of, balances, is_same
from ledger.journal.entry import memo_text
from ledger.journal.postings import postings
from ledger.policy.closing import Account
from ledger.rollforward.period import Period


class Line(NamedTuple):
    """A debit is positive."""

    day: int
    entry: int
    account: Account
    role: str
    amount: int
    group: str
    memo: str


class Change(NamedTuple):
    """An opening balance whose account the closing policy gives another name or code."""

    before: Account
    after: Account
    role: str
    amount: int
    group: str

    @property
    def is_transfer(self) -> bool:
        """Whether the balance moves to another account, and is not merely renamed."""
        return not is_same(self.before, self.after)


def changed_accounts(piece: Period, complete: bool) -> Iterator[Change]:
    """The opening balances whose account differs between the opening's policy and the closing's."""
    old, new = piece.opening.policy, piece.closing.policy
    if not old or not new or (old.accounts, old.classes) == (new.accounts, new.classes):
        return
    for (role, group), amount in balances(piece.opening_results, piece.opening.events).items():
        before, after = old.account(role, group), new.account(role, group)
        if before != after and (complete or role in LOSS_ROLES):
            yield Change(before, after, role, amount, group)


def posted(period: Period, complete: bool = False) -> list[Line]:
    """Each close's entries, after any that move a balance to a newly named account."""
    found, numbers = postings(period, complete), count(1)
    lines: list[Line] = []
    for piece in period.pieces or [period]:
        day, policy = piece.closing.day, piece.closing.policy
        for change in changed_accounts(piece, complete):
            # Release 1.0 posted no transfer, and its journals stay as they were.
            if change.is_transfer and not piece.closing.events.as_release_1:
                entry, sides = next(numbers), [(change.after, 1), (change.before, -1)]
                lines += [
                    Line(
                        day,
                        entry,
                        account,
                        change.role,
                        sign * change.amount,
                        change.group,
                        memo_text("transfer"),
                    )
                    for account, sign in (sides if change.amount > 0 else sides[::-1])
                ]
        for _, own in groupby((p for p in found if p.day == day), key=lambda p: p.entry):
            entry = next(numbers)
            lines += [
                Line(
                    day,
                    entry,
                    account_of(policy, p.role, p.group),
                    p.role,
                    p.amount,
                    p.group,
                    memo_text(p.memo),
                )
                for p in own
            ]
    return lines
