"""How a fee, or a modification loss, runs off over one stretch of unchanged terms."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Columns, Dates, Floats, Mask, Money, given, otherwise
from ledger.events.choices import Repayment
from ledger.impairment.contract import Contract
from ledger.impairment.eir import EXACTLY, solve
from ledger.impairment.schedules.forms import Schedule, schedules


@dataclass(frozen=True, eq=False)
class Span(Columns):
    """One stretch of each instrument, with all that is needed to amortise a fee over it."""

    contract: Contract
    start: Dates
    seen: Dates
    """The day of the known principal: later than `start` for a loan older than the book."""
    end: Dates
    lent: Money
    kept: Money | Floats
    """What is still lent at the end, before any drawing or sale then, and with no write-offs."""
    drawn: Mask
    waiting: Mask
    """Nothing is drawn yet, so nothing runs off."""
    level: Mask
    """There is no schedule, so the fee runs off evenly."""
    evenly: Floats
    """The share of the fee left at the end, if it runs off evenly. NaN with no term to go by."""
    written_down: Mask
    followed: Mask
    """Another stretch comes after it."""

    @property
    def running(self) -> Mask:
        """Drawn, not yet matured, and repaid by a schedule."""
        return ~self.level & (self.contract.maturity > self.seen) & self.drawn

    @property
    def scheduled(self) -> Mask:
        """Running, and with the rate that is needed to work out its payments."""
        return self.running & given(self.contract.rate)


class RunOff(NamedTuple):
    """The fee at a stretch's start, the effective rate over it, and the fee left at its end."""

    opening: Floats
    rate: Floats
    left: Floats
    implied: Floats
    """What the payments yield. With no fee it differs from `rate` only on an imported schedule."""
    drift: Floats
    """How much more an imported schedule yields from the stretch's end than from its start.

    Its interest is simple, accrued interest counts at par, and a fee runs off by days.
    """


def run_off(
    span: Span, fee: Floats, original_rate: Floats | None = None, within: float = EXACTLY
) -> RunOff:
    """Amortise each fee at the effective interest rate that explains it (IFRS 9 B5.4.4).

    Where `original_rate` is given, as after a modification, the rate sets the opening fee instead.
    `within` is how closely a rate is solved.
    """
    running, scheduled = span.running, span.scheduled
    opening, rate, left = fee.copy(), span.contract.contractual_rate, np.zeros(len(fee))
    implied, drift = rate.copy(), np.zeros(len(fee))
    if len(rows := np.flatnonzero(scheduled)):
        fixed = np.full(len(rows), np.nan) if original_rate is None else original_rate[rows]
        found = _by_schedule(span.take(rows), fee[rows], fixed, within)
        opening[rows], rate[rows], left[rows], implied[rows], drift[rows] = found
    # No rate explains a reported fee that exceeds what a write-off has left of the principal.
    evenly = span.level | (scheduled & span.written_down & np.isnan(rate))
    left = np.where(evenly & (fee != 0), fee * span.evenly, left)
    left[running & ~scheduled & (fee != 0) & (span.end < span.contract.maturity)] = np.nan
    # With no schedule to run by, a fee still stands on the day that it is given.
    just_given = ~scheduled & (span.end == span.start) & (running | span.level)
    left = np.where(span.waiting | just_given, fee, left)
    return RunOff(opening, rate, left, implied, drift)


def rate_added(span: Span, whole: Floats, part: Floats) -> Floats:
    """How much more the payments yield because the `whole` unamortised amount includes `part`."""
    added = np.zeros(len(part))
    if len(rows := np.flatnonzero(span.scheduled & (part != 0))):
        own = span.take(rows)
        added[rows] = run_off(own, whole[rows]).implied - run_off(own, (whole - part)[rows]).implied
    return np.nan_to_num(added)


def yield_on(span: Span, fee: Floats) -> Floats:
    """The rate at which the payments are worth what is lent less the fee. NaN with no schedule."""
    found = np.full(len(fee), np.nan)
    if len(rows := np.flatnonzero(span.scheduled)):
        own = span.take(rows)
        found[rows] = _yields(own.contract, own.lent.astype(float), fee[rows], own.start)
    return found


