"""The events that make the book equal a list on one day.

An owner's lines are recorded together, and only where they changed since the list before or the
book has come to hold something else. An owner that is no longer listed gets an empty `list_line`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ledger.core.arrays import NONE, Ints, Mask, given, groups, runs
from ledger.events.block import Block
from ledger.events.columns import ABSENT, present
from ledger.events.kinds import COLUMNS
from ledger.intake.draft import Draft
from ledger.intake.lists.kinds import ListKind
from ledger.intake.lists.lines import BY, Lines, ListMark, recorded_lines, standing
from ledger.projections.collateral import collateral_types, pledged
from ledger.projections.latest import Latest, latest
from ledger.projections.positions import Positions

_RENEWED = "Renewed by the list"  # not a message: the book stores it


@dataclass(frozen=True)
class ListDifferences:
    """Compares a list's lines for one sort of owner, `by`, with the draft's book on a day.

    What was recorded over `mark`, the list in force, is left to stand. A list that is being loaded
    has no mark, and overrides it.
    """

    draft: Draft
    kind: ListKind
    by: str
    day: int
    mark: ListMark | None

    def record(self, lines: Lines, afresh: Ints) -> None:
        """Make the day's events what these lines call for. Owners in `afresh` count as changed."""
        recorded = recorded_lines(self.draft.events, self.kind)
        recorded = recorded[recorded["by"] == BY.index(self.by)]
        if recorded.empty and lines.empty:
            return
        if self.kind.event == "collateral":
            # Nothing, of no type, would clear the owner's other lines.
            worth = lines.groupby("owner")["amount"].transform("sum")
            lines = lines[(lines["amount"] > 0) | (worth == 0)]
        existing = recorded[recorded["date"] == self.day]
        earlier = standing(self.kind, recorded, self.day - 1)
        trial = Draft(self.draft.events)
        trial.reverse(existing["number"].to_numpy(), self.day)
        book = Positions(trial.events, self.day)

        changed = [self._changed(earlier, lines), afresh, lines["owner"][lines["renewed"]]]
        gone = np.setdiff1d(earlier["owner"], lines["owner"])
        overruled = beaten = emptied = gone[:0]
        between_lists = self.mark is not None and self.mark.day < self.day
        if self.by == "currency":
            # An unchanged rate still shows that the rate is not stale.
            changed.append(gone[:0] if between_lists else lines["owner"])
        elif self.by not in self.kind.pooled:
            found = self._in_force(book)
            ours = self._last_numbers(earlier, len(found.order)) == found.number
            overruled = np.flatnonzero(self._overruled(found))
            if self.kind.event != "estimate":  # An estimate is never renewed unasked.
                changed.append(np.flatnonzero(~ours | self._lapsed(book)))
            emptied = self._withdrawn(book, gone[ours[gone]])
            now = self._in_force(Positions(self.draft.events, self.day))
            last = self._last_numbers(existing, len(now.order))
            beaten = np.flatnonzero((now.day == self.day) & (now.number > last))
        stated = lines[lines["owner"].isin(np.concatenate(changed))]
        wanted = pd.concat(
            [
                self._empty(np.union1d(emptied, self._to_clear(book, stated)), list_line=False),
                stated.assign(list_line=self.by in self.kind.pooled),
                self._empty(gone, list_line=True),
            ],
            ignore_index=True,
        )
        if between_lists:
            wanted, overruled = wanted[~wanted["owner"].isin(overruled)], overruled[:0]
        unmatched = _unmatched(existing, wanted, [*self.kind.values, "renewed", "list_line"])
        replaced = np.setdiff1d(np.union1d(unmatched["owner"], beaten), overruled)
        self.draft.reverse(
            np.sort(existing["number"][existing["owner"].isin(replaced)].to_numpy()), self.day
        )
        self._add(wanted[wanted["owner"].isin(replaced)])

    def _changed(self, earlier: Lines, lines: Lines) -> Ints:
        """To drop the lines that have fallen due is no change."""
        new = np.setdiff1d(lines["owner"], earlier["owner"])
        if self.kind.event == "collateral":
            earlier, lines = earlier[earlier["amount"] != 0], lines[lines["amount"] != 0]
        differing = _unmatched(earlier, lines, self.kind.values)
        if "due" in self.kind.keys:
            differing = differing[~differing["old"] | (differing["due"] > self.day)]
        return np.union1d(new, differing["owner"])

    def _in_force(self, book: Positions) -> Latest:
        """Each owner's latest event, but for a tape's repetition of one recorded over it."""

        def is_own(block: Block) -> Mask:
            return ~(given(block["source"]) & present(block["reason"]))

        if self.by == "borrower":
            return latest(book.events, self.kind.event, self.day, by="borrower", where=is_own)
        find = book.credit.covering if self.kind.event == "rating" else book.latest
        return find(self.kind.event, "date", is_own)

    def _overruled(self, found: Latest) -> Mask:
        """On its own day a list wins over a tape, whichever came first."""
        if self.mark is None:
            return np.zeros(len(found.order), dtype=bool)
        that_day = (found.day == self.mark.day) & (found.number > self.mark.number)
        later = (found.day > self.mark.day) | (that_day & ~given(found["source"]))
        return later & ~given(found["list"])

    def _lapsed(self, book: Positions) -> Mask | bool:
        """A change of maturity ends a schedule."""
        return self.kind.event == "instalment" and ~given(book.terms.scheduled_on)

    def _withdrawn(self, book: Positions, gone: Ints) -> Ints:
        """A grade cannot be empty, and a closed instrument's cash flows no longer matter."""
        if "due" in self.kind.keys:
            return gone[book.balances.is_open[gone]]
        return gone if self.kind.event == "collateral" else gone[:0]

    def _to_clear(self, book: Positions, stated: Lines) -> Ints:
        """The owners for whom the book holds lines that the new ones would not replace."""
        owners = np.unique(stated["owner"])
        if self.by in self.kind.pooled or len(owners) == 0 or not self.kind.keys:
            return owners[:0]
        if self.kind.event != "collateral":
            return owners[book.latest(self.kind.event).day[owners] == self.day]
        left = pledged(book, "borrower" if self.by == "borrower" else "instrument") > 0
        left[:, 0] = False
        for place, code in enumerate(collateral_types(book.events)):
            restated = stated["owner"][stated["collateral_type"] == code]
            left[restated, place if code != NONE else slice(None)] = False
        return owners[left[owners].any(axis=1)]

    @staticmethod
    def _last_numbers(lines: Lines, size: int) -> Ints:
        last = np.zeros(size, dtype=np.int64)
        np.maximum.at(last, lines["owner"].to_numpy(), lines["number"].to_numpy())
        return last

    def _empty(self, owners: Ints, list_line: bool) -> Lines:
        storages = {name: COLUMNS[name].storage for name in self.kind.values}
        columns = {name: np.full(len(owners), ABSENT[s], s) for name, s in storages.items()}
        if self.kind.event == "collateral" and not list_line:
            columns["amount"][:] = 0
        flags = {"renewed": False, "list_line": list_line}
        return pd.DataFrame({"owner": owners.astype(np.int32), **columns, **flags})

    def _add(self, wanted: Lines) -> None:
        for is_line, rows in groups(wanted["list_line"].to_numpy(np.int32)):
            lines = wanted.iloc[rows]
            columns = {name: lines[name].to_numpy() for name in self.kind.values}
            renewed = pa.array(np.zeros(len(rows), np.int32), mask=~lines["renewed"].to_numpy())
            about = {
                self.by: lines["owner"].to_numpy(),
                "date": self.day,
                "list": self.draft.word(self.kind.name),
                "reason": pa.array([_RENEWED]).take(renewed),
            }
            self.draft.add("list_line" if is_line else self.kind.event, len(rows), columns | about)


def _unmatched(old: Lines, new: Lines, values: list[str]) -> Lines:
    """The lines that only one side has, with `old` to say which."""
    columns = ["owner", *values]
    both = pd.concat([old[columns].assign(old=True), new[columns].assign(old=False)])
    if old.empty or new.empty:
        return both
    keys = [np.nan_to_num(both[name].to_numpy(), nan=-1) for name in columns]
    order = np.lexsort(keys)
    first, last = runs(*(key[order] for key in keys))
    return both.iloc[order[first & last]]
