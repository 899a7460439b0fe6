"""Fees, discounts and modifications, spread by the effective interest method."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.arrays import Floats, Ints, Mask, given, marked, otherwise
from ledger.dates import add_months
from ledger.events.choices import COMMITMENT, GUARANTEE, REVOLVING
from ledger.impairment.contract import Contract
from ledger.impairment.effective_interest import solve
from ledger.impairment.schedule import schedules
from ledger.impairment.segments import Segments
from ledger.impairment.stretches import Stretches
from ledger.policy.policy import Policy
from ledger.projections.positions import Positions


@dataclass(frozen=True)
class Modifications:
    instrument: Ints
    day: Ints
    carrying_before: Floats
    gain: Floats


@dataclass(frozen=True)
class Amortised:
    fee: Floats
    """Not yet amortised, a modification's loss included. NaN where it cannot be."""
    adjustment: Floats
    """The part of `fee` that the servicer does not know: modification losses not yet unwound."""
    unearned: Floats
    """Received and not yet income, outside the gross amount: on guarantees and undrawn loans."""
    effective_rate: Floats
    """NaN where it is the contractual rate."""
    fee_rate: Floats
    fee_since: Ints
    """The rate at which the fee now amortises (NaN with no schedule), and since when."""
    modifications: Modifications


def amortise(positions: Positions, policy: Policy) -> Amortised:
    """Walk each instrument that has a fee or a modification through its changes of terms."""
    modified = positions.latest("modification").found
    reported = positions.latest("unamortised_fee")
    concerned = (otherwise(positions.stated("fee"), 0) != 0) | reported.found | modified
    concerned &= positions.exists & (positions.stated("poci") != 1)
    guarantees = np.flatnonzero(concerned & (positions.kind == GUARANTEE))
    fee, adjustment, unearned = np.zeros((3, positions.size))
    effective, fee_rate = np.full((2, positions.size), np.nan)
    fee_since = np.zeros(positions.size, dtype=np.int32)
    day = np.broadcast_to(positions.day, positions.size)
    if len(guarantees):
        part = Positions(positions.events.only(guarantees), day[guarantees])
        unearned[guarantees] = _guarantee_fee(part)
    chosen = np.flatnonzero(concerned & (positions.kind != GUARANTEE))
    changes = Modifications(chosen[:0], chosen[:0], fee[:0], fee[:0])
    if len(chosen):
        events = positions.events.only(chosen)
        now = Positions(events, day[chosen])
        stretches = Stretches.of(events, now.day)
        # A reported figure makes what came before it irrelevant, but for a modification's result.
        since = np.where(modified, 0, reported.day)[chosen]
        stretches = stretches.take(np.flatnonzero(stretches.start >= since[stretches.instrument]))
        walk = servicer = _Walk(now, policy, stretches, None)
        if stretches.modified.any() and policy.framework == "ifrs9":
            walk = _Walk(now, policy, stretches, servicer)
        fee[chosen], effective[chosen] = walk.fee_on_the_drawn_part(), walk.discount_rate
        adjustment[chosen] = np.nan_to_num(fee[chosen] - servicer.fee_on_the_drawn_part())
        unearned[chosen] = np.nan_to_num(servicer.fee - servicer.fee_on_the_drawn_part())
        fee_rate[chosen], fee_since[chosen] = walk.fee_rate, walk.fee_since
        rows = stretches.modified
        changes = Modifications(
            chosen[stretches.instrument[rows]],
            stretches.start[rows],
            walk.carrying_before[rows],
            walk.gain[rows],
        )
    return Amortised(fee, adjustment, unearned, effective, fee_rate, fee_since, changes)


def _guarantee_fee(now: Positions) -> Floats:
    reported = now.latest("unamortised_fee")
    fee = otherwise(reported["amount"], otherwise(now.stated("fee"), 0))
    start = np.where(reported.found, reported.day, now.started)
    left = np.clip((now.maturity - now.day) / np.maximum(now.maturity - start, 1), 0, 1)
    return fee * np.where(given(now.maturity), left, 1) * now.is_open


