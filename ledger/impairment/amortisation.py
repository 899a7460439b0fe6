"""The effective interest method, applied to one stretch of unchanged terms after another.

Three things are carried from each stretch to the next: the fee as the servicer amortises it, the
adjustment that modifications add to that fee (IFRS 9 5.4.3), and the original effective rate.
"""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import NONE, Dates, Floats, Ints, Mask, Money, Rows, given, otherwise
from ledger.core.dates import add_months
from ledger.events.choices import InstrumentKind, Repayment
from ledger.impairment.contract import Contract
from ledger.impairment.long_runs import fee_after, long_runs, spans_of
from ledger.impairment.premiums import premium_kept
from ledger.impairment.repricing import OriginalRates
from ledger.impairment.run_off import RunOff, Span, run_off
from ledger.impairment.segments import Segments
from ledger.impairment.stretches import Stretches
from ledger.policy.policy import Policy
from ledger.projections.positions import Positions
from ledger.projections.running import write_offs_by_day


def _lent(positions: Positions) -> Money:
    """A commitment's fee belongs to all of it, and follows the principal as that is drawn."""
    committed = positions.terms.kind == InstrumentKind.COMMITMENT
    undrawn = positions.balances.committed * committed if committed.any() else 0
    return positions.balances.principal + undrawn


