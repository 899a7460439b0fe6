"""Sources whose values already have types: Parquet, JSON Lines and pandas frames."""

import json
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.messages import say
from ledger.readers.cells import Cells, filled, overwritten, strings, to_numpy, trim
from ledger.readers.marks import NESTED
from ledger.readers.raw_table import RawTable, Search
from ledger.readers.unpacking import check_unpacked_size, check_width


def read_parquet(data: bytes, search: Search) -> RawTable:
    """The table in a Parquet file. Refuses a file that is damaged or too large."""
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_width(about.num_columns, search.file)
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        # A run of equal values takes no room in the file, but each takes some in memory.
        check_unpacked_size(max(size, about.num_rows * about.num_columns), len(data), search.file)
        table = file.read()
        columns = [_from_arrow(column) for column in table.columns]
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
        values = pc.cast(pc.local_timestamp(values) if kind.tz else values, pa.date32())
    if pa.types.is_duration(kind):
        # One date less another is a number of days, not of the file's seconds.
        values = pc.divide(values, pa.scalar(timedelta(days=1), kind))
        kind = values.type
    try:
        text = pc.cast(values, pa.string())
    except pa.ArrowException:
        return Cells.from_values(values.to_pylist())
    if pa.types.is_floating(kind):
        numbers = to_numpy(pc.cast(values, pa.float64()), np.float64)
        # Arrow writes large whole floats with an exponent, which would spoil an identifier.
        whole = filled(text) & (np.abs(numbers) >= 1e9) & (np.abs(numbers) < 1e18)
        whole[whole] = numbers[whole] % 1 == 0
        text = overwritten(text, whole, strings(map(str, numbers[whole].astype(np.int64).tolist())))
        text = overwritten(text, np.isnan(numbers), None)
    exact = pa.types.is_decimal(kind) and kind.scale > 0
    return Cells(text, np.full(len(text), pa.types.is_floating(kind) or exact))


def _unwrapped(values: Any) -> list[Any]:
    if values.type.extension_name.startswith("pandas."):
        series = values.to_pandas()
        return series.astype(str).where(series.notna(), None).tolist()
    return values.to_pylist()


def read_json_lines(data: bytes, search: Search) -> RawTable:
    """One object a line. A key that a line leaves out is an empty cell."""
    columns: dict[str, list[Any]] = {}
    rows: list[int] = []
    for number, record in _objects(data, search):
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


def _objects(data: bytes, search: Search) -> Iterator[tuple[int, Any]]:
    # Decimals keep every digit of an amount, and pairs show a repeated key.
    decoder = json.JSONDecoder(parse_float=_exact, object_pairs_hook=tuple)
    for number, line in enumerate(data.splitlines(), 1):
        if not line.strip():
            continue
        try:
            record = decoder.decode(line.decode())
        except (ValueError, ArithmeticError, RecursionError):
            record = None
        if not isinstance(record, tuple):
            raise search.refusal(
                say("file_formats.not_a_json_object"),
                number,
            )
        yield number, record


def _exact(number: str) -> Decimal | int:
    return int(number[:-2]) if number.endswith(".0") else Decimal(number)
