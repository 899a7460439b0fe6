"""A file's bytes, and the limits that keep a damaged file from exhausting memory."""

import gzip
import io
import zlib
from pathlib import Path

from ledger.core.errors import Problem, Refusal
from ledger.messages import say

LARGEST_FILE_BYTES = 8 * 2**30
MOST_COLUMNS = 2_000
LONGEST_CELL = 32_767
MOST_SHEET_CELLS = 100_000_000

# Real tapes shrink 5 to 30 times. Small files may shrink by any factor.
GREATEST_EXPANSION = 250
ALWAYS_UNPACKED_BYTES = 128 * 2**20


def file_bytes(path: Path, largest: int = LARGEST_FILE_BYTES) -> bytes:
    """A file's content. Refuses a file that cannot be read, or has more than `largest` bytes."""
    try:
        if path.stat().st_size > largest:
            message = say("file_formats.too_large", limit=largest // 2**20)
            raise Refusal(Problem(message, path.name))
        return path.read_bytes()
    except OSError as error:
        reason = error.strerror or type(error).__name__
        message = say("file_formats.unreadable", reason=reason)
        raise Refusal(Problem(message, str(path))) from None


def check_unpacked_size(unpacked: int, packed: int, file: str) -> None:
    """Refuses a file that unpacks to far more than a real one of its size would."""
    limit = min(LARGEST_FILE_BYTES, max(ALWAYS_UNPACKED_BYTES, packed * GREATEST_EXPANSION))
    if unpacked > limit:
        message = say("file_formats.unpacks_too_large", limit=limit // 2**20)
        raise Refusal(Problem(message, file))


def check_width(columns: int, file: str) -> None:
    """Refuses a file with more than `MOST_COLUMNS` columns."""
    if columns > MOST_COLUMNS:
        message = say("file_formats.too_many_columns", count=columns, limit=MOST_COLUMNS)
        raise Refusal(Problem(message, file))


def gunzipped(data: bytes, file: str) -> bytes:
    """The content of a gzip file. Any other file is returned as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while block := stream.read(2**22):
                unpacked.write(block)
                check_unpacked_size(unpacked.tell(), len(data), file)
    except (OSError, EOFError, zlib.error):
        message = say("file_formats.damaged_gzip")
        raise Refusal(Problem(message, file)) from None
    return unpacked.getvalue()
