"""What was recorded in which commit, and so what was known at each."""

from dataclasses import dataclass, field, replace
from datetime import date
from math import inf

from tests.reference.facts import Facts

CLEARED = {
    *("due_since", "days_past_due", "months_past_due", "accrued_interest"),
    *("collateral", "collateral_type", "undrawn"),
}
"""The columns in which an empty cell means none."""


@dataclass(frozen=True)
class Tape:
    """Kept whole: the model never turns a tape into differences when it is loaded."""

    source: str
    date: date
    rows: dict
    write_off_exits: bool = False
    exits_written_off: frozenset = frozenset()
    acquired: bool = False
    moved_from: str | None = None

    def over(self, earlier):
        """A correction. A cell that would keep the book's value keeps the first version's."""

        def given(row):
            return {key: value for key, value in row.items() if value is not None or key in CLEARED}

        rows = {name: earlier.rows.get(name, {}) | given(row) for name, row in self.rows.items()}
        return replace(self, rows=rows)


@dataclass
class Record:
    currency: str
    commits: dict = field(default_factory=dict)
    """By number: lists of events, tapes and policies."""
    undone: list = field(default_factory=list)
    """Pairs of the reversing commit and the item that it undid."""
    closes: list = field(default_factory=list)
    """Pairs of commit and date, restatements included."""
    reopened: list = field(default_factory=list)

    def add(self, commit, items):
        self.commits.setdefault(commit, []).extend(items)

    def reverse(self, commit, items):
        self.undone += [(commit, item) for item in items]

    def reopen(self, commit, day):
        self.reopened.append((commit, day))

    def standing_closes(self, known_at=None):
        """Pairs of commit and date, without those reopened by then."""
        last = inf if known_at is None else known_at
        return [
            (commit, day)
            for commit, day in self.closes
            if commit <= last and not any(commit < c <= last and d == day for c, d in self.reopened)
        ]

    def items(self, known_at=None):
        """In the order recorded, without those reversed by then."""

        def known(commit):
            return known_at is None or commit <= known_at

        undone = {id(item) for commit, item in self.undone if known(commit)}
        return [
            item
            for commit, items in sorted(self.commits.items())
            for item in items
            if known(commit) and id(item) not in undone
        ]

    def known(self, known_at=None):
        events, tapes = [], {}
        for order, item in enumerate(self.items(known_at)):
            if isinstance(item, Tape):
                _, earlier = tapes.get((item.source, item.date), (None, None))
                tapes[item.source, item.date] = order, item.over(earlier) if earlier else item
            else:
                events.append(item | {"order": order})
        closed = {day for _, day in self.standing_closes(known_at)}
        return Facts(self.currency, events, list(tapes.values()), closed)

    def sealing(self, day, known_at=None):
        """The commit that last sealed a date, if any."""
        return max((c for c, d in self.standing_closes(known_at) if d == day), default=None)
