"""Changes of terms and refinancings that may be forbearance measures (¶240-255; CRR 47b)."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Columns, Dates, Ints, Mask, Rows, given
from ledger.events.log import Events
from ledger.finrep.signs import DEFAULT_DAYS, signs_on
from ledger.impairment.staging.concessions import modified_or_flagged
from ledger.projections.arrivals import arrivals
from ledger.projections.borrowers import covering_on
from ledger.projections.latest import halves_of, order_of
from ledger.projections.refinancings import forborne_on, refinanced_by, refinancings


@dataclass(frozen=True, eq=False)
class Measures(Columns):
    """A row for each instrument and day, in that order."""

    instrument: Rows
    day: Dates
    before: Rows
    """The debt as it stood on the eve: the instrument itself, or the one that it refinances."""
    refinancing: Mask
    flagged: Mask
    rebutted: Mask
    """Whether the `forborne` flag was given as no on that very day (¶254)."""
    defaulted: Mask
    """On the eve, as is `days_past_due`."""
    days_past_due: Ints


def possible_measures(events: Events, until: int) -> Measures:
    """Each modification, refinancing and raising of the `forborne` flag, up to a day."""
    arrived, changed, replacing = (
        arrivals(events).day,
        modified_or_flagged(events),
        refinancings(events).new,
    )
    keys = np.union1d(
        order_of(changed.instrument, changed.day), order_of(replacing, arrived[replacing])
    )
    keys = keys[halves_of(keys)[1] <= until]
    instrument, day = halves_of(keys)
    old = refinanced_by(events, instrument, np.full(len(day), until, dtype=np.int32))
    made = given(old) & (day == arrived[instrument])
    before = np.where(made, old, instrument)
    modified = events.rows("modification", "instrument")
    is_modified = np.isin(keys, order_of(modified["instrument"], modified["date"]))
    flag = covering_on(events, "flag", "forborne", instrument, day)
    impaired, late = signs_on(events, before, day - 1)
    return Measures(
        instrument,
        day,
        before,
        made | (given(old) & ~is_modified),
        forborne_on(events, instrument, day),
        (flag.day == day) & (flag["forborne"] == 0),
        impaired | (late > DEFAULT_DAYS),
        late,
    )
