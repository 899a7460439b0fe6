"""A file's bytes, and the limits that keep a damaged file from exhausting memory."""

import gzip
import io
import re
import zipfile
from pathlib import Path
from typing import IO

from ledger.core.errors import Problem, Refusal
from ledger.messages import say

LARGEST_FILE_BYTES = 8 * 2**30
LARGEST_COLUMN_BYTES = 2**31
MOST_COLUMNS = 2_000
LONGEST_CELL = 32_767
MOST_SHEET_CELLS = 100_000_000

# Real tapes shrink 5 to 30 times. Small files may shrink by any factor.
GREATEST_EXPANSION = 250
ALWAYS_UNPACKED_BYTES = 128 * 2**20

_NOT_THE_USERS = r"/$|^__MACOSX/|(^|/)(\.DS_Store|Thumbs\.db)$"
_WORKBOOK_PART = r"(?i)xl[/\\]workbook\.(xml|bin)|mimetype"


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


def check_column_size(size: int, file: str) -> None:
    """Refuses a column that Arrow's offsets of 32 bits cannot span."""
    if size >= LARGEST_COLUMN_BYTES:
        message = say("file_formats.column_too_large", limit=LARGEST_COLUMN_BYTES // 2**20)
        raise Refusal(Problem(message, file))


def unpacked(data: bytes, file: str) -> bytes:
    """The content of a gzip file, or of a zip of one file. Any other is returned as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), len(data), file)
        # A zip that is cut short has no list of its files, and is most often a workbook.
        if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
            return data
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = [name for name in archive.namelist() if not re.search(_NOT_THE_USERS, name)]
        if any(re.fullmatch(_WORKBOOK_PART, name) for name in names):
            return data
        if len(names) != 1:
            message = say("file_formats.zip_archive", count=len(names))
        elif archive.getinfo(names[0]).flag_bits % 2:
            message = say("file_formats.encrypted")
        else:
            return _within_limit(archive.open(names[0]), len(data), file)
    except (Refusal, MemoryError):
        raise
    except RuntimeError:  # Such as for Deflate64, in which Windows packs a large file.
        message = say("file_formats.unknown_compression")
    except Exception:  # Each method has errors of its own, and Python may be built without some.
        message = say("file_formats.damaged_archive")
    raise Refusal(Problem(message, file))


def _within_limit(stream: IO[bytes] | gzip.GzipFile, packed: int, file: str) -> bytes:
    content = io.BytesIO()
    with stream:
        while block := stream.read(2**22):
            content.write(block)
            check_unpacked_size(content.tell(), packed, file)
    return content.getvalue()
