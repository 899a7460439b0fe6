"""A chunk of a column as packed decimal, which both NumPy and plain SQL can read.

The form is described in docs/book-format.md, and the views of migrations/m002 decode it.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ledger.core.arrays import Array, Ints, Rows
from ledger.core.errors import Refusal
from ledger.core.limits import LARGEST_SUM
from ledger.events.columns import ABSENT, Storage, Values
from ledger.messages import say
from ledger.store.canonical import encode, sha256, storage_of

CHUNK_ROWS = 32_768
LISTED = ("float64", "text")
"""For these storages the different values are listed, and a cell is packed as its value's id."""

_FOUR_DIGITS = np.arange(10_000)
_PACKED: Ints = (_FOUR_DIGITS[:, None] // [1000, 100, 10, 1] % 10) @ [0x1000, 0x100, 0x10, 0x1]
_UNPACKED = np.zeros(2**16, dtype=np.int32)
_UNPACKED[_PACKED] = _FOUR_DIGITS


class Packed(NamedTuple):
    """Cells as `width` bytes each of how far they lie above `least`. `most + 1` is no value."""

    least: int
    most: int
    width: int
    digits: bytes
    listed: Values | None
    """The values whose ids run from `least` to `most`, if the storage is one of `LISTED`."""

    def listed_from(self, first_id: int) -> "Packed":
        """The same cells, with their values under other ids if they are listed."""
        if self.listed is None:
            return self
        return self._replace(least=first_id, most=first_id + len(self.listed) - 1)

    @property
    def sha256(self) -> str:
        """The hash of the digits, followed by the listed values in their canonical form."""
        return sha256(self.digits if self.listed is None else self.digits + encode(self.listed))

    def take(self, rows: Rows) -> "Packed":
        """Some of the cells, still packed."""
        if not self.width:
            return self
        cells = np.frombuffer(self.digits, np.uint8).reshape(-1, self.width)
        return self._replace(digits=cells.take(rows, axis=0).tobytes())


def pack(values: Values) -> Packed:
    """Pack some cells. If their values are listed, the ids start at 0."""
    storage, listed = storage_of(values), None
    if storage in LISTED:
        values, listed = _listed(values)
    empty = values == ABSENT[storage_of(values)]
    held = values[~empty] if (has_gaps := bool(empty.any())) else values
    least, most = (int(held.min()), int(held.max())) if len(held) else (0, -1)
    if most - least >= LARGEST_SUM:
        raise Refusal(say("money.sum_too_large", limit=LARGEST_SUM))
    if not (largest := most - least + has_gaps):
        return Packed(least, most, 0, b"", listed)
    above = np.subtract(values, least, dtype=np.int64)
    if has_gaps:
        above[empty] = largest
    width = (len(str(largest)) + 1) // 2
    return Packed(least, most, width, _digits(above, width), listed)


def _listed(values: Values) -> tuple[Ints, Values]:
    """Each cell's id, and the different values in the order of their first cells."""
    is_text = storage_of(values) == "text"
    coded = (values if is_text else pa.array(values + 0.0, from_pandas=True)).dictionary_encode()
    ids = coded.indices.fill_null(ABSENT["int32"]).to_numpy()
    return ids, coded.dictionary if is_text else coded.dictionary.to_numpy()


def _groups(digits: bytes | bytearray, width: int) -> list[Array]:
    """Views of every cell's digits in fours, from the left. An odd width starts with two digits."""
    rows, odd = len(digits) // max(width, 1), width % 2
    places = [(0, "u1")] * odd + [(at, ">u2") for at in range(odd, width, 2)]
    return [np.ndarray(rows, kind, digits, at, (width,)) for at, kind in places]


def _digits(numbers: Ints, width: int) -> bytes:
    digits = bytearray(len(numbers) * width)
    first, *rest = _groups(digits, width)
    for group in reversed(rest):
        higher = numbers // 10_000
        group[:] = _PACKED.take(numbers - higher * 10_000)
        numbers = higher
    first[:] = _PACKED.take(numbers)
    return bytes(digits)


def unpack(packed: Packed, storage: Storage, rows: int) -> Values:
    """The `rows` cells from which `pack` made this."""
    least, most, width, digits, listed = packed
    # Eight digits fit 32 bits, with half as much memory to go through.
    above: Ints = np.zeros(rows, dtype=np.int32 if width <= 4 else np.int64)
    for group in _groups(digits, width):
        above *= 10_000
        above += _UNPACKED.take(group, mode="wrap")  # The fastest mode. Nothing is out of range.
    empty = above > most - least if above.max() > most - least else None
    if listed is not None:
        if storage == "text":
            return listed.take(pa.array(above, mask=empty))
        return np.append(listed, np.nan).take(above)
    values = np.add(above, least, dtype=storage, casting="unsafe")
    if empty is not None:
        values[empty] = ABSENT[storage]
    return values
