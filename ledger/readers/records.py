"""Sources whose values already have types: Parquet, JSON and pandas frames."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import Floats, Mask
from ledger.messages import say
from ledger.readers.cells import (
    NESTED,
    SINGLE_PRECISION,
    Cells,
    filled,
    overwritten,
    strings,
    to_numpy,
    trim,
)
from ledger.readers.raw_table import HEAD_ROWS, RawTable, Search
from ledger.readers.unpacking import check_column_size, check_unpacked_size, check_width

_DEEPEST = 8


def _exact(number: str) -> Decimal | int:
    return int(number[:-2]) if number.endswith(".0") else Decimal(number)


# Decimals keep every digit of an amount. An object is a tuple of pairs, which shows a repeated key.
_DECODER = json.JSONDecoder(parse_float=_exact, object_pairs_hook=tuple)


def read_parquet(data: bytes, search: Search) -> RawTable:
    """The table in a Parquet file. Refuses a file that is damaged or too large."""
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(data),
            # Counted in nanoseconds, an INT96 date after 2262 would wrap round to another.
            coerce_int96_timestamp_unit="ms",
            page_checksum_verification=True,
        )
        about = file.metadata
        check_width(about.num_columns, search.file)
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        # A run of equal values takes no room in the file, but each takes some in memory.
        check_unpacked_size(max(size, about.num_rows * about.num_columns), len(data), search.file)
        table = file.read()
        # Spark and Hive write INT96 in UTC, and Arrow does not label it so.
        in_utc = {column.path for column in file.schema if column.physical_type == "INT96"}
        columns = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            check_column_size(column.nbytes, search.file)
            labelled = column.cast(pa.timestamp("ms", "UTC")) if name in in_utc else column
            columns.append(_from_arrow(labelled))
    except (pa.ArrowException, OSError) as error:
        raise search.refusal(say("file_formats.damaged_parquet", error=error)) from None
    return RawTable(list(map(trim, table.column_names)), columns, np.arange(1, table.num_rows + 1))


def read_frame(frame: Any, search: Search) -> RawTable:
    """The table in a pandas frame, with rows counted from 1. A named index is a column too."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_width(frame.shape[1], search.file)
    columns = [_from_series(frame.iloc[:, place]) for place in range(frame.shape[1])]
    return RawTable(
        [trim(str(name)) for name in frame.columns], columns, np.arange(1, len(frame) + 1)
    )


def _from_series(series: Any) -> Cells:
    try:
        values = pa.array(series, from_pandas=True)
        # Arrow would turn a mix of large integers and floats into floats.
        if series.dtype != object or pa.types.is_string(values.type):
            return _from_arrow(values)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        pass
    return Cells.from_values(series.astype(object).where(series.notna(), None).tolist())


def _from_arrow(values: Any) -> Cells:
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if isinstance(kind, pa.BaseExtensionType):
        return Cells.from_values(_unwrapped(values))
    if pa.types.is_timestamp(kind):
        return Cells.from_text(_days(values))
    if pa.types.is_duration(kind):
        # One date less another is a number of days, not of the file's seconds.
        values = pc.divide(values, pa.scalar(timedelta(days=1), kind))
        kind = values.type
    try:
        text = pc.cast(values, pa.string())
    except pa.ArrowException:
        return Cells.from_values(values.to_pylist())
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:  # Parquet's reader takes text for UTF-8 without looking.
        text = strings(
            (cell or b"").decode(errors="replace") for cell in text.view(pa.binary()).to_pylist()
        )
    if pa.types.is_floating(kind):
        numbers = to_numpy(pc.cast(values, pa.float64()), np.float64)
        # Arrow writes large whole floats with an exponent, which would spoil an identifier.
        whole = filled(text) & (np.abs(numbers) >= 1e9) & (np.abs(numbers) < 1e18)
        whole[whole] = numbers[whole] % 1 == 0
        text = overwritten(text, whole, strings(map(str, numbers[whole].astype(np.int64).tolist())))
        text = overwritten(text, np.isnan(numbers), None)
        if pa.types.is_float32(kind):
            text = overwritten(text, filled(text) & _beyond_single(numbers), SINGLE_PRECISION)
    exact = pa.types.is_decimal(kind) and kind.scale > 0
    return Cells(text, np.full(len(text), pa.types.is_floating(kind) or exact))


