"""The ECL of many instruments: choose each one's method, translate, and round once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Columns, Floats, Ints, Mask, Money, Rows, groups
from ledger.core.money import LARGEST_AMOUNT, round_half_up
from ledger.events.choices import InstrumentKind, Stage
from ledger.impairment.basis import EclBasis
from ledger.impairment.exposure import Exposure
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.amounts import (
    Amount,
    Component,
    MeasuredAmounts,
    Part,
    no_amounts,
)
from ledger.impairment.measurement.cohort import MeasurementCohort
from ledger.impairment.measurement.floor import with_floor
from ledger.impairment.segments import Segments
from ledger.impairment.staging.stages import Stages
from ledger.messages import say
from ledger.policy.policy import Policy


@dataclass(frozen=True, eq=False)
class Measured(Columns):
    """The result of `measure`, with a row for each instrument."""

    amounts: MeasuredAmounts
    """The gross amounts and allowances, in the book's currency."""
    unwinds_at: Floats
    """The effective rate where the allowance is a present value, else 0."""
    by_scenario: Money
    """If it was asked for, a column for each scenario: the ECL with that scenario at 100%."""


class _Losses(NamedTuple):
    """In each instrument's own currency, and not yet rounded.

    An ECL has a row for the weighted loss, and one for each scenario if those were asked for.
    """

    gross: Money
    drawn: Floats
    """The ECL if nothing more is drawn."""
    total: Floats
    """The ECL with the expected drawing."""
    unwinds_at: Floats


