"""Numbers as people write them.

Signs, brackets and currency marks come off first. What is left is digits with points and commas,
and which of those is the decimal mark is settled by the numbers that can be read only one way.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import Floats, Mask, Rows
from ledger.core.currencies import DECIMALS
from ledger.messages import Message, say
from ledger.readers.cells import (
    Cells,
    arrow_index,
    distinct,
    filled,
    holds,
    matches,
    overwritten,
    selected,
    spread,
    to_numpy,
)
from ledger.readers.complaints import Complain, complaint, offer_mapping

# Groups of two before the last three are India's lakhs and crores.
_GROUPS = r"[1-9]\d{0,2}(?:G\d{3})+|[1-9]\d?(?:G\d\d)+G\d{3}"
_SHAPE = rf"^-?(?:(?:\d+|{_GROUPS})(?:D\d*)?|D\d+)$|^-?\d+(?:D\d*)?[eE][-+]?\d{{1,3}}$"
_WELL_FORMED = {
    ".": _SHAPE.replace("G", ",").replace("D", r"\."),
    ",": _SHAPE.replace("G", r"\.").replace("D", ","),
}
_OTHER_MARK = {".": ",", ",": "."}
CURRENCY_SIGN = r"(?:US|NT|HK|[ACRS])?\$|[¥\\€£₩₹円元]|[A-Z]{3}"
_DRESSED = re.compile(
    rf"(?P<open>\()? ?(?P<first>[-+])? ?(?P<before>{CURRENCY_SIGN})? ?"
    r"(?P<inner>\()?(?P<second>-)? ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.,])?(?:[eE][-+]?[0-9]+)?) ?(?P<last>-)?"
    rf"(?P<shut>\))? ?(?P<after>%|{CURRENCY_SIGN})? ?(?P<close>\))?"
)
_SIDE = re.compile(r"(?i)^[cd]r\.? | ?(?<![a-z])[cd]r\.?$")
_SPACED = re.compile(r"[1-9]\d{0,2}(?:[ ']\d{3})+(?P<decimals>[.,]\d+)?")
_PLAIN_SIGNS = str.maketrans("△▲−–‐’", "-----'")
_BLANK_WORDS = {"-", "--", "—", "―", "－", ".", "na", "n/a", "nan", "null", "none", "\\n", "nil"}


@dataclass(frozen=True)
class Numerals:
    """A column's numbers: as plain text with a point, as floats, and each one's % or currency."""

    plain: pa.Array
    values: Floats
    units: pa.Array | None = None

    def take(self, index: Rows) -> "Numerals":
        """The numbers at these places."""
        places = arrow_index(index)
        units = None if self.units is None else self.units.take(places)
        return Numerals(self.plain.take(places), self.values[index], units)

    def shown_in(self, currencies: pa.Array | None) -> "Numerals":
        """The numbers with the signs that their cells' formats show, as if those were typed."""
        if currencies is None:
            return self
        units = currencies if self.units is None else pc.coalesce(self.units, currencies)
        return replace(self, units=units)

    def percents(self) -> Mask:
        """Where a number was written with a percent sign."""
        if self.units is None:
            return np.zeros(len(self.values), dtype=bool)
        return matches(self.units, "%")


@dataclass(frozen=True)
class Convention:
    """What is known of a file's decimal mark. `elsewhere` asks its other columns."""

    declared: str | None = None
    delimiter: str | None = None
    elsewhere: Callable[[], str | None] = lambda: None


def digits_and_unit(cell: str) -> tuple[str | None, str | None]:
    """A cell's signed digits and its unit: "△¥1,200" gives ("-1,200", "¥"). CR is a minus."""
    if len(cell) > 100 or any(letter.isdigit() and not letter.isdecimal() for letter in cell):
        return None, None  # NFKC would turn a footnote mark such as ² or ① into a digit
    cell, side = unicodedata.normalize("NFKC", cell).translate(_PLAIN_SIGNS), ""
    if sided := _SIDE.search(cell):
        cell, side = cell[: sided.start()] + cell[sided.end() :], sided[0].strip()[0].lower()
    found = _DRESSED.fullmatch(cell)
    if not found or (found["before"] and found["after"]):
        return None, None
    opened = bool(found["open"]) + bool(found["inner"])
    signs = [sign for sign in found.group("first", "second", "last") if sign] + ["-"] * opened
    signs += {"c": ["-"], "d": ["+"], "": []}[side]
    if len(signs) > 1 or opened != bool(found["shut"]) + bool(found["close"]):
        return None, None
    digits, unit = found["digits"], found["before"] or found["after"]
    if unit and re.fullmatch("[A-Z]{3}", unit) and unit not in DECIMALS:
        return None, None
    if " " in digits or "'" in digits:
        if not _SPACED.fullmatch(digits):
            return None, None
        digits = re.sub("[ ']", "", digits)
    return "-" * (signs == ["-"]) + digits, unit


