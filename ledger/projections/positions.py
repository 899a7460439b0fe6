"""Every instrument at the end of one day. Each column is worked out when first asked for."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ledger.core.arrays import NONE, Array, Ints, Mask, given, marked, otherwise
from ledger.core.dates import LATEST, Days
from ledger.events.columns import ABSENT
from ledger.events.kinds import COLUMNS, KINDS, PRINCIPAL_KINDS, TERM_KINDS, TOTALS
from ledger.events.log import Events
from ledger.events.terms import OWN_PARAMETERS, WITHDRAWN
from ledger.projections import interest, undrawn
from ledger.projections.arrivals import arrivals
from ledger.projections.borrowers import borrowers_latest
from ledger.projections.changes import TERM_DEFAULTS, last_change
from ledger.projections.latest import Filter, Latest, latest, reported
from ledger.projections.running import principal_by_day, total_by_day, write_offs_by_day


def _finally(events: Events, term: str) -> tuple[Array, Ints]:
    """A term's last value and its date. All dates share them, so they are read-only."""
    if not events.blocks(TERM_KINDS, term):
        storage = COLUMNS[term].storage
        return np.broadcast_to(np.array(ABSENT[storage], storage), events.size), np.array(NONE)
    last = latest(events, TERM_KINDS, LATEST, having=term)
    values = last[term]
    values.flags.writeable = False
    return values, last.day


