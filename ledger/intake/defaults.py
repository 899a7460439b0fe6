"""The terms that a new instrument takes where its row gives none."""

import numpy as np

from ledger.core.arrays import NONE, Array, Mask, Rows, given
from ledger.intake.draft import Draft


def with_defaults(draft: Draft, terms: dict[str, Array], instruments: Rows, new: Mask) -> None:
    """Fill in `terms` for the new instruments: each is its own borrower, in the class `loans`."""
    none = np.full(len(instruments), NONE, dtype=np.int32)
    borrower, classes = terms.get("borrower", none).copy(), terms.get("class", none).copy()
    if (rows := np.flatnonzero(new & ~given(borrower))).size:
        texts = draft.events.names["instrument"].decode(instruments[rows])
        borrower[rows] = draft.intern("borrower", texts)
    if (rows := np.flatnonzero(new & ~given(classes))).size:
        classes[rows] = draft.word("loans")
    terms.update({"borrower": borrower, "class": classes})
