"""The ECL of many instruments: choose each one's method, translate, and round once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import Columns, Floats, Ints, Mask, groups
from ledger.core.money import round_half_up
from ledger.events.choices import InstrumentKind, Stage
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
    amounts: MeasuredAmounts
    """In the book's currency, by instrument, part, component and measure."""
    unwinds_at: Floats
    """The effective rate where the allowance is a present value, else 0."""


def cohorts(
    exposure: Exposure, basis: Ints, policy: Policy, gaps: Gaps, simplified: Mask | bool = False
) -> Iterator[tuple[Ints, MeasurementCohort, str]]:
    """Instruments that share a segment, a basis and so a method."""
    estimated = (basis >= 3) & (exposure.credit.estimates.count > 0)
    keys = basis * 4 + simplified * 2 + estimated
    for segment, rows in Segments(policy, exposure.words, exposure.segment).each():
        for key, own in groups(keys[rows]):
            chosen = rows[own]
            part = exposure if len(chosen) == len(basis) else exposure.take(chosen)
            cohort = MeasurementCohort(
                part, key // 4, bool(key & 2), policy, segment.measurement, gaps
            )
            impaired = "estimates" if key % 2 else "impaired"
            yield chosen, cohort, impaired if cohort.basis >= 3 else segment.measurement.method


def for_their_lifetime(stages: Stages) -> Stages:
    """How the share in stage 2 of these instruments is measured."""
    return replace(stages, basis=np.full_like(stages.basis, 2))


def measure(exposure: Exposure, stages: Stages, policy: Policy, gaps: Gaps) -> Measured:
    size = len(exposure.instrument)
    amounts = no_amounts(size)
    gross, drawn, total, rate = _losses(exposure, stages, policy, gaps)
    exchange = np.nan_to_num(exposure.exchange)
    amounts[:, Part.MAIN, Component.DRAWN, Amount.GROSS] = _translated(gross, exchange)
    amounts[:, Part.MAIN, Component.UNDRAWN, Amount.GROSS] = _translated(
        exposure.balances.undrawn, exchange
    )
    drawn, total = drawn * exchange * (1 - stages.share), total * exchange * (1 - stages.share)
    shared_drawn, shared_total = np.zeros((2, size))
    if len(rows := np.flatnonzero(stages.share)):
        share = stages.share[rows]
        lifetime = _losses(exposure.take(rows), for_their_lifetime(stages.take(rows)), policy, gaps)
        shared_drawn[rows], shared_total[rows] = (
            loss * exchange[rows] * share for loss in lifetime[1:3]
        )
        drawn, total = drawn + shared_drawn, total + shared_total
        moved = round_half_up(amounts[rows, Part.MAIN, :, Amount.GROSS] * share[:, None])
        amounts[rows, Part.SHARE, :, Amount.GROSS] = moved
        amounts[rows, Part.MAIN, :, Amount.GROSS] -= moved

    if len(paid := np.flatnonzero(fee := fee_of_guarantees(exposure))):
        # The liability is the higher of the loss and the fee, so only the excess is provided for.
        undrawn = (total - drawn)[paid]
        covered = np.clip(undrawn, 0, fee[paid] * exchange[paid])
        total[paid] -= covered
        in_share = (shared_total - shared_drawn)[paid] / np.where(undrawn, undrawn, 1)
        shared_total[paid] -= covered * in_share

    amounts[rows, Part.SHARE, :, Amount.ALLOWANCE] = _rounded(
        shared_drawn[rows], shared_total[rows]
    )
    # The instrument is rounded as a whole, and its main part is what the share leaves.
    amounts[:, Part.MAIN, :, Amount.ALLOWANCE] = (
        _rounded(drawn, total) - amounts[:, Part.SHARE, :, Amount.ALLOWANCE]
    )

    segments = Segments(policy, exposure.words, exposure.segment)
    if segments.any(lambda s: s.measurement.combine_undrawn):
        # ¶36: one allowance, of which only the excess over the drawn amount is a provision.
        rows = np.flatnonzero(segments.setting(lambda s: s.measurement.combine_undrawn))
        whole = amounts[rows, :, :, Amount.ALLOWANCE].sum(axis=2)
        amounts[rows, :, Component.DRAWN, Amount.ALLOWANCE] = np.minimum(
            whole, amounts[rows, :, Component.DRAWN, Amount.GROSS]
        )
        amounts[rows, :, Component.UNDRAWN, Amount.ALLOWANCE] = (
            whole - amounts[rows, :, Component.DRAWN, Amount.ALLOWANCE]
        )
    return Measured(amounts, rate)


def fee_of_guarantees(exposure: Exposure) -> Ints:
    """The unearned fee that already stands as a guarantee's liability (IFRS 9 4.2.1(c))."""
    counts = (exposure.contract.kind == InstrumentKind.GUARANTEE) & (not exposure.as_release_1)
    return np.maximum(exposure.balances.unearned, 0) * counts


def before_the_fee(exposure: Exposure, stages: Stages, policy: Policy) -> Ints:
    """`Measured.amounts` as they would be if no fee were unearned."""
    balances = replace(exposure.balances, unearned=np.zeros_like(exposure.balances.unearned))
    return measure(replace(exposure, balances=balances), stages, policy, Gaps()).amounts


def _translated(amounts: Ints, exchange: Floats) -> Ints:
    if (exchange == 1).all():
        return amounts
    return np.where(exchange == 1, amounts, round_half_up(amounts * exchange))


def _rounded(drawn: Floats, total: Floats) -> Ints:
    """The allowance and the provision."""
    allowance = round_half_up(drawn)
    return np.stack([allowance, round_half_up(total) - allowance], axis=1)


def _losses(
    exposure: Exposure, stages: Stages, policy: Policy, gaps: Gaps
) -> tuple[Ints, Floats, Floats, Floats]:
    gross = np.zeros(len(stages.basis), dtype=np.int64)
    drawn, total, rate = np.zeros((3, len(gross)))
    simplified = stages.stage == Stage.SIMPLIFIED
    for rows, cohort, method in cohorts(exposure, stages.basis, policy, gaps, simplified):
        gross[rows] = cohort.gross
        drawn[rows], total[rows] = with_floor(cohort, method)
        discounted = cohort.measurement.discount != "none" or cohort.basis == Stage.POCI
        if discounted and method not in ("loss_rate", "provision_matrix"):
            rate[rows] = cohort.effective_rate
    if (failed := ~np.isfinite(total)).any():
        gaps.add(
            failed & ~gaps.among(exposure.instrument),
            lambda _: say("gaps.loss_not_computable"),
            exposure.instrument,
        )
        drawn[failed] = total[failed] = 0
    return gross, drawn, total, np.nan_to_num(rate)
