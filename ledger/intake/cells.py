"""A table's cells in the book's own form, each checked on its own."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Array, Ints, Mask, given, marked, otherwise, picked
from ledger.core.dates import LATEST, LONGEST_TERM_MONTHS, Days, add_months
from ledger.core.errors import Problem, Refusal
from ledger.core.money import decimals_of
from ledger.events.columns import Column, Values
from ledger.events.terms import OWN_PARAMETERS, WITHDRAWN
from ledger.impairment.staging.origination import parse_curve
from ledger.intake.draft import Draft
from ledger.intake.grades import as_the_policy_spells, grades_known
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.projections.exchange import decimals_by_row, is_foreign
from ledger.projections.policies import policy_versions
from ledger.projections.positions import Positions
from ledger.readers import Table

Cells = dict[str, Values]

_GRADES = ("grade", "origination_grade")
_MAY_BE_NEGATIVE = ("amount", "balance", "fee", "unamortised_fee")
_RANGES: dict[str, tuple[float, float, str]] = {
    "frequency": (1, 120, "values.frequency_out_of_range"),
    "extension_months": (0, LONGEST_TERM_MONTHS, "values.months_out_of_range"),
    "days_past_due": (0, 36_500, "values.days_out_of_range"),
    "months_past_due": (0, LONGEST_TERM_MONTHS, "values.months_out_of_range"),
    "rate": (-0.09, 10, "values.rate_out_of_range"),
    "effective_rate": (-0.99, 100, "values.effective_rate_out_of_range"),
    "pd": (0, 1, "values.pd_out_of_range"),
    "lgd": (0, 1, "values.lgd_out_of_range"),
    "weight": (0, 1, "values.weight_out_of_range"),
    "percentage": (-1, 100, "values.percentage_out_of_range"),
    "exchange_rate": (1e-12, 1e12, "values.exchange_rate_out_of_range"),
}
"""By column: the lowest value, the highest, and the message for a value outside them."""


def typed_cells(table: Table, draft: Draft, columns: Mapping[str, Column]) -> Cells:
    """Names become numbers, and amounts minor units of their instrument's currency."""
    _check_book_currency(table, draft.events.currency)
    names = [name for name in table.names if name in columns]
    cells = {
        name: _typed(table, draft, columns[name]) for name in names if columns[name].type != "money"
    }
    if "currency" in cells:
        bad = _check_words(table, draft, cells, "currency", _currency_fault)
        cells["currency"] = np.where(bad, NONE, cells["currency"]).astype(np.int32)
    currency = _currencies(table, draft, cells)
    if given(foreign := np.where(is_foreign(draft.events, currency), currency, NONE)).any():
        # Amounts mean nothing without it, so whatever may become an origination carries it.
        rows = _is_a(table, "origination") if "event" in table else True
        cells["currency"] = otherwise(
            cells.get("currency", np.full_like(foreign, NONE)), np.where(rows, foreign, NONE)
        )
    decimals = decimals_by_row(draft.events, currency)
    codes = draft.events.words.decode(currency).fill_null(draft.events.currency)
    for name in (name for name in names if columns[name].type == "money"):
        cells[name] = table.money(name, decimals, codes)
        if name not in _MAY_BE_NEGATIVE:
            complain_if_negative(table, name, cells[name])
    for name in _RANGES.keys() & cells.keys():
        low, high, code = _RANGES[name]
        outside = given(cells[name]) & ((cells[name] < low) | (cells[name] > high))
        if name in OWN_PARAMETERS:
            outside &= cells[name] != WITHDRAWN
        table.complain(outside, name, say(code, highest=high))
    _check_words(table, draft, cells, "origination_pd", _curve_fault)
    _check_grades(table, draft, cells)
    draft.notices += table.notices
    return cells


def complain_if_negative(table: Table, name: str, amounts: Ints, where: Mask | bool = True) -> None:
    table.complain(where & given(amounts) & (amounts < 0), name, say("values.negative"))


def _check_book_currency(table: Table, own: str) -> None:
    """Refused at once: in another currency, nothing else said of the amounts would be sound."""
    if "book_currency" not in table:
        return
    stated = pc.utf8_upper(table["book_currency"])
    if len(others := np.flatnonzero(pc.not_equal(stated, own).fill_null(False).to_numpy(False))):
        code, row = stated[int(others[0])].as_py(), int(table.rows[others[0]])
        message = say("values.other_book_currency", currency=code, own=own)
        raise Refusal(Problem(message, table.name, row, table.header("book_currency"), code))


def _typed(table: Table, draft: Draft, column: Column) -> Values:
    values = table[column.name]
    if column.type == "choice":
        return pc.index_in(values, pa.array(["", *column.choices])).fill_null(NONE).to_numpy()
    if column.name == "currency":
        values = pc.utf8_upper(values)
    if column.name in _GRADES and "policy" not in table:
        values = as_the_policy_spells(values, draft)
    return draft.intern(column.register, values) if column.register else values


