"""Opens a file by what it holds, since names and extensions often mislead."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ledger.messages import say
from ledger.readers import records
from ledger.readers.decoding import to_utf8
from ledger.readers.delimited import read_delimited
from ledger.readers.raw_table import RawTable, Search, without_blanks
from ledger.readers.unpacking import file_bytes, unpacked

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_KINDS = {
    rb"%PDF-": "file_formats.kind.pdf",
    rb"SQLite format 3": "file_formats.kind.database",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!": "file_formats.kind.archive",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "file_formats.kind.markup",
}


def name_of(source: Any) -> str:
    """The name that messages and the book give to a file or a frame."""
    return Path(source).name if isinstance(source, str | Path) else "data frame"


def open_table(source: Any, search: Search) -> tuple[RawTable, str]:
    """The table in a file or frame, and the SHA-256 of the file."""
    if not isinstance(source, str | Path):
        if not hasattr(source, "iloc") or source.ndim != 2:
            raise search.refusal(say("file_formats.not_a_source", type=type(source).__name__))
        return without_blanks(records.read_frame(source, search), search), ""
    data = file_bytes(Path(source))
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(hashlib.sha256, data)
        raw = without_blanks(_by_format(unpacked(data, search.file), search), search)
    return raw, digest.result().hexdigest()


def _by_format(data: bytes, search: Search) -> RawTable:
    if data.startswith(_WORKBOOKS):
        from ledger.readers.workbooks import read_workbook

        return read_workbook(data, search)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:4096]):
        return records.read_parquet(data, search)
    if data.startswith(b"PARE") and data.endswith(b"PARE"):
        raise search.refusal(say("file_formats.encrypted"))
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, data):
            raise search.refusal(say("file_formats.not_supported", kind=say(kind)))
    data = to_utf8(data, search.file, search.mapping.encoding, search.vocabulary, search.notices)
    if re.match(rb'\s*(\{\s*"|\[\s*(\{|]\s*$))', data):
        return records.read_json(data, search)
    return read_delimited(data, search)
