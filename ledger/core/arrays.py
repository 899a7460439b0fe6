"""Column types, and how each says that a value is absent."""

import dataclasses
from collections.abc import Callable
from typing import Any, NewType, Self

import numpy as np
from numpy.typing import NDArray

from ledger.core.limits import check_sum

# Element types stay open: NumPy's arithmetic does not carry them through a type checker.
Array = NDArray[Any]
Ints = Array
Floats = Array
Mask = Array

# Money, dates and row numbers are all integers to NumPy. Each is given a shape type of its own, so
# that mypy refuses one in the place of another. Any of them passes for `Ints`, and the reverse.
_MinorUnits = NewType("_MinorUnits", int)
_DayNumber = NewType("_DayNumber", int)
_RowNumber = NewType("_RowNumber", int)
_Made = tuple[int] | tuple[int, int]  # the shapes that NumPy's constructors declare

Money = np.ndarray[tuple[_MinorUnits, ...] | _Made, np.dtype[Any]]
"""Amounts in a currency's minor units, as int64."""
Dates = np.ndarray[tuple[_DayNumber, ...] | _Made, np.dtype[Any]]
"""Day numbers, as `date.toordinal` gives them."""
Rows = np.ndarray[tuple[_RowNumber, ...] | _Made, np.dtype[Any]]
"""Places in other columns, such as instruments' numbers in a book."""

NONE = -1
"""An absent name, date, count or flag. As an index it picks a default appended to a table."""

NO_AMOUNT = np.iinfo(np.int64).min
"""An absent amount of money. An absent rate is NaN."""


def given(values: Array) -> Mask:
    """Where a column holds a value: money is int64, rates are floats, all else is int32."""
    if values.dtype.kind == "f":
        return ~np.isnan(values)
    return values != (NO_AMOUNT if values.dtype == np.int64 else NONE)


def otherwise(values: Array, default: Any) -> Array:
    """The column with its absent values replaced, in its own type."""
    return np.where(given(values), values, default).astype(values.dtype, copy=False)


def picked(values: Array, index: Ints) -> Array:
    """`values[index]`, absent where the index is NONE."""
    nothing = (
        np.nan if values.dtype.kind == "f" else NO_AMOUNT if values.dtype == np.int64 else NONE
    )
    return np.append(values, np.array(nothing, dtype=values.dtype))[index]


def sums(groups: Ints, values: Array, size: int) -> Array:
    """Totals by group. Unlike `np.bincount`, this keeps integers exact, or refuses."""
    if values.dtype == np.int64:
        check_sum(values)
    totals = np.zeros(size, dtype=values.dtype)
    np.add.at(totals, groups, values)
    return totals


def marked(index: Ints, size: int) -> Mask:
    """A mask that is true at the given places."""
    mask = np.zeros(size, dtype=bool)
    mask[index] = True
    return mask


def runs(*keys: Array) -> tuple[Mask, Mask]:
    """Where each run of equal keys starts and ends, in columns sorted by those keys."""
    first = np.ones(len(keys[0]), dtype=bool)
    first[1:] = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return first, np.concatenate([first[1:], first[:1]])


def run_starts(first: Mask) -> Rows:
    """For each row, the row at which its run starts."""
    return np.maximum.accumulate(np.where(first, np.arange(len(first)), 0))


def groups(keys: Ints) -> list[tuple[int, Rows]]:
    """Each distinct key, with the rows that have it."""
    if len(keys) == 0:
        return []
    low, high = int(keys.min()), int(keys.max())
    if low == high:
        return [(low, np.arange(len(keys)))]
    # NumPy sorts 16-bit keys by radix, several times faster.
    order = np.argsort(
        (keys - low).astype(np.uint16) if high - low < 2**16 else keys, kind="stable"
    )
    starts = np.flatnonzero(runs(keys[order])[0])
    return [(int(keys[rows[0]]), rows) for rows in np.split(order, starts[1:])]


def rounds(owners: Ints) -> list[Rows]:
    """Split rows that are sorted by owner into rounds, in each of which an owner appears once.

    The first round holds every owner's first row, the second round every second row, and so on.
    """
    rank = np.arange(len(owners)) - run_starts(runs(owners)[0])
    return [rows for _, rows in groups(rank)]


def _is_all_alike(values: Array) -> bool:
    bits = values.view(np.int64) if values.dtype == np.float64 else values  # NaN is like NaN.
    return values.strides[0] == 0 or bool((bits == bits[:1]).all())


def _repeated(values: Array, rows: int) -> Array:
    return np.broadcast_to(values[:1].copy(), (rows, *values.shape[1:]))


@dataclasses.dataclass(frozen=True, eq=False)
class Columns:
    """A record in which every array, nested records included, has one row for each instrument."""

    def take(self, rows: Rows) -> Self:
        """The same record with only the given rows, in the given order."""

        def taken(values: Array) -> Array:
            is_uniform = len(values) > 0 and values.strides[0] == 0
            return _repeated(values, len(rows)) if is_uniform else values.take(rows, axis=0)

        return self._with_each_column(taken)

    def compacted(self) -> Self:
        """The same record, in which a column with one value throughout holds it once, read-only.

        Most books have no fees, estimates or relief, and such columns then cost nothing to `take`.
        """

        def compact(values: Array) -> Array:
            is_uniform = len(values) > 0 and all(
                _is_all_alike(some) for some in (values[:: len(values) // 64 + 1], values)
            )
            return _repeated(values, len(values)) if is_uniform else values

        return self._with_each_column(compact)

    def _with_each_column(self, change: Callable[[Array], Array]) -> Self:
        changed: dict[str, Any] = {}
        for field in dataclasses.fields(self):
            values = getattr(self, field.name)
            if isinstance(values, np.ndarray):
                changed[field.name] = change(values)
            elif isinstance(values, Columns):
                changed[field.name] = values._with_each_column(change)
        return dataclasses.replace(self, **changed)

    def differs(self, other: Self) -> Mask:
        """The rows in which any column differs."""
        found: Any = False
        for field in dataclasses.fields(self):
            mine, theirs = getattr(self, field.name), getattr(other, field.name)
            if isinstance(mine, Columns):
                found = found | mine.differs(theirs)
            elif isinstance(mine, np.ndarray):
                unequal = (mine != theirs) & ((mine == mine) | (theirs == theirs))
                found = found | (unequal.any(axis=1) if unequal.ndim > 1 else unequal)
        return found