def discount_at(span: Span, part: Floats, rate: Floats) -> Floats:
    """How far below par that `part` of what is lent is worth at the rate. 0 with no schedule."""
    found = np.zeros(len(part))
    if len(rows := np.flatnonzero(span.scheduled & (part > 0))):
        own = span.take(rows)
        for places, schedule in schedules(own.contract, own.lent * part[rows], own.start):
            found[rows[places]] = schedule.discount(rate[rows[places]])
    return found


def share(part: Money | Floats, whole: Money | Floats) -> Floats:
    """`part` over `whole`, or 1 where there is no whole."""
    return np.where(whole > 0, part / np.maximum(whole, 1), 1)


def true_flows(
    span: Span, contract: Contract, principal: Money, kept: Floats
) -> tuple[Span, tuple[Floats, Floats]]:
    """What is drawn, on its true terms, with its share of the fee at the start and at the end.

    A line is valued as a bullet loan. With no maturity it is repayable once any relief is over.
    Its fee runs off evenly, so none of that is included.
    """
    relief, line = contract.relief, span.level
    relief_ends = np.maximum.reduce([relief["rate_until"], relief["holiday_until"], span.seen])
    contract = replace(
        contract,
        maturity=otherwise(contract.maturity, relief_ends),
        repayment=np.where(line, Repayment.BULLET, contract.repayment),
    )
    never = np.zeros(len(line), dtype=bool)
    true = replace(span, contract=contract, lent=principal, kept=kept, level=never, waiting=never)
    return true, (share(principal, span.lent) * ~line, share(kept, span.kept) * ~line)


def _by_schedule(span: Span, fee: Floats, fixed_rate: Floats, within: float) -> RunOff:
    contract, lent, kept = span.contract, span.lent, span.kept
    principal = lent.astype(float)
    if (span.start < span.seen).any():
        # What was first lent, had it kept to its schedule. A balloon stands outside that.
        balloon = np.minimum(contract.balloon, lent) * (contract.instalments.count == 0)
        plain = replace(contract, balloon=np.zeros_like(balloon))
        for rows, unit in schedules(plain, np.ones(len(lent)), span.start):
            share = unit.owed(span.seen[rows, None])[:, 0]
            principal[rows] = balloon[rows] + (lent - balloon)[rows] / share
    opening, rate, left = fee.copy(), contract.contractual_rate, np.zeros(len(lent))
    implied, drift = rate.copy(), np.zeros(len(lent))
    for rows, schedule in schedules(contract, principal, span.start):
        owed, end = principal[rows], span.end[rows, None]
        solved = _solved(schedule, owed, fee[rows], rate[rows], within)
        fixed: Mask = given(fixed_rate[rows])
        rate[rows] = np.where(fixed, fixed_rate[rows], np.where(fee[rows] == 0, rate[rows], solved))
        implied[rows] = np.where(
            (contract.instalments.count[rows] > 0) & ~fixed, solved, rate[rows]
        )
        opening[rows] = np.where(fixed, schedule.discount(rate[rows]), fee[rows])
        due = schedule.owed(end)[:, 0]
        # A prepayment releases its share. A servicer's rounding is not one.
        share = np.where(kept[rows] >= due - 1, 1, kept[rows] / np.maximum(due, 1))
        unamortised = np.where(opening[rows] == 0, 0, schedule.unamortised(end, rate[rows])[:, 0])
        left[rows] = np.where(opening[rows] == 0, 0, unamortised * np.maximum(share, 0))
        if (
            asked := (contract.instalments.count[rows] > 0) & span.followed[rows] & (due > 0)
        ).any():
            at = np.arange(len(lent))[rows][asked]
            later = _yields(contract.take(at), due[asked], unamortised[asked], span.end[at])
            drift[at] = np.nan_to_num(later - implied[at])
    return RunOff(opening, rate, left, implied, drift)


def _yields(contract: Contract, principal: Floats, fee: Floats, day: Dates) -> Floats:
    """The rate at which the payments after the day are worth the principal less the fee."""
    found = contract.contractual_rate
    for rows, schedule in schedules(contract, principal, day):
        found[rows] = _solved(schedule, principal[rows], fee[rows], found[rows])
    return found


def _solved(
    schedule: Schedule, owed: Floats, fee: Floats, guess: Floats, within: float = EXACTLY
) -> Floats:
    return solve(lambda rate: owed - schedule.discount(rate), owed - fee, guess, within)