def _lent(positions: Positions) -> Ints:
    """A commitment's fee belongs to all of it, and follows the principal as that is drawn."""
    committed = positions.kind == COMMITMENT
    return positions.principal + (positions.undrawn * committed if committed.any() else 0)


class _Walk:
    def __init__(
        self, now: Positions, policy: Policy, stretches: Stretches, servicer: "_Walk | None"
    ) -> None:
        self._servicer = servicer
        self._now, self._policy, self._stretches = now, policy, stretches
        self._segments = Segments(policy, now.events.words, now.term("segment"))
        deferred_from = self._segments.setting(
            lambda s: day.toordinal() if (day := s.measurement.fees_deferred_from) else 0
        )
        fee = otherwise(now.stated("fee"), 0) * (now.originated >= deferred_from)
        self.fee = fee.astype(float)
        self._missing_rate = otherwise(
            self._segments.setting(lambda s: s.measurement.rate, float), now.stated("rate")
        )
        self._previous_rate = np.full(now.size, np.nan)
        self._rate_is_held = np.zeros(now.size, dtype=bool)
        self.discount_rate = np.full(now.size, np.nan)
        self.fee_rate = np.full(now.size, np.nan)
        self.fee_since = np.zeros(now.size, dtype=np.int32)
        self.gain = np.zeros(len(stretches.start))
        self.carrying_before = np.zeros(len(stretches.start))
        self.brought_forward = np.zeros(len(stretches.start))
        for rows, then in stretches.in_turn(now.events):
            self.through(rows, then)

    def fee_on_the_drawn_part(self) -> Floats:
        lent = _lent(self._now)
        return self.fee * np.where(lent > 0, self._now.principal / np.maximum(lent, 1), 1)

    def through(self, rows: Ints, then: Positions) -> None:
        stretch, own = self._stretches.take(rows), self._stretches.instrument[rows]
        contract = Contract.of(then).with_default_rate(self._missing_rate[own])
        fee = np.where(given(stretch.fee), stretch.fee, self.fee[own])
        self.brought_forward[rows] = self.fee[own]
        if self._servicer and not then.events.as_release_1:
            adjustment = np.nan_to_num(self.fee[own] - self._servicer.brought_forward[rows])
            fee += adjustment * given(stretch.fee)
        # An older loan's fee has been running since it was made.
        backdated = stretch.first & ~given(stretch.fee)
        start = np.where(backdated, np.minimum(then.started, stretch.start), stretch.start)
        level = (contract.kind == REVOLVING) | ~given(contract.maturity)
        contract = replace(contract, maturity=np.where(level, start, contract.maturity))
        running = (contract.maturity > stretch.start) & (then.principal > 0)
        scheduled = running & given(contract.rate)

        # A write-off is no prepayment, so it releases nothing.
        later = Positions(then.events, stretch.end)
        next_drawn = np.where(stretch.last, 0, np.roll(self._stretches.drawn, -1)[rows])
        if (committed := (contract.kind == COMMITMENT) & (next_drawn > 0)).any():
            within_limit = Positions(then.events, stretch.end - 1).undrawn * committed
            next_drawn = np.maximum(next_drawn - within_limit, 0)
        kept = _lent(later) + later.total("written_off") - then.total("written_off") - next_drawn
        # IFRS 9 5.4.3 remeasures at the original rate. The ASBJ draft leaves this out (BC13).
        remeasured = stretch.modified & scheduled & (self._servicer is not None)

        rate, left = contract.contractual_rate, np.zeros(len(rows))
        chosen = np.flatnonzero(scheduled)
        opening, rate[chosen], left[chosen] = _amortise_over(
            contract.take(chosen),
            _Span(*(values[chosen] for values in (start, stretch.start, stretch.end))),
            _lent(then)[chosen],
            kept[chosen],
            fee[chosen],
            np.where(remeasured, self._previous_rate[own], np.nan)[chosen],
        )
        self.carrying_before[rows] = then.principal + then.interest - fee
        self.gain[rows[chosen]] = (fee[chosen] - opening) * remeasured[chosen]

        undrawn = ~level & (then.principal == 0) & (then.undrawn > 0)
        left = np.where(level, self._straight_line(fee, own, start, stretch.end), left)
        left[running & ~scheduled & (fee != 0) & (stretch.end < contract.maturity)] = np.nan
        # With no schedule to run by, a fee still stands on the day that it is given.
        just_given = ~scheduled & (stretch.end == start) & (running | level)
        self.fee[own] = np.where(undrawn | just_given, fee, left)
        self.fee_rate[own], self.fee_since[own] = np.where(scheduled, rate, np.nan), start
        # After a modification, losses are still discounted at the original rate (ASBJ ¶31).
        held = stretch.modified | (self._rate_is_held[own] & ~stretch.repriced)
        self._rate_is_held[own] = held
        solved = marked(chosen[opening != 0], len(rows))
        self.discount_rate[own] = np.where(
            held, self._previous_rate[own], np.where(solved, rate, np.nan)
        )
        self._previous_rate[own] = np.where(held, self._previous_rate[own], rate)

    def _straight_line(self, fee: Floats, own: Ints, start: Ints, end: Ints) -> Floats:
        """With no schedule, the fee runs off evenly to maturity or over the segment's life."""
        life = self._segments.setting(lambda s: s.measurement.life_months or 0)[own]
        maturity = self._now.maturity[own]
        last = otherwise(maturity, add_months(self._now.originated[own], life))
        left = fee * np.maximum(last - end, 0) / np.maximum(last - start, 1)
        return np.where(given(maturity) | (life > 0) | (fee == 0), left, np.nan)


