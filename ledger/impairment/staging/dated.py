"""The stages of instruments, each on a day of its own."""

import numpy as np

from ledger.core.arrays import Dates, Ints, Mask, Rows
from ledger.events.log import Events
from ledger.impairment.basis import EclBasis
from ledger.impairment.staging.batches import batches
from ledger.impairment.staging.context import Stage3Context
from ledger.impairment.staging.signs import first_sign
from ledger.impairment.staging.stages import stage


def impaired_on(events: Events, instruments: Rows, days: Dates) -> Mask:
    """For pairs of an instrument and a day: whether it was measured as in stage 3, or POCI."""
    found = np.zeros(len(days), dtype=bool)
    if len(days) == 0:
        return found
    doubtful = np.flatnonzero(days >= first_sign(events)[instruments])
    for rows, context, places in batches(
        events, instruments[doubtful], days[doubtful], Stage3Context
    ):
        found[doubtful[rows]] = stage(context).stages.basis[places] >= EclBasis.CREDIT_IMPAIRED
    return found


def stage_on(events: Events, instruments: Rows, days: Dates) -> Ints:
    """For pairs of an instrument and a day: the `Stage` in which it was shown."""
    found = np.ones(len(days), dtype=np.int32)
    for rows, context, places in batches(events, instruments, days):
        found[rows] = stage(context).stages.stage[places]
    return found