def cohorts(
    exposure: Exposure, basis: Ints, policy: Policy, gaps: Gaps, simplified: Mask | bool = False
) -> Iterator[tuple[Rows, MeasurementCohort, str]]:
    """Sort instruments by segment and `EclBasis`.

    Yields the rows, the cohort and the name of its method. A credit-impaired cohort is measured
    from its estimates or, with none, from the LGD.
    """
    estimated = (basis >= EclBasis.CREDIT_IMPAIRED) & (exposure.credit.estimates.count > 0)
    keys = basis * 4 + simplified * 2 + estimated
    for segment, in_segment in Segments(policy, exposure.words, exposure.segment).each():
        for key, own in groups(keys[in_segment]):
            rows = in_segment[own]
            members = exposure if len(rows) == len(basis) else exposure.take(rows)
            is_simplified, has_estimate = bool(key & 2), bool(key & 1)
            cohort = MeasurementCohort(
                members, EclBasis(key // 4), is_simplified, policy, segment.measurement, gaps
            )
            if cohort.basis >= EclBasis.CREDIT_IMPAIRED:
                yield rows, cohort, "estimates" if has_estimate else "impaired"
            else:
                yield rows, cohort, segment.measurement.method


def for_their_lifetime(stages: Stages) -> Stages:
    """The same instruments on the basis of lifetime ECL, as their share in stage 2 is measured."""
    return replace(stages, basis=np.full_like(stages.basis, EclBasis.LIFETIME))


def measure(
    exposure: Exposure, stages: Stages, policy: Policy, gaps: Gaps, each_scenario: bool = False
) -> Measured:
    """The gross carrying amount and the ECL of each instrument (IFRS 9 5.5.17; ASBJ ¶29).

    The ECL on what is drawn is the allowance, and the rest is the provision. What is missing goes
    to `gaps`.
    """
    size = len(exposure.instrument)
    amounts = no_amounts(size)
    gross, allowance = amounts[..., Amount.GROSS], amounts[..., Amount.ALLOWANCE]
    own_gross, drawn, total, rate = _losses(exposure, stages, policy, gaps, each_scenario)
    exchange = _exchange_within_limit(exposure, own_gross, gaps)
    gross[:, Part.MAIN, Component.DRAWN] = _translated(own_gross, exchange)
    gross[:, Part.MAIN, Component.UNDRAWN] = _translated(exposure.balances.undrawn, exchange)
    for loss in (drawn, total):
        loss *= exchange
        loss *= 1 - stages.share
    shared_drawn, shared_total = np.zeros((2, *total.shape))
    if len(rows := np.flatnonzero(stages.share)):
        share, in_stage_2 = stages.share[rows], for_their_lifetime(stages.take(rows))
        lifetime = _losses(exposure.take(rows), in_stage_2, policy, gaps, each_scenario)
        shared_drawn[:, rows], shared_total[:, rows] = (
            loss * exchange[rows] * share for loss in (lifetime.drawn, lifetime.total)
        )
        drawn, total = drawn + shared_drawn, total + shared_total
        moved = round_half_up(gross[rows, Part.MAIN] * share[:, None])
        gross[rows, Part.SHARE] = moved
        gross[rows, Part.MAIN] -= moved

    if len(paid := np.flatnonzero(fee := fee_of_guarantees(exposure))):
        # The liability is the higher of the loss and the fee, so only the excess is provided for.
        undrawn = (total - drawn)[:, paid]
        covered = np.clip(undrawn, 0, fee[paid] * exchange[paid])
        total[:, paid] -= covered
        in_share = (shared_total - shared_drawn)[:, paid] / np.where(undrawn, undrawn, 1)
        shared_total[:, paid] -= covered * in_share

    allowance[rows, Part.SHARE] = _rounded(shared_drawn[0, rows], shared_total[0, rows])
    # The instrument is rounded as a whole, and its main part is what the share leaves.
    allowance[:, Part.MAIN] = _rounded(drawn[0], total[0]) - allowance[:, Part.SHARE]

    _combine_undrawn(amounts, Segments(policy, exposure.words, exposure.segment))
    return Measured(amounts, rate, round_half_up(total[1:]).T)


def _combine_undrawn(amounts: MeasuredAmounts, segments: Segments) -> None:
    """Where the policy says so, only the ECL above the drawn amount is a provision.

    This is for lines whose drawn and undrawn losses cannot be told apart (IFRS 7.B8E; ASBJ ¶36).
    """
    if segments.any(lambda s: s.measurement.combine_undrawn):
        rows = np.flatnonzero(segments.setting(lambda s: s.measurement.combine_undrawn))
        gross, allowance = amounts[..., Amount.GROSS], amounts[..., Amount.ALLOWANCE]
        ecl = allowance[rows].sum(axis=2)
        allowance[rows, :, Component.DRAWN] = np.minimum(ecl, gross[rows, :, Component.DRAWN])
        allowance[rows, :, Component.UNDRAWN] = ecl - allowance[rows, :, Component.DRAWN]


def fee_of_guarantees(exposure: Exposure) -> Money:
    """The unearned fee that already stands as a guarantee's liability (IFRS 9 4.2.1(c))."""
    counts = (exposure.contract.kind == InstrumentKind.GUARANTEE) & (not exposure.as_release_1)
    return np.maximum(exposure.balances.unearned, 0) * counts


def before_the_fee(exposure: Exposure, stages: Stages, policy: Policy) -> MeasuredAmounts:
    """`Measured.amounts` as they would be if no fee were unearned."""
    balances = replace(exposure.balances, unearned=np.zeros_like(exposure.balances.unearned))
    return measure(replace(exposure, balances=balances), stages, policy, Gaps()).amounts


def _exchange_within_limit(exposure: Exposure, own_gross: Money, gaps: Gaps) -> Floats:
    """Each exchange rate. An amount too large to be exact is a gap, as a missing rate is."""
    exchange = np.nan_to_num(exposure.exchange)
    if exposure.as_release_1:
        return exchange
    size = np.maximum(np.abs(own_gross), exposure.balances.undrawn)
    too_large = size * exchange >= LARGEST_AMOUNT
    gaps.add(
        too_large,
        lambda _: say("money.instrument_too_large", limit=LARGEST_AMOUNT),
        exposure.instrument,
    )
    return np.where(too_large, 0, exchange)


def _translated(amounts: Money, exchange: Floats) -> Money:
    if (exchange == 1).all():
        return amounts
    return np.where(exchange == 1, amounts, round_half_up(amounts * exchange))


def _rounded(drawn: Floats, total: Floats) -> Money:
    """The allowance and the provision, rounded so that they sum to the rounded total."""
    allowance = round_half_up(drawn)
    return np.stack([allowance, round_half_up(total) - allowance], axis=1)


def _losses(
    exposure: Exposure, stages: Stages, policy: Policy, gaps: Gaps, each_scenario: bool
) -> _Losses:
    gross, rate = np.zeros(len(stages.basis), dtype=np.int64), np.zeros(len(stages.basis))
    drawn, total = np.zeros((2, 1 + len(policy.scenarios) * each_scenario, len(gross)))
    simplified = stages.stage == Stage.SIMPLIFIED
    for rows, cohort, method in cohorts(exposure, stages.basis, policy, gaps, simplified):
        cohort = replace(cohort, each_scenario=each_scenario and _shows_each(cohort, method))
        gross[rows] = cohort.gross
        drawn[:, rows], total[:, rows] = with_floor(cohort, method)
        if each_scenario and not cohort.each_scenario:
            for place, scenario in enumerate(policy.scenarios, 1):
                alone = replace(cohort, policy=policy.under_only(scenario))
                drawn[place, rows], total[place, rows] = with_floor(alone, method)
        discounted = cohort.measurement.discount != "none" or cohort.basis == EclBasis.POCI
        if discounted and method not in ("loss_rate", "provision_matrix"):
            rate[rows] = cohort.effective_rate
    if (failed := ~np.isfinite(total).all(axis=0)).any():
        gaps.add(
            failed & ~gaps.among(exposure.instrument),
            lambda _: say("gaps.loss_not_computable"),
            exposure.instrument,
        )
        drawn[:, failed] = total[:, failed] = 0
    return _Losses(gross, drawn, total, np.nan_to_num(rate))


def _shows_each(cohort: MeasurementCohort, method: str) -> bool:
    """Whether the weighted loss is made up of the losses under each of the policy's scenarios."""
    return method != "estimates" and cohort.scenarios == cohort.policy.scenarios