@dataclass(frozen=True)
class _Span:
    start: Ints
    seen: Ints
    """The day of the known principal: later than `start` for a loan older than the book."""
    end: Ints


def _amortise_over(
    contract: Contract, span: _Span, lent: Ints, kept: Ints, fee: Floats, fixed_rate: Floats
) -> tuple[Floats, Floats, Floats]:
    """The fee at the start, the effective rate, and the fee left at the end."""
    principal = lent.astype(float)
    if (span.start < span.seen).any():
        # What was first lent, had it kept to its schedule. A balloon stands outside that.
        balloon = np.minimum(contract.balloon, lent) * (contract.instalments.count == 0)
        plain = replace(contract, balloon=np.zeros_like(balloon))
        for rows, unit in schedules(plain, np.ones(len(lent)), span.start):
            share = unit.owed(span.seen[rows, None])[:, 0]
            principal[rows] = balloon[rows] + (lent - balloon)[rows] / share
    opening, rate, left = fee.copy(), contract.contractual_rate, np.zeros(len(lent))
    for rows, schedule in schedules(contract, principal, span.start):
        owed, end = principal[rows], span.end[rows, None]
        solved = solve(lambda guess: owed - schedule.discount(guess), owed - fee[rows], rate[rows])
        fixed: Mask = given(fixed_rate[rows])
        rate[rows] = np.where(fixed, fixed_rate[rows], np.where(fee[rows] == 0, rate[rows], solved))
        opening[rows] = np.where(fixed, schedule.discount(rate[rows]), fee[rows])
        due = schedule.owed(end)[:, 0]
        # A prepayment releases its share. A servicer's rounding is not one.
        share = np.where(kept[rows] >= due - 1, 1, kept[rows] / np.maximum(due, 1))
        unamortised = schedule.unamortised(end, rate[rows])[:, 0] * np.maximum(share, 0)
        left[rows] = np.where(opening[rows] == 0, 0, unamortised)
    return opening, rate, left
