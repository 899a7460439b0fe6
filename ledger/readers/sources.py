"""Opens a file by what it holds, since names and extensions often mislead."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ledger.readers import records
from ledger.readers.decoding import to_utf8
from ledger.readers.delimited import read_delimited
from ledger.readers.grid import Grid, Search, without_blanks
from ledger.readers.unpacking import file_bytes, gunzipped

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_KINDS = {
    rb"%PDF-": "a PDF",
    rb"SQLite format 3": "a database",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!": "an archive other than gzip",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or XML",
    rb"\s*\[\s*\{": "one JSON list, not JSON Lines",
}


def name_of(source: Any) -> str:
    return Path(source).name if isinstance(source, str | Path) else "data frame"


def open_grid(source: Any, search: Search) -> tuple[Grid, str]:
    """The table in a file or frame, and the SHA-256 of the file."""
    if not isinstance(source, str | Path):
        if not hasattr(source, "iloc") or source.ndim != 2:
            raise search.refusal(
                f"a {type(source).__name__} was given. Give a path or a DataFrame."
            )
        return without_blanks(records.read_frame(source, search), search), ""
    data = file_bytes(Path(source))
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(hashlib.sha256, data)
        grid = without_blanks(_grid(gunzipped(data, search.file), search), search)
    return grid, digest.result().hexdigest()


def _grid(data: bytes, search: Search) -> Grid:
    if data.startswith(_WORKBOOKS):
        from ledger.readers.workbooks import read_workbook

        return read_workbook(data, search)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:4096]):
        return records.read_parquet(data, search)
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, data):
            raise search.refusal(f"is {kind}. Give CSV, a workbook, JSON Lines or Parquet.")
    data = to_utf8(data, search.file, search.mapping.encoding, search.vocabulary, search.notices)
    if re.match(rb'\s*\{\s*"', data):
        return records.read_json_lines(data, search)
    return read_delimited(data, search)
