"""The reconciliation of the book to the general ledger.

The ledger is taken to hold this period's journal already. Where a difference is exactly that
journal, or exactly a restatement, the error says so.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from ledger.closing.checks.close import Close, Finding
from ledger.core.dates import iso
from ledger.intake.ledger_balances import AccountTotal, ClassTotal
from ledger.journal.accounts import LOSS_ROLES, Balances, account_of, balances, is_same
from ledger.journal.posted import Line, posted
from ledger.policy.closing import Account, Accounts
from ledger.store.seals import current_seals
from ledger.valuation.view import View

_WORDS = {
    "gross": "gross amount",
    "allowance": "allowance",
    "provision": "provision",
    "oci_reserve": "allowance in OCI",
}


@dataclass(frozen=True)
class _Total:
    """One balance of the general ledger, and what of the book's it should equal."""

    title: str
    roles: frozenset[str]
    covers: Callable[[str, str, Account], bool]
    """Given a role, a class and their account."""
    amount: int | None
    sided: bool = False
    remark: str = ""

    def agrees_with(self, debit: int) -> bool:
        """Ledgers print a credit balance with either sign, so only a stated side is checked."""
        either_sign = not self.sided and "gross" not in self.roles
        return self.amount == debit or (either_sign and self.amount == -debit)


def control_totals(close: Close) -> Iterator[Finding]:
    if not close.totals:
        return
    book = _Book(close)
    for total in (
        *_by_class(close.totals.get("classes", []), book.held),
        *(_of_account(row, book) for row in close.totals.get("accounts", [])),
    ):
        held = book.sum_of(book.held, total)
        if total.amount is None and held:
            yield Finding(
                "warning",
                "unreconciled_account",
                f"{total.title} is {close.money(abs(held))}, and was not compared: the control "
                "totals have no row of that name. Give the account's code or its name in the "
                "general ledger under [accounts] in the policy.",
            )
        elif total.amount is not None and not total.agrees_with(held):
            message = f"{_both_figures(close, total, held)}{total.remark} {book.cause(total, held)}"
            yield Finding("error", "control_totals", message)


def _by_class(rows: list[ClassTotal], held: Balances) -> Iterator[_Total]:
    """Once a column gives one class, a class that it leaves out is taken as zero."""
    by_class = {row["role"] for row in rows if row["class"]}
    unlisted = {(role, name): 0 for role, name in held if role in by_class}
    listed = {(row["role"], row["class"]): row["amount"] for row in rows}
    for (role, name), amount in (unlisted | listed).items():

        def covers(own: str, group: str, _: Account, role: str = role, name: str = name) -> bool:
            return own == role and name in ("", group)

        yield _Total(
            f"the {_WORDS[role]} of {name or 'the book'}", frozenset([role]), covers, amount
        )


def _of_account(row: AccountTotal, book: "_Book") -> _Total:
    account, policy = Account(name=row["name"], code=row["code"]), book.close.view.policy
    roles = [
        role
        for role in Accounts.model_fields
        for name in ("", *(policy.classes if policy else ()))
        if is_same(account_of(policy, role, name), account)
    ]
    words = " and ".join(word for role, word in _WORDS.items() if role in roles)
    remark = "" if row["listed"] else " The control totals have no row for it."
    if others := [role for role in dict.fromkeys(roles) if role not in _WORDS]:
        remark += (
            f" The policy also posts {' and '.join(others)} there, which the book's figure leaves "
            "out: if that is the difference, give the totals by class."
        )
    return _Total(
        f"the {words} in the account {f'{account.code} {account.name}'.strip()}",
        frozenset(_WORDS.keys() & roles),
        lambda role, _, own: role in _WORDS and is_same(own, account),
        row["amount"],
        row["sided"],
        remark,
    )


def _both_figures(close: Close, total: _Total, held: int) -> str:
    """Each is shown on the side that is usual for it."""
    sign = 1 if "gross" in total.roles else -1
    ours, theirs = sign * held, sign * (total.amount or 0)
    if not total.sided and sign < 0:
        theirs = abs(theirs) if ours >= 0 else -abs(theirs)
    side = " (a debit)" if sign < 0 and theirs < 0 else ""
    return (
        f"{total.title} is {close.money(ours)}, but the general ledger has {close.money(theirs)}"
        f"{side}: {close.money(abs(ours - theirs))} apart."
    )


class _Book:
    def __init__(self, close: Close) -> None:
        self.close, self.held = close, balances(close.results, close.events)

    def sum_of(self, debits: Balances, total: _Total) -> int:
        policy = self.close.view.policy
        return sum(
            amount
            for (role, name), amount in debits.items()
            if total.covers(role, name, account_of(policy, role, name))
        )

    @cached_property
    def _journal(self) -> list[Line]:
        return posted(self.close.period) if self.close.period else []

    def cause(self, total: _Total, held: int) -> str:
        close = self.close
        if seal := current_seals(close.view.snapshot).get(close.day):
            sealed = balances(View(close.view.snapshot, close.day, seal).results, close.events)
            if total.agrees_with(self.sum_of(sealed, total)):
                return (
                    f"The ledger agrees with this date as commit {seal.commit.id} sealed it. "
                    "Restate without these totals, post the new journal in place of the old one, "
                    "and then run `check` with the new totals."
                )
        if close.period:
            own = (n.amount for n in self._journal if total.covers(n.role, n.group, n.account))
            unposted, asked = sum(own), f"--from {iso(close.since)} --to {iso(close.day)}"
        else:
            # A first close has no period, and its journal brings the whole allowance.
            losses = {key: amount for key, amount in self.held.items() if key[0] in LOSS_ROLES}
            unposted, asked = self.sum_of(losses, total), f"--to {iso(close.day)}"
        if total.agrees_with(held - unposted):
            return (
                "The difference is exactly this period's journal, so that has not been posted "
                f"yet. Post it (`journal {asked}`), and take the totals again."
            )
        if "gross" in total.roles:
            return (
                "Gross is principal and accrued interest, less unamortised fees, after this "
                "period's journal. Correct the tape or the total."
            )
        return (
            "The ledger should hold every journal, this period's included, and that one alone "
            "does not explain the difference. Look for a journal that was missed or posted twice, "
            "or an entry made by hand."
        )


CHECKS = (control_totals,)
