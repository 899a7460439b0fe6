"""For whatever reads a book's events: the books behind a view or a period, be it a group's or not.

A reader asks each book in its own terms, and has the answer brought to the group's. For a book on
its own that changes nothing, so one reader serves both.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Array, Mask, groups
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.groups.periods import GroupPeriod, Share
from ledger.groups.postings import group_postings
from ledger.groups.views import GroupView, Part, translated
from ledger.journal.postings import Posting, postings
from ledger.rollforward.flows import Flow
from ledger.rollforward.period import Period
from ledger.store.seals import Seal, current_seals
from ledger.valuation.results import RESULT_COLUMNS, Results
from ledger.valuation.view import View

_SUMMED = ("class", "stage", "measured_at", "gross", "allowance", "undrawn", "provision")


@dataclass(frozen=True, eq=False)
class BookView:
    """One book behind a view. Its `results` are the view's next rows, in the book's numbers."""

    view: View
    part: Part | None = None

    @property
    def results(self) -> Results:
        """Those that count, in the currency of the whole."""
        return self.part.results if self.part else self.view.results

    def amount(self, own: int) -> int:
        """A total in the book's currency, in that of the whole."""
        return self.part.amount(own) if self.part else own


@dataclass(frozen=True, eq=False)
class BookPeriod:
    """One book behind a period, with its own `period` for as long as it was in the group."""

    period: Period
    share: Share | None = None

    @property
    def is_translated(self) -> bool:
        """Whether its amounts are rounded again on their way to the group."""
        return bool(self.share and self.share.rates.is_foreign(self.share.member))

    def moved(self, flow: Flow, known: Callable[[Events], Mask], *amounts: str) -> Flow:
        """What happened on each `date`, at the rate of the close that posted it.

        That is the first since the date to whose events the row is `known`.
        """
        if (share := self.share) is None:
            return flow
        kept, rates = np.zeros(len(flow["date"]), dtype=bool), np.ones(len(flow["date"]))
        place = np.searchsorted([step.period.closing.day for step in share.steps], flow["date"])
        for number, step in enumerate(share.steps[:-1]):
            place[(place == number) & ~known(step.period.closing.events)] += 1
        for number, rows in groups(place):
            if number < len(share.steps):
                step = share.steps[number]
                kept[rows] = step.counts(flow["instrument"][rows])
                rates[rows] = step.rate
        return self._brought(flow, kept, rates[kept], amounts)

    def held(self, flow: Flow, *amounts: str) -> Flow:
        """What stands at the closing, at the closing rate. A book that has left holds nothing."""
        if (share := self.share) is None:
            return flow
        part = share.parts[-1]
        kept = part.counts(flow["instrument"], part.view.day)
        return self._brought(flow, kept, part.rate if kept.any() else 1.0, amounts)

    def _brought(
        self, flow: Flow, kept: Array, rate: float | Array, amounts: Sequence[str]
    ) -> Flow:
        found = {name: values[kept] for name, values in flow.items()}
        found |= {name: translated(found[name], rate) for name in amounts}
        return self.share.member.numbering.in_group(found) if self.share else found

    def adoption(self, reserves: Flow, view: View) -> tuple[Flow, Results]:
        """The previous reserves and the results of the day of first adoption, at its rate."""
        if (share := self.share) is None:
            return reserves, view.results
        part, numbering = Part(share.member, view, share.rates), share.member.numbering
        found = self._brought(reserves, np.ones(len(reserves["date"]), bool), part.rate, ["amount"])
        return found, numbering.in_group(part.results)


def views_behind(view: View) -> list[BookView]:
    """In the order of the view's results."""
    if isinstance(view, GroupView):
        return [BookView(part.view, part) for part in view.parts]
    return [BookView(view)]


def periods_behind(period: Period) -> list[BookPeriod]:
    """The parent's first."""
    if isinstance(period, GroupPeriod):
        return [BookPeriod(share.period, share) for share in period.shares]
    return [BookPeriod(period)]


def together(flows: Sequence[Flow]) -> Flow:
    """The rows of one or more flows."""
    return {name: np.concatenate([flow[name] for flow in flows]) for name in flows[0]}


def postings_of(period: Period) -> list[Posting]:
    """The journals of the period's closes."""
    return group_postings(period) if isinstance(period, GroupPeriod) else postings(period)


def earlier_period(period: Period, first: int, last: int) -> Period | None:
    """A comparative between two of the parent's closes, or None if another book lacks either."""

    def as_known(own: Period) -> tuple[View, str | None]:
        # Where it ends as this one opens, both show the same view of that day.
        was_closed = own.opening.day in current_seals(own.closing.snapshot)
        known_at = "latest" if own.opening.seal is None and was_closed else None
        return own.opening if last == own.opening.day else own.closing, known_at

    if not isinstance(period, GroupPeriod):
        view, known_at = as_known(period)
        return Period.of(view.snapshot, first, last, known_at, bool(period.pieces), view.engine)
    known = {share.member: as_known(share.period) for share in period.shares}
    group = period.closing.group.as_known({m: (v.snapshot, at) for m, (v, at) in known.items()})
    found = group.period(first, last, bool(period.pieces))
    views = (share.parts[-1] for share in found.shares)
    return found if all(map(_was_closed, (*found.opening.parts, *views))) else None


def _was_closed(part: Part) -> bool:
    """A book that had no instrument yet had nothing to close."""
    view = part.view
    if view.day in current_seals(view.snapshot) or part.member.close_of(view):
        return True
    return all(block["date"].min() > view.day for block in view.events.blocks("origination"))


def balances_at(view: View, seal: Seal) -> Results | None:
    """Those of a close before the view. A book gives a few columns, so that a year's are small.

    A group has none on a day that it cannot consolidate, such as one before its rates begin.
    """
    if not isinstance(view, GroupView):
        return seal.stored(view.snapshot, "close_result", {n: RESULT_COLUMNS[n] for n in _SUMMED})
    known = {part.member: (part.view.snapshot, None) for part in view.parts}
    then = view.group.as_known(known).view(seal.day)
    try:
        return then.results if all(map(_was_closed, then.parts)) else None
    except Refusal:
        return None
