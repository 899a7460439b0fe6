"""A file's bytes, and the limits that keep a damaged file from exhausting memory."""

import gzip
import io
import zlib
from pathlib import Path

from ledger.core.errors import Problem, Refusal

LARGEST_FILE_BYTES = 8 * 2**30
MOST_COLUMNS = 2_000
LONGEST_CELL = 32_767
MOST_SHEET_CELLS = 100_000_000

# Real tapes shrink 5 to 30 times. Small files may shrink by any factor.
GREATEST_EXPANSION = 250
ALWAYS_UNPACKED_BYTES = 128 * 2**20


def file_bytes(path: Path, largest: int = LARGEST_FILE_BYTES) -> bytes:
    try:
        if path.stat().st_size > largest:
            message = f"the file is larger than the limit of {largest // 2**20:,} MiB."
            raise Refusal(Problem(message + " Check that it is the right one.", path.name))
        return path.read_bytes()
    except OSError as error:
        reason = error.strerror or type(error).__name__
        message = f"cannot be read ({reason}). Check the path, and close it in other programs."
        raise Refusal(Problem(message, str(path))) from None


def check_unpacked_size(unpacked: int, packed: int, file: str) -> None:
    limit = min(LARGEST_FILE_BYTES, max(ALWAYS_UNPACKED_BYTES, packed * GREATEST_EXPANSION))
    if unpacked > limit:
        message = (
            f"unpacks to more than {limit // 2**20:,} MiB, the limit for a file of its size. "
            "If it is genuine, give it as uncompressed CSV."
        )
        raise Refusal(Problem(message, file))


def check_width(columns: int, file: str) -> None:
    if columns > MOST_COLUMNS:
        message = f"has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Remove unused ones."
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
        message = "the gzip file is damaged or cut short. Copy or export it again."
        raise Refusal(Problem(message, file)) from None
    return unpacked.getvalue()
