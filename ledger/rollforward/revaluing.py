"""Valuations that no report shows, from which a period's movements start."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import NONE, Floats, Mask, Rows, marked, otherwise, sums
from ledger.events.choices import Stage
from ledger.impairment.exposure import measurement_inputs
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.measure import measure
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.origination import Origination
from ledger.impairment.staging.stages import Staged, Stages
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.rollforward.write_offs import WriteOffs
from ledger.valuation.valuation import Valuation


def at_rates(valuation: Valuation, rows: Rows, rates: Floats) -> Valuation:
    """Some open instruments at other exchange rates. If none differs, the valuation itself."""
    exposure = valuation.inputs.exposure
    if len(rows := rows[exposure.exchange[rows] != rates[rows]]) == 0:
        return valuation
    exchange = np.where(marked(rows, len(rates)), rates, exposure.exchange)
    exposure, amounts = replace(exposure, exchange=exchange), valuation.amounts.copy()
    stages, policy = valuation.staged.stages.take(rows), valuation.context.policy
    amounts[rows] = measure(exposure.take(rows), stages, policy, Gaps()).amounts
    inputs = replace(valuation.inputs, exposure=exposure)
    return replace(valuation, inputs=inputs, amounts=amounts)


def as_made(
    closing: Valuation, day: int, cohort: Rows, write_offs: WriteOffs, rates: Floats
) -> tuple[Valuation, Mask]:
    """Instruments on their first day, before any bad news, and which of them have such a value.

    A tape can show a loan that has already defaulted, so the grade is the one that it was made
    with. One that was in default from the start has no value in stage 1.
    """
    events = closing.context.events
    context = StagingContext(Positions(events, day), nearest_policy(events, day))
    inputs, positions = measurement_inputs(context), context.positions
    lost = sums(write_offs.instrument, write_offs.own * (write_offs.day == day), positions.size)
    balances, credit = inputs.exposure.balances, inputs.exposure.credit
    grade = otherwise(
        Origination(closing.context).grade, otherwise(context.grade, closing.context.grade)
    )
    none = np.zeros_like(credit.days_past_due)
    exposure = replace(
        inputs.exposure,
        exchange=rates,
        balances=replace(balances, principal=balances.principal + lost),
        credit=replace(
            credit,
            grade=grade,
            worse_category=np.full_like(credit.worse_category, NONE),
            days_past_due=none,
            months_past_due=none,
            written_off=lost * 0,
            written_off_fee=lost * 0,
        ),
    )
    shown = np.select([context.poci, context.simplified], [Stage.POCI, Stage.SIMPLIFIED], 1).astype(
        np.int32
    )
    basis = np.where(shown == Stage.SIMPLIFIED, 2, shown).astype(np.int8)
    stages = Stages(shown, basis, np.zeros(positions.size))

    performing = context.poci | ~context.is_default(grade)
    rows, gaps = cohort[((positions.balances.is_open | (lost > 0)) & performing)[cohort]], Gaps()
    measured = measure(exposure.take(rows), stages.take(rows), context.policy, gaps)
    valued = ~gaps.among(rows)
    amounts, unwinds_at = np.zeros_like(closing.amounts), np.zeros(positions.size)
    amounts[rows[valued]], unwinds_at[rows] = measured.amounts[valued], measured.unwinds_at
    inputs = replace(inputs, exposure=exposure)
    found = Valuation(context, Staged(stages, []), inputs, amounts, unwinds_at)
    return found, marked(rows[valued], positions.size)[cohort]
