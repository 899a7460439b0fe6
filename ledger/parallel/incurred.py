"""The allowance that Japanese banks make today, for losses already incurred.

normal, watch, special attention   claim × historical loss rate          general allowance
doubtful                           unsecured part × historical loss rate  specific allowance
(de facto) bankrupt                the whole unsecured part               specific allowance
"""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Money, given, groups, sums
from ledger.core.errors import Problem, Refusal
from ledger.core.money import allocate, round_half_up
from ledger.impairment.self_assessment import FIVE_CATEGORIES
from ledger.parallel.assessment import DOUBTFUL
from ledger.parallel.loss_history import LossHistory, LossRate
from ledger.parallel.parameters import Incurred
from ledger.valuation.view import View


@dataclass(frozen=True)
class IncurredLine:
    """One borrower category of one group, in minor units."""

    group: str
    """A class with settings of its own, or empty for the rest of the book."""
    category: str
    is_specific: bool
    claims: int
    base: int
    """The claims or, for a specific allowance, their unsecured part."""
    rate: LossRate | None
    """None if there is nothing to apply one to."""
    allowance: int
    ecl: int
    """On the same claims."""


@dataclass(frozen=True, eq=False)
class IncurredAllowance:
    """The allowance of one date."""

    lines: list[IncurredLine]
    rates: dict[tuple[str, str], LossRate]
    """By group and category: every rate that was used, if only to estimate another."""
    ecl_undrawn: int
    """The ECL on undrawn commitments, which today's method does not cover."""
    ecl_not_covered: int
    """The ECL on what else it does not cover: bonds, and whatever is exempt."""
    by_instrument: Money

    def total(self, specific: bool | None = None) -> int:
        """The specific allowance, the general one, or both."""
        return sum(line.allowance for line in self.lines if specific in (None, line.is_specific))


def incurred_allowance(view: View, settings: Incurred) -> IncurredAllowance:
    """Refuses a claim with no category, and lists each rate that is needed and cannot be had."""
    results, size, history = view.results, view.events.size, LossHistory(view, settings)
    now = history.on(view.day)
    drawn, undrawn = (
        sums(results["instrument"], results[name], size) for name in ("allowance", "provision")
    )
    ecl = drawn + undrawn * now.is_guarantee
    # By name, so that who gets a spare unit does not depend on the order of recording.
    claims = np.flatnonzero(given(now.category))
    claims = claims[view.events.names["instrument"].order_of(claims)]

    lines: list[IncurredLine] = []
    problems: list[Problem] = []
    by_instrument, count = np.zeros(size, dtype=np.int64), len(FIVE_CATEGORIES)
    for key, places in groups(now.group[claims] * count + now.category[claims]):
        (group, category), rows = divmod(key, count), claims[places]
        bases = now.base(category)[rows]
        base, rate, allowance = int(bases.sum()), None, 0
        if base:
            try:
                rate = history.rate(group, category)
            except Refusal as refusal:
                problems += refusal.problems
                continue
            # Rounded as a bank does it, once for the category, and only then shared out.
            allowance = int(round_half_up(np.array(base * rate.rate)))
            by_instrument[rows] = allocate(allowance, bases)
        lines.append(
            IncurredLine(
                group=history.groups[group][0],
                category=FIVE_CATEGORIES[category],
                is_specific=category >= DOUBTFUL,
                claims=int(now.claim[rows].sum()),
                base=base,
                rate=rate,
                allowance=allowance,
                ecl=int(ecl[rows].sum()),
            )
        )
    if problems:
        raise Refusal(dict.fromkeys(problems))
    return IncurredAllowance(
        lines,
        history.rates_used(),
        ecl_undrawn=int(undrawn[~now.is_guarantee].sum()),
        ecl_not_covered=int(ecl[~given(now.category)].sum()),
        by_instrument=by_instrument,
    )
