"""One column: the mapping's translations, and then its type."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Mask
from ledger.core.errors import PROBLEMS_SHOWN
from ledger.core.fields import ATTRIBUTE, Field
from ledger.core.lazy import cached_property
from ledger.core.scratch import LazyColumns
from ledger.messages import Message, did_you_mean, listing, say, sentences
from ledger.readers import quantities
from ledger.readers.cells import (
    UNREADABLE,
    Cells,
    distinct,
    filled,
    holds,
    mask_of,
    matches,
    overwritten,
    selected,
    spread,
    strings,
    to_numpy,
)
from ledger.readers.complaints import Complain
from ledger.readers.date_columns import Calendar, read_dates
from ledger.readers.date_forms import CERTAIN, YEAR_LAST, readings_of
from ledger.readers.durations import in_months
from ledger.readers.mapping import Mapping
from ledger.readers.numerals import Convention, Numerals, decimal_marks_shown, read_numerals
from ledger.readers.raw_table import RawTable
from ledger.readers.units import states_percent
from ledger.readers.unpacking import LONGEST_CELL
from ledger.readers.vocabulary import FLAGS, Synonyms, Vocabulary, choices_of, key_of

_SIDED = r"(?i)^[cd]r\.? |[^a-z][cd]r\.?$"
NUMERIC = ("money", "rate", "number", "integer")


def translated(cells: Cells, name: str, mapping: Mapping) -> Cells:
    """The cells after `empty`, `codes` and `fallbacks`, in that order."""
    codes = dict.fromkeys(mapping.empty, "") | mapping.codes.get(name, {})
    text, changed = cells.text, np.zeros(len(cells.text), dtype=bool)
    if codes:
        # A workbook stores 9999-12-31 as a date, however it shows it.
        for code in list(codes):
            if cells.stored.any() and (day := readings_of(code).get(CERTAIN)):
                codes.setdefault(date.fromordinal(day).isoformat(), codes[code])
        found = pc.index_in(text, value_set=strings(codes))
        changed = filled(found)
        places = to_numpy(found, np.int32)[changed]
        text = overwritten(text, changed, spread(list(codes.values()), places))
    if name in mapping.fallbacks:
        empty = ~filled(text)
        text, changed = overwritten(text, empty, mapping.fallbacks[name]), changed | empty
    return replace(from_mapping(text, changed, cells.stored), currencies=cells.currencies)


def from_mapping(text: pa.Array, given: Mask, stored: Mask) -> Cells:
    """A number in a mapping has a decimal point, whatever the file has."""
    stored = stored.copy()
    stored[given] = matches(selected(text, given), r"^-?\d{1,14}\.\d+%?$")
    return Cells(text, stored)


Remark = Callable[[Message], None]
"""Takes a notice about the column that is being read."""


@dataclass(frozen=True)
class ColumnParser:
    """Types the columns of one file, which share a decimal mark and an order of dates."""

    raw: RawTable
    mapping: Mapping
    vocabulary: Vocabulary
    cells: dict[str, Cells] | LazyColumns
    fields: dict[str, Field]
    notify: Callable[[Message], None]

    @property
    def takes_mapping(self) -> bool:
        """Whether the user can give a mapping for this kind of file."""
        return self.vocabulary.key in self.fields

    def _of_type(self, *types: str) -> list[Cells]:
        if not self.fields:
            return list(self.cells.values())
        return [cells for name, cells in self.cells.items() if self.fields[name].type in types]

    @cached_property
    def _mark(self) -> str | None:
        marks = set().union(*map(decimal_marks_shown, self._of_type(*NUMERIC)))
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def _ordered_dates(self) -> list[Cells]:
        unique = [pc.unique(cells.text) for cells in self._of_type("date")]
        pattern = YEAR_LAST + "|[０-９]"
        return [Cells.from_text(selected(text, matches(text, pattern))) for text in unique]

    def numerals(self, cells: Cells, kind: str, complain: Complain) -> Numerals:
        """A column's numbers, under the decimal mark that the file or its mapping shows."""
        convention = Convention(self.mapping.decimal, self.raw.delimiter, lambda: self._mark)
        return read_numerals(cells, convention, kind, complain)

    def typed(
        self,
        field: Field,
        header: str,
        cells: Cells,
        complain: Complain,
        remark: Remark = lambda _: None,
    ) -> Any:
        """The column in its field's type. Money stays as numerals until its decimals are known."""
        cells = _readable(cells, complain)
        if field.type == "text":
            return self._text(field, cells, complain, remark)
        if field.type in ("choice", "flag"):
            return _choice(field, self.vocabulary, cells, complain)
        if field.type == "date":
            periods = field.name in self.vocabulary.period_ends or not self.fields
            return read_dates(cells, self._calendar(field.name, remark), periods, complain)
        if words := self.vocabulary.numbers_in_words.get(field.name):
            self._remark_on_words(field.name, remark, cells)
            cells = _in_figures(cells, words)
        if field.name in self.vocabulary.durations:
            cells = in_months(cells)
        # A credit lessens a balance, but it may increase a fee or an allowance.
        if (
            self.takes_mapping
            and field.name != self.vocabulary.balance
            and holds(cells.text, b"r", b"R")
        ):
            complain(matches(cells.text, _SIDED), say("file_cells.side_for_sign"))
        numerals = self.numerals(cells, field.type, complain)
        if field.name in self.mapping.negative_as_zero:
            negative = numerals.values < 0
            plain = overwritten(numerals.plain, negative, "0")
            numerals = replace(numerals, plain=plain, values=np.where(negative, 0, numerals.values))
        if field.type == "money":
            quantities.check_amounts(numerals, cells, complain)
            return numerals.shown_in(cells.currencies)
        if field.type == "integer":
            return quantities.counts(numerals, complain)
        in_percent = field.name in self.mapping.percent
        if field.type == "number":
            return quantities.fractions(numerals, in_percent, complain)
        quantities.check_no_currency(numerals, complain)
        if not in_percent and field.name not in self.mapping.fractions:
            said = "%" in header or "％" in header or any(map(states_percent, self.raw.captions))
            annual = field.name in self.vocabulary.annual_rates
            quantities.check_rates(numerals, field.name, annual, said, complain)
            self._remark_on_high(field.name, remark, numerals)
        return quantities.denoised(quantities.fractions(numerals, in_percent, complain))

    def _calendar(self, name: str, remark: Remark) -> Calendar:
        days = self.mapping.day_of_month
        if isinstance(days, dict):
            day = days.get(name)
        else:  # a period still ends on its last day
            day = None if name in self.vocabulary.period_ends else days
        is_named = isinstance(days, dict) and name in days
        return Calendar(
            self.mapping.date_order,
            self.mapping.date_system,
            lambda: self._ordered_dates,
            remark,
            workbook_system=self.raw.date_system,
            is_series=not self.fields,
            field=name,
            takes_months=is_named or name in self.vocabulary.months,
            day_of_month=day,
            surely_months=is_named or bool(days and not self.mapping.date_order),
            time_zone=self.mapping.time_zone,
        )

    def _remark_on_words(self, name: str, remark: Remark, cells: Cells) -> None:
        notices = self.vocabulary.notices_on_words.get(name, {})
        for value in distinct(cells.text)[0]:
            if code := notices.get(key_of(value)):
                remark(say(code))

    def _remark_on_high(self, name: str, remark: Remark, numerals: Numerals) -> None:
        bare = np.where(numerals.percents(), 0, np.nan_to_num(numerals.values))
        highest = bare.max(initial=0)
        if name in self.vocabulary.annual_rates and quantities.HIGH_ANNUAL_RATE < highest < 1:
            remark(
                say("file_cells.high_rate", value=highest, percent=highest * 100, field=name),
            )

    def _text(self, field: Field, cells: Cells, complain: Complain, remark: Remark) -> pa.Array:
        if field.name in self.vocabulary.identifiers and cells.stored.any():
            complain(
                cells.stored & matches(cells.text, r"^\d{16,}$|e\+"),
                say("file_cells.identifier_as_number"),
            )
            complain(
                cells.stored & self.raw.from_workbook & matches(cells.text, r"^\d{4}-\d\d-\d\d"),
                say("file_cells.identifier_as_date"),
            )
        if field.name in self.vocabulary.groupings or field.name.startswith(ATTRIBUTE):
            self._remark_on_spellings(field.name, remark, cells)
        return cells.text

    def _remark_on_spellings(self, name: str, remark: Remark, cells: Cells) -> None:
        """RETAIL among retail would be a group of its own, and miss its segment's parameters."""
        seen: dict[str, str] = {}
        for value in pc.unique(cells.text).drop_null()[:1000].to_pylist():
            if (first := seen.setdefault(key_of(value), value)) != value:
                remark(say("file_cells.two_spellings", first=first, second=value, field=name))
                return


