"""The reconciliation of the book to the general ledger's control totals.

The general ledger is taken to hold this period's journal already. Where a difference is exactly
that journal, or exactly a restatement, the error says so.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.dates import iso
from ledger.core.lazy import cached_property
from ledger.intake.ledger_balances import RECONCILED, AccountTotal, ClassTotal
from ledger.journal.accounts import LOSS_ROLES, Balances, account_of, balances, is_same
from ledger.journal.posted import Line, posted
from ledger.messages import Message, listing, say, sentences
from ledger.policy.closing import Account, Accounts
from ledger.store.seals import current_seals
from ledger.valuation.view import View


@dataclass(frozen=True)
class _Total:
    """One balance of the general ledger, and the balances of the book that it should equal."""

    title: str
    roles: frozenset[str]
    covers: Callable[[str, str, Account], bool]
    """Whether the total includes the balance of a role, in a class, posted to an account."""
    amount: int | None
    sided: bool = False
    """Whether the control totals say that the amount is a debit or a credit."""
    remarks: tuple[str, ...] = ()

    def agrees_with(self, debit: int) -> bool:
        """Ledgers print a credit balance with either sign, so only a stated side is checked."""
        either_sign = not self.sided and "gross" not in self.roles
        return self.amount == debit or (either_sign and self.amount == -debit)


def reconcile_control_totals(close: Close) -> Iterator[Finding]:
    """The reconciliation: an error for each control total that differs from the book.

    An account of the policy that the totals do not name is a warning.
    """
    if not close.totals:
        return
    sub_ledger = _SubLedger(close)
    for total in (
        *_by_class(close.totals.get("classes", []), sub_ledger.held),
        *(_of_account(row, sub_ledger) for row in close.totals.get("accounts", [])),
    ):
        held = sub_ledger.sum_of(sub_ledger.held, total)
        if total.amount is None and held:
            message = say(
                "gl_reconciliation.not_compared", total=total.title, amount=close.money(abs(held))
            )
            yield Finding("warning", "unreconciled_account", message)
        elif total.amount is not None and not total.agrees_with(held):
            message = sentences(
                _both_figures(close, total, held),
                *total.remarks,
                sub_ledger.likely_cause(total, held),
            )
            yield Finding("error", "control_totals", message)


def _by_class(rows: list[ClassTotal], held: Balances) -> Iterator[_Total]:
    """Once a column gives one class, a class that it leaves out is taken as zero."""
    by_class = {row["role"] for row in rows if row["class"]}
    unlisted = {(role, name): 0 for role, name in held if role in by_class}
    listed = {(row["role"], row["class"]): row["amount"] for row in rows}
    for (role, name), amount in (unlisted | listed).items():

        def covers(own: str, group: str, _: Account, role: str = role, name: str = name) -> bool:
            return own == role and name in ("", group)

        code = "gl_reconciliation.of_class" if name else "gl_reconciliation.of_book"
        yield _Total(
            say(code, balance=_name_of(role), name=name), frozenset([role]), covers, amount
        )


def _name_of(role: str) -> Message:
    return say(f"gl_reconciliation.role.{role}")


def _of_account(row: AccountTotal, sub_ledger: "_SubLedger") -> _Total:
    account, policy = Account(name=row["name"], code=row["code"]), sub_ledger.close.view.policy
    roles = [
        role
        for role in Accounts.model_fields
        for name in ("", *(policy.classes if policy else ()))
        if is_same(account_of(policy, role, name), account)
    ]
    reconciled = [role for role in RECONCILED if role in roles]
    remarks = [] if row["listed"] else [say("gl_reconciliation.no_row")]
    if others := [role for role in dict.fromkeys(roles) if role not in reconciled]:
        remarks.append(say("gl_reconciliation.shared_account", roles=listing(others, "common.and")))
    title = say(
        "gl_reconciliation.in_account",
        balance=listing(map(_name_of, reconciled), "common.and"),
        account=f"{account.code} {account.name}".strip(),
    )
    return _Total(
        title,
        frozenset(reconciled),
        lambda role, _, own: role in RECONCILED and is_same(own, account),
        row["amount"],
        row["sided"],
        tuple(remarks),
    )


def _both_figures(close: Close, total: _Total, held: int) -> str:
    """The book's figure and the general ledger's, each positive on its usual side."""
    sign = 1 if "gross" in total.roles else -1
    ours, theirs = sign * held, sign * (total.amount or 0)
    if not total.sided and sign < 0:
        theirs = abs(theirs) if ours >= 0 else -abs(theirs)
    is_debit = sign < 0 and theirs < 0
    return say(
        "gl_reconciliation.differs_as_debit" if is_debit else "gl_reconciliation.differs",
        total=total.title,
        ours=close.money(ours),
        theirs=close.money(theirs),
        difference=close.money(abs(ours - theirs)),
    )


class _SubLedger:
    """The book's side of the reconciliation. `held` has its balances, debits positive."""

    def __init__(self, close: Close) -> None:
        self.close, self.held = close, balances(close.results, close.events)

    def sum_of(self, debits: Balances, total: _Total) -> int:
        """The sum of the balances that a control total covers."""
        policy = self.close.view.policy
        return sum(
            amount
            for (role, name), amount in debits.items()
            if total.covers(role, name, account_of(policy, role, name))
        )

    @cached_property
    def _journal(self) -> list[Line]:
        return posted(self.close.period) if self.close.period else []

    def likely_cause(self, total: _Total, held: int) -> str:
        """What most likely explains a difference, and how to mend it."""
        close = self.close
        if seal := current_seals(close.view.snapshot).get(close.day):
            sealed = balances(View(close.view.snapshot, close.day, seal).results, close.events)
            if total.agrees_with(self.sum_of(sealed, total)):
                return say("gl_reconciliation.agrees_as_sealed", commit=seal.commit.id)
        if close.period:
            own = (n.amount for n in self._journal if total.covers(n.role, n.group, n.account))
            unposted, options = sum(own), f"--from {iso(close.since)} --to {iso(close.day)}"
        else:
            # A first close has no period, and its journal brings the whole allowance.
            losses = {key: amount for key, amount in self.held.items() if key[0] in LOSS_ROLES}
            unposted, options = self.sum_of(losses, total), f"--to {iso(close.day)}"
        if total.agrees_with(held - unposted):
            return say("gl_reconciliation.journal_not_posted", options=options)
        if "gross" in total.roles:
            return say("gl_reconciliation.what_gross_is")
        return say("gl_reconciliation.unexplained")


CHECKS = (reconcile_control_totals,)
