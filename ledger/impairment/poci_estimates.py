"""What a POCI asset's estimate is worth on the day of a write-off or a modification.

Each function takes some instruments, each on a day of its own.
"""

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, groups
from ledger.events.log import Events
from ledger.impairment.eir import DAYS_A_YEAR
from ledger.impairment.estimates import after_receipts
from ledger.projections.cash_flows import CashFlows, estimated_on, estimates
from ledger.projections.latest import order_of
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


def modified_days(now: Positions) -> Ints:
    """Each instrument and day with a modification so far, as `order_of` gives them."""
    if now.events.as_release_1 or not now.events.blocks("modification"):
        return np.zeros(0, dtype=np.int64)
    rows = now.events.rows("modification", "instrument")
    instrument, day = rows["instrument"], rows["date"]
    within = (day > now.arrivals.day[instrument]) & (day <= np.asarray(now.day)[instrument])
    return order_of(instrument, day)[within]


def still_expected(then: Positions, rate: Floats) -> Floats:
    """The value of the estimate in force, as the allowance counts it. 0 if there is none."""
    return _value(_left_of(then, then), then, rate, overdue=False)


def modification_gain(then: Positions, rate: Floats) -> Floats:
    """The value of the day's new estimate, less that of the old estimate (IFRS 9 5.4.3).

    Overdue cash of the old estimate counts in full, or putting it off would be a gain.
    """
    old, new = _left_of(Positions(then.events, then.day - 1), then), estimates(then)
    replaced = (estimated_on(then) == then.day) & (old.count > 0) & (new.count > 0)
    gain = _value(new, then, rate, overdue=False) - _value(old, then, rate, overdue=True)
    return gain * replaced * _under_ifrs_9(then.events, np.asarray(then.day))


def _under_ifrs_9(events: Events, days: Dates) -> Floats:
    """The ASBJ draft has no modification gain or loss (BC13)."""
    found = np.ones(len(days))
    for day, rows in groups(days) if policy_versions(events) else ():
        found[rows] = nearest_policy(events, day).standard.modification_gains
    return found


def _left_of(earlier: Positions, then: Positions) -> CashFlows:
    """The estimates in force on the day of `earlier`, less what had come in by that of `then`."""
    made = Positions(earlier.events, estimated_on(earlier))
    return after_receipts(estimates(earlier), made, then)


def _value(flows: CashFlows, then: Positions, rate: Floats, overdue: bool) -> Floats:
    value = np.zeros(then.size)
    if len(rows := np.flatnonzero(flows.count)):
        flows = flows.take(rows)
        years = (flows.padded("due") - np.asarray(then.day)[rows, None]) / DAYS_A_YEAR
        cash = flows.expected() * ((years > 0) | overdue)
        value[rows] = (cash * (1 + rate[rows, None]) ** -np.maximum(years, 0)).sum(axis=1)
    return value
