"""Interest on a credit-impaired asset is earned on its net amount (IFRS 9 5.4.1(b), 5.4.2).

The stage at the period's opening decides, and interest runs until the instrument leaves.
"""

import numpy as np

from ledger.arrays import Floats, Ints, groups, rounds
from ledger.dates import years_between
from ledger.events.choices import POCI, SIMPLIFIED
from ledger.events.log import Events
from ledger.impairment.gaps import Gaps
from ledger.impairment.losses.measure import ALLOWANCE, DRAWN, GROSS, grouped
from ledger.journal.gross_flows import Window
from ledger.money import round_half_up
from ledger.projections.families import with_their_borrowers
from ledger.projections.latest import order_of
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.projections.running import principal_between, total_by_day, write_offs_by_day
from ledger.rollforward.derecognition import by_write_off
from ledger.rollforward.opening_loads import moves_from
from ledger.rollforward.period import Period
from ledger.rollforward.translation import period_rates
from ledger.valuation.valuation import Valuation, value


def net_interest(period: Period) -> tuple[Ints, Ints]:
    """Instruments, and by how much each one's interest revenue is reduced against its allowance."""
    events, start, end = period.closing.events, period.opening.day, period.closing.day
    policy, found = period.closing.policy, [np.zeros((2, 0), dtype=np.int64)]
    if policy is None or policy.framework != "ifrs9":
        return found[0][0], found[0][1]
    suspended = policy.journal.stage_3_interest == "suspended"
    for day, cohort in groups(moves_from(events, start, period.closes, period.adopted_on)):
        if day == start:
            opening = period.results_as_now
            stage, in_default = opening["stage"], opening["pd"] == 1
            impaired = (stage == 3) | (stage == POCI) | ((stage == SIMPLIFIED) & in_default)
            cohort = opening["instrument"][impaired]
        if day < end and len(cohort):
            related = with_their_borrowers(events, cohort)
            part, own = events.only(related), np.searchsorted(related, cohort)
            amounts = _reduction(part, day, end, suspended)[own]
            rates = np.nan_to_num(period_rates(Positions(part, end), day))[own]
            found.append(np.stack([cohort, round_half_up(amounts * rates)]))
    instrument, amount = np.hstack(found)
    return instrument, amount


def _reduction(events: Events, start: int, end: int, suspended: bool) -> Floats:
    """In own currency. A servicer that goes on accruing has earned too much by the allowance's
    interest. One that has stopped has earned too little, by all of the net amount's."""
    opening = value(events, start, nearest_policy(events, start))
    basis, is_open = opening.staged.stages.basis, opening.risk.positions.is_open
    drawn = opening.amounts[:, :, DRAWN].sum(axis=1) * ((basis >= 3) & is_open)[:, None]
    exchange = np.where(is_open, opening.gathered.exposure.exchange, 1)
    gross, allowance = drawn[:, GROSS] / exchange, drawn[:, ALLOWANCE] / exchange
    # A POCI asset's gross amount earns interest in the journal, whatever the servicer does.
    stopped = suspended & (basis == 3) & is_open
    earned = _interest_on(np.where(stopped, gross - allowance, allowance), stopped, opening, end)
    if not stopped.any():
        return earned
    window = Window(events, start, end, np.full(events.size, start))
    posted = np.maximum(window.interest, 0) + window.fees_amortised + window.unwinding
    return np.where(stopped, posted - earned, earned)


def _interest_on(base: Floats, is_net: Ints, opening: Valuation, end: int) -> Floats:
    """A write-off uses up an allowance, cash a net amount, and a sale its share of either."""
    positions, events, start = opening.risk.positions, opening.risk.events, opening.risk.day
    rate = np.zeros(events.size)
    exposure, basis = opening.gathered.exposure, opening.staged.stages.basis
    for rows, group, _ in grouped(exposure, basis, opening.risk.policy, Gaps()):
        rate[rows] = np.nan_to_num(group.effective_rate)

    def growth(rows: Ints | slice, since: Ints, until: Ints | int) -> Floats:
        years = years_between(start, until) - years_between(start, since)
        return np.expm1(np.log1p(rate[rows]) * years)

    steps, gone = (
        principal_between(events, start, end, positions.balance),
        by_write_off(events, start, end),
    )
    lost = write_offs_by_day(events).change_on(steps.instrument, steps.day)
    sold = total_by_day(events, "sale").change_on(steps.instrument, steps.day)
    left, paid = np.maximum(steps.value, 0), np.maximum(-steps.change - lost - sold, 0)
    carried = np.zeros(len(steps.day))
    gone = gone.take(np.flatnonzero(gone.principal))
    keys = order_of(steps.instrument, steps.day)
    carried[np.searchsorted(keys, order_of(gone.instrument, gone.day))] = gone.gross

    base, since, earned = base.copy(), np.full(events.size, start), np.zeros(events.size)
    for rows in rounds(steps.instrument):
        own = steps.instrument[rows]
        interest = base[own] * growth(own, since[own], steps.day[rows])
        earned[own] += interest
        kept = base[own] + interest - np.where(is_net[own], paid[rows], carried[rows])
        # Only a POCI asset's allowance may be negative.
        kept = np.where(basis[own] == POCI, kept, np.maximum(kept, 0))
        base[own] = kept * left[rows] / np.maximum(left[rows] + sold[rows], 1)
        since[own] = steps.day[rows]
    return earned + base * growth(slice(None), since, end)
