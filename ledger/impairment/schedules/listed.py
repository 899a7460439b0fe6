"""Schedules that were imported as a list of instalments."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints
from ledger.core.dates import Days, years_between
from ledger.impairment.contract import Contract


class ListedSchedule:
    """An imported schedule: the principal is spread over the instalments still to come."""

    def __init__(self, contract: Contract, principal: Floats, start: Days) -> None:
        self.start = np.broadcast_to(start, principal.shape)[:, None]
        self.rate = contract.rate[:, None]
        self._due = contract.instalments.padded("due")
        resumes = np.maximum(self.start, contract.relief["holiday_until"][:, None])
        amounts = contract.instalments.padded("amount") * (self._due > resumes)
        # Arrears that outlast every instalment of principal are left to the last date.
        amounts[:, -1] += ~amounts.any(axis=1) & (self._due[:, -1] > self.start[:, 0])
        self._amounts = amounts / np.maximum(amounts.sum(axis=1), 1)[:, None] * principal[:, None]

    def _instalments(self) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        """Each instalment's first and last day, its amount, and what is owed just before it."""
        owed = np.cumsum(self._amounts[:, ::-1], axis=1)[:, ::-1]
        previous = self.start
        for k in range(self._due.shape[1]):
            due = np.maximum(self._due[:, [k]], self.start)
            yield previous, due, self._amounts[:, [k]], owed[:, [k]]
            previous = due

    def next_payment(self, days: Days) -> Dates:
        """The first due date after the day, or else the last due date."""
        return np.where(self._due > days, self._due, self._due[:, -1:]).min(axis=1, keepdims=True)

    def owed(self, days: Days) -> Floats:
        """The principal that is scheduled to be left at the end of each day."""
        return np.asarray(sum(amount * (due > days) for _, due, amount, _ in self._instalments()))

    def unamortised(self, days: Days, effective: Floats) -> Floats:
        """What is owed on each day, less the value of the payments left at the `effective` rate.

        Each instalment also pays simple interest since the one before.
        """
        growth, after, left = 1 + effective[:, None], np.zeros(1), np.zeros(1)
        for previous, due, _, owed in reversed(list(self._instalments())):
            years = years_between(previous, due)
            before = owed - (owed * (1 + self.rate * years) - after) / growth**years
            between = before + (after - before) * (days - previous) / np.maximum(due - previous, 1)
            left, after = np.where(days < due, between, left), before
        return left

    def discount(self, effective: Floats) -> Floats:
        """The principal less the present value of all payments at the `effective` rate."""
        return self.unamortised(self.start, effective)[:, 0]

    def years_left(self, days: Days, previous: Dates, following: Dates) -> Floats:
        """The years from each day to the end of its period."""
        return years_between(days, following)

    def growth(self, effective: Floats, years: Floats) -> Floats:
        """What 1 grows to at the `effective` rate in `years`."""
        return (1 + effective[:, None]) ** years

    def period_start(self) -> Dates:
        """The last due date on or before the start, or 0 if there is none."""
        return np.where(self._due <= self.start, self._due, 0).max(axis=1)

    def total_payments(self) -> Floats:
        """All principal and interest to come, undiscounted."""
        return self._amounts.sum(axis=1) - self.discount(np.zeros(len(self.rate)))
