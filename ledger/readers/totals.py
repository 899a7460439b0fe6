"""Total rows: found, checked against the rows that they sum, and left out."""

import json
import math
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import Floats, Ints, Mask, Rows
from ledger.core.errors import Problem
from ledger.messages import say
from ledger.readers.cells import filled, holds, mask_of, matches, selected, strings
from ledger.readers.complaints import complaint, offer_mapping
from ledger.readers.raw_table import RawTable, Search
from ledger.readers.vocabulary import key_of

_SPACE = "[ \u3000]*"
_LABEL = (
    rf"(?i)^[*<(\[【＜（]*{_SPACE}"
    rf"(?:(?:grand|sub)?[ -]?totals?(?: \(.*\))?|summe|gesamt|sum"
    rf"|計|\S*[合小総]{_SPACE}計(?:金額|額)?)"
    rf"{_SPACE}[*>)\]】＞）:：]*$"
)
_WORDED = (
    r"(?i)(?:^|[^a-z])(?:(?:grand|sub)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt)(?:$|[^a-z])"
    rf"|[合小総累]{_SPACE}計|総額|トータル|ＴＯＴＡＬ"
    r"|(?:^|[^設会時統家生])計(?:$|[ 　*>)\]】＞）:：(（])"
)
_CLOSES = (
    r"(?i)(?:(?:sub-?)?totals?|summe|[合小]?計)[-:：\s]+(.+)",
    r"(?i)(?:sub-?)?totals? (?:for|of)[:\s]+(.+)",
    r"(?i)(.+?)[-\s]*(?: (?:sub-?)?totals?|[合小]?計):?",
)
_FRAGMENTS = (b"otal", b"OTAL", b"um", b"UM", b"esamt", *(w.encode() for w in "計総トＴ"))
_ROW_NOUNS = ("件", "rows", "records", "items")
_DEEPEST = 200
_CODE = re.compile(r"(?=.*\d)[!-~]+")


def is_total_label(cell: str) -> bool:
    """Whether a cell says only that its row is a total, as "Grand total" and 合計 do."""
    return len(cell) < 60 and re.match(_LABEL, cell) is not None


def has_total_word(text: pa.Array) -> Mask:
    """The cells with a word for a total in them, such as Total loans or 証書貸付計."""
    return matches(text, _WORDED) if holds(text, *_FRAGMENTS) else np.zeros(len(text), dtype=bool)


def groups_closed_by(label: str) -> list[str]:
    """The key of the heading that a label such as "Total for Acme" or 山田商店 計 may close."""
    found = (re.fullmatch(pattern, label[:300]) for pattern in _CLOSES)
    return [key_of(match[1]) for match in found if match]


def has_own_date(raw: RawTable, dates: list[int], among: Mask) -> Mask:
    """Those of the marked rows that have a date of their own, as totals seldom do."""
    found = np.zeros(len(among), dtype=bool)
    for place in dates:
        found[among] |= matches(selected(raw.columns[place].text, among), "[0-9０-９]")
    return found


def find_totals(
    raw: RawTable, keys: list[int], search: Search, dates: list[int] | None = None
) -> Rows:
    """The rows that are labelled as totals and that name nothing else.

    `keys` are the columns that would name a real row, so a customer called Total is no total.
    Given the columns of `dates`, a longer label such as Total loans counts in a row with no date.
    """
    size = len(raw.rows)
    if size == 0:
        return np.zeros(0, dtype=np.int64)
    mapping, nouns = search.mapping, "|".join(_ROW_NOUNS + search.vocabulary.row_nouns)
    row_count = rf"(?i)^[\d,]+ ?({nouns})$"
    texts = [raw.columns[key].trimmed().text for key in keys]
    labelled, nameless = np.zeros(size, dtype=bool), np.ones(size, dtype=bool)
    for text in texts:
        labelled |= has_total_word(text)
        if mapping.totals:
            labelled |= mask_of(pc.is_in(text, value_set=strings(mapping.totals)))
        may_count = holds(text, "件".encode(), b"s", b"S")
        nameless &= ~filled(text) | (may_count and matches(text, row_count))
    nameless[-1] = True
    for column in raw.columns:
        labelled[nameless] |= has_total_word(selected(column.text, nameless))
    loosely = labelled & (dates is not None) & ~has_own_date(raw, dates or [], labelled)

    def is_total(row: int) -> bool:
        def is_label(cell: str) -> bool:
            if cell in mapping.totals or is_total_label(cell):
                return True
            return bool(loosely[row] and re.search(_WORDED, cell) and not _CODE.fullmatch(cell))

        cells = [text[row].as_py() or "" for text in texts]
        if any(cell in mapping.not_totals for cell in cells):
            return False
        # The last row may count the rows above it, and nobody is called 合計.
        if row == size - 1 and "合計" in raw.row(row):
            return True
        if row == size - 1 and str(row) in cells and any(map(is_total_label, raw.row(row))):
            return True
        nothing = all(not cell or is_label(cell) or re.match(row_count, cell) for cell in cells)
        return nothing and any(map(is_label, raw.row(row)))

    return np.array([row for row in np.flatnonzero(labelled).tolist() if is_total(row)], int)


