"""Errors, uncalculated formulas and number formats in an Excel 97 workbook (.xls)."""

import struct
from collections.abc import Iterator, Sequence

from ledger.readers.marks import NO_STORED_VALUE, Mark
from ledger.readers.number_formats import PERCENT, NumberFormat, number_format

_FORMULA, _EOF, _DATE_MODE, _SHEET, _MULRK, _XF = 0x06, 0x0A, 0x22, 0x85, 0xBD, 0xE0
_NUMBER, _BOOL_OR_ERROR, _RK, _FORMAT = 0x203, 0x205, 0x27E, 0x41E
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_SMALL_STREAM_BYTES = 4096


def date_system(data: bytes) -> int:
    """The year from which the workbook counts its dates: 1900 or 1904."""
    modes = [body[0] for kind, body in _records(_main_stream(data), 0) if kind == _DATE_MODE]
    return 1904 if any(modes) else 1900


def marks(data: bytes, sheet: int) -> Iterator[Mark]:
    """The errors, uncalculated formulas and number formats of the sheet at this place."""
    stream = _main_stream(data)
    formats: dict[int, NumberFormat | None] = {9: PERCENT, 10: PERCENT}
    styles, starts = [], []
    for kind, body in _records(stream, 0):
        if kind == _FORMAT:
            code = body[5:].decode("utf-16-le" if body[4:5] == b"\x01" else "latin-1", "replace")
            formats[_words(body)[0]] = number_format(code)
        elif kind == _XF:
            styles.append(_words(body)[1])
        elif kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
    shown = {n: found for n, code in enumerate(styles) if (found := formats.get(code))}
    for kind, body in _records(stream, starts[sheet]):
        if kind not in (_FORMULA, _BOOL_OR_ERROR, _NUMBER, _RK, _MULRK):
            continue
        row, column, *rest = _words(body)
        special = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
        if special == 2 or (kind == _BOOL_OR_ERROR and body[7]):
            yield row, column, _ERRORS.get(body[8 if special else 6], "#N/A")
        elif special == 3 and _calculated_by_nobody(body):
            yield row, column, NO_STORED_VALUE
        else:
            used = rest[:-1:3] if kind == _MULRK else rest[:1]
            yield from ((row, column + n, shown[s]) for n, s in enumerate(used) if s in shown)


def _calculated_by_nobody(formula: bytes) -> bool:
    """An empty result is genuine only if the formula holds an empty text, or is a shared one."""
    tokens = formula[22:]
    return b"\x17\x00" not in tokens and not tokens.startswith(b"\x01")


def _words(body: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(body) // 2}H", body)


def _records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        if kind == _EOF:
            return
        yield kind, stream[place + 4 : place + 4 + size]
        place += 4 + size


def _main_stream(data: bytes) -> bytes:
    """The workbook inside its container, which is a small file system of chained sectors."""
    size = 1 << data[30]
    sectors = data[size:]
    directory_start, _, _, small_start, _, more, more_count = struct.unpack_from("<7i", data, 48)
    table_sectors = list(_numbers(data[76:512]))
    for _ in range(min(more_count, len(sectors) // size)):
        *listed, more = _numbers(sectors[more * size : (more + 1) * size])
        table_sectors += listed
    table = _numbers(b"".join(sectors[n * size : (n + 1) * size] for n in table_sectors if n >= 0))
    directory = _chain(sectors, size, table, directory_start)
    entries = [directory[place : place + 128] for place in range(0, len(directory), 128)]
    names = ("workbook\0".encode("utf-16-le"), "book\0".encode("utf-16-le"))
    entry = next(entry for entry in entries if entry.lower().startswith(names))
    start, length = _numbers(entry[116:124])
    if length >= _SMALL_STREAM_BYTES:
        return _chain(sectors, size, table, start)[:length]
    small_sectors = _chain(sectors, size, table, _numbers(entries[0][116:120])[0])
    small_table = _numbers(_chain(sectors, size, table, small_start))
    return _chain(small_sectors, 64, small_table, start)[:length]


def _numbers(block: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(block) // 4}i", block)


def _chain(sectors: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector >= 0 and len(parts) < len(table):
        parts.append(sectors[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(parts)
