"""A column as text, whichever kind of file it came from."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import Array, Ints, Mask, Rows

# These stand in cells that hold no value to read. They are refused only if their column is used.
NO_STORED_VALUE = "#NO STORED VALUE"
MERGED = "#MERGED"
NESTED = "#NESTED"
SINGLE_PRECISION = "#SINGLE PRECISION"

_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")

UNREADABLE = dict.fromkeys(_ERRORS, "file_cells.spreadsheet_error") | {
    NO_STORED_VALUE: "file_cells.uncalculated_formula",
    MERGED: "file_cells.merged",
    NESTED: "file_cells.nested",
    SINGLE_PRECISION: "file_cells.single_precision",
}
"""By mark, the code of the message that refuses it."""

_INVISIBLE = " \t\r\n\x0b\x0c\xa0\u3000\u2002\u2003\u2007\u2009\u202f\u200b\u200e\u200f\ufeff"
_COMBINING = "[\u0300-\u036f\u3099\u309a\u1161-\u11c2]"
_COMBINING_STARTS = (b"\xcc", b"\xcd", b"\x82\x99", b"\x82\x9a", b"\xe1")


class StoredText(str):
    """A number that a workbook shows as a percentage or with a side, written as it is shown."""


# pyarrow's own conversions from and to Python and NumPy import pandas, which takes longer than
# reading most files. These go through buffers instead.
def to_numpy(values: pa.Array, dtype: Any) -> Array:
    """A fixed-width column's values. Those at nulls mean nothing."""
    if len(values) == 0:
        return np.zeros(0, dtype)
    return np.frombuffer(values.buffers()[1], dtype, values.offset + len(values))[values.offset :]


def mask_of(truths: pa.Array) -> Mask:
    """Where a boolean column is true, and not false or null."""
    return to_numpy(pc.cast(pc.and_kleene(truths, truths.is_valid()), pa.uint8()), np.bool_).copy()


def arrow_index(index: Rows) -> pa.Array:
    """Row numbers as an Arrow array, for `take`."""
    places = np.ascontiguousarray(index, dtype=np.int64)
    return pa.Array.from_buffers(pa.int64(), len(places), [None, pa.py_buffer(places)])


def strings(values: Iterable[str | None]) -> pa.Array:
    """Text as a column, with null for None or nothing."""
    encoded = [(value or "").encode(errors="replace") for value in values]
    sizes = np.fromiter(map(len, encoded), np.int32, len(encoded))
    offsets = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
    buffers = [np.packbits(sizes > 0, bitorder="little"), offsets, b"".join(encoded)]
    return pa.Array.from_buffers(pa.string(), len(sizes), [pa.py_buffer(b) for b in buffers])


def overwritten(text: pa.Array, where: Mask, values: pa.Array | str | None) -> pa.Array:
    """The column with its marked cells replaced by one value, or by one each."""
    if not where.any():
        return text
    values = values if isinstance(values, pa.Array) else strings([values])
    index = np.arange(len(text))
    index[where] = len(text) + np.arange(len(values))
    return pa.concat_arrays([text, values]).take(arrow_index(index))


def selected(text: pa.Array, where: Mask) -> pa.Array:
    """The marked cells of a column."""
    return text if where.all() else text.take(arrow_index(np.flatnonzero(where)))


def filled(text: pa.Array) -> Mask:
    """Where a column is not empty."""
    return mask_of(text.is_valid())


def matches(text: pa.Array, pattern: str) -> Mask:
    """Where a cell contains a regular expression. An empty cell never does."""
    return mask_of(pc.match_substring_regex(text, pattern))


def distinct(text: pa.Array) -> tuple[list[str], Ints]:
    """The different values, and each cell's place among them. An empty cell's is -1."""
    coded = pc.dictionary_encode(text)
    return coded.dictionary.to_pylist(), np.where(
        filled(text), to_numpy(coded.indices, np.int32), -1
    )


def spread(values: Sequence[str | None], places: Ints) -> pa.Array:
    """The inverse of `distinct`."""
    return strings([*values, None]).take(arrow_index(np.where(places < 0, len(values), places)))


def holds(text: pa.Array, *fragments: bytes) -> bool:
    """Whether any cell may contain one of these: far quicker than asking each cell."""
    data = text.buffers()[2]
    content = data.to_pybytes() if data else b""
    # Looking for one byte is many times quicker, and usually settles it.
    return any(fragment[-1:] in content and fragment in content for fragment in fragments)


def composed(text: str) -> str:
    """é and ガ as one character each, as macOS may not store them. Old forms of kanji are kept."""
    return re.sub(f".{_COMBINING}+", lambda found: unicodedata.normalize("NFC", found[0]), text)


def trim(cell: str) -> str:
    """A cell without the spaces and invisible marks around it, and with accents composed."""
    return (cell if cell.isascii() else composed(cell)).strip(_INVISIBLE)


@dataclass(frozen=True)
class Cells:
    """A column of text. `stored` marks what the file held as floats or dates, and not as text."""

    text: pa.Array
    stored: Mask
    currencies: pa.Array | None = None
    """The currency sign that each cell's format shows, if any has one."""

    @classmethod
    def from_text(cls, text: pa.Array) -> "Cells":
        """Cells that the file held as text, in whatever locale they were written."""
        return cls(text, np.zeros(len(text), dtype=bool))

    @classmethod
    def from_values(cls, values: Sequence[Any]) -> "Cells":
        """Cells from Python values, such as a workbook's."""
        stored = (isinstance(value, float | Decimal | date | StoredText) for value in values)
        return cls(strings(map(text_of, values)), np.fromiter(stored, bool, len(values)))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """Several columns, one under another."""
        signs = [p.currencies or pa.nulls(len(p.text), pa.string()) for p in parts]
        return cls(
            pa.concat_arrays([part.text for part in parts]),
            np.concatenate([part.stored for part in parts]),
            pa.concat_arrays(signs) if any(part.currencies for part in parts) else None,
        )

    def take(self, index: Rows) -> "Cells":
        """The cells at these places."""
        places = arrow_index(index)
        currencies = None if self.currencies is None else self.currencies.take(places)
        return Cells(self.text.take(places), self.stored[index], currencies)

    def at(self, row: int) -> str | None:
        """One cell's text, or None if it is empty."""
        return self.text[int(row)].as_py()

    def trimmed(self) -> "Cells":
        """The column with each cell trimmed, and with blank cells made empty."""
        text = self.text
        content = np.frombuffer(text.buffers()[2] or b"", np.int8)
        # As signed bytes, spaces and all that is not ASCII are low. Most columns have neither.
        if content.min(initial=127) <= ord(" "):
            text = pc.utf8_trim(text, _INVISIBLE)
            if holds(text, *_COMBINING_STARTS):
                apart = matches(text, _COMBINING)
                joined = strings(map(composed, selected(text, apart).to_pylist()))
                text = overwritten(text, apart, joined)
        if holds(text, b"="):
            # ="007" is how exports stop Excel from dropping zeros.
            text = pc.replace_substring_regex(text, '^="([^"]*)"$', r"\1")
        nothing = (to_numpy(pc.binary_length(text), np.int32) == 0) & filled(text)
        return replace(self, text=overwritten(text, nothing, None))


def text_of(value: Any) -> str:
    """A stored value as a person would type it. The number 123.0 is 123."""
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(float(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value).lower() if isinstance(value, bool) else str(value)
