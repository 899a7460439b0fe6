"""Credit-impaired assets: the carrying amount less the value of what will be recovered (¶31)."""

import numpy as np

from ledger.core.arrays import Floats, given, otherwise
from ledger.events.choices import Stage
from ledger.impairment.curves import grade_lgds, stressed
from ledger.impairment.eir import DAYS_A_YEAR
from ledger.impairment.measurement.cohort import MeasurementCohort, Working
from ledger.policy.scenarios import Scenario

_CERTAIN = np.ones((1, 1))


def by_loss_given_default(group: MeasurementCohort, drawing: Floats) -> list[Working]:
    """With no estimate of its own: collateral and the LGD say what comes back, and when."""
    measurement, credit = group.measurement, group.exposure.credit
    ead = (group.gross + drawing)[:, None]
    discount = group.discount(measurement.recovery_months / 12)
    group.needs_rate(np.isnan(discount[:, 0]))
    # What has been written off already is part of the loss that the LGD foresaw.
    gone = credit.written_off[:, None] * (measurement.lgd_basis == "at_default")
    found = []
    for scenario in group.scenarios:
        lgd = _lgd(group, scenario)
        cover = group.collateral[:, None] * (1 - scenario.collateral_haircut)
        lost = lgd * np.maximum(ead + gone - cover, 0) - gone
        lost = np.clip(lost + measurement.secured_lgd * np.minimum(ead + gone, cover), 0, ead)
        loss = lost * discount
        if measurement.impaired_discount == "recoveries":
            loss = np.maximum(loss + ead * (1 - discount), 0)
        months = np.array([measurement.recovery_months])
        found.append(
            Working(
                scenario.name, scenario.weight, months, ead, cover, _CERTAIN, lgd, discount, loss
            )
        )
    group.lacks_for_grade(~given(found[0].lgd[:, 0]), "lgd")
    return found


def _lgd(group: MeasurementCohort, scenario: Scenario) -> Floats:
    """The instrument's own, or else the policy's for the first year. NaN if there is neither."""
    own = stressed(group.exposure.credit.lgd[:, None], scenario.lgd_multiplier)
    return otherwise(own, grade_lgds(group.policy, group.measurement, scenario, 1)[group.rank])


def _recovered_of_new_room(group: MeasurementCohort, drawing: Floats) -> Floats | float:
    """A repayment reopens a line. The estimate knows nothing of that room, so the LGD speaks."""
    balances = group.exposure.balances
    if not balances.reopened.any():
        return 0.0
    lgd = np.asarray(sum(s.weight * _lgd(group, s)[:, 0] for s in group.scenarios))
    return drawing * balances.reopened / np.maximum(balances.undrawn, 1) * (1 - otherwise(lgd, 1))


def by_estimates(group: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The instrument's own dated recoveries. Cash that was due by now no longer counts.

    The first column is the exposure, and each later one takes off a weighted recovery.
    """
    flows, day = group.exposure.credit.estimates, group.exposure.day
    years = (flows.padded("due") - day) / DAYS_A_YEAR
    cash = flows.expected() * (years > 0)
    force = group.force_of_discount
    if group.basis == Stage.POCI:
        # Its carrying amount grows at this rate, whatever the policy does for other losses.
        force = -np.log1p(group.effective_rate)
    group.needs_rate(np.isnan(force))
    years = np.hstack([np.zeros((group.size, 1)), np.maximum(years, 0)])
    discount = np.exp(force[:, None] * years)
    ead = group.gross + drawing - _recovered_of_new_room(group, drawing)
    if group.basis == Stage.POCI:
        balances = group.exposure.balances
        ead = ead - drawing * balances.priced_in / np.maximum(balances.undrawn, 1)
    amounts = np.hstack([ead[:, None], -cash])
    loss = amounts * discount
    if group.basis != Stage.POCI:
        # Only a POCI asset may show a gain.
        loss = loss * (loss.sum(axis=1, keepdims=True) > 0)
    none = np.zeros((1, 1))
    return [Working("estimate", 1.0, years * 12, amounts, none, _CERTAIN, _CERTAIN, discount, loss)]
