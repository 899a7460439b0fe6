"""The entries that move the gross amount: the journal's own, and the servicing system's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Floats, Ints, Rows, given, marked, otherwise, sums
from ledger.core.lazy import cached_property
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.journal.entry import JournalEntry, entries_by_class
from ledger.journal.gross_flows import Amounts, GrossFlows
from ledger.journal.window import Window
from ledger.projections.exchange import exchange_rates
from ledger.projections.families import with_their_borrowers
from ledger.projections.positions import Positions
from ledger.rollforward import flows
from ledger.rollforward.opening_loads import moves_from
from ledger.rollforward.period import Period
from ledger.rollforward.policy_transition import changes_of_basis
from ledger.rollforward.translation import rates_since
from ledger.store.seals import current_seals
from ledger.valuation.view import View


class Leg(NamedTuple):
    """A flow of `GrossFlows`, and the accounts that it is debited and credited to."""

    flow: str
    credit: str
    debit: str = "gross"


JOURNAL = {
    "loaded_adjustment": [Leg("loaded_adjustment", "opening_equity")],
    "restated": [Leg(f"restated_{part}", "opening_equity") for part in ("serviced", "adjustment")],
    "modifications": [
        Leg(flow, "modification") for flow in ("modifications", "poci_modifications")
    ],
    "unwinding": [Leg("unwinding", "interest")],
    "accretion": [Leg("accretion", "interest")],
    "surpluses": [Leg("surpluses", "impairment")],
    "shortfalls": [Leg("shortfalls", "impairment")],
    "sold_adjustment": [Leg("sold_adjustment", "disposal")],
    "retranslated_adjustment": [Leg("retranslated_adjustment", "exchange")],
}
# An earlier period's allowance is gone, so its write-offs are charged. This period's use it.
OF_EARLIER_PERIODS = {
    "write_offs": [Leg(f"written_off_{part}", "impairment") for part in ("serviced", "adjustment")]
}
SERVICING = {
    "opening_balances": [
        Leg("loaded_serviced", "opening_equity"),
        Leg("loaded_assets", "opening_equity", "foreclosed_assets"),
    ],
    "lending": [Leg("lent", "cash")],
    "repayments": [Leg(flow, "cash") for flow in ("repaid", "collected", "dropped")],
    "interest": [Leg("interest", "interest")],
    "fees": [
        *(Leg(flow, "cash") for flow in ("fees_received", "later_fees")),
        Leg("fees_amortised", "interest"),
        Leg("fee_income", "fee_income"),
        Leg("unearned_fees", "unearned_fees"),
    ],
    "sales": [Leg("sold_serviced", "disposal"), Leg("proceeds", "disposal", "cash")],
    "foreclosures": [Leg("foreclosed", "foreclosed_assets")],
    "assets_sold": [Leg("assets_sold", "foreclosed_assets", "cash")],
    "credit_balances": [Leg("credit_balances", "credit_balances")],
    "retranslation": [Leg("retranslated_serviced", "exchange")],
}


def journal_side(period: Period) -> Iterator[JournalEntry]:
    """What the servicing system does not know of the gross amount."""
    if len(rows := _adjusted(period)):
        yield from _Side(period, rows).entries()


def servicing_side(period: Period) -> Iterator[JournalEntry]:
    """Principal, contractual interest, fees and their amortising, and their retranslation."""
    return _Side(period, None).entries()


def _adjusted(period: Period) -> Ints:
    """The instruments that the journal may have to post to, as known at either end."""
    found = np.zeros(period.closing.events.size, dtype=bool)
    for events in {view.events for view in (period.opening, period.closing)}:
        blocks = events.blocks(("modification", "write_off", "interest_write_off"))
        blocks += [
            b.take(np.flatnonzero(b["poci"] == 1)) for b in events.blocks(TERM_KINDS, "poci")
        ]
        if changes_of_basis(events, 0, period.closing.day):
            blocks += events.blocks(TERM_KINDS, "fee") + events.blocks("unamortised_fee")
        own = np.concatenate([np.zeros(0, dtype=int), *(block["instrument"] for block in blocks)])
        if len(own):
            found |= marked(with_their_borrowers(events, own), len(found))
    return np.flatnonzero(found)


class _Side:
    """The journal's side for some `rows` or, with None, the servicing side for the whole book.

    Late entries are the whole history as now known, less as the opening's close knew it.
    Corrections are that history by today's rules, less what the earlier rules posted.
    """

    def __init__(self, period: Period, rows: Rows | None) -> None:
        self._period, self._rows = period, rows
        self._parts: dict[Events, Events] = {}
        self._events = self._part(period.closing)
        self._table = SERVICING if rows is None else JOURNAL

    def entries(self) -> Iterator[JournalEntry]:
        period, opening = self._period, self._period.opening
        if self._events.as_release_1:
            now = self._as_posted(period.closing)
            now = now if period.adopted_on else now.since(self._as_posted(opening))
        else:
            now = self._flows(self._events, opening.day, period.closing.day, period.adopted_on)
            if opening.seal and opening.events.as_release_1:
                yield from self._corrections()
        first = now
        if opening.seal and period.late_from and not self._events.as_release_1:
            first = self._recorded_late()
        group = otherwise(now.closing_class, first.closing_class)
        yield from self._reclassification(first, group)
        if first is not now:
            yield from self._of_earlier_periods(first, group, "late")
        since = moves_from(self._events, opening.day, period.closes, period.adopted_on)
        rates = rates_since(Positions(self._events, period.closing.day), since)
        yield from self._posted(self._table, now.at(rates), group, "")

    def _recorded_late(self) -> GrossFlows:
        """What has been withdrawn, or given another currency, is reversed in its old currency."""
        period, day = self._period, self._period.opening.day
        now, then = self._history(replace(period.closing, day=day)), self._as_then
        new, old = (
            Positions(events, day).terms.stated("currency")
            for events in (self._events, self._part(period.opening_as_then))
        )
        old_rates = exchange_rates(self._events, old, day)
        old_rates = otherwise(old_rates, self._rates(day, period.opening_as_then))
        changed = new != old
        return now.translated(changed, self._rates(day)).since(then.translated(changed, old_rates))

    def _corrections(self) -> Iterator[JournalEntry]:
        missed = self._as_then.since(self._as_posted(self._period.opening))
        yield from self._of_earlier_periods(missed, missed.closing_class, "correction")
        if self._rows is not None:
            yield _modifications_left_behind(self._period.opening)

    def _of_earlier_periods(
        self, found: GrossFlows, group: Ints, timing: str
    ) -> Iterator[JournalEntry]:
        table = self._table if self._rows is None else self._table | OF_EARLIER_PERIODS
        amounts = found.at(self._rates(self._period.opening.day))
        return self._posted(table, amounts, group, f".{timing}")

    def _posted(
        self, table: dict[str, list[Leg]], amounts: Amounts, group: Ints, timing: str
    ) -> Iterator[JournalEntry]:
        for memo, legs in table.items():
            yield from entries_by_class(
                memo + timing,
                (
                    (code, leg.debit, leg.credit, amount)
                    for leg in legs
                    for code, amount in _by_class(group, amounts[leg.flow]).items()
                ),
            )

    def _reclassification(self, first: GrossFlows, group: Ints) -> Iterator[JournalEntry]:
        moved = given(first.opening_class) & (first.opening_class != group)
        debits: Counter[tuple[int, str]] = Counter()
        for name, balance in first.opening.items():
            if (name == "adjustment") == (self._rows is None):
                continue
            for classes, sign in ((group, 1), (first.opening_class, -1)):
                for code, amount in _by_class(classes, balance * moved * sign).items():
                    debits[code, "gross"] += amount
                    if name in ("unearned_fees", "credit_balances"):
                        debits[code, name] -= amount
        yield JournalEntry(
            "moved_balances" if self._rows is None else "moved_adjustment", dict(debits)
        )

    @cached_property
    def _as_then(self) -> GrossFlows:
        return self._history(self._period.opening_as_then)

    def _as_posted(self, view: View) -> GrossFlows:
        return self._history(view).as_release_1_posted(self._rates(view.day, view))

    def _history(self, view: View) -> GrossFlows:
        whole = Period.since_the_beginning(view)
        return self._flows(self._part(view), whole.opening.day, view.day, whole.adopted_on)

    def _flows(self, events: Events, start: int, end: int, adopted_on: int | None) -> GrossFlows:
        since = moves_from(events, start, self._period.closes, adopted_on)
        return Window(events, start, end, since).flows(servicing=self._rows is None)

    def _rates(self, day: int, view: View | None = None) -> Floats:
        events = self._part(view or self._period.closing)
        rates = exchange_rates(events, Positions(events, day).terms.stated("currency"), day)
        return np.nan_to_num(rates)

    def _part(self, view: View) -> Events:
        """Every view's instruments are numbered as the closing's are."""
        if view.events not in self._parts:
            events, names = view.events, self._period.closing.events.names
            whole = events if events.names is names else replace(events, names=names)
            self._parts[events] = whole if self._rows is None else whole.only(self._rows)
        return self._parts[view.events]


def _by_class(group: Ints, amounts: Ints) -> dict[int, int]:
    rows = np.flatnonzero(amounts)
    totals = sums(group[rows], amounts[rows], int(group.max(initial=0)) + 1)
    return {code: int(totals[code]) for code in np.flatnonzero(totals).tolist()}


def _modifications_left_behind(opening: View) -> JournalEntry:
    """Release 1 left a modification loss in the class that its loan had at the next close."""
    events = opening.events
    found = flows.modifications(events, 0, opening.day)
    debits: Counter[tuple[int, str]] = Counter()
    days: Sequence[int] = [
        0,
        *(day for day in current_seals(opening.snapshot) if day <= opening.day),
    ]
    for start, end in pairwise(days):
        if len(rows := np.flatnonzero((found["date"] > start) & (found["date"] <= end))):
            then = Positions(events, end).terms.stated("class")[found["instrument"][rows]]
            for classes, sign in ((found["class"][rows], 1), (then, -1)):
                for code, amount in _by_class(classes, found["amount"][rows] * sign).items():
                    debits[code, "gross"] += amount
    return JournalEntry("moved_adjustment.correction", dict(debits))
