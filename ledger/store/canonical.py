"""The bytes that are hashed. They are described in docs/book-format.md and never change."""

import hashlib
import struct
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.events.columns import ABSENT, Storage, Values

_LITTLE_ENDIAN = {"int32": "<i4", "int64": "<i8", "float64": "<f8"}
_STRUCT_CODES = {"int32": "i", "int64": "q", "float64": "d"}


def sha256(data: bytes | memoryview) -> str:
    """The SHA-256 hash, in hexadecimal."""
    return hashlib.sha256(data).hexdigest()


def hash_of_fields(fields: Iterable[str | int | None]) -> str:
    """The hash of a record, as one text column of its fields."""
    return sha256(encode_cells([None if field is None else str(field) for field in fields], "text"))


def encode_cells(cells: Sequence[Any], storage: Storage) -> bytes:
    """Like `encode`, for a few Python values. Raises `TypeError` if one does not fit `storage`."""
    try:
        if storage == "text":
            texts = [None if cell is None else str.encode(cell) for cell in cells]
            lengths = [-1 if text is None else len(text) for text in texts]
            return struct.pack(f"<{len(texts)}i", *lengths) + b"".join(filter(None, texts))
        numbers = (ABSENT[storage] if cell is None else cell + 0 for cell in cells)
        return struct.pack(f"<{len(cells)}{_STRUCT_CODES[storage]}", *numbers)
    except struct.error as error:
        raise TypeError(error) from error


def storage_of(values: Values) -> Storage:
    """How a column is stored: `int32`, `int64`, `float64` or `text`."""
    storage: Storage = values.dtype.name if isinstance(values, np.ndarray) else "text"
    return storage


def encode(values: Values) -> bytes:
    """A column's canonical bytes.

    Numbers are laid end to end. Text is every length in bytes (-1 if absent), then all the UTF-8.
    """
    storage = storage_of(values)
    if storage == "text":
        lengths = pc.binary_length(values).fill_null(-1).to_numpy().astype("<i4")
        filled = pa.concat_arrays([values.drop_null()])
        size = int(lengths[lengths > 0].sum())
        return lengths.tobytes() + (filled.buffers()[2][:size].to_pybytes() if size else b"")
    if storage == "float64":
        # SQLite keeps neither the sign of zero nor the bits of a NaN.
        values = np.where(np.isnan(values), np.nan, values + 0.0)
    return bytes(values.astype(_LITTLE_ENDIAN[storage], copy=False).tobytes())


def hash_of_column(values: Values) -> str:
    """The hash of a column's canonical bytes. Whole numbers are hashed where they lie."""
    if (storage := storage_of(values)) in ("int32", "int64"):
        return sha256(np.ascontiguousarray(values, _LITTLE_ENDIAN[storage]).data)
    return sha256(encode(values))


def decode(data: bytes, storage: Storage, rows: int) -> Values:
    """The column of `rows` values from which `encode` made these bytes."""
    if storage != "text":
        return np.frombuffer(data, _LITTLE_ENDIAN[storage])
    lengths = np.frombuffer(data, "<i4", rows)
    offsets = np.zeros(rows + 1, dtype=np.int32)
    np.cumsum(np.maximum(lengths, 0), out=offsets[1:])
    return pa.StringArray.from_buffers(
        rows,
        pa.py_buffer(offsets),
        pa.py_buffer(data)[4 * rows :],
        pa.py_buffer(np.packbits(lengths >= 0, bitorder="little")),
    )
