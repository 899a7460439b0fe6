"""What is drawn after a modification is lent on the modified terms, and yields their rate.

A further modification is valued at the original effective rate (IFRS 9 5.4.3), so that rate has to
take the drawing in. Otherwise the earlier concession would be lost again, on money that was lent
at par.
"""

import numpy as np

from ledger.core.arrays import Floats, Mask, Money, Rows, otherwise
from ledger.events.choices import InstrumentKind
from ledger.impairment.contract import Contract
from ledger.impairment.run_off import Span, discount_at, share, true_flows, yield_on
from ledger.impairment.stretches import Stretches
from ledger.projections.positions import Positions


class LaterDrawings:
    """Blends each instrument's drawings into the rate at which its modifications are valued."""

    def __init__(self, now: Positions, missing_rate: Floats) -> None:
        self._events, self._missing_rate = now.events, missing_rate
        self._modified = np.zeros(now.size, dtype=bool)
        self._earlier = np.ones(now.size)
        """The share of the principal that the rate has taken in."""
        self._passing = np.zeros(now.size)
        """What a fee or a relief adds to the rate. It lapses when the payments run out."""

    def note(self, stretch: Stretches, then: Positions) -> None:
        """Begin a stretch. A drawing comes before the day's sale, write-off and modification."""
        own = stretch.instrument
        if len(rows := np.flatnonzero(self._modified[own] & (stretch.drawn > 0))):
            events, day = self._events.only(own[rows]), stretch.start[rows]
            gone = _gone(Positions(events, day)) - _gone(Positions(events, day - 1))
            owed = then.balances.principal[rows] + gone
            self._earlier[own[rows]] *= 1 - np.minimum(share(stretch.drawn[rows], owed), 1)
        self._modified[own] |= stretch.modified

    def due(self, stretch: Stretches, settled: Mask) -> Rows:
        """Where the rate is to be found again: at a modification, or as soon as it is `settled`."""
        own = stretch.instrument
        waiting = (self._earlier[own] < 1) & (settled | stretch.modified)
        return np.flatnonzero(waiting | (stretch.modified & (self._passing[own] != 0)))

    def blended(self, own: Rows, span: Span, owed: Money, fee: Floats, rate: Floats) -> Floats:
        """The yield of the eve's terms, with the earlier balance at `rate` and the rest at par.

        The earlier balance is valued and not taken as carried, since an amendment or a report may
        have changed what its carrying amount yields. With no payments left to have a yield, the
        rates are weighted by principal. `fee` is the drawn share of the unamortised fee.
        """
        eve = Positions(self._events.only(own), span.start - 1)
        terms, earlier = (
            Contract.of(eve).with_default_rate(self._missing_rate[own]),
            self._earlier[own],
        )
        flows = true_flows(span, terms, owed, owed * 1.0)[0]
        # Only a commitment keeps part of its fee back for later drawings.
        fee = fee * np.where(terms.kind == InstrumentKind.COMMITMENT, 1 - earlier, earlier == 0)
        found = yield_on(flows, discount_at(flows, earlier, rate) + fee)
        weighted = earlier * (rate - self._passing[own]) + (1 - earlier) * terms.contractual_rate
        self._earlier[own], self._passing[own] = 1, np.nan_to_num(found - weighted)
        return otherwise(found, weighted)

    def forget(self, own: Rows) -> None:
        """A reset has solved the rate afresh, from the whole gross amount."""
        self._passing[own] = 0


def _gone(positions: Positions) -> Money:
    return positions.balances.total("written_off") + positions.balances.total("sold")
