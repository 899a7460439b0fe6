"""Loans that were drawn under a commitment, and are recorded as instruments of their own."""

import numpy as np

from ledger.core.arrays import Rows, given, otherwise, rounds
from ledger.events.choices import InstrumentKind
from ledger.projections.arrivals import NEVER
from ledger.projections.changes import last_change
from ledger.projections.facilities import facility_of
from ledger.projections.families import matches
from ledger.projections.latest import order_of
from ledger.projections.terms import Terms


def continued(terms: Terms) -> Rows:
    """For each instrument, the commitment that it continues (IFRS 9 B5.5.47), or else itself.

    That is the latest commitment of the loan's facility and borrower that bound the lender when the
    loan was made. A borrower's instruments must all be in `terms`, on one day.
    """
    found, facility = np.arange(terms.size, dtype=np.int32), facility_of(terms)
    members = np.flatnonzero(given(facility) & given(terms.borrower))
    promises = members[terms.kind[members] == InstrumentKind.COMMITMENT]
    if len(promises) == 0:
        return found
    loans = members[terms.kind[members] == InstrumentKind.LOAN]
    promises = promises[np.argsort(terms.recognised[promises], kind="stable")]
    own, its = matches(*(order_of(facility[r], terms.borrower[r]) for r in (loans, promises)))
    loan, promise = loans[own], promises[its]

    made = terms.started[loan]
    ends = np.minimum(otherwise(terms.maturity, NEVER), otherwise(terms.stated("draw_by"), NEVER))
    changed = last_change(terms.events, "cancellable", terms.day)[promise]
    was_firm = changed > np.maximum(made, terms.arrivals.day[promise])
    bound = (terms.stated("cancellable")[promise] != 1) | was_firm
    # A loan that a tape brought with no `start` may have been drawn on any day since the last tape.
    arrivals = terms.arrivals
    undated = arrivals.by_tape & given(arrivals.previous_tape) & ~given(terms.stated("start"))
    earliest = np.where(
        (undated & ~arrivals.acquired)[loan], arrivals.previous_tape[loan] + 1, made
    )
    bound &= (terms.recognised[promise] < made) & (earliest <= ends[promise])
    loan, promise = loan[bound], promise[bound]
    for turn in rounds(loan):
        found[loan[turn]] = promise[turn]
    return found
