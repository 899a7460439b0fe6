"""Stage 3 interest: a credit-impaired asset earns on its net amount (IFRS 9 5.4.1(b), 5.4.2).

The stage at the period's opening decides, and interest runs until the instrument leaves.
"""

from itertools import pairwise

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, Rows, given, groups, otherwise
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.basis import EclBasis
from ledger.impairment.exposure import Exposure, measurement_inputs
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.amounts import Amount, Component
from ledger.impairment.measurement.measure import cohorts
from ledger.impairment.staging.context import StagingContext
from ledger.journal.accruals import Accruals, RateFrom
from ledger.journal.window import Window
from ledger.policy.policy import Policy
from ledger.projections.changes import changes_of
from ledger.projections.families import with_their_borrowers
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.projections.relief import rate_changes
from ledger.rollforward.opening_loads import moves_from
from ledger.rollforward.period import Period
from ledger.rollforward.policy_transition import changes_of_basis
from ledger.rollforward.translation import period_rates
from ledger.valuation.valuation import Valuation, value

# February has 28 of a twelfth's 30.4 days. A smaller rise in accrued interest means some was paid.
_SHORTEST_DAY_COUNT = 0.9


def net_interest(period: Period) -> tuple[Ints, Ints]:
    """Instruments, and by how much each one's interest revenue is reduced against its allowance."""
    events, start, end = period.closing.events, period.opening.day, period.closing.day
    if period.closing.policy is None or not _spans_of_net_interest(events, start, end):
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    since = moves_from(events, start, period.closes, period.adopted_on)
    asked = since > start
    if not asked.all():
        opening = period.results_as_now
        stage, in_default = opening["stage"], opening["pd"] == 1
        impaired = (stage == 3) | (stage == Stage.POCI) | ((stage == Stage.SIMPLIFIED) & in_default)
        asked[opening["instrument"][impaired]] = True
    rows = np.flatnonzero(asked)
    return rows, reductions(events, rows, since[rows], start, end)


def reductions(events: Events, rows: Rows, since: Dates, start: int, end: int) -> Ints:
    """The entry's amounts for some instruments, each by its stage on its day in `since`."""
    found = np.zeros(len(rows), dtype=np.int64)
    for first, last in _spans_of_net_interest(events, start, end):
        suspended = nearest_policy(events, last).journal.stage_3_interest == "suspended"
        for day, cohort in groups(since):
            if max(day, first) >= last or len(cohort) == 0:
                continue
            related = with_their_borrowers(events, rows[cohort])
            part, own = events.only(related), np.searchsorted(related, rows[cohort])
            amounts = _reduction(part, max(day, first), last, suspended)[own]
            rates = np.nan_to_num(period_rates(Positions(part, end), day))[own]
            found[cohort] += round_half_up(amounts * rates)
    return found


def _spans_of_net_interest(events: Events, start: int, end: int) -> list[tuple[int, int]]:
    """The parts of a period whose framework has the rule, each from the end of its first day."""

    def has_rule(day: int) -> bool:
        return nearest_policy(events, day).standard.net_interest_in_stage_3

    days = changes_of_basis(events, start, end)
    bounds = [start, *(day - 1 for day in days if has_rule(day) != has_rule(day - 1)), end]
    return [(first, last) for first, last in pairwise(bounds) if has_rule(last)]


def _reduction(events: Events, start: int, end: int, suspended: bool) -> Floats:
    """In own currency: all that was taken to interest, less the net amount's interest."""
    opening = value(events, start, nearest_policy(events, start))
    positions, basis = opening.context.positions, opening.staged.stages.basis
    impaired = (basis >= EclBasis.CREDIT_IMPAIRED) & positions.balances.is_open
    drawn = opening.amounts[:, :, Component.DRAWN].sum(axis=1) * impaired[:, None]
    exchange = np.where(impaired, opening.inputs.exposure.exchange, 1)
    gross, allowance = drawn[:, Amount.GROSS] / exchange, drawn[:, Amount.ALLOWANCE] / exchange
    rate = _effective_rates(opening.inputs.exposure, basis, opening.context.policy)
    rate_from = _through_resets(opening, rate, end)

    accruals = Accruals(opening.context, end)
    window = Window(events, start, end, np.full(events.size, start))
    contractual = np.maximum(window.interest + accruals.interest_paid + accruals.capitalised, 0)
    if not suspended:
        # The book never sees interest paid in cash, so the contract says how much there was.
        due = accruals.on_principal(compound=False)
        # A loan in arrears of interest that is written off or sold with no payment paid none.
        left_unpaid = (positions.balances.interest > 0) & (window.closing.balance <= 0)
        left_unpaid &= accruals.principal_paid + accruals.interest_paid == 0
        reported = (contractual >= due * _SHORTEST_DAY_COUNT) | left_unpaid
        if not reported.all():
            # That cash stays in the net amount below, so what it earns there is taken back here.
            paid = 1 - contractual / np.where(reported, np.inf, due)
            contractual = contractual + accruals.on_principal(compound=True) * paid * ~reported
    taken = contractual + window.fees_amortised + window.unwinding
    whole = opening.amounts.sum(axis=(1, 2))
    recovery_rate = 1 - whole[:, Amount.ALLOWANCE] / np.maximum(whole[:, Amount.GROSS], 1)
    earned = accruals.on_net_amount(gross - allowance, gross, rate_from, recovery_rate.clip(0, 1))
    reduction = taken - earned
    # A POCI asset's gross amount earns interest in the journal, whatever the servicer does.
    of_poci = accruals.on_allowance(allowance, rate_from)
    return np.where(basis == EclBasis.POCI, of_poci, reduction) * (impaired & given(rate))


def _effective_rates(exposure: Exposure, basis: Ints, policy: Policy) -> Floats:
    rate = np.full(len(basis), np.nan)
    for rows, cohort, _ in cohorts(exposure, basis, policy, Gaps()):
        rate[rows] = cohort.effective_rate
    return rate


def _through_resets(opening: Valuation, rate: Floats, end: int) -> RateFrom:
    """A floating rate's reset moves the effective rate from its own day (IFRS 9 B5.4.5)."""
    events, start, policy = opening.context.events, opening.context.day, opening.context.policy
    instrument, changed = np.hstack([rate_changes(events), changes_of(events, "effective_rate")])
    within = np.flatnonzero((changed > start) & (changed < end))
    resets = []
    for day, rows in groups(changed[within]):
        own = np.unique(instrument[within[rows]])
        context = StagingContext(Positions(events.only(own), day), policy)
        exposure = measurement_inputs(context, gross_only=True).exposure
        resets.append(
            (day, own, _effective_rates(exposure, opening.staged.stages.basis[own], policy))
        )

    def rate_from(days: Dates) -> Floats:
        found = rate.copy()
        for day, own, reset in resets:
            found[own] = np.where(days[own] >= day, otherwise(reset, found[own]), found[own])
        return np.nan_to_num(found)

    return rate_from
