"""Rules for currencies: a code is a real one, and an instrument's never changes."""

from functools import cache

import numpy as np
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Ints, Mask, given, otherwise, picked
from ledger.core.dates import LATEST
from ledger.core.errors import Problem, Refusal
from ledger.core.money import decimals_of
from ledger.events.columns import Cells
from ledger.intake.draft import Draft
from ledger.intake.validation.values import check_words
from ledger.messages import say
from ledger.projections.positions import Positions
from ledger.readers import Table


def check_currency_codes(table: Table, draft: Draft, cells: Cells) -> Mask:
    """Each currency is a known ISO code. Returns the rows where it is not."""
    return check_words(table, draft, cells, "currency", _currency_fault)


def check_book_currency(table: Table, own: str) -> None:
    """Refuse at once the export of a book in another currency, whose amounts cannot be judged."""
    if "book_currency" not in table:
        return
    stated = pc.utf8_upper(table["book_currency"])
    if len(others := np.flatnonzero(pc.not_equal(stated, own).fill_null(False).to_numpy(False))):
        code, row = stated[int(others[0])].as_py(), int(table.rows[others[0]])
        message = say("values.other_book_currency", currency=code, own=own)
        raise Refusal(Problem(message, table.name, row, table.header("book_currency"), code))


def _currency_fault(code: str) -> str:
    try:
        decimals_of(code)
    except Refusal as refusal:
        return refusal.message
    return ""


def row_currencies(table: Table, draft: Draft, cells: Cells) -> Ints:
    """Each row's currency, which is its instrument's. A row that states another is faulty."""
    events, none = draft.events, np.full(len(table), NONE, dtype=np.int32)
    stated, instrument = cells.get("currency", none), cells.get("instrument", none)
    if not given(stated).any() and not events.blocks("origination", "currency"):
        return none
    positions = Positions(events, LATEST)
    home = draft.word(events.currency)
    held = otherwise(positions.terms.stated("currency"), np.where(positions.exists, home, NONE))
    born = given(instrument) & ~given(picked(held, instrument))
    if "event" in table:
        born &= rows_of_kind(table, "origination")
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
    return (
        np.where(rows_of_kind(table, "overlay"), NONE, currency) if "event" in table else currency
    )


def rows_of_kind(table: Table, kind: str) -> Mask:
    """Where a row of an events file is of this kind."""
    return pc.equal(table["event"], kind).fill_null(False).to_numpy(False)
