"""Japan's statutory table of claims (金融再生法開示債権及びリスク管理債権), and what ties it in."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ledger.book import Book
from ledger.core.arrays import Money, sums
from ledger.core.dates import DateLike, date_of
from ledger.core.errors import LedgerWarning
from ledger.events.frames import amounts, frame_of
from ledger.group import Group, reading_of
from ledger.messages import say
from ledger.queries.claims import ClaimCategory, Claims, claims_of
from ledger.queries.figures import View
from ledger.queries.records import KnownAt
from reports.notes.text import Amount, Phrase, Rate, share
from reports.render.data import write_csv
from reports.returns.files import view_to_return, write_return
from reports.returns.table import Header, Return, ReturnTable, Source

_PHRASES = Path(__file__).parent / "phrases" / "japan.toml"
_SPECIAL_ATTENTION = (ClaimCategory.THREE_MONTHS_OVERDUE, ClaimCategory.RESTRUCTURED)
_ROWS = {
    "bankrupt": (ClaimCategory.BANKRUPT,),
    "doubtful": (ClaimCategory.DOUBTFUL,),
    "special_attention": _SPECIAL_ATTENTION,
    "three_months_overdue": (ClaimCategory.THREE_MONTHS_OVERDUE,),
    "restructured": (ClaimCategory.RESTRUCTURED,),
    "subtotal": (ClaimCategory.BANKRUPT, ClaimCategory.DOUBTFUL, *_SPECIAL_ATTENTION),
    "normal": (ClaimCategory.NORMAL,),
    "total": tuple(ClaimCategory),
}
_PARENTS = dict.fromkeys(("three_months_overdue", "restructured"), "special_attention")


def write_japan(
    book: Book | Group,
    as_of: DateLike,
    out: str | Path,
    *,
    lang: str = "en",
    known_at: KnownAt = None,
    units: str = "units",
    rounding: str = "round",
    no_pdf: bool = False,
) -> tuple[Path, ...]:
    """Write `claims.csv`, `japan.xlsx` and `japan.pdf` into the folder `out`, and list them.

    A date that is not closed is refused, unless `known_at` asks for a draft. The other options
    are those of `write_pack`.
    """
    session = reading_of(book)
    view = view_to_return(session, as_of, known_at, out, no_pdf)
    filled = japan_of(view)
    written = write_return(
        filled,
        out,
        japan_files(filled),
        like=view.snapshot.path,
        lang=lang,
        units=units,
        rounding=rounding,
        no_pdf=no_pdf,
    )
    if view.seal is None:
        warnings.warn(say("claims.draft"), LedgerWarning, stacklevel=2)
    return written


def japan_of(view: View) -> Return:
    """The return for a view of the book."""
    claims = claims_of(view)
    remarks = ("scope", "left_out", "secured", "allowance")
    return Return(
        key="japan",
        title=Phrase("japan.title"),
        as_of=date_of(view.day),
        currency=view.events.currency,
        decimals=view.events.decimals,
        tables=[_cover(view, claims), _accounts(view, claims), _reconciliation(view, claims)],
        source=Source.of(view),
        remarks=[Phrase(f"japan.remark.{key}") for key in remarks],
        doubts=claims.doubts,
        phrases=(_PHRASES,),
    )


def japan_files(filled: Return) -> dict[str, bytes]:
    """The return as data: a row for each category, with no subtotal, in whole currency units."""
    cells, categories = filled.table("claims").cells, ClaimCategory.words()
    columns = {"category": pa.array(categories)}
    for name in ("balance", "secured", "allowance"):
        found = [cells[category, name] for category in categories]
        minor = [cell.minor for cell in found if isinstance(cell, Amount)]
        columns[name] = amounts(np.array(minor), filled.decimals)
    content = io.BytesIO()
    write_csv(frame_of(pa.table(columns)), content)
    return {"claims.csv": content.getvalue()}


def _cover(view: View, claims: Claims) -> ReturnTable:
    """The table that is published."""
    columns = {
        "balance": claims.balance,
        "secured": claims.secured,
        "allowance": claims.allowance,
        "covered": claims.secured + claims.allowance,
    }
    parts = _by_category(claims, columns)
    ratios: dict[tuple[str, str], Rate | None] = {}
    for row in _ROWS:
        balance, secured, allowance, covered = (int(parts(row, c).sum()) for c in columns)
        ratios[row, "coverage"] = share(covered, balance)
        ratios[row, "provided"] = share(allowance, balance - secured)
        ratios[row, "share"] = share(balance, int(claims.balance.sum()))
    notes = [*ClaimCategory.words(), "ratios"]
    return _table(view, "claims", list(_ROWS), list(columns), parts, ratios, notes)


def _accounts(view: View, claims: Claims) -> ReturnTable:
    (drawn, guaranteed), nothing = claims.balance, np.zeros_like(claims.interest)
    columns = {
        "principal": np.stack([drawn - claims.interest, nothing]),
        "interest": np.stack([claims.interest, nothing]),
        "guarantees": np.stack([nothing, guaranteed]),
        "total": claims.balance,
    }
    return _table(view, "accounts", list(_ROWS), list(columns), _by_category(claims, columns))


def _reconciliation(view: View, claims: Claims) -> ReturnTable:
    """From the totals of the notes to those of the table."""
    results, (drawn, guaranteed) = view.results, claims.balance
    gross, allowance, provision = (
        sums(results["instrument"], results[name], len(drawn))
        for name in ("gross", "allowance", "provision")
    )
    lines = {
        ("books", "amount"): gross,
        ("books", "loss"): allowance + provision,
        ("not_claims", "amount"): -gross * ~claims.is_claim,
        ("not_claims", "loss"): -allowance * ~claims.is_claim,
        ("undrawn", "loss"): claims.allowance[1] - provision,
        ("fees", "amount"): drawn - gross * claims.is_claim,
        ("guarantees", "amount"): guaranteed,
        ("total", "amount"): claims.balance.sum(axis=0),
        ("total", "loss"): claims.allowance.sum(axis=0),
    }
    rows = list(dict.fromkeys(row for row, _ in lines))
    return _table(view, "reconciliation", rows, ["amount", "loss"], lambda *key: lines.get(key))


def _by_category(claims: Claims, columns: Mapping[str, Money]) -> Callable[[str, str], Money]:
    """For a row and a column, each instrument's amount."""
    within = {row: np.isin(claims.category, categories) for row, categories in _ROWS.items()}
    return lambda row, column: (columns[column] * within[row]).sum(axis=0)


