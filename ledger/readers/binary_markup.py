"""The markup of workbooks that are kept as binary records: .xls and .xlsb."""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum

from ledger.readers.cells import MERGED, NO_STORED_VALUE
from ledger.readers.markup import BUILT_IN_FORMATS, Mark, Markup, number_format
from ledger.readers.xml_markup import Parts, linked_paths

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_SMALL_STREAM_BYTES = 4096


class _Xls(IntEnum):
    FORMULA, END, DATE_MODE, SHEET, NUMBERS, STYLE = 0x06, 0x0A, 0x22, 0x85, 0xBD, 0xE0
    MERGED, BOOL_OR_ERROR, FORMAT = 0xE5, 0x205, 0x41E


class _Xlsb(IntEnum):
    ROW, ERROR, FORMULA_ERROR, FORMAT, STYLE = 0, 3, 11, 44, 47
    PROPERTIES, SHEET, MERGED, CELL_STYLES = 153, 156, 176, 617


# The records of numbers, texts, truths, errors and formulas.
_XLS_CELLS = {0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_XLSB_CELLS = range(2, 12)
# Abridged cells and rich text, which Excel does not write and calamine would pass over.
_XLSB_UNREAD_CELLS = {*range(13, 19), 62}


class XlsMarkup(Markup):
    """An Excel 97 workbook."""

    opens_every_sheet = True

    def __init__(self, data: bytes) -> None:
        self._stream = _main_stream(data)
        self._starts: list[int] = []
        formats, styles, names, from_1904 = dict(BUILT_IN_FORMATS), [], [], False
        for kind, body in _xls_records(self._stream, 0):
            if kind == _Xls.FORMAT:
                formats[_words(body)[0]] = number_format(_xls_text(body[4:]))
            elif kind == _Xls.STYLE:
                styles.append(_words(body)[1])
            elif kind == _Xls.SHEET:
                self._starts.append(int.from_bytes(body[:4], "little"))
                names.append(_xls_text(body[7:]))
            elif kind == _Xls.DATE_MODE:
                from_1904 = body[0] != 0
        self._formats = dict(enumerate(map(formats.get, styles)))
        super().__init__(names, from_1904)

    def cells(self, sheet: int) -> Iterator[Mark]:
        """One record may hold several numbers, or several merged ranges."""
        for kind, body in _xls_records(self._stream, self._starts[sheet]):
            if kind == _Xls.MERGED:
                for top, bottom, left, _ in struct.iter_unpack("<4H", body[2:]):
                    yield Mark(top, left, MERGED, bottom - top + 1)
            if kind not in _XLS_CELLS:
                continue
            row, column, *rest = _words(body)
            special = body[6] if kind == _Xls.FORMULA and body[12:14] == b"\xff\xff" else None
            if special == 2 or (kind == _Xls.BOOL_OR_ERROR and body[7]):
                yield Mark(row, column, _ERRORS.get(body[8 if special else 6], "#N/A"))
            elif special == 3 and _calculated_by_nobody(body):
                yield Mark(row, column, NO_STORED_VALUE)
            else:
                styles = rest[:-1:3] if kind == _Xls.NUMBERS else rest[:1]
                for place, style in enumerate(styles, column):
                    yield Mark(row, place, self._formats.get(style))


class XlsbMarkup(Markup):
    """An Excel binary workbook."""

    def __init__(self, part: Parts) -> None:
        paths, links, names, from_1904 = (
            linked_paths(part("xl/_rels/workbook.bin.rels")),
            [],
            [],
            False,
        )
        for kind, body in _xlsb_records(part("xl/workbook.bin")):
            if kind == _Xlsb.SHEET:
                links.append(link := _xlsb_text(body[8:]))
                names.append(_xlsb_text(body[12 + 2 * len(link) :]))
            elif kind == _Xlsb.PROPERTIES and body:
                from_1904 = body[0] % 2 == 1
        formats, styles = dict(BUILT_IN_FORMATS), []
        for kind, body in _xlsb_records(part("xl/styles.bin")):
            if kind == _Xlsb.FORMAT:
                formats[_words(body)[0]] = number_format(_xlsb_text(body[2:]))
            elif kind == _Xlsb.STYLE:
                styles.append(_words(body)[1])
            elif kind == _Xlsb.CELL_STYLES:
                styles.clear()  # those before were of the named styles
        self._formats = dict(enumerate(map(formats.get, styles)))
        self._sheet = lambda sheet: part(paths[links[sheet]])
        super().__init__(names, from_1904)

    def cells(self, sheet: int) -> Iterator[Mark]:
        """A cell's record has its column and style, and follows the record of its row."""
        row = 0
        for kind, body in _xlsb_records(self._sheet(sheet)):
            if kind in _XLSB_CELLS:
                column, style = struct.unpack_from("<IH", body)
                if kind in (_Xlsb.ERROR, _Xlsb.FORMULA_ERROR):
                    yield Mark(row, column, _ERRORS.get(body[8], "#N/A"))
                else:
                    yield Mark(row, column, self._formats.get(style))
            elif kind == _Xlsb.ROW:
                row = int.from_bytes(body[:4], "little")
            elif kind == _Xlsb.MERGED:
                top, bottom, left = struct.unpack_from("<3I", body)
                yield Mark(top, left, MERGED, bottom - top + 1)
            elif kind in _XLSB_UNREAD_CELLS:
                raise ValueError(f"record {kind}")


def _xls_text(body: bytes) -> str:
    return body[1:].decode("utf-16-le" if body[:1] == b"\x01" else "latin-1", "replace")


def _xlsb_text(body: bytes) -> str:
    return body[4 : 4 + 2 * int.from_bytes(body[:4], "little")].decode("utf-16-le", "replace")


def _xlsb_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(stream):
        kind, place = _seven_bits_a_byte(stream, place)
        size, place = _seven_bits_a_byte(stream, place)
        yield kind, stream[place : place + size]
        place += size


def _seven_bits_a_byte(stream: bytes, place: int) -> tuple[int, int]:
    """The number at a place, and the place after it."""
    if stream[place] < 128:
        return stream[place], place + 1
    rest, end = _seven_bits_a_byte(stream, place + 1)
    return stream[place] - 128 + 128 * rest, end


def _calculated_by_nobody(formula: bytes) -> bool:
    """An empty result is genuine only if the formula holds an empty text, or is a shared one."""
    tokens = formula[22:]
    return b"\x17\x00" not in tokens and not tokens.startswith(b"\x01")


def _words(body: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(body) // 2}H", body)


def _xls_records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        if kind == _Xls.END:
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
