"""The ECL of many instruments: choose each one's method, translate, and round once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ledger.arrays import Columns, Floats, Ints, groups
from ledger.events.choices import POCI
from ledger.impairment.exposure import Exposure
from ledger.impairment.gaps import Gaps
from ledger.impairment.losses.group import Group, Working, weighted
from ledger.impairment.losses.impaired import by_estimates, by_loss_given_default
from ledger.impairment.losses.periods import by_periods, in_periods
from ledger.impairment.losses.rates import by_loss_rate, by_provision_matrix
from ledger.impairment.segments import Segments
from ledger.impairment.staging.stages import Stages
from ledger.money import round_half_up
from ledger.policy.policy import Policy

# The axes of `Measured.amounts`, after the instrument.
MAIN, SHARE = 0, 1
DRAWN, UNDRAWN = 0, 1
GROSS, ALLOWANCE = 0, 1

Method = Callable[[Group, Floats], list[Working]]


METHODS: dict[str, Method] = {
    "pd_lgd": in_periods,
    "loss_rate": by_loss_rate,
    "provision_matrix": by_provision_matrix,
    "impaired": by_loss_given_default,
    "estimates": by_estimates,
}


@dataclass(frozen=True, eq=False)
class Measured(Columns):
    amounts: Ints
    """In the book's currency, by instrument, part, component and measure."""
    unwinds_at: Floats
    """The effective rate where the allowance is a present value, else 0."""


def grouped(
    exposure: Exposure, basis: Ints, policy: Policy, gaps: Gaps
) -> Iterator[tuple[Ints, Group, str]]:
    """Instruments that share a segment, a basis and so a method."""
    estimated = (basis >= 3) & (exposure.credit.estimates.count > 0)
    for segment, rows in Segments(policy, exposure.words, exposure.segment).each():
        for key, own in groups(basis[rows] * 2 + estimated[rows]):
            chosen = rows[own]
            part = exposure if len(chosen) == len(basis) else exposure.take(chosen)
            group = Group(part, key // 2, policy, segment.measurement, gaps)
            impaired = "estimates" if key % 2 else "impaired"
            yield chosen, group, impaired if group.basis >= 3 else segment.measurement.method


def measure(exposure: Exposure, stages: Stages, policy: Policy, gaps: Gaps) -> Measured:
    size = len(exposure.instrument)
    amounts = np.zeros((size, 2, 2, 2), dtype=np.int64)
    gross, drawn, total, rate = _losses(exposure, stages.basis, policy, gaps)
    exchange = np.nan_to_num(exposure.exchange)
    amounts[:, MAIN, DRAWN, GROSS] = _translated(gross, exchange)
    amounts[:, MAIN, UNDRAWN, GROSS] = _translated(exposure.balances.undrawn, exchange)
    drawn, total = drawn * exchange * (1 - stages.share), total * exchange * (1 - stages.share)
    if len(rows := np.flatnonzero(stages.share)):
        share = stages.share[rows]
        lifetime = _losses(exposure.take(rows), np.full(len(rows), 2), policy, gaps)[1:3]
        shared = [loss * exchange[rows] * share for loss in lifetime]
        amounts[rows, SHARE, :, ALLOWANCE] = _rounded(*shared)
        drawn[rows] += shared[0]
        total[rows] += shared[1]
        moved = round_half_up(amounts[rows, MAIN, :, GROSS] * share[:, None])
        amounts[rows, SHARE, :, GROSS] = moved
        amounts[rows, MAIN, :, GROSS] -= moved
    # The instrument is rounded as a whole, and its main part is what the share leaves.
    amounts[:, MAIN, :, ALLOWANCE] = _rounded(drawn, total) - amounts[:, SHARE, :, ALLOWANCE]

    segments = Segments(policy, exposure.words, exposure.segment)
    if segments.any(lambda s: s.measurement.combine_undrawn):
        # ¶36: one allowance, of which only the excess over the drawn amount is a provision.
        rows = np.flatnonzero(segments.setting(lambda s: s.measurement.combine_undrawn))
        whole = amounts[rows, :, :, ALLOWANCE].sum(axis=2)
        amounts[rows, :, DRAWN, ALLOWANCE] = np.minimum(whole, amounts[rows, :, DRAWN, GROSS])
        amounts[rows, :, UNDRAWN, ALLOWANCE] = whole - amounts[rows, :, DRAWN, ALLOWANCE]
    return Measured(amounts, rate)


def _translated(amounts: Ints, exchange: Floats) -> Ints:
    if (exchange == 1).all():
        return amounts
    return np.where(exchange == 1, amounts, round_half_up(amounts * exchange))


def _rounded(drawn: Floats, total: Floats) -> Ints:
    """The allowance and the provision."""
    allowance = round_half_up(drawn)
    return np.stack([allowance, round_half_up(total) - allowance], axis=1)


def _losses(
    exposure: Exposure, basis: Ints, policy: Policy, gaps: Gaps
) -> tuple[Ints, Floats, Floats, Floats]:
    gross = np.zeros(len(basis), dtype=np.int64)
    drawn, total, rate = np.zeros((3, len(basis)))
    for rows, group, method in grouped(exposure, basis, policy, gaps):
        gross[rows] = group.gross
        if method == "pd_lgd":
            drawn[rows], total[rows] = by_periods(group)
        else:
            drawn[rows] = total[rows] = weighted(METHODS[method](group, group.expected_drawing))
            if group.expected_drawing.any():
                drawn[rows] = weighted(METHODS[method](group, np.zeros(group.size)))
        discounted = group.measurement.discount != "none" or group.basis == POCI
        if discounted and method not in ("loss_rate", "provision_matrix"):
            rate[rows] = group.effective_rate
    if (failed := ~np.isfinite(total)).any():
        gaps.add(
            failed & ~gaps.among(exposure.instrument),
            "its loss cannot be computed. Check its rate and terms.",
            exposure.instrument,
        )
        drawn[failed] = total[failed] = 0
    return gross, drawn, total, np.nan_to_num(rate)
