"""The columns of a very long file, moved out of memory until they are asked for."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ledger.core.scratch import Fetch, LazyColumns, Scratch


def put_away(*tables: Mapping[str, Any]) -> list[LazyColumns]:
    """Tables of arrays, or of records of arrays. An array that several hold is kept once."""
    scratch, kept = Scratch(), dict[int, Fetch]()

    def keep(value: Any) -> Fetch:
        if isinstance(value, np.ndarray | pa.Array):
            if id(value) not in kept:
                kept[id(value)] = scratch.keep(value)
            return kept[id(value)]
        if not is_dataclass(value):
            return lambda: value
        record: Any = type(value)
        parts = {field.name: keep(getattr(value, field.name)) for field in fields(value)}
        return _rebuilding(record, parts)

    return [LazyColumns({name: keep(table[name]) for name in table}) for table in tables]


def _rebuilding(record: Any, parts: Mapping[str, Fetch]) -> Fetch:
    return lambda: record(**{name: fetch() for name, fetch in parts.items()})