def _days(moments: pa.Array) -> pa.Array:
    """As text. UTC does not say where a file is from, so a moment in it keeps its time of day."""
    zone, unit = moments.type.tz, moments.type.unit
    is_utc = zone in ("UTC", "Etc/UTC", "+00:00")
    local = pc.local_timestamp(moments) if zone and not is_utc else moments.cast(pa.timestamp(unit))
    if is_utc and not pc.floor_temporal(local, unit="day").equals(local):
        return pc.binary_join_element_wise(pc.cast(local, pa.string()), "Z", "")
    return pc.cast(pc.cast(local, pa.date32()), pa.string())


def _beyond_single(numbers: Floats) -> Mask:
    """32 bits hold every whole number below 2**24, and every hundredth below 2**17.

    A larger number is believed if it is exactly a round one, of six significant digits.
    """
    size = np.abs(np.nan_to_num(numbers))
    is_round = size % 10 ** (np.floor(np.log10(np.maximum(size, 2**17))) - 5) == 0
    return ((size > 2**24) | ((size > 2**17) & (size != np.floor(size)))) & ~is_round


def _unwrapped(values: Any) -> list[Any]:
    if values.type.extension_name.startswith("pandas."):
        series = values.to_pandas()
        return series.astype(str).where(series.notna(), None).tolist()
    return values.to_pylist()


def read_json(data: bytes, search: Search) -> RawTable:
    """One object a line, or a list of objects, which may be under keys as `data.loan` is."""
    text = data.decode().lstrip()
    try:
        document, end = _DECODER.raw_decode(text)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise search.refusal(say("file_formats.damaged_json", error=error)) from None
    if isinstance(document, list):
        if text[end:].strip():
            raise search.refusal(say("file_formats.after_json_list"))
        return _from_objects(enumerate(document, 1), search)
    if text[end:].strip():
        return _from_objects(_lines(data, search), search)
    values = dict(_by_path(document, "", search))
    lists = {path: items for path, items in values.items() if _holds_objects(items)}
    scores = {path: search.score(_first_keys(items)) for path, items in lists.items()}
    own = search.score([path for path in values if path not in lists])
    # The object may itself be the one row of a JSON Lines file.
    if not lists or (own > max(1, *scores.values()) and not search.mapping.sheet):
        return _from_objects([(1, document)], search)
    # A list goes by its own key, unless another has the same.
    keys = [path.rpartition(".")[2] for path in lists]
    if len(set(keys)) == len(keys) and search.mapping.sheet not in lists:
        lists = dict(zip(keys, lists.values(), strict=True))
    if search.mapping.sheet:
        name = search.named_sheet(list(lists))
    else:
        known = [name for name, items in lists.items() if search.score(_first_keys(items))]
        name = search.only_sheet(known or list(lists), list(lists))
    # What stands beside the list may give its date, currency or unit.
    titles = [f"{path}: {value}" for path, value in values.items() if isinstance(value, str | int)]
    return replace(_from_objects(enumerate(lists[name], 1), search), titles=titles, sheet=name)


def _by_path(pairs: Any, prefix: str, search: Search) -> Iterator[tuple[str, Any]]:
    seen = set()
    for key, value in pairs:
        if key in seen:
            raise search.refusal(say("file_formats.repeated_key", key=key))
        seen.add(key)
        if isinstance(value, tuple) and prefix.count(".") < _DEEPEST:
            yield from _by_path(value, f"{prefix}{key}.", search)
        else:
            yield prefix + key, value


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, tuple) for item in value[:1])


def _first_keys(items: list[Any]) -> list[str]:
    return [key for item in items[:HEAD_ROWS] if isinstance(item, tuple) for key, _ in item]


def _from_objects(objects: Iterable[tuple[int, Any]], search: Search) -> RawTable:
    """A key that an object leaves out is an empty cell."""
    columns: dict[str, list[Any]] = {}
    rows: list[int] = []
    for number, record in objects:
        if not isinstance(record, tuple):
            raise search.refusal(say("file_formats.not_a_json_object"), number)
        for key, value in record:
            if key not in columns:
                check_width(len(columns) + 1, search.file)
            column = columns.setdefault(key, [])
            if len(column) > len(rows):
                raise search.refusal(say("file_formats.repeated_key", key=key), number)
            column.extend([None] * (len(rows) - len(column)))
            column.append(NESTED if isinstance(value, list | tuple) else value)
        rows.append(number)
    cells = [Cells.from_values(c + [None] * (len(rows) - len(c))) for c in columns.values()]
    return RawTable(list(map(trim, columns)), cells, np.array(rows, dtype=np.int64))


def _lines(data: bytes, search: Search) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(data.splitlines(), 1):
        try:
            if line.strip():
                yield number, _DECODER.decode(line.decode())
        except (ValueError, ArithmeticError, RecursionError):
            raise search.refusal(say("file_formats.not_a_json_object"), number) from None
