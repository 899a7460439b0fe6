"""What each instrument owes, and may still draw, at the end of a day."""

from collections.abc import Iterable

import numpy as np

from ledger.core.arrays import NONE, Dates, Mask, Money, otherwise
from ledger.core.lazy import cached_property
from ledger.core.limits import check_sum
from ledger.events.kinds import KINDS, PRINCIPAL_KINDS, TOTALS
from ledger.projections import interest, undrawn
from ledger.projections.at_day import AtDay
from ledger.projections.credit_status import CreditStatus
from ledger.projections.latest import latest, reported
from ledger.projections.running import total_by_day, write_offs_by_day
from ledger.projections.terms import Terms


class Balances(AtDay):
    """Amounts in the minor units of each instrument's own currency."""

    def __init__(self, terms: Terms, credit: CreditStatus) -> None:
        super().__init__(terms.events, terms.day)
        self.terms, self.credit = terms, credit

    @cached_property
    def balance(self) -> Money:
        """Principal as the servicer shows it; negative for a credit balance."""
        anchor = self.latest(PRINCIPAL_KINDS, "balance")
        return otherwise(anchor["balance"], 0) + self.moved_after(anchor.day, PRINCIPAL_KINDS)

    def moved_after(self, since: Dates, kinds: Iterable[str]) -> Money:
        """The change in principal from events of these kinds after `since`. Tapes do not count."""
        moved = np.zeros(self.size, dtype=np.int64)
        for block in self.events.blocks(kinds, "amount"):
            if "source" in block.complete:
                continue
            owners, days = block["instrument"], block["date"]
            until = self.day[owners] if np.ndim(self.day) else self.day
            counts = (days > since[owners]) & (days <= until) & reported(block)
            amounts = block["amount"] * counts * KINDS[block.kind].principal
            check_sum(moved, amounts)
            np.add.at(moved, owners, amounts)
        return moved

    @cached_property
    def principal(self) -> Money:
        """The principal owed, which is 0 for a credit balance."""
        return np.maximum(self.balance, 0)

    def total(self, name: str) -> Money:
        """A total to date, such as `written_off`."""
        series = total_by_day(self.events, TOTALS[name]).until(self.day)
        return series.last(series.value, self.size, 0)

    @cached_property
    def last_write_off(self) -> Dates:
        """The last day on which principal or interest was written off, or NONE."""
        series = write_offs_by_day(self.events).until(self.day)
        return series.last(series.day, self.size, NONE)

    @cached_property
    def interest(self) -> Money:
        """The accrued interest in the gross amount, which is 0 for a credit balance."""
        return self.reported_interest * (self.balance >= 0)

    @cached_property
    def reported_interest(self) -> Money:
        """The accrued interest as last reported, less what write-offs and sales have taken."""
        return interest.reported_interest(self)

    @cached_property
    def exited(self) -> Mask:
        """Dropped from its source's tape, and not listed again since."""
        left = self.latest("exit")
        return left.day > latest(self.events, "origination", self.day, among=left.found).day

    @cached_property
    def room(self) -> Money:
        """What a tape would show as undrawn, whether or not the terms still let it be drawn."""
        return undrawn.room(self)

    @cached_property
    def undrawn(self) -> Money:
        """What the lender is still exposed to lending."""
        return undrawn.undrawn(self)

    @cached_property
    def committed(self) -> Money:
        """The undrawn amount over which a fee is spread."""
        return undrawn.committed(self)

    @cached_property
    def may_lend(self) -> Mask:
        """Where more may yet be lent, so that a fee which no principal carries is unearned."""
        return (self.committed > 0) | undrawn.awaits_drawing(self)

    @cached_property
    def is_open(self) -> Mask:
        """The instruments that have principal, interest or an undrawn amount."""
        return self.exists & ((self.principal > 0) | (self.interest > 0) | (self.undrawn > 0))
