"""What every check is given: the date to be closed, and the close before it."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.findings import Finding
from ledger.core.arrays import Mask, Money, Rows, marked, sums
from ledger.core.money import format_amount
from ledger.intake.ledger_balances import ControlTotals
from ledger.messages import say
from ledger.policy.closing import Checks
from ledger.projections.positions import Positions
from ledger.rollforward.period import Period
from ledger.valuation.view import View


class Close:
    """A date that is about to be sealed. `since` is the day of the last close, or 0."""

    def __init__(self, view: View, period: Period | None, totals: ControlTotals | None) -> None:
        previous = period.opening if period else None
        self.view, self.previous, self.totals = view, previous, totals
        self.period = period
        self.events, self.day, self.results = view.events, view.day, view.results
        self.positions = Positions(view.events, view.day)
        self.is_open = marked(self.results["instrument"], view.events.size)
        self.limits = view.policy.checks if view.policy else Checks()
        self.since = previous.day if previous else 0

    def warn(
        self, check: str, where: Mask, wording: str = "", **values: object
    ) -> Iterator[Finding]:
        """As `warn_of`, for the instruments of a mask that are open on the date."""
        yield from self.warn_of(check, np.flatnonzero(where & self.is_open), wording, **values)

    def warn_of(
        self, check: str, rows: Rows, wording: str = "", **values: object
    ) -> Iterator[Finding]:
        """One warning that names these instruments, or none if there are none.

        Its text is in `findings.toml`, under `wording` or else under the check's name.
        """
        if len(rows):
            names = self.events.names["instrument"].some_of(rows)
            message = say(f"findings.{wording or check}", instruments=names, **values)
            yield Finding("warning", check, message, rows)

    def money(self, amount: int) -> str:
        """An amount in minor units, as a message shows it."""
        return format_amount(amount, self.events.decimals)

    def by_class(self, view: View, column: str) -> Money:
        """The totals of one column of a view's results, indexed by the class's word."""
        return sums(view.results["class"], view.results[column], len(self.events.words))