def _readable(cells: Cells, complain: Complain) -> Cells:
    """The column less the cells that no type could read."""
    text = cells.text
    bad = filled(text) & (to_numpy(pc.binary_length(text), np.int32) > LONGEST_CELL)
    if bad.any():
        bad &= to_numpy(pc.utf8_length(text), np.int32) > LONGEST_CELL
        complain(bad, say("file_cells.too_long", limit=LONGEST_CELL))
    if holds(text, b"#"):
        for code in dict.fromkeys(UNREADABLE.values()):
            marks = strings(mark for mark in UNREADABLE if UNREADABLE[mark] == code)
            marked = mask_of(pc.is_in(text, value_set=marks))
            complain(marked, say(code))
            bad |= marked
    if holds(text, b"\xef"):
        lost = matches(text, "\ufffd")
        complain(lost, say("file_cells.lost_characters"))
        bad |= lost
    return replace(cells, text=overwritten(text, bad, None))


def _in_figures(cells: Cells, words: Synonyms) -> Cells:
    values, places = distinct(cells.text)
    figures = [words.get(key_of(value), value) for value in values]
    return cells if figures == values else replace(cells, text=spread(figures, places))


def _choice(field: Field, vocabulary: Vocabulary, cells: Cells, complain: Complain) -> Any:
    values, places = distinct(cells.text)
    meant: list[Any]
    if field.type == "flag":
        meant = [FLAGS.get(key_of(value)) for value in values]
    else:
        meant = [choices_of(field, vocabulary).get(key_of(value)) for value in values]
    unknown = [place for place, choice in enumerate(meant) if choice is None]
    allowed = field.offered or ("true", "false")
    remedy = say("file_cells.use_a_choice", choices=listing(allowed), field=field.name)
    for place in unknown[:PROBLEMS_SHOWN]:
        hint = did_you_mean(values[place][:80].lower(), allowed)
        complain(places == place, sentences(say("file_cells.unknown_choice"), hint, remedy))
    if len(unknown) > PROBLEMS_SHOWN:
        complain(np.isin(places, unknown), sentences(say("file_cells.unknown_choice"), remedy))
    if field.type == "choice":
        return spread(meant, places)
    return np.array([NONE if flag is None else flag for flag in [*meant, None]], np.int32)[places]
