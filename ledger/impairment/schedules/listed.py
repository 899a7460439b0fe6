"""Schedules that were imported as a list of instalments."""

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints
from ledger.core.dates import Days, years_between
from ledger.core.lazy import cached_property
from ledger.impairment.contract import Contract
from ledger.impairment.schedules.between import between_payments


class ListedSchedule:
    """An imported schedule: the principal is spread over the instalments still to come."""

    def __init__(self, contract: Contract, principal: Floats, start: Days) -> None:
        self.start = np.broadcast_to(start, principal.shape)[:, None]
        self.rate = contract.rate[:, None]
        self._by_days = contract.by_days
        self._due = contract.instalments.padded("due")
        resumes = np.maximum(self.start, contract.relief["holiday_until"][:, None])
        amounts = contract.instalments.padded("amount") * (self._due > resumes)
        # Arrears that outlast every instalment of principal are left to the last date.
        amounts[:, -1] += ~amounts.any(axis=1) & (self._due[:, -1] > self.start[:, 0])
        self._amounts = amounts / np.maximum(amounts.sum(axis=1), 1)[:, None] * principal[:, None]

    @cached_property
    def _periods(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Each instalment's first and last day, the years between, and what is owed meanwhile."""
        due = np.maximum(self._due, self.start)
        previous = np.hstack([self.start, due[:, :-1]])
        owed = np.cumsum(self._amounts[:, ::-1], axis=1)[:, ::-1]
        return previous, due, years_between(previous, due), owed

    def next_payment(self, days: Days) -> Dates:
        """The first due date after the day, or else the last due date."""
        return np.where(self._due > days, self._due, self._due[:, -1:]).min(axis=1, keepdims=True)

    def owed(self, days: Days) -> Floats:
        """The principal that is scheduled to be left at the end of each day."""
        instalments = zip(self._amounts.T, np.maximum(self._due, self.start).T, strict=True)
        return np.asarray(sum(own[:, None] * (due[:, None] > days) for own, due in instalments))

    def unamortised(self, days: Days, effective: Floats) -> Floats:
        """What is owed on each day, less the value of the payments left at the `effective` rate.

        Each instalment also pays simple interest since the one before.
        """
        previous, due, years, owed = self._periods
        paid, growth = owed * (1 + self.rate * years), self.growth(effective, years)
        left = np.zeros((due.shape[1] + 1, len(due)))
        period = np.zeros(np.broadcast_shapes(np.shape(days), self.start.shape), dtype=np.intp)
        for k in reversed(range(due.shape[1])):
            left[k] = owed[:, k] - (paid[:, k] - left[k + 1]) / growth[:, k]
            period += days >= due[:, k, None]
        running = period < due.shape[1]
        before, after, first, last = (
            np.take_along_axis(values, period * running, axis=1)
            for values in (left.T, left.T[:, 1:], previous, due)
        )
        between = between_payments(before, after, first, last, days, effective, self._by_days)
        return np.where(running, between, 0)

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
