"""The files of one kind as one list, judged against the book on its date."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from ledger.core.arrays import NONE, Mask, given, picked
from ledger.core.errors import PROBLEMS_SHOWN, Problem
from ledger.intake.draft import Draft
from ledger.intake.faults import Fault
from ledger.intake.lists.kinds import ListKind
from ledger.intake.lists.lines import ASSET, BY, INSTRUMENT, Lines, joined_lines, names_of, summed
from ledger.intake.lists.sharing import owner_of
from ledger.intake.validation.submissions import Submission
from ledger.messages import say
from ledger.projections.exchange import is_foreign
from ledger.projections.positions import Positions
from ledger.readers import Table


class ListFiles:
    """The sound rows of a list's files. Faults that show only against the book go to the files."""

    def __init__(self, kind: ListKind, files: Sequence[tuple[Table, Lines]]) -> None:
        self.kind, self.tables = kind, [table for table, _ in files]
        numbered = [rows.assign(file=place) for place, (_, rows) in enumerate(files)]
        self.rows = pd.concat(numbered, ignore_index=True)

    def complain(self, rows: Lines, column: str | None, message: str) -> None:
        """Note a fault of some rows. With no `column`, it is in the one that names their owner."""
        for (file, by), own in rows.groupby(["file", "by"]):
            self.tables[file].complain(own["row"].to_numpy(), column or BY[by], message)

    def lines(self, draft: Draft, day: int) -> Lines:
        """What the files say together, with one line for each owner and key."""
        book, rows = Positions(draft.events, day), self.rows
        if self.kind.event != "exchange_rate":
            self._check_owners(book, draft)
        if self.kind.value != "amount":
            return self._single_values()
        if self.kind.event == "collateral":
            rows = self._assets_once(book, draft)
            typed = pd.Series(given(rows["collateral_type"].to_numpy()), rows.index)
            # A facility's lines join its instruments' own, so the whole list must agree.
            if (typed & (rows["amount"] > 0)).any():
                untyped = rows[~typed & (rows["amount"] > 0)]
                self.complain(untyped, "collateral_type", say("lists.type_missing"))
            worth = rows.groupby(["by", "owner"])["amount"].transform("sum")
            rows = rows[(rows["amount"] > 0) | (worth == 0)]
            rows = rows.assign(collateral_type=rows["collateral_type"].where(worth > 0, NONE))
        columns = ["by", "owner", *self.kind.values, "asset"]
        if len(again := rows[rows.duplicated(columns) & (rows["amount"] != 0)]):
            table = self.tables[again["file"].iloc[0]]
            row = table.rows[again["row"].iloc[0]]
            draft.notices.append(say("lists.equal_rows", file=table.name, row=row))
        return summed(self.kind, rows)

    def _check_owners(self, book: Positions, draft: Draft) -> None:
        rows, kind = self.rows, self.kind
        covered = np.zeros(book.size, dtype=bool)
        for by in kind.owners:
            own, owner = rows[rows["by"] == BY.index(by)], owner_of(book, by)
            unknown = own[~own["owner"].isin(owner)]
            if by == "borrower" and by not in kind.pooled and len(unknown):
                names = names_of(book.events, by).some_of(np.unique(unknown["owner"]))
                draft.notices.append(say("cautions.borrowers_without_instruments", names=names))
            else:
                self.complain(unknown, None, say("lists.unknown_owner"))
            members = np.isin(owner, own["owner"]) & book.balances.is_open
            if by in kind.pooled and kind.value == "amount":
                abroad = members & is_foreign(book.events, book.terms.stated("currency"))
                self.complain(
                    own[own["owner"].isin(owner[abroad])], None, say("lists.pool_is_abroad")
                )
            if kind.event == "estimate":
                twice = own[own["owner"].isin(owner[members & covered])]
                self.complain(twice, None, say("lists.estimated_twice"))
            covered |= members

    def _single_values(self) -> Lines:
        value, rows = self.kind.value, self.rows
        first = rows.groupby(["by", "owner"])[value].transform("first")
        self.complain(rows[rows[value] != first], value, say("lists.two_values"))
        return joined_lines(self.kind, [rows]).drop_duplicates(["by", "owner"])

    def _assets_once(self, book: Positions, draft: Draft) -> Lines:
        """An asset that is listed against several instruments is a pool, with a line for each."""
        rows = self.rows
        named = rows["asset"].notna()
        plain, assets = rows[~named], rows[named]
        self._note_repeated_values(plain, book, draft)
        for name in ("amount", "collateral_type"):
            first = assets.groupby("asset")[name].transform("first")
            self.complain(assets[assets[name] != first], name, say("lists.asset_differs"))
        assets = assets.drop_duplicates(["asset", "by", "owner"])
        several = assets.duplicated("asset", keep=False)
        parts = assets[several]
        known = (parts["by"] == INSTRUMENT) & (parts["owner"] < book.size)
        self.complain(parts[~known], "asset", say("lists.asset_of_several_owners"))
        parts = parts[known]
        currency = book.terms.stated("currency")
        currency = np.where(is_foreign(book.events, currency), currency, NONE)[parts["owner"]]
        mixed = pd.Series(currency, parts.index).groupby(parts["asset"]).transform("nunique") > 1
        self.complain(parts[mixed], "asset", say("lists.asset_of_several_owners"))
        asset = draft.intern("word", pa.array(parts["asset"].tolist(), pa.string()))
        pools = parts.assign(by=ASSET, owner=asset, instrument=parts["owner"])
        return pd.concat([plain, assets[~several], pools], ignore_index=True)

    def _note_repeated_values(self, rows: Lines, book: Positions, draft: Draft) -> None:
        own = rows[(rows["by"] == INSTRUMENT) & (rows["amount"] > 0)]
        own = own.drop_duplicates(["owner", "amount", "collateral_type"])
        own = own.assign(borrower=picked(book.terms.borrower, own["owner"].to_numpy()))
        if len(alike := own[own.duplicated(["borrower", "amount", "collateral_type"])]):
            names = book.events.names["borrower"].some_of(np.unique(alike["borrower"]))
            draft.notices.append(say("lists.value_repeats", names=names))


class ListsSubmission(Submission):
    """The lists of a set, on its day."""

    def __init__(self, lists: Sequence[ListFiles], draft: Draft, day: int) -> None:
        super().__init__()
        self._lists, self._book = lists, Positions(draft.events, day)
        self.has_faults = False

    @property
    def problems(self) -> list[Problem]:
        """The faults that no row accounts for."""
        return self._problems

    def refuse_problems(self) -> None:
        """The set refuses them, with those of its other files."""

    def blame(self, fault: Fault) -> None:
        """Blame the rows that cover each instrument, or else name the instrument."""
        self.has_faults |= len(fault.instruments) > 0
        files = next((f for f in self._lists if f.kind.event in fault.kinds), None)
        for k, instrument in enumerate(fault.instruments[:PROBLEMS_SHOWN]):
            if files and len(rows := files.rows[self._covering(files, instrument)]):
                files.complain(rows[:1], fault.column, fault.message(k))
            else:
                file = files.tables[0].name if files else None
                self._problems.append(fault.without_a_row(k, self._book.events, file))

    def _covering(self, files: ListFiles, instrument: int) -> Mask:
        owners = np.full(len(BY), NONE)
        for by in files.kind.owners:
            owners[BY.index(by)] = owner_of(self._book, by)[instrument]
        return np.asarray(files.rows["owner"] == owners[files.rows["by"]])
