"""Frames as CSV, JSON or Parquet: complete, with ISO dates and plain decimal amounts."""

import json
from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.errors import Refusal
from ledger.core.files import check_free, replacing
from ledger.core.threads import in_threads
from ledger.messages import say

_ROWS_AT_A_TIME = 25_000


def _table(frame: pd.DataFrame) -> pa.Table:
    mixed = {
        name: "string"
        for name in frame.select_dtypes(object)
        if pd.api.types.infer_dtype(frame[name]).startswith("mixed")
    }
    return pa.Table.from_pandas(frame.astype(mixed) if mixed else frame, preserve_index=False)


def _each_distinct(values: pa.Array, change: Callable[[Any], str | None]) -> pa.Array:
    coded = values.dictionary_encode()
    return pa.array(map(change, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def _plain(number: float) -> str | None:
    """Never with an exponent."""
    return np.format_float_positional(number + 0.0, trim="-") if np.isfinite(number) else None


def _texts(values: pa.Array) -> pa.Array:
    if pa.types.is_floating(values.type):
        return _each_distinct(values, _plain)
    return values.cast(pa.string())


def _is_text(values: pa.Array) -> bool:
    return bool(pa.types.is_string(values.type) or pa.types.is_large_string(values.type))


def _holds_any(texts: pa.Array, characters: bytes) -> bool:
    """One search of all the bytes is far quicker than one of each cell."""
    data = pa.concat_arrays([texts]).buffers()[2]
    text = data.to_pybytes() if data else b""
    return any(character in text for character in characters)


def _csv_cells(values: pa.Array, for_excel: bool) -> pa.Array:
    cells = _texts(values).fill_null("")
    if not _is_text(values):
        return cells
    if for_excel:
        # The apostrophe stops Excel from running a user's text as a formula.
        cells = pc.replace_substring_regex(cells, r"^([=+\-@\t\r＝＋－＠])", r"'\1")
    if not _holds_any(cells, b'",\r\n'):
        return cells
    needs_quotes = pc.match_substring_regex(cells, r'[",\r\n]')
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
    return pc.if_else(needs_quotes, quoted, cells)


def _write_lines(
    table: pa.Table, lines_of: Callable[[pa.RecordBatch], pa.Array], between: str, out: BinaryIO
) -> None:
    def text_of(batch: pa.RecordBatch) -> pa.Buffer:
        lines = pa.ListArray.from_arrays([0, batch.num_rows], lines_of(batch))
        return pc.binary_join(lines, between)[0].as_buffer()

    batches = [batch for batch in table.to_batches(_ROWS_AT_A_TIME) if batch.num_rows]
    for first in range(0, len(batches), 8):
        for place, text in enumerate(
            in_threads(text_of, batches[first : first + 8], table.num_rows)
        ):
            out.write(between.encode() if first + place else b"")
            out.write(text)


def write_csv(frame: pd.DataFrame, out: BinaryIO, for_excel: bool = False) -> None:
    """For Excel: with the byte-order mark by which it knows UTF-8, and Windows line ends."""
    table, end = _table(frame), "\r\n" if for_excel else "\n"
    header = _csv_cells(pa.array(table.column_names, pa.string()), for_excel).to_pylist()
    out.write((("\ufeff" if for_excel else "") + ",".join(header) + end).encode())

    def lines_of(batch: pa.RecordBatch) -> pa.Array:
        return pc.binary_join_element_wise(*(_csv_cells(c, for_excel) for c in batch.columns), ",")

    _write_lines(table, lines_of, end, out)
    out.write(end.encode() if table.num_rows else b"")


def _json_cells(values: pa.Array) -> pa.Array:
    cells = _texts(values)
    if _is_text(values) and _holds_any(cells, b'"\\' + bytes(range(32))):
        cells = _each_distinct(cells, _quoted)
    elif _is_text(values) or pa.types.is_temporal(values.type):
        cells = pc.binary_join_element_wise('"', cells, '"', "")
    return cells.fill_null("null")


def _quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)


def write_json(value: Any, out: BinaryIO) -> None:
    """A frame becomes a list of rows. Amounts are written as numbers, digit for digit."""
    _write_json(value, out)
    out.write(b"\n")


def _write_json(value: Any, out: BinaryIO) -> None:
    if isinstance(value, pd.DataFrame):
        _write_rows(_table(value), out)
    elif isinstance(value, Mapping | list | tuple):
        keyed = isinstance(value, Mapping)
        out.write(b"{" if keyed else b"[")
        for place, item in enumerate(value):
            out.write(((", " if place else "") + (f"{_quoted(item)}: " if keyed else "")).encode())
            _write_json(value[item] if keyed else item, out)
        out.write(b"}" if keyed else b"]")
    else:
        out.write(_literal(value.item() if isinstance(value, np.generic) else value).encode())


def _literal(value: Any) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, float):
        return _plain(value) or "null"
    return _quoted(value) if isinstance(value, date | str) else json.dumps(value)


def _write_rows(table: pa.Table, out: BinaryIO) -> None:
    def lines_of(batch: pa.RecordBatch) -> pa.Array:
        parts: list[Any] = []
        for place, (name, column) in enumerate(zip(table.column_names, batch.columns, strict=True)):
            parts += [f"{', ' if place else '{'}{_quoted(name)}: ", _json_cells(column)]
        return pc.binary_join_element_wise(*parts, "}", "")

    out.write(b"[")
    _write_lines(table, lines_of, ",\n ", out)
    out.write(b"]")


def write_file(frame: pd.DataFrame, path: Path, like: Path | None = None) -> None:
    """As CSV or Parquet, by the file's ending. It appears whole, and replaces nothing.

    With `like`, it is no more open than that file.
    """
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise Refusal(say("output.unknown_format", path=path))
    check_free(path)
    with replacing(path, like) as draft, draft.open("wb") as out:
        if path.suffix.lower() == ".csv":
            write_csv(frame, out)
        else:
            from pyarrow.parquet import write_table

            write_table(_table(frame).replace_schema_metadata(), out)