def _currencies(table: Table, draft: Draft, cells: Cells) -> Ints:
    """Each row's currency: its instrument's, which cannot change."""
    events, none = draft.events, np.full(len(table), NONE, dtype=np.int32)
    stated, instrument = cells.get("currency", none), cells.get("instrument", none)
    if not given(stated).any() and not events.blocks("origination", "currency"):
        return none
    book = Positions(events, LATEST)
    home = draft.word(events.currency)
    held = otherwise(book.terms.stated("currency"), np.where(book.exists, home, NONE))
    born = given(instrument) & ~given(picked(held, instrument))
    if "event" in table:
        born &= _is_a(table, "origination")
    held[instrument[born]] = home
    held[instrument[born & given(stated)]] = stated[born & given(stated)]
    currency = picked(held, instrument)
    changed = cache(lambda code: say("values.currency_changed", currency=draft.events.words[code]))
    table.complain(
        given(stated) & given(currency) & (stated != currency),
        "currency",
        lambda row: changed(currency[row]),
    )
    # An overlay adjusts the ECL, which is in the book's currency whatever it picks.
    return np.where(_is_a(table, "overlay"), NONE, currency) if "event" in table else currency


def _is_a(table: Table, kind: str) -> Mask:
    return pc.equal(table["event"], kind).fill_null(False).to_numpy(False)


def _check_words(
    table: Table, draft: Draft, cells: Cells, name: str, fault: Callable[[str], str]
) -> Mask:
    """Judge each distinct word once."""
    if name not in cells:
        return np.zeros(len(table), dtype=bool)
    words, codes = draft.events.words, cells[name]
    used = np.flatnonzero(marked(codes, len(words) + 1)[:-1])
    faults = {code: found for code in used if (found := fault(words[code]))}
    bad = marked(np.array([*faults], dtype=int), len(words) + 1)[codes]
    table.complain(bad, name, lambda row: faults[codes[row]])
    return bad


def _currency_fault(code: str) -> str:
    try:
        decimals_of(code)
    except Refusal as refusal:
        return refusal.problems[0].message
    return ""


def _curve_fault(text: str) -> str:
    try:
        parse_curve(text)
    except ValueError:
        return say("values.not_a_pd_curve")
    return ""


def _check_grades(table: Table, draft: Draft, cells: Cells) -> None:
    """With no policy yet, grades are checked when the book is first valued."""
    known = grades_known(draft)

    def fault(grade: str) -> str:
        if grade in known:
            return ""
        return sentences(
            say("values.unknown_grade", grades=listing(known) or say("values.no_grades")),
            did_you_mean(grade, known),
            say("values.add_or_translate_grade"),
        )

    if policy_versions(draft.events) and "policy" not in cells:
        for name in _GRADES:
            _check_words(table, draft, cells, name, fault)


def check_dates(table: Table, cells: Cells, day: Days, after_the_day: str) -> None:
    """Dates that cannot lie after the row's own, and terms that run too long."""
    for name in cells.keys() & {"start", "due_since"}:
        table.complain(
            given(np.asarray(day)) & (cells[name] > day),
            name,
            after_the_day,
        )
    furthest = add_months(np.where(day == NONE, LATEST, day), LONGEST_TERM_MONTHS)
    for name in cells.keys() & {
        "maturity",
        "due",
        "recovery_date",
        "draw_by",
        "rate_until",
        "holiday_until",
    }:
        table.complain(
            cells[name] > furthest,
            name,
            say("values.date_too_far"),
        )
    if "start" in cells and "maturity" in cells:
        table.complain(
            given(cells["maturity"]) & (cells["maturity"] < cells["start"]),
            "maturity",
            say("values.maturity_before_start"),
        )


def require_columns(table: Table, names: Iterable[str], remedy: str = "") -> None:
    """Refuse a file that lacks any of these columns. The usual remedy is to add or map them."""
    if missing := [name for name in names if name not in table]:
        others = say("values.other_columns", columns=listing(table.unused)) if table.unused else ""
        remedy = remedy or say("values.add_or_map_column")
        with table.suggesting():
            raise Refusal(
                Problem(sentences(say("values.no_column", column=name), others, remedy), table.name)
                for name in missing
            )


def with_defaults(draft: Draft, terms: dict[str, Array], instruments: Ints, new: Mask) -> None:
    """A new instrument with no borrower is its own, and one with no class is among the loans."""
    none = np.full(len(instruments), NONE, dtype=np.int32)
    borrower, group = terms.get("borrower", none).copy(), terms.get("class", none).copy()
    if (rows := np.flatnonzero(new & ~given(borrower))).size:
        texts = draft.events.names["instrument"].decode(instruments[rows])
        borrower[rows] = draft.intern("borrower", texts)
    if (rows := np.flatnonzero(new & ~given(group))).size:
        group[rows] = draft.word("loans")
    terms.update({"borrower": borrower, "class": group})
