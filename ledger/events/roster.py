"""Which instruments a block lists, as one bit for each instrument of the book.

If a block lists each at most once and in the book's order, an instrument's row is the count of
the bits before its own. So a few can be found in years of tapes without reading their rows.
"""

import numpy as np

from ledger.core.arrays import Array, Ints, Mask, Rows, marked
from ledger.core.lazy import cached_property

_BITS = 32


def roster_of(instruments: Ints) -> Ints | None:
    """The bits in words of 32, or None if they could not stand for this column, or save little."""
    words = int(instruments[-1]) // _BITS + 1
    if 2 * words > len(instruments) or instruments[0] < 0 or (np.diff(instruments) <= 0).any():
        return None
    return _words(marked(instruments, words * _BITS), words).astype(np.int64)


def _words(bits: Mask, count: int) -> Array:
    """The first `count` words, lowest bit first, with zeros where the bits run out."""
    words = np.zeros(count, dtype="<u4")
    packed = np.packbits(bits[: count * _BITS], bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words


class Roster:
    """The instruments of one block, from the words that `roster_of` gave."""

    def __init__(self, words: Ints) -> None:
        self._words = words.astype("<u4")

    @cached_property
    def _rows_before(self) -> Rows:
        """For each word, the rows of those before it; and last, all the rows."""
        before = np.zeros(len(self._words) + 1, dtype=np.int32)
        np.cumsum(np.bitwise_count(self._words), dtype=np.int32, out=before[1:])
        return before

    def find(self, chosen: Mask) -> tuple[Rows, Ints] | None:
        """The rows whose instrument is `chosen`, and the instruments of those rows.

        None if they are over a quarter of the rows, which are then quicker to go through.
        """
        shared = self._words & _words(chosen, len(self._words))
        if len(held := np.flatnonzero(shared != 0)) == 0:
            return held, held.astype(np.int32)
        if 4 * int(np.bitwise_count(shared[held]).sum()) > self._rows_before[-1]:
            return None
        bits = np.unpackbits(shared[held].astype("<u4").view(np.uint8), bitorder="little")
        places = np.flatnonzero(bits.view(bool))
        word, bit = held.take(places // _BITS), (places & (_BITS - 1)).astype(np.uint32)
        below = np.bitwise_count(self._words.take(word) & ((np.uint32(1) << bit) - np.uint32(1)))
        return self._rows_before.take(word) + below, (word * _BITS + bit).astype(np.int32)
