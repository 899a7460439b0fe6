"""A schedule whose first payments are changed by a temporary rate or a payment holiday."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, given
from ledger.core.dates import Days
from ledger.core.lazy import cached_property
from ledger.events.choices import HolidayInterest
from ledger.impairment.contract import Contract
from ledger.impairment.schedules.listed import ListedSchedule
from ledger.impairment.schedules.regular import RegularSchedule
from ledger.projections.relief import deferred_by

Form = type[RegularSchedule] | type[ListedSchedule]


class _RestOfPeriod(NamedTuple):
    """From some day to the end of its period."""

    owed: Floats
    interest: Floats
    years: Floats


class RelievedSchedule:
    """Period by period up to the first payment after the relief, and as usual from there.

    An annuity is worked out at the temporary rate, and again from what is owed when that ends.
    Interest that has accrued since the last payment date counts at par, as on any schedule.
    """

    def __init__(self, form: Form, contract: Contract, principal: Floats, start: Days) -> None:
        start, relief = np.broadcast_to(start, principal.shape), contract.relief
        self._contract, self._principal = contract, principal[:, None]
        self._start, self._maturity = start[:, None], contract.maturity[:, None]
        returns = np.maximum(np.minimum(relief["rate_until"], contract.maturity), start)
        self._returns = returns[:, None]
        early = replace(contract, rate=contract.rate_after(start))
        self._rates = early.rate[:, None], contract.rate[:, None]
        self._early = form(early, principal, start)
        self._late = form(contract, self._early.owed(self._returns)[:, 0], returns)

        holiday = np.where(given(relief["holiday_interest"]), relief["holiday_until"], 0)
        self._holiday = np.maximum(holiday, start)[:, None]
        self._waived = (relief["holiday_interest"] == HolidayInterest.WAIVED)[:, None]
        self._resumes = self._next_date(self._holiday)
        # Deferred interest is outstanding until the first payment after the holiday.
        self._defers = holiday[:, None] >= np.maximum(self.period_start()[:, None], 1)
        self._usual_from = self._next_date(np.maximum(self._holiday, self._returns))

    def _next_date(self, days: Days) -> Dates:
        """The end of the period, whether or not anything then falls due."""
        return np.minimum(self._early.next_payment(days), self._maturity)

    def next_payment(self, days: Days) -> Dates:
        """The first payment date after each day and after the holiday."""
        return self._next_date(np.maximum(days, self._holiday))

    def period_start(self) -> Dates:
        """The last payment date on or before the start."""
        return self._early.period_start()

    def owed(self, days: Days) -> Floats:
        """The principal that is scheduled to be left at the end of each day."""
        return np.where(days <= self._returns, self._early.owed(days), self._late.owed(days))

    @cached_property
    def _periods(self) -> list[tuple[Ints, Ints, Floats]]:
        """Each period's first and last day, and the interest that earlier periods left unpaid."""
        periods, previous = [], self.period_start()[:, None]
        following = self._next_date(self._start)
        while True:
            periods.append((previous, following, self._unpaid(previous)))
            if (following >= self._usual_from).all():
                return periods
            previous = following
            following = np.minimum(self._next_date(previous), self._usual_from)

    def _unpaid(self, date: Dates) -> Floats:
        relief = self._contract.relief
        waiting = self._defers & (date >= relief["holiday_from"][:, None]) & (date < self._resumes)
        if not waiting.any():
            return np.zeros(waiting.shape)
        day = np.where(waiting, date, self._start)[:, 0]
        deferred = self._principal[:, 0] * deferred_by(relief, self._contract.rate, day)
        return (relief["accrued"] + deferred)[:, None] * waiting

    def deferred(self, days: Days) -> Floats:
        """The interest that the holiday adds to what is owed after the start, by whole periods."""
        relief, added = self._contract.relief, np.zeros(1)
        so_far = deferred_by(relief, self._contract.rate, self._start[:, 0])
        for previous, following, _ in self._periods[1:]:
            since = deferred_by(relief, self._contract.rate, previous[:, 0]) - so_far
            within = self._defers & (previous <= days) & (days < following) & (days < self._resumes)
            added = added + self._principal * since[:, None] * within
        return added

    def unamortised(self, days: Days, effective: Floats) -> Floats:
        """What is owed on each day, less the value of the payments left at the `effective` rate."""
        left = self._late.unamortised(np.maximum(days, self._usual_from), effective)
        at_ends = self._at_period_ends(effective)[:-1]
        for period, after in zip(reversed(self._periods), at_ends, strict=True):
            first, following = np.maximum(period[0], self._start), period[1]
            if (within := (days < following) & (first < following)).any():
                rest = self._rest_of(period, np.clip(days, first, following))
                left = np.where(within, self._left(rest, after, effective), left)
        return left

    def discount(self, effective: Floats) -> Floats:
        """The principal less the present value of all payments at the `effective` rate."""
        return self._at_period_ends(effective)[-1][:, 0]

    def _at_period_ends(self, effective: Floats) -> list[Floats]:
        """What is left, from the end of the last period back to the start."""
        found = [self._late.unamortised(self._usual_from, effective)]
        for rest in reversed(self._whole_periods):
            found.append(self._left(rest, found[-1], effective))
        return found

    @cached_property
    def _whole_periods(self) -> list[_RestOfPeriod]:
        return [self._rest_of(each, np.maximum(each[0], self._start)) for each in self._periods]

    def _rest_of(self, period: tuple[Ints, Ints, Floats], days: Dates) -> _RestOfPeriod:
        previous, following, unpaid = period
        principal = self.owed(np.maximum(previous, self._start))
        years = self._early.years_left(days, previous, following)
        charged_from = np.where(self._waived, np.clip(self._holiday, days, following), days)
        returns = np.clip(self._returns, charged_from, following)
        early, late = self._rates
        rate = early * (returns - charged_from) + late * (following - returns)
        interest = principal * years * rate / np.maximum(following - days, 1)
        return _RestOfPeriod(principal + unpaid, interest, years)

    def _left(self, rest: _RestOfPeriod, after: Floats, effective: Floats) -> Floats:
        """The unamortised amount within a period, given the amount `after` that period."""
        growth = self._early.growth(effective, rest.years)
        return rest.owed - (rest.owed + rest.interest - after) / growth

    def total_payments(self) -> Floats:
        """All principal and interest to come, undiscounted."""
        return self._principal[:, 0] - self.discount(np.zeros(len(self._principal)))
