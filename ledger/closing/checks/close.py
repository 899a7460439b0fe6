"""What a check is given, and what it finds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ledger.core.arrays import Ints, Mask, marked, sums
from ledger.core.money import format_amount
from ledger.intake.ledger_balances import ControlTotals
from ledger.policy.closing import Checks
from ledger.projections.positions import Positions
from ledger.rollforward.period import Period
from ledger.valuation.view import View


@dataclass(frozen=True)
class Finding:
    level: Literal["error", "warning"]
    check: str
    message: str


class Close:
    def __init__(self, view: View, period: Period | None, totals: ControlTotals | None) -> None:
        previous = period.opening if period else None
        self.view, self.previous, self.totals = view, previous, totals
        self.period = period
        self.events, self.day, self.results = view.events, view.day, view.results
        self.positions = Positions(view.events, view.day)
        self.is_open = marked(self.results["instrument"], view.events.size)
        self.limits = view.policy.checks if view.policy else Checks()
        self.since = previous.day if previous else 0

    def warn(self, check: str, where: Mask, what: str) -> Iterator[Finding]:
        yield from self.warn_of(check, np.flatnonzero(where & self.is_open), what)

    def warn_of(self, check: str, rows: Ints, what: str) -> Iterator[Finding]:
        if len(rows):
            names = self.events.names["instrument"].some_of(rows)
            yield Finding("warning", check, f"{what}: {names}.")

    def money(self, amount: int) -> str:
        return format_amount(amount, self.events.decimals)

    def by_class(self, view: View, column: str) -> Ints:
        return sums(view.results["class"], view.results[column], len(self.events.words))