def _bare(text: pa.Array) -> tuple[pa.Array, pa.Array | None]:
    dressed = matches(text, r"[^0-9.,\-]|.-")
    if not dressed.any():
        return text, None
    values, places = distinct(selected(text, dressed))
    digits, units = zip(*map(digits_and_unit, values), strict=True)
    everywhere = np.full(len(text), -1)
    everywhere[dressed] = places
    bare = overwritten(text, dressed, spread(digits, places))
    return bare, spread(units, everywhere) if any(units) else None


def _readings(bare: pa.Array) -> dict[str, Mask]:
    return {mark: matches(bare, pattern) for mark, pattern in _WELL_FORMED.items()}


def _votes(fits: dict[str, Mask], stored: Mask) -> dict[str, int]:
    return {mark: int((fits[mark] & ~fits[_OTHER_MARK[mark]] & ~stored).sum()) for mark in fits}


def decimal_marks_shown(cells: Cells) -> set[str]:
    """The decimal marks that a column's unmistakable numbers have."""
    if not holds(cells.text, b".", b",", "．".encode(), "，".encode()):
        return set()
    votes = _votes(_readings(_bare(cells.text)[0]), cells.stored)
    return {mark for mark, count in votes.items() if count}


def _floats(plain: pa.Array) -> Floats:
    return np.where(filled(plain), to_numpy(pc.cast(plain, pa.float64()), np.float64), np.nan)


def _already_plain(cells: Cells, convention: Convention, kind: str) -> Numerals | None:
    try:
        _floats(cells.text[:1000])  # a failing cast is slow, so try a few first
        values = _floats(cells.text)
    except pa.ArrowInvalid:
        return None
    if (np.isfinite(values) != filled(cells.text)).any():
        return None
    if kind == "rate" and convention.declared != ",":
        return Numerals(cells.text, values)
    point = to_numpy(pc.find_substring(cells.text, "."), np.int32)
    pointed = (point >= 0) & filled(cells.text) & ~cells.stored
    if pointed.any():
        decimals = to_numpy(pc.binary_length(cells.text), np.int32) - point - 1
        shows_a_point = (decimals != 3) | (np.abs(values) < 1) | (np.abs(values) >= 1000)
        if convention.declared == "," or not (pointed & shows_a_point).any():
            return None
    return Numerals(cells.text, values)


def read_numerals(cells: Cells, convention: Convention, kind: str, complain: Complain) -> Numerals:
    """A column's numbers, for a field of type `kind`. Bad cells are reported and left empty."""
    if quick := _already_plain(cells, convention, kind):
        return quick
    bare, units = _bare(cells.text)
    fits = _readings(bare)
    commas = matches(bare, ",")
    either = fits["."] & fits[","] & (commas | matches(bare, r"\.")) & ~cells.stored
    votes = _votes(fits, cells.stored)
    mark = convention.declared or (max(votes, key=votes.__getitem__) if any(votes.values()) else "")
    if not mark and either.any():
        mark = _unshown_mark(
            bool(commas[either].all()), bool(commas[either].any()), convention, kind
        )
    doubtful = either & (not mark)
    complain(
        doubtful,
        complaint(offer_mapping("file_cells.decimal_mark_unclear"), column_wide=True),
    )
    mark = mark or "."
    good = np.where(cells.stored, fits["."], fits[mark]) & ~doubtful
    bad = filled(cells.text) & ~good & ~doubtful
    misfit = (
        "file_cells.decimal_mark_against_mapping"
        if convention.declared
        else "file_cells.decimal_marks_mixed"
    )
    complain(bad & fits[_OTHER_MARK[mark]], say(misfit, mark=mark))
    complain_of_unread(cells, bad, say("file_cells.not_a_number"), complain)
    plain = pc.replace_substring(overwritten(bare, ~good, None), _OTHER_MARK[mark], "")
    if mark == ",":
        plain = pc.replace_substring(plain, ",", ".")
        plain = overwritten(plain, cells.stored & good, selected(bare, cells.stored & good))
    numerals = Numerals(plain, _floats(plain), units)
    endless = np.isinf(numerals.values)
    complain(endless, say("file_cells.number_too_large"))
    return replace(numerals, values=np.where(endless, np.nan, numerals.values))


def _unshown_mark(all_commas: bool, any_commas: bool, convention: Convention, kind: str) -> str:
    """The decimal mark of a column whose only marked numbers are like 1,234 or 1.234."""
    if any_commas and not all_commas:
        return ""
    seen = "," if all_commas else "."
    if kind == "rate":
        return seen  # no rate is in the thousands
    shown = convention.elsewhere()
    if kind == "number":
        usual = convention.delimiter == "," or (seen == "." and convention.delimiter != ";")
        return shown or ("." if usual else "")
    # Amounts seldom have three decimals, so other columns cannot prove that these do.
    mark = shown or ("." if convention.delimiter != ";" else "")
    return "" if mark == seen else mark


def complain_of_unread(cells: Cells, where: Mask, message: Message, complain: Complain) -> None:
    """Tells placeholders such as N/A, which a mapping can settle, from other unreadable cells."""
    if where.any():
        words = "|".join(re.escape(word) for word in sorted(_BLANK_WORDS))
        complain(
            where & matches(cells.text, f"(?i)^(?:{words})$"),
            offer_mapping("file_cells.placeholder"),
        )
        complain(where, message)
