"""Lists of dated amounts: imported schedules and estimates of recoveries."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import (
    NONE,
    Array,
    Columns,
    Dates,
    Floats,
    Ints,
    Mask,
    Rows,
    given,
    otherwise,
    runs,
)
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.projections.changes import last_change
from ledger.projections.latest import latest, reported
from ledger.projections.positions import Positions


@dataclass(frozen=True, eq=False)
class CashFlows(Columns):
    """Each instrument's run of rows in `table`, which is sorted by due date within a run."""

    first: Rows
    count: Ints
    table: dict[str, Array]

    def padded(self, column: str) -> Array:
        """A column as a matrix with a row for each instrument.

        Short rows are filled out with zero amounts on their last date.
        """
        steps = np.arange(self.count.max(initial=1))
        values = self.table[column][
            self.first[:, None] + np.minimum(steps, self.count[:, None] - 1)
        ]
        return values * (steps < self.count[:, None]) if column == "amount" else values

    def expected(self) -> Floats:
        """Each amount times the weight of its scenario, laid out as by `padded`."""
        return self.padded("amount") * self.padded("weight")

    def differs(self, other: "CashFlows") -> Mask:
        """The instruments whose dates, amounts or weights are not the same in `other`."""
        differs = self.count != other.count
        if len(rows := np.flatnonzero(~differs & (self.count > 0))):
            ours, theirs = self.take(rows), other.take(rows)
            for column in ("due", "amount", "weight"):
                differs[rows] |= (ours.padded(column) != theirs.padded(column)).any(axis=1)
        return differs


def listed_on(events: Events, kind: str, days: Dates) -> dict[str, Array]:
    """The lines of a schedule or an estimate that each instrument was given on its day in `days`.

    A line given again for one due date replaces the first, and an empty line withdraws those before
    it.
    """
    rows = events.rows(kind, "instrument", "due", "amount", "scenario", "weight")
    current = np.flatnonzero(rows["date"] == days[rows["instrument"]])
    if len(empty := current[~given(rows["due"][current])]):
        withdrawn = np.full(events.size, NONE)
        np.maximum.at(withdrawn, rows["instrument"][empty], empty)
        current = current[current > withdrawn[rows["instrument"][current]]]
    keys = [rows[name][current] for name in ("scenario", "due", "instrument")]
    order = np.lexsort(keys)
    kept = current[order][runs(*(key[order] for key in keys))[1]]
    return {name: values[kept] for name, values in rows.items()}


def _cash_flows(rows: dict[str, Array], size: int) -> CashFlows:
    order = np.argsort(rows["instrument"], kind="stable")
    table = {name: rows[name][order] for name in ("due", "amount", "scenario", "weight")}
    count = np.bincount(rows["instrument"], minlength=size)
    return CashFlows(
        np.cumsum(count) - count, count, table | {"weight": otherwise(table["weight"], 1)}
    )


def instalments(positions: Positions) -> CashFlows:
    """Each instrument's imported schedule in force, which may have no lines."""
    events = positions.events
    days = positions.terms.scheduled_on if events.blocks("instalment") else np.zeros(0, np.int32)
    return _cash_flows(listed_on(events, "instalment", days), positions.size)


def sum_is_latest(positions: Positions) -> Mask:
    """Whether `recovery_amount` or `recovery_date` came after any `estimate` event.

    Those two terms give an estimate as a single sum. One of them must have changed on a later day.
    After an estimate is withdrawn, it is enough that the change was recorded later that day, or
    that an event gives the old amount again.
    """
    events, terms = positions.events, ("recovery_amount", "recovery_date")
    listed = positions.latest("estimate")
    changed = np.maximum(*(last_change(events, name, positions.day) for name in terms))
    withdrawn = listed.found & ~given(listed["due"])
    if not withdrawn.any():
        return changed > listed.day
    stated = np.maximum(
        *(latest(events, TERM_KINDS, listed.day, having=name).order for name in terms)
    )
    again = positions.latest(TERM_KINDS, "recovery_amount", reported).order
    renewed = ((changed == listed.day) & (stated > listed.order)) | (again > listed.order)
    return (changed > listed.day) | (withdrawn & renewed)


def _uses_the_sum(positions: Positions) -> Mask:
    amount, due = positions.terms.stated("recovery_amount"), positions.terms.stated("recovery_date")
    return sum_is_latest(positions) & given(amount) & given(due)


def estimated_on(positions: Positions) -> Dates:
    """The day of each instrument's latest estimate.

    A tape that repeats a single sum says nothing new, but an event that gives it again does.
    """
    changed = (
        last_change(positions.events, term, positions.day)
        for term in ("recovery_amount", "recovery_date")
    )
    again = positions.latest(TERM_KINDS, "recovery_amount", reported).day
    listed = positions.latest("estimate").day
    return np.where(_uses_the_sum(positions), np.maximum.reduce([*changed, again]), listed)


def estimates(positions: Positions) -> CashFlows:
    """The latest set of estimates as it was made, or the terms' single sum if that is later."""
    listed = positions.latest("estimate").day
    amount, due = positions.terms.stated("recovery_amount"), positions.terms.stated("recovery_date")
    uses_single = _uses_the_sum(positions)
    rows = listed_on(positions.events, "estimate", np.where(uses_single, NONE, listed))
    owners = np.flatnonzero(uses_single).astype(np.int32)
    more = {
        "instrument": owners,
        "due": due[owners],
        "amount": amount[owners],
        "scenario": np.full(len(owners), NONE, dtype=np.int32),
        "weight": np.ones(len(owners)),
    }
    joined = {name: np.concatenate([rows[name], values]) for name, values in more.items()}
    return _cash_flows(joined, positions.size)
