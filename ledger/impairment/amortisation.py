"""The effective interest method, applied to one stretch of unchanged terms after another.

Three things are carried from each stretch to the next: the fee as the servicer amortises it, the
adjustment that modifications add to that fee (IFRS 9 5.4.3), and the original effective rate.
"""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import Dates, Floats, Mask, Money, Rows, given, marked, otherwise
from ledger.core.dates import add_months
from ledger.events.choices import InstrumentKind
from ledger.impairment.contract import Contract
from ledger.impairment.later_drawings import LaterDrawings
from ledger.impairment.long_runs import fee_after, long_runs, spans_of
from ledger.impairment.repricing import OriginalRates
from ledger.impairment.run_off import RunOff, Span, rate_added, run_off, share, true_flows
from ledger.impairment.schedules.forms import in_relief
from ledger.impairment.segments import Segments
from ledger.impairment.stretches import Stretches
from ledger.impairment.write_off_shares import WriteOffShares, lent
from ledger.policy.policy import Policy
from ledger.projections.positions import Positions
from ledger.projections.running import total_by_day


class Amortisation:
    """Takes each instrument through its stretches, and keeps how the last of them left it.

    `held` marks the stretches whose new rate does not move the effective rate, and
    `impaired` those that begin in default. `gain` and `carrying_before` have a row for each
    stretch, and the other results one for each instrument.
    """

    def __init__(
        self, now: Positions, policy: Policy, stretches: Stretches, held: Mask, impaired: Mask
    ) -> None:
        self.now, self.stretches, self._held = now, stretches, held
        self.policy, self._impaired = policy, impaired
        self._as_release_1 = now.events.as_release_1
        self._today = np.broadcast_to(now.day, now.size)
        # IFRS 9 5.4.3 remeasures at the original rate. The ASBJ draft leaves this out (BC13).
        self._remeasures = policy.standard.modification_gains
        setting = Segments(policy, now.events.words, now.terms.term("segment")).setting
        deferred_from = setting(
            lambda s: day.toordinal() if (day := s.measurement.fees_deferred_from) else 0
        )
        self._life = setting(lambda s: s.measurement.life_months or 0)
        self._missing_rate = otherwise(
            setting(lambda s: s.measurement.rate, float), Contract.of(now).rate
        )
        self.fee = (
            otherwise(now.terms.stated("fee"), 0) * (now.terms.originated >= deferred_from) * 1.0
        )
        self._last_given = self.fee.copy()
        """The fee as it was last reported, or else received."""
        self._adjustment, self._yield_gap = np.zeros((2, now.size))
        self._remeasured, self._bore_fee = np.zeros((2, now.size), dtype=bool)
        self._drawings = LaterDrawings(now, self._missing_rate)
        self._effective, self._contractual = OriginalRates(now.size), OriginalRates(now.size)
        self.discount_rate, self.contractual_rate, self.fee_rate = np.full((3, now.size), np.nan)
        self.fee_since = np.zeros(now.size, dtype=np.int32)
        later = total_by_day(now.events, "later_fee")
        self._later_fees = later.change_on(stretches.instrument, stretches.start)
        self._later_fees *= given(stretches.fee) & ~stretches.first
        self._write_offs = WriteOffShares(now, stretches, self._later_fees)
        self._standing = self._write_offs.first_standing.copy()
        """The share of the servicing system's fee that belongs to principal not written off."""
        self._unreported = np.full(now.size, np.nan)
        """The fee as it would be but for reports made in default. NaN where there were none."""
        self._defaulted = np.zeros(now.size, dtype=bool)
        self._ever_modified = marked(stretches.instrument[stretches.modified], now.size)
        self.written_off = np.zeros((2, now.size), dtype=np.int64)
        self.sold = np.zeros((2, now.size))
        self.gain, self.carrying_before = np.zeros((2, len(stretches.start)))
        runs = long_runs(now, stretches, held | impaired)
        single = np.delete(np.arange(len(held)), np.concatenate(runs) if runs else [])
        for rows, then in stretches.take(single).in_turn(now.events):
            self._through(single[rows], then)
            for run in (run for run in runs if run[0] - 1 in single[rows]):
                self._through_run(run)

    def drawn_parts(self) -> tuple[Floats, Floats, Floats]:
        """The fee and the adjustment that the gross amount is net of, and the servicer's fee."""
        drawn = share(self.now.balances.principal, lent(self.now))
        fee = np.where(self._remeasured, np.nan_to_num(self.fee), self.fee)
        adjustment = self._adjustment * (drawn if self._as_release_1 else 1)
        return fee * drawn, adjustment, fee * drawn / self._standing

    def _through(self, rows: Rows, then: Positions) -> None:
        """Amortise over one stretch of each instrument. `then` is the positions at its start."""
        stretch, own = self.stretches.take(rows), self.stretches.instrument[rows]
        contract = Contract.of(then).with_default_rate(self._missing_rate[own])
        span, kept_principal, unsold = self._span(rows, then, contract)
        self._sell_on_arrival(stretch, then)
        # In default a fee is frozen or the loan called in, and neither changes the original rate.
        frozen = self._impaired[rows] & self._bore_fee[own]
        self._defaulted[own] |= frozen
        fee = self._opening_fee(stretch, self._later_fees[rows])
        # The borrower's fee is a cash flow of the new terms. A cost is not, and is amortised.
        deferred = self._later_fees[rows]
        remeasuring = stretch.modified & self._remeasures
        deferred = np.where(remeasuring, np.minimum(deferred, 0), deferred)
        behind = np.nan_to_num(fee - self._unreported[own])
        if self._as_release_1:
            self._adjustment[own[given(stretch.fee)]] = 0
        drawn = 1 if self._as_release_1 else share(then.balances.principal, span.lent)
        before = np.where(self._remeasured[own], np.nan_to_num(fee), fee) * drawn
        before += self._adjustment[own] - (behind + deferred) * drawn * span.scheduled
        if not self._as_release_1:
            before = np.minimum(before, then.balances.principal)
        self.carrying_before[rows] = then.balances.principal + then.balances.interest - before

        opening, rate, left, implied, drift = run_off(span, fee)
        gap, added = np.nan_to_num(implied - rate), rate_added(span, fee - behind, deferred)
        self.fee[own], self.fee_since[own] = left, span.start
        # While a relief runs, the servicer's rate does not explain the fee on the true flows.
        self.fee_rate[own] = np.where(span.scheduled & ~in_relief(contract, span.end), rate, np.nan)
        rate += np.nan_to_num(contract.contractual_rate - span.contract.contractual_rate)
        solved = span.scheduled & (opening != 0)
        self._bore_fee[own] |= solved

        if self._remeasures and not self._as_release_1:
            self._take_in_drawings(rows, then, span, fee - behind - self._later_fees[rows], frozen)
        chosen = np.flatnonzero((stretch.modified | self._remeasured[own]) & self._remeasures)
        if len(chosen):
            part = span.take(chosen)
            if self._as_release_1:
                true, shares = part, (np.ones(len(chosen)),) * 2
            else:
                principal = then.balances.principal[chosen], kept_principal[chosen]
                true, shares = true_flows(part, contract.take(chosen), *principal)
            known = np.where(self._remeasured[own], np.nan_to_num(fee), fee)[chosen]
            servicers = known * shares[0], np.nan_to_num(left[chosen]) * shares[1]
            apart = behind[chosen] * shares[0], deferred[chosen] * shares[0]
            found, added[chosen] = self._remeasure(rows[chosen], true, *servicers, *apart)
            places = chosen[part.scheduled & self._remeasured[own[chosen]]]
            result = np.searchsorted(chosen, places)
            rate[places], solved[places] = found.rate[result], found.opening[result] != 0
            self.fee_rate[own[places]], gap[places] = rate[places], 0
            drift[places] = found.drift[result]
        self._move_rates(rows, span, contract.contractual_rate, rate, solved, frozen)
        # Instalments far apart yield less than the contractual rate, and that is no concession.
        # Nor may a later modification release a later fee, which is amortised (IFRS 9 5.4.3).
        gap = np.where(self._effective.is_held[own], self._yield_gap[own] + added, gap)
        self._yield_gap[own] = gap + drift
        self._drawings.forget(own[~self._effective.is_held[own]])
        self._unreported[own[stretch.modified & span.scheduled]] = np.nan
        if len(frozen_fees := np.flatnonzero(given(self._unreported[own]))):
            fees = self._unreported[own[frozen_fees]]
            self._unreported[own[frozen_fees]] = run_off(span.take(frozen_fees), fees).left
        self._derecognise(rows, unsold)

    def _opening_fee(self, stretch: Stretches, new: Money) -> Floats:
        """The fee that is carried forward or, less any written-off share, the one reported."""
        own, reported = stretch.instrument, given(stretch.fee)
        if not reported.any():
            return self.fee[own]
        # A fee that is received after a write-off belongs wholly to what is left.
        fee = np.where(reported, (stretch.fee - new) * self._standing[own] + new, self.fee[own])
        self._last_given[own[reported]] = fee[reported]
        mixed = reported & (new != 0) & (fee * stretch.fee != 0)
        self._standing[own[mixed]] = fee[mixed] / stretch.fee[mixed]
        apart = reported & self._defaulted[own] & self._ever_modified[own] & self._remeasures
        unreported = otherwise(self._unreported[own], self.fee[own]) + new
        self._unreported[own[apart]] = unreported[apart]
        return fee

    def _sell_on_arrival(self, stretch: Stretches, then: Positions) -> None:
        """A sale on an instrument's first day takes its share of the fee that was received."""
        sold = stretch.sold * (stretch.first & ~given(stretch.fee))
        if sold.any():
            own, sold = stretch.instrument, sold * (then.terms.kind != InstrumentKind.GUARANTEE)
            taken = self.fee[own] * (1 - share(lent(then), lent(then) + sold))
            self.fee[own] -= taken
            self.sold[0, own] += taken * (stretch.start == self._today[own])

    def _derecognise(self, rows: Rows, unsold: Floats) -> None:
        """Take from what the stretches have left the shares of their write-offs and sales."""
        own, shares = self.stretches.instrument[rows], self._write_offs
        left = np.stack([self.fee[own], self._adjustment[own], self._standing[own]])
        left *= shares.before_last_day[:, rows]
        left[2, left[2] == 0] = 1  # All was written off, so no old fee is left to be reported.
        today, sold = self.stretches.end[rows] == self._today[own], 1 - unsold
        sold += shares.sold[:, rows]
        lost, selling = today & (shares.closing[rows] > 0), today & (sold[0] > 0)
        if (lost | selling).any():
            fee = shares.as_reported(rows, left[0], left[2], self._last_given[own], unsold[0])
            self.written_off[:, own[lost]] = shares.taken(rows[lost], fee[lost], *left[1:, lost])
            fee, adjustment = (np.nan_to_num([fee, left[1]]) * sold)[:, selling]
            whole = fee + adjustment
            self.sold[:, own[selling]] = whole, whole - fee / left[2, selling]
        left[:2] *= unsold
        self.fee[own], self._adjustment[own], standing = left * shares.on_last_day[:, rows]
        self._standing[own] = np.where(standing == 0, 1, standing)
        kept = shares.before_last_day[0, rows] * shares.on_last_day[0, rows]
        self._unreported[own] *= kept * unsold[0]

    def _through_run(self, run: Rows) -> None:
        """Amortise one instrument's fee over a long run of plain stretches, all at once."""
        stretches, first = self.stretches, run[:1]
        own = stretches.instrument[first]
        events = self.now.events.only(own)
        then = Positions(events, stretches.start[first])
        contract = Contract.of(then).with_default_rate(self._missing_rate[own])
        spans = spans_of(self._span(first, then, contract)[0], events, stretches, run)
        guarantee = contract.kind == InstrumentKind.GUARANTEE
        evenly = self._evenly(own, contract.maturity, spans.start, spans.end, guarantee)
        if (left := fee_after(replace(spans, evenly=evenly), self.fee[own[0]])) is not None:
            self._bore_fee[own] |= spans.scheduled[0] & (self.fee[own] != 0)
            self.fee[own] = left
        else:
            for rows in run[:, None]:
                self._through(rows, Positions(events, stretches.start[rows]))

    def _span(self, rows: Rows, then: Positions, contract: Contract) -> tuple[Span, Floats, Floats]:
        """The stretch as the servicer sees it, and the principal that is kept to its end.

        The third result is the shares of the fee and of the adjustment that a sale then leaves.
        """
        stretch, own = self.stretches.take(rows), self.stretches.instrument[rows]
        # An older loan's fee has been running since it was made.
        backdated = stretch.first & ~given(stretch.fee)
        start = np.where(backdated, np.minimum(then.terms.started, stretch.start), stretch.start)
        guarantee = self.now.terms.kind[own] == InstrumentKind.GUARANTEE
        level = (contract.kind == InstrumentKind.REVOLVING) | ~given(contract.maturity) | guarantee

        later = Positions(then.events, stretch.end)
        following = np.minimum(rows + 1, len(self._held) - 1)
        drawn, sold = (
            values[following] * ~stretch.last
            for values in (self.stretches.drawn, self.stretches.sold)
        )
        added = drawn
        if (committed := (contract.kind == InstrumentKind.COMMITMENT) & (drawn > 0)).any():
            within_limit = Positions(then.events, stretch.end - 1).balances.committed * committed
            added = np.maximum(drawn - within_limit, 0)
        # A write-off is no prepayment. The stretch runs as if there were none, and is then scaled.
        shares, written_off = self._write_offs, then.balances.total("written_off")
        arriving, unpaid = shares.arriving[rows], shares.closing[rows] + sold
        if self._as_release_1:
            unpaid = later.balances.total("written_off") - written_off + sold
        left = np.stack([lent(later), later.balances.principal])
        scale = shares.before_last_day[:2, rows]
        kept = (left - np.stack([added, drawn]) + unpaid) / np.where(scale > 0, scale, 1)
        principal = then.balances.principal + arriving
        span = Span(
            contract=contract.as_serviced(stretch.start),
            start=start,
            seen=stretch.start,
            end=stretch.end,
            lent=lent(then) + arriving,
            kept=kept[0],
            drawn=principal > 0,
            waiting=~level & (principal == 0) & then.balances.may_lend,
            level=level,
            evenly=self._evenly(own, contract.maturity, start, stretch.end, guarantee),
            written_down=(written_off > 0) & (not self._as_release_1),
            followed=~stretch.last,
        )
        return span, kept[1], share(left, left + sold)

    def _evenly(
        self, own: Rows, maturity: Dates, start: Dates, end: Dates, guarantee: Mask
    ) -> Floats:
        """With no schedule, the fee runs off evenly to maturity or over the segment's life."""
        life, today = self._life[own], self.now.terms.maturity[own]
        maturity = today if self._as_release_1 else otherwise(maturity, today)
        last = otherwise(maturity, add_months(self.now.terms.originated[own], life))
        left = np.maximum(last - end, 0) / np.maximum(last - start, 1)
        return np.where(given(maturity) | (life > 0), left, np.where(guarantee, 1, np.nan))

    def _take_in_drawings(
        self, rows: Rows, then: Positions, span: Span, fee: Floats, frozen: Mask
    ) -> None:
        """Move the rate for modifications by what was drawn since one. `fee` is the servicer's.

        Until it is first remeasured or defaults, a loan's rate follows its terms, so that can wait.
        """
        stretch, own = self.stretches.take(rows), self.stretches.instrument[rows]
        self._drawings.note(stretch, then)
        if len(due := self._drawings.due(stretch, self._remeasured[own] | frozen)):
            own, span, owed = own[due], span.take(due), then.balances.principal[due]
            fee = np.nan_to_num(fee[due]) * share(owed, span.lent) * ~span.level
            effective, gap = self._effective.rate[own], self._yield_gap[own]
            rate = self._drawings.blended(own, span, owed, fee, effective + gap)
            self._yield_gap[own] = otherwise(rate - effective, gap)

    def _remeasure(
        self, rows: Rows, span: Span, fee: Floats, fee_left: Floats, behind: Floats, new: Floats
    ) -> tuple[RunOff, Floats]:
        """Reset the gross amount to the new payments' value at the original rate (IFRS 9 5.4.3).

        The fee and the adjustment then run off together. What exceeds the fee is the adjustment.
        `behind` is amortisation that reports in default held back. Making it up is no gain.
        `new` is the day's fee or cost that is amortised, and the second result is what it adds to
        the rate.
        """
        own = self.stretches.instrument[rows]
        modified = self.stretches.modified[rows] & span.scheduled
        original = self._effective.rate[own]
        if not self._as_release_1:
            # Not a stated `effective_rate`: at any other rate, the old payments are not worth
            # the gross amount, and a cut in the rate could show as a gain.
            original = original + self._yield_gap[own]
        before = fee + self._adjustment[own]
        found = run_off(span, before, np.where(modified, original, np.nan))
        if not self._as_release_1:
            before = np.minimum(before - behind - new, span.lent)
        # What the new terms make repayable on demand is worth its face value again.
        called = self.stretches.modified[rows] & span.drawn & ~span.running
        regained = np.minimum(self._adjustment[own], span.lent) * (not self._as_release_1)
        self.gain[rows] = np.where(modified, before - found.opening, np.where(called, regained, 0))
        if (costly := modified & (new != 0)).any():
            found = run_off(
                span, found.opening + new * costly, np.where(modified & ~costly, original, np.nan)
            )
        self._remeasured[own] |= modified
        self._adjustment[own] = np.where(self._remeasured[own], found.left - fee_left, 0)
        return found, rate_added(span, found.opening - behind * ~modified, new)

    def _move_rates(
        self, rows: Rows, span: Span, contractual: Floats, rate: Floats, solved: Mask, frozen: Mask
    ) -> None:
        """After a modification, losses keep the original effective rate (B5.5.33; ASBJ ¶31)."""
        stretch, own = self.stretches.take(rows), self.stretches.instrument[rows]
        hold, reset = stretch.modified | self._held[rows], stretch.repriced & ~self._held[rows]
        if self._as_release_1:
            self._effective.move(own, rate, contractual, reset, hold)
        else:
            kept = frozen & given(self._effective.rate[own])
            self._effective.keep_margin(own[kept])
            self._effective.move(own, rate, contractual, reset, hold | kept)
            self._contractual.move(own, contractual, contractual, reset, hold)
            # A concession that the gross amount does not carry must outlast a reset all the same.
            carried = self._remeasured[own] & span.scheduled
            conceded = stretch.modified
            self._effective.concede(own[conceded], contractual[conceded], carried[conceded])
            self._contractual.concede(own[conceded], contractual[conceded], False)
            held = self._contractual.is_held[own]
            self.contractual_rate[own] = np.where(held, self._contractual.rate[own], np.nan)
        known = self._effective.is_held[own] | solved
        self.discount_rate[own] = np.where(known, self._effective.rate[own], np.nan)
