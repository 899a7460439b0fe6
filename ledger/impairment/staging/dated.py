"""Whether instruments were credit-impaired, each on a day of its own."""

import numpy as np

from ledger.arrays import Ints, Mask, groups
from ledger.events.log import Events
from ledger.impairment.staging.risk import Risk
from ledger.impairment.staging.stages import stage
from ledger.projections.families import with_their_borrowers
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions


def impaired_on(events: Events, instruments: Ints, days: Ints) -> Mask:
    """For pairs of an instrument and a day: whether it was measured as in stage 3, or POCI."""
    found = np.zeros(len(days), dtype=bool)
    for day, rows in groups(days):
        related = with_their_borrowers(events, instruments[rows])
        risk = Risk(Positions(events.only(related), day), nearest_policy(events, day))
        found[rows] = stage(risk).stages.basis[np.searchsorted(related, instruments[rows])] >= 3
    return found
