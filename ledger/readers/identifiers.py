"""Identifiers that a spreadsheet has taken for numbers, or that were retyped."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Ints
from ledger.core.text_search import places_in
from ledger.messages import Message, say
from ledger.readers.cells import arrow_index, filled, mask_of, matches, selected, to_numpy

# Excel always writes the exponent's sign and two digits, so 1E5 is somebody's real identifier.
_SCIENTIFIC = r"^\d([.,]\d+)?[eE]\+\d\d+$"
_DIGITS = r"^\d+(\.0)?$"


def damaged_identifiers(unknown: pa.Array, known: pa.Array) -> dict[int, Callable[[], Message]]:
    """By the place of each `unknown` identifier that seems damaged, a function that says why.

    A whole column may be damaged, so a message is worded only if it is to be shown.
    """
    shortened = partial(say, "file_cells.identifier_shortened")
    found = [(row, shortened) for row in np.flatnonzero(matches(unknown, _SCIENTIFIC)).tolist()]
    numeric = matches(unknown, _DIGITS)
    if numeric.any() and len(known):
        ours, theirs = selected(unknown, numeric), selected(known, matches(known, _DIGITS))
        twins = pc.index_in(_as_number(ours), value_set=_as_number(theirs))
        paired = filled(twins)
        names = theirs.take(arrow_index(to_numpy(twins, np.int32)[paired])).to_pylist()
        rows = np.flatnonzero(numeric)[paired].tolist()
        for row, own, name in zip(rows, selected(ours, paired).to_pylist(), names, strict=True):
            if own != name:
                code = (
                    "file_cells.identifier_with_point"
                    if "." in own + name
                    else "file_cells.identifier_without_zeros"
                )
                found.append((row, partial(say, code, known=name)))
    if len(unknown) and len(known):
        places = places_in(_folded(known), _folded(unknown))
        twins = known.take(pa.array(places, mask=places == NONE))
        retyped = mask_of(pc.not_equal(unknown, twins))
        names = selected(twins, retyped).to_pylist()
        found += [
            (row, partial(say, "file_cells.identifier_retyped", known=name))
            for row, name in zip(np.flatnonzero(retyped).tolist(), names, strict=True)
        ]
    return dict(sorted(found, key=itemgetter(0)))


def _folded(names: pa.Array) -> pa.Array:
    # As signed bytes, all that is not ASCII is negative.
    if np.frombuffer(names.buffers()[2] or b"", np.int8).min(initial=0) >= 0:
        return pc.ascii_lower(names)
    return pc.utf8_lower(pc.utf8_normalize(names, "NFKC"))


def _as_number(digits: pa.Array) -> pa.Array:
    return pc.utf8_ltrim(pc.replace_substring(digits, ".0", ""), "0")


def recurring_share(identifiers: Ints, dates: Ints) -> float:
    """The share of identifiers that are listed under more than one date. Both come as numbers."""
    known = (identifiers >= 0) & (dates >= 0)
    pairs = np.unique(identifiers[known].astype(np.int64) * 2**32 + dates[known])
    counts = np.unique(pairs // 2**32, return_counts=True)[1]
    return float((counts > 1).mean()) if len(counts) else 0.0
