"""How each type of column is held in memory."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NO_AMOUNT, NONE, Mask, given
from ledger.core.fields import ATTRIBUTE, Field

Register = Literal["instrument", "borrower", "word"]
Storage = Literal["int32", "int64", "float64", "text"]

Values = Any
"""A NumPy array, or an Arrow array for free text."""

Cells = dict[str, Values]
"""The columns of a file by name, in the form that the book keeps."""

ABSENT = {"int32": NONE, "int64": NO_AMOUNT, "float64": np.nan}


@dataclass(frozen=True)
class Column(Field):
    """A field as the book keeps it.

    Text with a `register` is held as its number in that list of names. A choice is held as
    its place in `choices`, from 1, so stored choices may be added to but never reordered.
    """

    register: Register | None = None
    since: int = 1
    """The book format that added it."""

    @property
    def storage(self) -> Storage:
        """The type of the array that holds the column."""
        if self.type == "text" and self.register is None:
            return "text"
        if self.type in ("rate", "number"):
            return "float64"
        return "int64" if self.type == "money" else "int32"


def word(name: str, meaning: str = "", since: int = 1) -> Column:
    """A column of text that repeats, held as its number among the book's words."""
    return Column(name, "text", meaning=meaning, register="word", since=since)


def attribute(name: str, meaning: str = "") -> Column:
    """A column of words that describes an instrument, and changes no figure by itself."""
    return Column(name, "text", meaning=meaning, register="word", is_attribute=True)


class ColumnsByName(dict[str, Column]):
    """Our columns, which can be listed, and the user's attributes, which can only be looked up."""

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or str(name).startswith(ATTRIBUTE)

    def __missing__(self, name: str) -> Column:
        if name not in self:
            raise KeyError(name)
        return attribute(name)


def absent(storage: Storage, rows: int) -> Values:
    """A column with no value in any row."""
    if storage == "text":
        return pa.nulls(rows, pa.string())
    return np.full(rows, ABSENT[storage], dtype=storage)


def present(values: Values) -> Mask:
    """Where a column, of numbers or of text, holds a value."""
    if isinstance(values, np.ndarray):
        return given(values)
    return values.is_valid().to_numpy(zero_copy_only=False)


def equal(left: Values, right: Values) -> Mask:
    """Where two columns agree. Two absent values are equal."""
    if isinstance(left, np.ndarray):
        return (left == right) | (~given(left) & ~given(right))
    return pc.equal(left.fill_null(""), right.fill_null("")).to_numpy(False)


def joined(parts: list[Values]) -> Values:
    """The parts of a column, end to end."""
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts) if isinstance(parts[0], np.ndarray) else pa.concat_arrays(parts)