def bare_rows(raw: RawTable, places: list[int]) -> Rows:
    """The rows with nothing in any of these columns, such as a sum that has no label."""
    bare = np.arange(len(raw.rows))
    for place in places:
        column = raw.columns[place]
        part = column if len(bare) == len(raw.rows) else column.take(bare)
        bare = bare[~filled(part.trimmed().text)]
    return bare


def if_no_total(label: str | None) -> str:
    """The remedy for a row that only has the name of a total. Empty for a row with no label."""
    name = json.dumps([label], ensure_ascii=False)
    return offer_mapping("file_totals.if_no_total", labels=name) if label else ""


def check_totals(
    raw: RawTable, totals: Rows, place: int, values: Floats, slack: float, file: str, key: int
) -> Iterator[Problem]:
    """A problem for each total in one column that its rows do not add up to.

    A total may sum the rows since the start or since any earlier total. One on top sums them all.

    `slack` is how far each row may have been rounded.
    """
    addends = np.nan_to_num(values)
    addends[totals] = 0
    parts = np.split(addends, totals)
    sums = np.array([math.fsum(part.tolist()) for part in parts])
    sizes = np.array([len(part) for part in parts])
    for number, row in enumerate(totals):
        if np.isnan(values[row]):
            continue
        above = slice(None) if row == 0 else slice(number + 1)
        candidates = np.cumsum(sums[above][::-1])
        allowed = 4e-4 + abs(values[row]) * 1e-15 + slack * np.cumsum(sizes[above][::-1])
        if not (np.abs(candidates - values[row]) <= allowed).any():
            nearest = candidates[np.argmin(np.abs(candidates - values[row]))]
            shown = f"{nearest:,.3f}".rstrip("0").rstrip(".")
            written = filled(raw.columns[place].trimmed().text)
            unread = np.setdiff1d(np.flatnonzero(written & np.isnan(values)), totals)
            yield Problem(
                complaint(
                    say("file_totals.does_not_add_up", sum=shown),
                    say("file_totals.row_not_counted", row=raw.rows[unread[0]])
                    if len(unread)
                    else if_no_total(raw.row(row)[key]),
                ),
                file,
                int(raw.rows[row]),
                raw.headers[place],
                raw.columns[place].at(row),
            )


def rows_summed(values: Floats, rows: Rows, breaks: Rows, slack: float) -> Ints:
    """For each of `rows`, how many figures it is the sum of, or 0.

    The figures are those next to it, above or below, as far as an end of the file, one of
    `breaks` or another of `rows`. `slack` is how far each may have been rounded.
    """
    addends = np.nan_to_num(values)
    addends[rows] = 0
    sums = np.concatenate([[0], np.cumsum(addends, dtype=np.longdouble)])
    counts = np.concatenate([[0], np.cumsum(addends != 0)])
    edges = np.unique(np.concatenate([[0, len(values)], rows, breaks])).astype(int)
    own, last = np.searchsorted(edges, rows), len(edges) - 1
    reach = min(last, _DEEPEST)
    found = np.zeros(len(rows), dtype=np.int64)
    for step in (-last, last, *range(-reach, reach + 1)):
        edge = edges[np.clip(own + step, 0, last)]
        count = np.abs(counts[edge] - counts[rows])
        off = np.abs((sums[edge] - sums[rows]) * np.sign(step) - values[rows])
        fits = off <= 4e-4 + np.abs(values[rows]) * 1e-12 + slack * count
        found = np.where(fits, np.maximum(found, count), found)
    return found