def _share(part: Money, whole: Money) -> Floats:
    return np.where(whole > 0, part / np.maximum(whole, 1), 1)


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
        self._adjustment, self._yield_gap = np.zeros((2, now.size))
        self._remeasured, self._written_down, self._bore_fee = np.zeros((3, now.size), dtype=bool)
        self._effective, self._contractual = OriginalRates(now.size), OriginalRates(now.size)
        self.discount_rate, self.contractual_rate, self.fee_rate = np.full((3, now.size), np.nan)
        self.fee_since = np.zeros(now.size, dtype=np.int32)
        self.remeasured_on = np.full(now.size, NONE, dtype=np.int32)
        self.gain, self.carrying_before = np.zeros((2, len(stretches.start)))
        runs = long_runs(now, stretches, held | impaired)
        single = np.delete(np.arange(len(held)), np.concatenate(runs) if runs else [])
        for rows, then in stretches.take(single).in_turn(now.events):
            self._through(single[rows], then)
            for run in (run for run in runs if run[0] - 1 in single[rows]):
                self._through_run(run)

    def drawn_parts(self) -> tuple[Floats, Floats]:
        """The fee and the adjustment that the gross amount is net of."""
        share = _share(self.now.balances.principal, _lent(self.now))
        fee = np.where(self._remeasured, np.nan_to_num(self.fee), self.fee)
        return fee * share, self._adjustment * (share if self._as_release_1 else 1)

    def _through(self, rows: Rows, then: Positions) -> None:
        """Amortise over one stretch of each instrument. `then` is the positions at its start."""
        stretch, own = self.stretches.take(rows), self.stretches.instrument[rows]
        contract = Contract.of(then).with_default_rate(self._missing_rate[own])
        span, kept_principal = self._span(rows, then, contract)
        fee = np.where(given(stretch.fee), stretch.fee, self.fee[own])
        if self._as_release_1:
            self._adjustment[own[given(stretch.fee)]] = 0
        elif self._remeasures and stretch.modified.any():
            fee = self._net_of_write_offs(own, then, stretch.modified, fee)
        drawn = 1 if self._as_release_1 else _share(then.balances.principal, span.lent)
        before = np.where(self._remeasured[own], np.nan_to_num(fee), fee) * drawn
        before += self._adjustment[own]
        if not self._as_release_1:
            before = np.minimum(before, then.balances.principal)
        self.carrying_before[rows] = then.balances.principal + then.balances.interest - before

        opening, rate, left, implied, drift = run_off(span, fee)
        gap = np.nan_to_num(implied - rate)
        self.fee[own], self.fee_since[own] = left, span.start
        # The servicer's rate does not explain the fee on the true flows of a relief.
        self.fee_rate[own] = np.where(span.scheduled & ~contract.relief.granted, rate, np.nan)
        rate += np.nan_to_num(contract.contractual_rate - span.contract.contractual_rate)
        solved = span.scheduled & (opening != 0)
        # In default a fee is frozen or the loan called in, and neither changes the original rate.
        frozen = self._impaired[rows] & self._bore_fee[own]
        self._bore_fee[own] |= solved

        chosen = np.flatnonzero((stretch.modified | self._remeasured[own]) & self._remeasures)
        if len(chosen):
            part = span.take(chosen)
            if self._as_release_1:
                true, shares = part, (np.ones(len(chosen)),) * 2
            else:
                principal = then.balances.principal[chosen], kept_principal[chosen]
                true, shares = _true_flows(part, contract.take(chosen), *principal)
            known = np.where(self._remeasured[own], np.nan_to_num(fee), fee)[chosen]
            servicers = known * shares[0], np.nan_to_num(left[chosen]) * shares[1]
            found = self._remeasure(rows[chosen], true, *servicers)
            places = chosen[part.scheduled & self._remeasured[own[chosen]]]
            result = np.searchsorted(chosen, places)
            rate[places], solved[places] = found.rate[result], found.opening[result] != 0
            self.fee_rate[own[places]], gap[places] = rate[places], 0
            drift[places] = found.drift[result]
        self._move_rates(rows, span, contract.contractual_rate, rate, solved, frozen)
        # Instalments far apart yield less than the contractual rate, and that is no concession.
        gap = np.where(self._effective.is_held[own], self._yield_gap[own], gap)
        self._yield_gap[own] = gap + drift

    def _net_of_write_offs(self, own: Rows, then: Positions, modified: Mask, fee: Floats) -> Floats:
        """Before a modification, take from a premium what write-offs took until its eve."""
        today = write_offs_by_day(then.events).change_on(np.arange(then.size), then.day)
        whole, principal = np.nan_to_num(fee) + self._adjustment[own], then.balances.principal
        kept = premium_kept(then, whole * modified, principal + today, self.remeasured_on[own])
        self.remeasured_on[own[modified]] = np.asarray(then.day)[modified]
        self._adjustment[own] *= kept
        return fee * kept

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

    def _span(self, rows: Rows, then: Positions, contract: Contract) -> tuple[Span, Ints]:
        """The stretch as the servicer sees it, and the principal that is kept to its end."""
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
        # A write-off is no prepayment, so it releases nothing.
        written_off = then.balances.total("written_off")
        unpaid = later.balances.total("written_off") - written_off + sold
        before_sale = np.maximum(_lent(later) - added, 0) + sold
        span = Span(
            contract=contract.as_serviced(stretch.start),
            start=start,
            seen=stretch.start,
            end=stretch.end,
            lent=_lent(then),
            kept=_lent(later) + unpaid - added,
            unsold=_share(before_sale - sold, before_sale),
            drawn=then.balances.principal > 0,
            waiting=~level & (then.balances.principal == 0) & then.balances.may_lend,
            level=level,
            evenly=self._evenly(own, contract.maturity, start, stretch.end, guarantee),
            written_down=(written_off > 0) & (not self._as_release_1),
            followed=~stretch.last,
        )
        return span, later.balances.principal + unpaid - drawn

    def _evenly(
        self, own: Rows, maturity: Dates, start: Dates, end: Dates, guarantee: Mask
    ) -> Floats:
        """With no schedule, the fee runs off evenly to maturity or over the segment's life."""
        life, today = self._life[own], self.now.terms.maturity[own]
        maturity = today if self._as_release_1 else otherwise(maturity, today)
        last = otherwise(maturity, add_months(self.now.terms.originated[own], life))
        left = np.maximum(last - end, 0) / np.maximum(last - start, 1)
        return np.where(given(maturity) | (life > 0), left, np.where(guarantee, 1, np.nan))

    def _remeasure(self, rows: Rows, span: Span, fee: Floats, fee_left: Floats) -> RunOff:
        """Reset the gross amount to the new payments' value at the original rate (IFRS 9 5.4.3).

        The fee and the adjustment then run off together. What exceeds the fee is the adjustment.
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
            before = np.minimum(before, span.lent)
        self.gain[rows] = np.where(modified, before - found.opening, 0)
        self._remeasured[own] |= modified
        self._adjustment[own] = np.where(self._remeasured[own], found.left - fee_left, 0)
        return found

    def _move_rates(
        self, rows: Rows, span: Span, contractual: Floats, rate: Floats, solved: Mask, frozen: Mask
    ) -> None:
        """After a modification, losses keep the original effective rate (B5.5.33; ASBJ ¶31)."""
        stretch, own = self.stretches.take(rows), self.stretches.instrument[rows]
        hold, reset = stretch.modified | self._held[rows], stretch.repriced & ~self._held[rows]
        if self._as_release_1:
            self._effective.move(own, rate, contractual, reset, hold)
        else:
            # A rate solved on what a write-off has left would be far above the original one.
            lost = span.written_down & ~self._written_down[own] & ~stretch.first & solved
            lost &= given(self._effective.rate[own])
            self._written_down[own] |= lost | (span.written_down & stretch.first)
            kept = lost | (frozen & given(self._effective.rate[own]))
            self._effective.keep_margin(own[kept])
            self._effective.move(own, rate, contractual, reset, hold | kept)
            self._contractual.move(own, contractual, contractual, reset, hold)
            # A concession that the gross amount does not carry must outlast a reset all the same.
            carried = self._remeasured[own] & span.scheduled & ~self._written_down[own]
            conceded = stretch.modified
            self._effective.concede(own[conceded], contractual[conceded], carried[conceded])
            self._contractual.concede(own[conceded], contractual[conceded], False)
            held = self._contractual.is_held[own]
            self.contractual_rate[own] = np.where(held, self._contractual.rate[own], np.nan)
        known = self._effective.is_held[own] | solved
        self.discount_rate[own] = np.where(known, self._effective.rate[own], np.nan)


def _true_flows(
    span: Span, contract: Contract, principal: Money, kept: Money
) -> tuple[Span, tuple[Floats, Floats]]:
    """What is drawn, on its true terms, with its share of the fee at the start and at the end.

    A line is valued as a bullet loan. With no maturity it is repayable once any relief is over.
    Its fee runs off evenly, so none of that is included.
    """
    relief, line = contract.relief, span.level
    relief_ends = np.maximum.reduce([relief["rate_until"], relief["holiday_until"], span.seen])
    contract = replace(
        contract,
        maturity=otherwise(contract.maturity, relief_ends),
        repayment=np.where(line, Repayment.BULLET, contract.repayment),
    )
    never = np.zeros(len(line), dtype=bool)
    true = replace(span, contract=contract, lent=principal, kept=kept, level=never, waiting=never)
    return true, (_share(principal, span.lent) * ~line, _share(kept, span.kept) * ~line)