def _table(
    view: View,
    code: str,
    rows: Sequence[str],
    columns: Sequence[str],
    parts: Callable[[str, str], Money | None],
    ratios: Mapping[tuple[str, str], Rate | None] = {},
    notes: Sequence[str] = (),
) -> ReturnTable:
    names = view.events.names["instrument"]

    def instruments(row: str, column: str) -> pd.DataFrame:
        found = parts(row, column) if column in columns else None
        found = np.zeros(0, dtype=np.int64) if found is None else found
        listed = np.flatnonzero(found)
        table = pa.table({"instrument": names.decode(listed), "amount": found[listed]})
        return frame_of(table).set_index(listed)

    cells: dict[tuple[str, str], Amount | Rate | None] = {
        (row, column): Amount(int(found.sum()))
        for row in rows
        for column in columns
        if (found := parts(row, column)) is not None
    }
    return ReturnTable(
        code,
        Phrase(f"japan.table.{code}"),
        [
            Header(
                row,
                Phrase(f"japan.row.{row}"),
                _PARENTS.get(row),
                "total" if row in ("subtotal", "total") else "item",
            )
            for row in rows
        ],
        [
            Header(column, Phrase(f"japan.column.{column}"))
            for column in dict.fromkeys([*columns, *(column for _, column in ratios)])
        ],
        # A ratio to nothing is no figure at all.
        cells | {key: ratio for key, ratio in ratios.items() if ratio},
        instruments,
        [Phrase(f"japan.note.{key}") for key in notes],
    )
