"""A book's past as the models read it: a close's positions and stages, by the arrears seen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ledger.book import Book, session_of
from ledger.calibration.observation import Observed
from ledger.calibration.ratings import period_ends
from ledger.core.arrays import NONE, Floats, Ints, Mask, given
from ledger.core.dates import MONTH_END, DateLike, day_in, iso, month_of
from ledger.core.errors import Refusal
from ledger.events.kinds import KINDS
from ledger.impairment.curves import weighted_pd
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import stage
from ledger.messages import say
from ledger.projections.arrivals import NEVER, arrivals
from ledger.projections.exchange import exchange_rates
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.store.seals import current_seals
from ledger.store.snapshot import KnownAt

# A policy or a rate may be dated ahead, and says nothing of what borrowers did by then.
_FACTS = [name for name, kind in KINDS.items() if kind.about != "book"] + ["tape"]


class BookHistory:
    """The whole book or one segment. Its data hash is that of the commit that was read."""

    def __init__(self, book: Book, segment: str | None, known_at: KnownAt) -> None:
        snapshot = session_of(book).snapshot(known_at)
        # A copy, so that stages by observed arrears and a close's are remembered apart.
        self.events = replace(snapshot.events)
        self.segment, self.commit, self.sha256 = segment, snapshot.head.id, snapshot.head.hash
        self.first_day = int(arrivals(self.events).day.min(initial=NEVER))
        if self.first_day == NEVER:
            raise Refusal(say("book_history.no_instruments"))
        days = [int(block["date"].max()) for block in self.events.blocks(_FACTS)]
        self.last_day = max([*days, *current_seals(snapshot)])
        if segment is not None and not self.included(self.on(self.last_day)).any():
            raise Refusal(say("book_history.unknown_segment", segment=segment))

    def on(self, day: int) -> Observed:
        return Observed(Positions(self.events, int(day)), nearest_policy(self.events, int(day)))

    def included(self, risk: StagingContext) -> Mask:
        """The segment's instruments, less those bought impaired, which have no default ahead."""
        chosen = risk.positions.exists & ~risk.poci
        if self.segment is None:
            return chosen
        named = risk.words.table({self.segment: True}, False)[risk.segment]
        return chosen & np.where(risk.segment == NONE, self.segment == "loans", named)

    def period_ends(self, start: DateLike | None, end: DateLike | None, months: int) -> Ints:
        year_end = nearest_policy(self.events, self.last_day).fiscal_year_end
        ends = period_ends(self.first_day, self.last_day, start, end, months, year_end)
        self.require(int(ends[-1]))
        return ends

    def require(self, day: int) -> None:
        """Time after the last fact would pass for time in which nobody defaulted."""
        if day > self.last_day:
            raise Refusal(say("book_history.ends_too_soon", last=iso(self.last_day), date=iso(day)))

    def monthly(self, days: Ints) -> Iterator[Observed]:
        """The book on these days and at every month-end between them."""
        month_ends = day_in(np.arange(month_of(days[0]), month_of(days[-1])), MONTH_END)
        return map(self.on, np.union1d(days, month_ends))


def in_default(risk: Observed) -> Mask:
    """Stage 3 for any reason, so that arrears count even where nobody changed the grade."""
    # Staged apart, since what the stage 2 rules lack has no bearing on default.
    impaired = stage(Observed(risk.positions, risk.policy)).stages.basis == 3
    return impaired | risk.in_default | written_off_and_gone(risk)


def written_off_and_gone(risk: StagingContext) -> Mask:
    return given(risk.positions.balances.last_write_off) & ~risk.positions.balances.is_open


def predicted_pds(risk: StagingContext, where: Mask, months: Ints) -> Floats:
    """Each chosen instrument's scenario-weighted PD over its months, and 0 for the others."""
    pds, own = np.zeros(len(where)), risk.positions.terms.stated("pd")
    for segment, rows in risk.segments.each(np.flatnonzero(where)):
        pds[rows] = weighted_pd(
            risk.policy, segment.measurement, risk.rank[rows], own[rows], 0, months[rows]
        )
    risk.gaps.add(np.isnan(pds), say("book_history.no_pd"))
    refuse_gaps(risk)
    return pds


def unit_values(risk: StagingContext, where: Mask) -> Floats:
    """One minor unit of each chosen instrument in the book's minor units, and 0 for the others."""
    rates = exchange_rates(risk.events, risk.positions.terms.stated("currency"), risk.day)
    risk.gaps.add(where & np.isnan(rates), say("book_history.no_exchange_rate"))
    refuse_gaps(risk)
    return np.where(where, rates, 0)


def refuse_gaps(risk: StagingContext) -> None:
    risk.gaps.refuse(risk.events.names["instrument"], risk.day)