class Positions:
    """`day` is one day, or a day for each instrument. Amounts are in each one's own currency."""

    def __init__(self, events: Events, day: Days) -> None:
        self.events = events
        self.day = day
        self.size = events.size
        self.arrivals = arrivals(events)
        self._terms: dict[str, Array] = {}

    def latest(
        self, kinds: str | Iterable[str], having: str = "date", where: Filter | None = None
    ) -> Latest:
        return latest(self.events, kinds, self.day, having=having, where=where)

    def covering(self, kind: str, having: str = "date", where: Filter | None = None) -> Latest:
        """The latest event about the instrument or about its borrower."""
        own = self.latest(kind, having, where)
        if not self.events.blocks(kind, "borrower"):
            return own
        shared = borrowers_latest(self.events, kind, self.borrower, self.day, having, where)
        return own.or_later(shared)

    def of_borrowers_with(self, where: Mask) -> Mask:
        """Every instrument of a borrower that has one of these."""
        size = len(self.events.names["borrower"]) + 1
        return marked(self.borrower[where], size)[self.borrower] & self.exists

    # Terms

    def stated(self, name: str) -> Array:
        """A term as last given, with no default. One that was withdrawn is absent."""
        values = self.as_given(name)
        if name in OWN_PARAMETERS and (withdrawn := values == WITHDRAWN).any():
            return np.where(withdrawn, np.nan, values)
        return values

    def as_given(self, name: str) -> Array:
        if name not in self._terms:
            # Terms seldom change, so every date starts from how they finally stand.
            values, since = self.events.memo(("term", name), lambda: _finally(self.events, name))
            if (later := since > self.day).any():
                then: Any = ABSENT[values.dtype.name]
                if (amended := later & self.exists).any():
                    then = latest(self.events, TERM_KINDS, self.day, having=name, among=amended)[
                        name
                    ]
                values = np.where(later, then, values)
            self._terms[name] = values
        return self._terms[name]

    def term(self, name: str) -> Array:
        if name == "segment":
            return otherwise(self.stated("segment"), self.stated("class"))
        return (
            otherwise(self.stated(name), TERM_DEFAULTS[name])
            if name in TERM_DEFAULTS
            else self.stated(name)
        )

    @cached_property
    def exists(self) -> Mask:
        return self.arrivals.day <= self.day

    @cached_property
    def borrower(self) -> Ints:
        return self.stated("borrower")

    @cached_property
    def kind(self) -> Ints:
        return self.term("kind")

    @cached_property
    def maturity(self) -> Ints:
        """A schedule of instalments ends at its last, unless a later amendment says otherwise."""
        if not self.events.blocks("instalment"):
            return self.stated("maturity")
        return np.where(given(self.scheduled_on), self._last_schedule[1], self.stated("maturity"))

    @cached_property
    def scheduled_on(self) -> Ints:
        """The date of the imported schedule in force, if any."""
        day, ends = self._last_schedule
        # The next tape shows a new schedule's maturity as a change, which only confirms it.
        confirmed = self.stated("maturity") == ends
        unchanged = day >= last_change(self.events, "maturity", self.day)
        return np.where(unchanged | confirmed, day, NONE)

    @cached_property
    def _last_schedule(self) -> tuple[Ints, Ints]:
        """Its date, and that of its last instalment."""
        day = self.latest("instalment").day
        rows = self.events.rows("instalment", "instrument", "due")
        current = rows["date"] == day[rows["instrument"]]
        ends = np.full(self.size, NONE, dtype=np.int32)
        np.maximum.at(ends, rows["instrument"][current], rows["due"][current])
        return day, ends

    @cached_property
    def started(self) -> Ints:
        """When this lender made it or, whatever its `start`, acquired it."""
        arrived = self.arrivals
        return np.where(arrived.acquired, arrived.day, otherwise(self.stated("start"), arrived.day))

    @cached_property
    def originated(self) -> Ints:
        """Initial recognition: for a commitment, when it bound (ASBJ ¶22) or was first drawn."""
        start = self.started
        binding = self.stated("irrevocable_from")
        if (waiting := binding > self.arrivals.day).any():
            series = principal_by_day(self.events, waiting).until(self.day)
            drawn, binding = series.value > 0, binding.copy()
            np.minimum.at(binding, series.instrument[drawn], series.day[drawn])
        return np.maximum(start, binding)

    # Amounts

    @cached_property
    def balance(self) -> Ints:
        """Principal as the servicer shows it; negative for a credit balance."""
        anchor = self.latest(PRINCIPAL_KINDS, "balance")
        return otherwise(anchor["balance"], 0) + self.moved_after(anchor.day, PRINCIPAL_KINDS)

    def moved_after(self, since: Ints, kinds: Iterable[str]) -> Ints:
        moved = np.zeros(self.size, dtype=np.int64)
        for block in self.events.blocks(kinds, "amount"):
            if "source" in block.complete:
                continue
            owners, days = block["instrument"], block["date"]
            until = self.day[owners] if np.ndim(self.day) else self.day
            counts = (days > since[owners]) & (days <= until) & reported(block)
            np.add.at(moved, owners, block["amount"] * counts * KINDS[block.kind].principal)
        return moved

    @cached_property
    def principal(self) -> Ints:
        return np.maximum(self.balance, 0)

    def total(self, name: str) -> Ints:
        """A total to date, such as `written_off`."""
        series = total_by_day(self.events, TOTALS[name]).until(self.day)
        return series.last(series.value, self.size, 0)

    @cached_property
    def last_write_off(self) -> Ints:
        series = write_offs_by_day(self.events).until(self.day)
        return series.last(series.day, self.size, NONE)

    @cached_property
    def interest(self) -> Ints:
        """A credit balance has no gross amount, so none of this either."""
        return self.reported_interest * (self.balance >= 0)

    @cached_property
    def reported_interest(self) -> Ints:
        return interest.reported_interest(self)

    @cached_property
    def exited(self) -> Mask:
        """Dropped from its source's tape, and not listed again since."""
        left = self.latest("exit")
        return left.day > latest(self.events, "origination", self.day, among=left.found).day

    @cached_property
    def room(self) -> Ints:
        return undrawn.room(self)

    @cached_property
    def undrawn(self) -> Ints:
        return undrawn.undrawn(self)

    @cached_property
    def is_open(self) -> Mask:
        return self.exists & ((self.principal > 0) | (self.interest > 0) | (self.undrawn > 0))

    # Grades and arrears

    @cached_property
    def borrower_rating(self) -> Latest:
        return borrowers_latest(self.events, "rating", self.borrower, self.day)

    @cached_property
    def rating(self) -> Latest:
        own = self.latest("rating")
        shared = self.events.blocks("rating", "borrower")
        return own.or_later(self.borrower_rating) if shared else own

    @cached_property
    def arrears(self) -> Latest:
        return self.latest("arrears")

    def flag(self, name: str) -> Ints:
        """1, 0, or NONE if it was never given."""
        flags = self.covering("flag", name)
        return (flags.or_later(self.latest("write_off", name)) if name == "enforced" else flags)[
            name
        ]
