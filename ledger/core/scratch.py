"""Columns that wait on disk, so that a large book is never all in memory."""

import mmap
import os
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from threading import Lock
from typing import IO, Any

import numpy as np
import pyarrow as pa

from ledger.core.errors import Refusal
from ledger.messages import say

Fetch = Callable[[], Any]
"""Gives a column: a NumPy array, or an Arrow array. It must not be changed."""

USUAL_PARTITION = 200_000
LONGEST_WHOLE_FILE = 2_000_000
"""Up to this many rows, a file stays in memory and is compared with the book in one piece."""
_ROOM_PER_INSTRUMENT = 250


def partition_size(usual: int = USUAL_PARTITION) -> int:
    """The most instruments that are worked on at once: `ECL_LEDGER_PARTITION`, if it is set."""
    setting = os.environ.get("ECL_LEDGER_PARTITION", str(usual))
    if not setting.isdecimal() or int(setting) == 0:
        raise Refusal(say("cluster.bad_partition", setting=setting))
    return int(setting)


def give_back(rows: int) -> None:
    """Return to the system what Arrow has freed after work on many rows. NumPy cannot reuse it."""
    if rows > partition_size():
        pa.default_memory_pool().release_unused()


def in_memory(values: Any) -> Fetch:
    """The `Fetch` of a column that stays where it is."""
    return lambda: values


class Scratch:
    """Keeps columns in memory up to about the size of some `parts`, and the rest in a file.

    The file is in the system's temporary folder. It has no name, so nobody else can open it, and
    it goes when its last column does, or when the process is killed.
    """

    def __init__(self, parts: int = 1) -> None:
        self._room = parts * partition_size() * _ROOM_PER_INSTRUMENT
        self._file: IO[bytes] | None = None
        self._lock = Lock()

    def keep(self, values: Any) -> Fetch:
        """Put a column away. One that the disk has no room for stays in memory."""
        if values.nbytes > self._room and _is_constant(values):
            return in_memory(np.broadcast_to(values[:1].copy(), len(values)))
        with self._lock:
            if values.nbytes > self._room:
                with suppress(OSError):
                    return self._written(values)
            self._room -= values.nbytes
        return in_memory(values)

    def _written(self, values: Any) -> Fetch:
        if isinstance(values, np.ndarray):
            data, decode = (
                np.ascontiguousarray(values).data,
                partial(np.frombuffer, dtype=values.dtype),
            )
        else:
            batch = pa.record_batch([values], ["values"])
            data, decode = batch.serialize(), partial(_from_batch, batch.schema)
        if self._file is None:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        end = self._file.seek(0, os.SEEK_END)
        start = self._file.seek(end + -end % mmap.ALLOCATIONGRANULARITY)
        left = memoryview(data).cast("B")
        size = len(left)
        while len(left):
            left = left[self._file.write(left) :]
        return lambda: decode(self._mapped(start, size))

    def _mapped(self, start: int, size: int) -> Any:
        """Mapped afresh each time, so that the memory is given back once the column is dropped."""
        assert self._file is not None
        with suppress(OSError):  # Each mapping counts as an open file, and those are limited.
            return mmap.mmap(self._file.fileno(), size, access=mmap.ACCESS_READ, offset=start)
        with self._lock, open(self._file.fileno(), "rb", closefd=False) as file:
            file.seek(start)
            return file.read(size)


def _is_constant(values: Any) -> bool:
    if not isinstance(values, np.ndarray) or len(values) == 0:
        return False
    bits = values.view(f"u{values.itemsize}")
    return bool(bits[0] == bits[-1] and (bits == bits[0]).all())


def _from_batch(schema: pa.Schema, data: Any) -> pa.Array:
    return pa.ipc.read_record_batch(pa.py_buffer(data), schema).column(0)


class LazyColumns(Mapping[str, Any]):
    """A table too long for memory, whose columns are fetched each time that they are asked for."""

    def __init__(self, fetches: Mapping[str, Fetch]) -> None:
        self._fetches = fetches

    @classmethod
    def made(cls, names: Iterable[str], make: Callable[[str], Any]) -> "LazyColumns":
        """Each column is made once, and put away before the next."""
        scratch = Scratch()
        return cls({name: scratch.keep(make(name)) for name in names})

    def __getitem__(self, name: str) -> Any:
        return self._fetches[name]()

    def __contains__(self, name: object) -> bool:
        return name in self._fetches

    def __iter__(self) -> Iterator[str]:
        return iter(self._fetches)

    def __len__(self) -> int:
        return len(self._fetches)

    def __or__(self, other: Mapping[str, Any]) -> "LazyColumns":
        return LazyColumns({**self._fetches, **{n: partial(other.__getitem__, n) for n in other}})

    def __ror__(self, other: Mapping[str, Any]) -> "LazyColumns":
        return LazyColumns({}) | other | self

    def only(self, names: Iterable[str]) -> "LazyColumns":
        """These columns alone."""
        return LazyColumns({name: self._fetches[name] for name in names})


def slices(table: dict[str, Any] | LazyColumns) -> Iterator[dict[str, Any] | LazyColumns]:
    """A long table in runs of rows, so that what is worked out from each is small."""
    if not isinstance(table, LazyColumns):
        yield table
        return
    rows, step = len(table[next(iter(table))]), partition_size()
    for start in range(0, max(rows, 1), step):
        yield rows_of(table, start, start + step)


def rows_of(table: Mapping[str, Any], start: int, stop: int) -> LazyColumns:
    """A run of a table's rows."""

    def fetch(name: str) -> Any:
        return table[name][start:stop]

    return LazyColumns({name: partial(fetch, name) for name in table})
