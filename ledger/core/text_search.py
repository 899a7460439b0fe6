"""Finding texts in a long list. A hash table of a million names is too large to be quick."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Array, Rows

_LONG_LIST = 20_000
_RUN = 32_768
"""So many texts are hashed at a time, within the processor's cache."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_UPPER_HALF = np.uint64(0xFFFFFFFF00000000)


class TextSearch:
    """Finds texts among the `known`, which has no nulls, by sorted fingerprints."""

    def __init__(self, known: pa.Array) -> None:
        self._known = known
        self._keys = _sorted_fingerprints(known) if _is_long(known) else None

    def places(self, texts: pa.Array) -> Rows:
        """As `places_in` gives them."""
        if self._keys is None or not _is_long(texts):
            return places_in(self._known, texts)
        keys, places = _sorted_fingerprints(texts), np.empty(len(texts), dtype=np.int32)
        nearest = self._keys.take(np.searchsorted(self._keys, keys & _UPPER_HALF), mode="clip")
        places[keys.astype(np.int32)] = nearest.astype(np.int32)
        # A fingerprint only suggests a place. The texts themselves decide.
        is_right = pc.equal(self._known.take(places), texts).fill_null(False).to_numpy(False)
        others = np.flatnonzero(~is_right)
        places[others] = places_in(self._known, texts.take(others))
        return places


def places_in(known: pa.Array, texts: pa.Array) -> Rows:
    """The first place of each text among the `known`, or else NONE."""
    if _is_long(known) and 4 * len(texts) < len(known):
        # The hash table is then of the few.
        wanted = pc.indices_nonzero(pc.is_in(known, value_set=texts)).cast(pa.int32())
        found = wanted.take(pc.index_in(texts, known.take(wanted)))
    else:
        found = pc.index_in(texts, known)
    places: Rows = found.fill_null(NONE).to_numpy()
    return places


def _is_long(texts: pa.Array) -> bool:
    return len(texts) >= _LONG_LIST and texts.type == pa.string()


def _sorted_fingerprints(texts: pa.Array) -> Array:
    """Each has a text's hash in its upper half, and the text's place in the lower."""
    keys = np.arange(len(texts), dtype=np.uint64)
    for start in range(0, len(texts), _RUN):
        keys[start : start + _RUN] |= _hashes(texts[start : start + _RUN]) & _UPPER_HALF
    keys.sort()
    return keys


def _hashes(texts: pa.Array) -> Array:
    """Of each text's length, and its first, middle and last 8 bytes."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset).astype(np.intp)
    padded = bytes(memoryview(data or b"")[bounds[0] : bounds[-1]]) + bytes(8)
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    starts, lengths = bounds[:-1] - bounds[0], np.diff(bounds)
    beyond = np.maximum(lengths - 8, 0)
    spare_bits = (8 * (beyond + 8 - lengths)).astype(np.uint64)
    hashes = lengths.astype(np.uint64)
    for skipped in (0, beyond >> 1, beyond):
        hashes ^= hashes >> 32
        hashes ^= words[starts + skipped] << spare_bits
        hashes *= _MIXER
    return hashes
