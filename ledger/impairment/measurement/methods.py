"""The methods by name, and the loss that one of them gives."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import Floats
from ledger.impairment.measurement.cohort import MeasurementCohort, Working
from ledger.impairment.measurement.impaired import by_estimates, by_loss_given_default
from ledger.impairment.measurement.pd_lgd_ead import by_pd_lgd_ead, pd_lgd_ead_losses
from ledger.impairment.measurement.rates import by_loss_rate, by_provision_matrix

METHODS: dict[str, Callable[[MeasurementCohort, Floats], list[Working]]] = {
    "pd_lgd": by_pd_lgd_ead,
    "loss_rate": by_loss_rate,
    "provision_matrix": by_provision_matrix,
    "impaired": by_loss_given_default,
    "estimates": by_estimates,
}


def by_method(cohort: MeasurementCohort, method: str) -> tuple[Floats, Floats]:
    """The weighted loss with nothing more drawn, and in all, in each instrument's currency."""
    if method == "pd_lgd":
        return pd_lgd_ead_losses(cohort)
    total = cohort.weighted_loss(METHODS[method](cohort, cohort.expected_drawing))
    if not cohort.expected_drawing.any():
        return total, total
    return cohort.weighted_loss(METHODS[method](cohort, np.zeros(cohort.size))), total
