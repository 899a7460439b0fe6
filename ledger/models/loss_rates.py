"""Loss rates from how balances moved between groups, were paid or were written off."""

from collections.abc import Sequence

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask
from ledger.core.errors import Problem, Refusal
from ledger.messages import say
from ledger.models.transitions import row_shares

WRITTEN_OFF, PAID = -2, -1


def balance_flows(
    size: int, start: Ints, opening: Floats, end: Ints, closing: Floats, written_off: Floats
) -> Floats:
    """Where one period took each group's opening balance: to a group, written off, or paid.

    Only the opening balance is followed, so new lending dilutes no rate.
    """
    lost = np.clip(written_off, 0, opening)
    carried = np.clip(closing, 0, opening - lost)
    flows = np.zeros((size, size + 2))
    np.add.at(flows, (start, np.where(carried > 0, end, 0)), carried)
    np.add.at(flows[:, WRITTEN_OFF], start, lost)
    np.add.at(flows[:, PAID], start, opening - lost - carried)
    return flows


def loss_rates(flows: Floats, groups: Sequence[str]) -> Floats:
    """The share of each group's balance that is written off in the end.

    Rolling balances on through the observed rates values what is still outstanding. Dividing
    write-offs to date by balances would count all of that as paid.
    """
    _refuse(groups, flows.sum(axis=1) == 0, "fitted_loss_rates.no_opening_balance")
    shares = row_shares(flows)
    rolls, lost = shares[:, :WRITTEN_OFF], shares[:, WRITTEN_OFF]
    resolves = shares[:, WRITTEN_OFF:].sum(axis=1) > 0
    for _ in groups:
        resolves |= (rolls[:, resolves] > 0).any(axis=1)
    _refuse(groups, ~resolves, "fitted_loss_rates.never_resolved")
    return np.clip(np.linalg.solve(np.eye(len(groups)) - rolls, lost), 0, 1)


def first_year_rates(flows: Floats, lifetime: Floats, impaired: Mask, periods: int) -> Floats:
    """Each group's 12-month rate: all the loss on a year's defaults, whenever written off."""
    shares, rates = row_shares(flows), lifetime * impaired
    for _ in range(periods):
        rates = shares[:, WRITTEN_OFF] + shares[:, :WRITTEN_OFF] @ rates
        rates = np.where(impaired, lifetime, rates)
    return np.minimum(rates, lifetime)


def _refuse(groups: Sequence[str], where: Mask, code: str) -> None:
    if where.any():
        raise Refusal(
            Problem(say(code, group=groups[group])) for group in np.flatnonzero(where).tolist()
        )
