"""A table's cells in the book's own form, each checked on its own."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, given, otherwise
from ledger.events.columns import Cells, Column, Register, Values
from ledger.events.validity import SIGNED_COLUMNS
from ledger.intake.draft import Draft
from ledger.intake.validation.currencies import (
    check_book_currency,
    check_currency_codes,
    row_currencies,
    rows_of_kind,
)
from ledger.intake.validation.facilities import with_none_spelt_one_way
from ledger.intake.validation.grades import GRADE_COLUMNS, as_the_policy_spells, check_grades
from ledger.intake.validation.values import check_pd_curves, check_ranges, complain_if_negative
from ledger.projections.exchange import decimals_by_row, is_foreign
from ledger.readers import Table

_OWNERS: tuple[Register, ...] = ("instrument", "borrower")


def typed_cells(table: Table, draft: Draft, columns: Mapping[str, Column]) -> Cells:
    """The table's columns as the book keeps them. Faulty cells are noted in the table.

    Names become numbers, and amounts become minor units of their instrument's currency.
    """
    check_book_currency(table, draft.events.currency)
    names = [name for name in table.names if name in columns]
    owners = draft.intern_each({name: table[name] for name in _OWNERS if name in names})
    cells = {
        name: owners[name] if name in owners else _typed(table, draft, columns[name])
        for name in names
        if columns[name].type != "money"
    }
    if "currency" in cells:
        bad = check_currency_codes(table, draft, cells)
        cells["currency"] = np.where(bad, NONE, cells["currency"]).astype(np.int32)
    currency = row_currencies(table, draft, cells)
    if given(foreign := np.where(is_foreign(draft.events, currency), currency, NONE)).any():
        # Amounts mean nothing without it, so whatever may become an origination carries it.
        rows = rows_of_kind(table, "origination") if "event" in table else True
        cells["currency"] = otherwise(
            cells.get("currency", np.full_like(foreign, NONE)), np.where(rows, foreign, NONE)
        )
    decimals = decimals_by_row(draft.events, currency)
    codes = draft.events.words.decode(currency).fill_null(draft.events.currency)
    for name in (name for name in names if columns[name].type == "money"):
        cells[name] = table.money(name, decimals, codes)
        if name not in SIGNED_COLUMNS:
            complain_if_negative(table, name, cells[name])
    check_ranges(table, cells)
    check_pd_curves(table, draft, cells)
    check_grades(table, draft, cells)
    draft.notices += table.notices
    return cells


def _typed(table: Table, draft: Draft, column: Column) -> Values:
    values = table[column.name]
    if column.type == "choice":
        return pc.index_in(values, pa.array(["", *column.choices])).fill_null(NONE).to_numpy()
    if column.name == "currency":
        values = pc.utf8_upper(values)
    if column.name == "facility":
        values = with_none_spelt_one_way(values)
    if column.name in GRADE_COLUMNS and "policy" not in table:
        values = as_the_policy_spells(values, draft)
    return draft.intern(column.register, values) if column.register else values
